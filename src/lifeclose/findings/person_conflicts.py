"""Rows of one person that contradict each other."""

from lifeclose.findings.case import Case


def find_person_conflicts(case: Case) -> None:
    if "person_id" in (columns := case.columns("policies")):
        case.run("person_conflicts", {"is_dead": "(alive_1 IS FALSE)" if "alive_1" in columns else "false"})
