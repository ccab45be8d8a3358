"""The headline figures of all closes so far."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Column, Row, Section, Table
from lifeclose.report.drawing import AMBER, BLUE, amount_axis, legend
from lifeclose.report.formats import COUNT, DECIMAL, counted
from lifeclose.report.reported_run import Close
from lifeclose.summary import Summary

_FEWEST_CLOSES, _LABELLED = 3, 4


def trends(close: Close) -> Section | None:
    closes = [_row(summary) for summary in (*close.audit.earlier_closes, close.summary)]
    if len(closes) < _FEWEST_CLOSES:
        return None
    columns = [
        Column("date", "Close"),
        close.reserve_column,
        Column("policies", "Policies", COUNT),
        *close.amounts("best_estimate", "safety_reserve"),
        Column("deaths", "Deaths", COUNT),
        Column("expected", "Expected", DECIMAL),
        Column("findings", "Findings", COUNT),
        Column("accepted", "Accepted", COUNT),
    ]
    return Section(
        "trends",
        "Trends",
        "Every published close up to this one, each as it was published.",
        _chart(
            "Reserve over time", "Reserve", closes, {"balance_reserve": "Reserve", "best_estimate": "Best estimate"}
        ),
        _chart("Deaths over time", "Deaths", closes, {"deaths": "Actual", "expected": "Expected"}),
        Table("Closes", columns, closes[::-1], "The latest comes first.", page_rows=13),
    )


def _row(summary: Summary) -> Row:
    deaths, findings = next((one for one in summary.experience or () if one.cause == "death"), None), summary.findings
    return {
        "date": summary.valuation_date,
        "balance_reserve": summary.balance_reserve,
        "policies": summary.policies,
        "best_estimate": summary.best_estimate and summary.best_estimate.liability,
        "safety_reserve": summary.safety and summary.safety.reserve,
        "deaths": deaths and deaths.actual,
        "expected": deaths and deaths.expected,
        "findings": None if findings is None else len(findings),
        "accepted": sum(bool(finding.accepted_by) for finding in findings or ()) or None,
    }


def _chart(title: str, unit: str, closes: Sequence[Row], lines: dict[str, str]) -> Chart | None:
    days = [row["date"].toordinal() for row in closes]
    series = {name: [math.nan if row[key] is None else row[key] for row in closes] for key, name in lines.items()}
    if not (series := {name: values for name, values in series.items() if not all(map(math.isnan, values))}):
        return None

    def draw(axes: Axes) -> None:
        for (name, values), look, colour in zip(series.items(), ("o-", "s--"), (BLUE, AMBER), strict=False):
            axes.plot(days, values, look, color=colour, markersize=3, label=name)
        step = -math.ceil(len(days) / _LABELLED)
        axes.set_xticks(days[::step], [str(row["date"]) for row in closes[::step]])
        axes.set_xlabel("Close")
        axes.update_datalim([(days[0], 0)])
        axes.autoscale_view()
        axes.figure.subplots_adjust(right=0.92)
        amount_axis(axes.yaxis, unit)
        legend(axes)

    latest = ", ".join(f"{name.lower()} {COUNT(values[-1])}" for name, values in series.items())
    return Chart(title, f"Over {counted(len(closes), 'close')}. At the latest: {latest}.", draw)
