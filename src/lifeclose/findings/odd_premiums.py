"""Office premiums which suggest that a policy valued as paying is paid-up, or was bought with a single premium."""

from lifeclose.findings.case import Case

_NEW_OR_ALTERED = "line IN (SELECT line FROM newcomers UNION ALL SELECT line FROM altered WHERE len(changes) > 0)"


def find_odd_premiums(case: Case) -> None:
    if "gross_premium" in case.columns("policies"):
        case.run("odd_premiums", {"unseen": _NEW_OR_ALTERED if case.is_matched else "true"})
