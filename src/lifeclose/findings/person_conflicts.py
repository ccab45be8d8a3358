"""Rows of one person that contradict each other."""

from lifeclose.findings.case import Case


def find_person_conflicts(case: Case) -> None:
    if "person_id" in case.columns("policies"):
        case.run("person_conflicts")
