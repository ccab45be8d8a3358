"""What a first close shows in place of a comparison."""

from lifeclose.report.blocks import Column, Section, Table, messages, rows_of
from lifeclose.report.formats import COUNT, SHARE, YEARS
from lifeclose.report.reported_run import Close


def profile(close: Close) -> Section | None:
    if not (found := close.summary.profile):
        return None
    return Section(
        "profile",
        "First close: please confirm",
        "There is no earlier close to compare with, so a wrong unit, code or table shows only here. Are these your "
        "portfolio and your tables? Accepting the close confirms them.",
        Table(
            "Amounts by product and state",
            [
                Column("product", "Product"),
                Column("state", "State"),
                Column("unit", "Amount", "prose"),
                Column("policies", "Policies", COUNT),
                Column("total", "Total", close.amount),
                Column("mean", "Mean", close.amount),
            ],
            rows_of(found.amounts),
        ),
        Table(
            "Amounts left out",
            [
                Column("reason", "Reason"),
                Column("cause", "Cause"),
                Column("rows", "Rows", COUNT),
                *close.amounts("sum_insured", "annuity"),
            ],
            rows_of(found.left_out),
        ),
        Table(
            "Where each column came from",
            [Column("source", "Source"), Column("column", "Column", "code"), Column("read_from", "Read from", "prose")],
            rows_of(found.columns),
            page_rows=80,
        ),
        messages("Not read", found.not_read),
        Table(
            "Means by product",
            [
                Column("product", "Product"),
                Column("policies", "Policies", COUNT),
                *close.amounts("sum_insured", "annuity", "salary"),
                Column("age", "Age today", YEARS),
                Column("duration", "Years in force", YEARS),
                Column("men", "Men", SHARE),
            ],
            rows_of(found.products),
        ),
        Table(
            "Life expectancy at 65",
            [
                Column("basis", "Basis"),
                Column("role", "Table"),
                Column("men", "Men", YEARS),
                Column("women", "Women", YEARS),
            ],
            rows_of(found.life_expectancies),
            half=True,
        ),
    )
