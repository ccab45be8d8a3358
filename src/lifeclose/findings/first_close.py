"""A close that has no earlier one, and that no booked reserves confirm."""

from lifeclose.database import scalar
from lifeclose.findings.case import Case


def find_first_close(case: Case) -> None:
    if case.valuation.previous is not None or _is_confirmed_by_booked_reserves(case):
        return
    totals = case.valuation.sum_variances()
    case.doubt("first_close", f"{totals.policies:,.0f} policies, with a reserve of {totals.balance_reserve:,.2f}")


def _is_confirmed_by_booked_reserves(case: Case) -> bool:
    booked, not_booked = case.run("not_booked").fetchall()[0]
    if not booked or not_booked > case.limit:
        return False
    return bool(case.valuation.reconcile().booked_agree) and scalar(case.run("booked_weight")) <= case.limit
