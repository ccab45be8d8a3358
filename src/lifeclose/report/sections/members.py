"""A pension fund's members and liabilities."""

from lifeclose.report.blocks import Column, Figure, Section, Table, facts, rows_of
from lifeclose.report.formats import COUNT, SHARE, YEARS, in_words
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.fund_movement import liability_table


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
        None if close.is_a_fund else liability_table(close),
    )
