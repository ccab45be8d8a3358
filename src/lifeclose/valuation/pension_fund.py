"""A pension fund's totals."""

from lifeclose.database import Connection, records, run
from lifeclose.intake.setup import Setup
from lifeclose.summary.pension_fund import Members, PensionFund


def sum_members(
    connection: Connection, setup: Setup, slope: float, booked_assets: float | None = None
) -> PensionFund | None:
    """`slope` is the derivative of their liability by the interest rate. The accounts win over `[fund]`."""
    if not setup.has_members:
        return None
    if not (states := records(run(connection, "valuation/members_by_state"))):
        return None
    liability, payroll, cost, on_salaries = (
        sum(state[name] or 0.0 for state in states)
        for name in ("liability", "payroll", "normal_cost", "cost_on_salaries")
    )
    assets = setup.config.fund.plan_assets if booked_assets is None else booked_assets
    return PensionFund(
        liability=liability,
        by_state=[Members(**state) for state in states],
        payroll=payroll or None,
        normal_cost=cost,
        normal_cost_rate=on_salaries / payroll if payroll else None,
        duration=round(-slope / liability, 3) if liability > 0 else None,
        plan_assets=assets,
        funding_ratio=assets / liability if assets is not None and liability > 0 else None,
    )
