"""A close that has no earlier one, and that no booked reserves confirm."""

from lifeclose.database import scalar
from lifeclose.findings.case import Case


def find_first_close(case: Case) -> None:
    if case.valuation.previous is not None:
        return
    if (
        case.has_booked_reserves
        and case.valuation.reconcile().booked_agree
        and scalar(case.run("unconfirmed")) <= case.limit
    ):
        return
    totals = case.valuation.sum_variances()
    case.doubt("first_close", f"{totals.policies:,.0f} policies, with a reserve of {totals.balance_reserve:,.2f}")
