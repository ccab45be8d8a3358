"""Office premiums which suggest that a policy valued as paying is paid-up, or was bought with a single premium."""

from lifeclose.findings.case import Case


def find_odd_premiums(case: Case) -> None:
    if "gross_premium" in case.columns("policies"):
        case.run("odd_premiums")
        case.value_what_if(case.setup.valuation_date)
        case.run("enter_odd_premiums")
