"""Rows of one person that contradict each other."""

from lifeclose.database import column_or
from lifeclose.findings.case import Case


def find_person_conflicts(case: Case) -> None:
    if "person_id" in case.columns("policies"):
        case.run("person_conflicts", {"alive": column_or(case.connection, "policies", "alive_1", "true")})
