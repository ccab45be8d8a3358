"""The reserve by tariff generation and by rate of interest."""

from collections.abc import Sequence

from lifeclose.report.blocks import Column, Figure, Row, Table
from lifeclose.report.formats import COUNT, RATE, SHARE
from lifeclose.report.reported_run import Close
from lifeclose.summary.totals import GenerationTotals


def by_generation(close: Close) -> list[Table]:
    """No tables for an office without generations."""
    summary = close.summary
    if not (generations := summary.generations):
        return []
    figures = [
        Column("policies", "Policies", COUNT),
        Column("rows", "Rows", COUNT),
        close.reserve_column,
        Column("share", "Share", SHARE),
    ]
    is_positive = summary.balance_reserve > 0 and all(one.balance_reserve >= 0 for one in generations)

    def sums(of: Sequence[GenerationTotals]) -> Row:
        row = {key: sum(getattr(one, key) for one in of) for key in ("policies", "rows", "balance_reserve")}
        return row | {"share": row["balance_reserve"] / summary.balance_reserve if is_positive else None}

    rows = [
        {"basis": one.basis, "from": str(one.generation or "the start"), "interest": one.interest, **sums([one])}
        for one in generations
    ]
    rates = sorted({one.interest for one in generations}, reverse=True)
    by_rate = [
        {"interest": Figure(rate, RATE), **sums([one for one in generations if one.interest == rate])} for rate in rates
    ]
    note = ""
    if is_positive:
        mean = sum(one.interest * one.balance_reserve for one in generations) / summary.balance_reserve
        note = f"Weighted by the reserve, the mean rate is {mean:.2%}."
    return [
        Table(
            "Reserves by generation",
            [Column("basis", "Basis"), Column("from", "From"), Column("interest", "Interest", RATE), *figures],
            rows,
            "A policy with several parts is counted in the generation of its first part. Each part is a row.",
            {"basis": "Total", **sums(generations)},
        ),
        Table(
            "Reserves by rate of interest",
            [Column("interest", "Interest", RATE), *figures],
            by_rate,
            note,
            {"interest": "Total", **sums(generations)},
            half=True,
        ),
    ]
