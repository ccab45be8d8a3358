"""How each check came out, and how the checks of earlier runs did."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Column, Row, Section, Table
from lifeclose.report.drawing import AMBER, LIGHT_BLUE, RED, amount_axis, legend
from lifeclose.report.formats import COUNT, INDEX, counted
from lifeclose.report.reported_run import Close

_STATUSES = {"failed": (RED, "xxxx"), "warned": (AMBER, "////"), "passed": (LIGHT_BLUE, "")}
_RUNS_DRAWN, _RUNS_LABELLED = 24, 3


def check_table(close: Close, title: str, checks: Sequence[Row]) -> Table:
    columns = [
        Column("status", "Status", "status"),
        Column("check", "Check", "prose"),
        Column("observed", "Observed", "prose"),
        Column("expected", "Expected", "prose"),
        Column("suite", "Suite", on_page=False),
        Column("severity", "Severity", on_page=False),
        Column("failing_rows", "Failing rows", COUNT, on_page=False),
        Column("examples", "Examples", "prose", on_page=False),
        Column("advice", "What to look at", "prose", on_page=False),
    ]
    rows = [{**check, "remark": check["advice"]} for check in checks]
    return Table(title, columns, rows, source=close.file("checks"), page_rows=80)


def checks(close: Close) -> Section | None:
    results = close.rows("checks", of="checks")
    if not results:
        return None
    trend = [run._asdict() for run in close.audit.check_trend]
    return Section(
        "checks",
        "Checks and data quality",
        "The checks ask whether the data and the results can be believed. One that fails stops the close, and one "
        "that warns is for the actuary to judge.",
        check_table(close, "Checks", results),
        _trend_chart(trend[-_RUNS_DRAWN:]) if len(trend) > 1 else None,
        _trend(trend) if len(trend) > 1 else None,
        Table(
            "Policies failing a check",
            [Column("check", "Check", "prose"), Column("line", "Line", INDEX), Column("policy_id", "Policy")],
            close.table("check_failures"),
            length=close.length("check_failures"),
            source=close.file("check_failures"),
            page_rows=0,
        ),
    )


def _trend(runs: Sequence[Row]) -> Table:
    columns = [
        Column("run_id", "Run"),
        Column("valuation_date", "Valuation date", on_page=False),
        Column("command", "Command"),
        *(Column(status, status.title(), COUNT) for status in reversed(_STATUSES)),
    ]
    return Table(
        "Checks by run",
        columns,
        runs[::-1],
        "The latest run comes first. What was only noted counts as passed.",
        page_rows=8,
        half=True,
    )


def _trend_chart(runs: Sequence[Row]) -> Chart:
    def draw(axes: Axes) -> None:
        places, below = np.arange(len(runs)), np.zeros(len(runs))
        for status, (colour, hatch) in _STATUSES.items():
            counts = np.array([run[status] for run in runs])
            if (some := counts > 0).any():
                bars = (places[some], counts[some], 0.6, below[some])
                axes.bar(*bars, color=colour, hatch=hatch, edgecolor="white", linewidth=0, label=status.title())
            below += counts
        labelled = places[:: -math.ceil(len(runs) / _RUNS_LABELLED)]
        axes.set_xticks(labelled, [runs[place]["run_id"] for place in labelled])
        axes.set(xlabel="Run", xlim=(-0.7, len(runs) - 0.3))
        axes.figure.subplots_adjust(right=0.89)
        amount_axis(axes.yaxis, "Checks")
        legend(axes)

    failed, warned = (sum(run[status] > 0 for run in runs) for status in ("failed", "warned"))
    description = f"Of the last {counted(len(runs), 'run')}, {failed} had a failed check and {warned} a warning."
    return Chart("Trend of the checks", description, draw)
