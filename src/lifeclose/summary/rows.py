"""Where the rows of the portfolio's file ended."""

from typing import Annotated

from lifeclose.summary.part import Part


class RowCounts(Part):
    read: Annotated[int, "the sum of the other three"]
    valued: Annotated[int, "in force"]
    left_out: Annotated[int, "not in force"]
    rejected: Annotated[int, "bad rows"]


class NotValued(Part):
    reason: Annotated[str, "`not_started`, `ended`, `count_zero`, `filtered` or `rejected`"]
    rows: Annotated[int, "their number"]
    policies: Annotated[float | None, "the sum of their counts"]
    sum_insured: Annotated[float | None, "as far as it can be read"]
