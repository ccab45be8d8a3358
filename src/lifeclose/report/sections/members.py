"""A pension fund's members and liabilities, and their movement in a fund's own words."""

from lifeclose.report.blocks import Column, Figure, Section, Table, facts, rows_of
from lifeclose.report.formats import COUNT, SHARE, YEARS, in_words
from lifeclose.report.reported_run import Close

_STEPS = {"opening": "Opening liability", "basis_change": "Change of basis", "closing": "Closing liability"}
_EXPERIENCE = ("salaries", "increases", "deaths", "disabilities", "leavers")


def members(close: Close) -> Section | None:
    if not (fund := close.summary.fund):
        return None
    columns = [
        Column("state", "State"),
        Column("members", "Members", COUNT),
        Column("age", "Mean age", YEARS),
        *close.amounts("payroll", "pensions", "normal_cost", "liability"),
    ]
    rows = [
        {key: value or None for key, value in row.items()} | {"state": in_words(row["state"])}
        for row in rows_of(fund.by_state)
    ]
    total = {"state": "Total", "members": sum(state.members for state in fund.by_state), **dict(fund)}
    pairs = [
        ("Liability", fund.liability),
        ("Assets", fund.plan_assets),
        ("Funding ratio", Figure(fund.funding_ratio, SHARE)),
        ("Normal cost", fund.normal_cost),
        ("Normal cost against payroll", Figure(fund.normal_cost_rate, SHARE)),
        ("Duration, in years", Figure(fund.duration, YEARS)),
    ]
    return Section(
        "members",
        "Members",
        "The liability is the reserve of the members' rows, by their plan's method. "
        "The normal cost is what that method "
        "asks for the coming year.",
        Table("Members by state", columns, rows, "Pensions are yearly, and as the rows give them.", total),
        facts("The fund", pairs, value=close.amount, note="The duration is modified.", half=True),
        _movement(close),
    )


def _movement(close: Close) -> Table:
    rows = [
        {
            "step": _STEPS.get(step)
            or (f"{'Gain' if amount < 0 else 'Loss'} from {step}" if step in _EXPERIENCE else in_words(step)),
            "amount": Figure(amount, close.amount if step in ("opening", "closing") else close.amount.change),
            "emphasis": "sum" if step in ("opening", "closing") else None,
        }
        for step, amount in close.summary.fund_movement or ()
        if step in ("opening", "closing") or not close.amount.is_zero(amount)
    ]
    note = (
        "A gain or loss is against what the basis assumed. A gain lowers the liability. Here "
        "those who left count for the whole period and at their actual pensions, so Movement and "
        "Actual against expected split the same change a little otherwise."
    )
    return Table(
        "Movement of the liability", [Column("step", "Step", "prose"), *close.amounts("amount")], rows, note, half=True
    )
