"""Rights that a row states or implies, and that its reserve goes without."""

from lifeclose.findings.case import Case


def find_unvalued_rights(case: Case) -> None:
    """Each is said once, at the first close that has the row in that state."""
    case.run("unvalued_rights")
