"""Where every row of the portfolio's file ended, and how the files were read."""

import math

from lifeclose.report.blocks import Column, Row, Section, Table, messages
from lifeclose.report.formats import COUNT, INDEX
from lifeclose.report.reported_run import Close
from lifeclose.summary.rows import RowCounts

_REASONS = {
    "not_started": "Left out: not yet started",
    "ended": "Left out: ended",
    "count_zero": "Left out: count of 0",
    "filtered": "Left out: filtered by where",
    "rejected": "Rejected",
}


def rows(close: Close) -> Section | None:
    if not (counts := close.summary.rows):
        return None
    return Section(
        "rows",
        "Rows read",
        "Every row of the file is counted once: as valued, as left out because it is not in force, or as rejected "
        "because it cannot be valued. Rows left out or rejected are in none of the figures.",
        _counts(close, counts),
        Table(
            "Rejected rows",
            [
                Column("line", "Line", INDEX),
                Column("policy_id", "Policy"),
                Column("column", "Column"),
                Column("value", "Value"),
                Column("reason", "Reason", "prose"),
                *close.amounts("sum_insured", on_page=False),
            ],
            close.table("rejected"),
            "A row with several problems is listed for each.",
            length=close.length("rejected"),
            source=close.file("rejected"),
            page_rows=25,
        ),
        Table(
            "Rows left out",
            [
                Column("policy_id", "Policy"),
                Column("reason", "Reason"),
                Column("exit_cause", "Cause"),
                Column("exit_date", "Exit date"),
                Column("line", "Line", INDEX),
                Column("count", "Count", COUNT),
                *close.amounts("sum_insured", "annuity"),
            ],
            [row | {"reason": row["reason"].replace("_", " ")} for row in close.table("left_out")],
            length=close.length("left_out"),
            source=close.file("left_out"),
            page_rows=5,
        ),
        messages("How the files were read", close.summary.decisions, page_rows=100),
    )


def _counts(close: Close, counts: RowCounts) -> Table:
    summary = close.summary
    valued: Row = {
        "reason": "Can be valued" if math.isnan(summary.reserve) else "Valued",
        "rows": counts.valued,
        "policies": summary.policies,
        "sum_insured": summary.sum_insured,
    }
    read = {"reason": "Read", "rows": counts.read, "policies": "", "sum_insured": "", "emphasis": "sum"}
    return Table(
        "Rows",
        [
            Column("reason", "Outcome", "prose"),
            Column("rows", "Rows", COUNT),
            Column("policies", "Policies", COUNT),
            *close.amounts("sum_insured"),
        ],
        [valued, *({**dict(row), "reason": _REASONS[row.reason]} for row in summary.not_valued or ()), read],
        "The sum insured of rejected rows counts those in which it can be read." if counts.rejected else "",
        half=True,
    )
