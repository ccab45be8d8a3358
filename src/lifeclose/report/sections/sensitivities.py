"""The reserve on shocked bases."""

from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Column, Row, Section, Table
from lifeclose.report.drawing import AMBER, LIGHT_BLUE, MOST_BARS, MUTED, amount_axis, labelled_bars
from lifeclose.report.formats import SHARE, Number
from lifeclose.report.reported_run import Close
from lifeclose.summary.totals import ShockTerms

_POINTS, _FACTOR = Number(4, signed=True, trim=True), Number(6, trim=True)


def sensitivities(close: Close) -> Section | None:
    changes, shocks, reserve = close.summary.sensitivities, close.summary.shocks, close.summary.balance_reserve
    if not changes or not shocks:
        return None
    rows: list[Row] = [
        {
            "name": name,
            "shock": _in_words(shocks[name]),
            "change": change,
            "share": None if close.amount.is_zero(reserve) else change / abs(reserve),
            "reserve": reserve + change,
        }
        for name, change in changes.items()
    ]
    columns = [
        Column("name", "Name"),
        Column("shock", "Shock"),
        Column("change", "Change", close.amount.change),
        Column("share", "Of reserve", SHARE.change),
        Column("reserve", "Shocked reserve", close.amount, on_page=False),
    ]
    drawn = sorted(rows, key=lambda row: -abs(row["change"]))[:MOST_BARS]
    drawn.sort(key=rows.index)
    names, amounts = [row["name"] for row in drawn], [row["change"] for row in drawn]
    texts = [close.amount.change(amount) for amount in amounts]

    def draw(axes: Axes) -> None:
        labelled_bars(axes, names, amounts, texts, colours=[LIGHT_BLUE if a > 0 else AMBER for a in amounts])
        axes.axvline(0, color=MUTED, linewidth=0.6)
        reach = 1.05 * max(map(abs, amounts)) or 1
        axes.set_xlim(-reach, reach)
        amount_axis(axes.xaxis, "Change")

    return Section(
        "sensitivities",
        "Sensitivities",
        "How the reserve changes on a shocked basis, with premiums held fixed. A change of basis in the movement "
        "computes net premiums anew, unless the file gives them, so it is usually smaller than the matching "
        "sensitivity.",
        Chart(
            "Change in the reserve",
            "; ".join(f"{name} {text}" for name, text in zip(names, texts, strict=True)) + ".",
            draw,
            f"The {len(drawn)} largest of {len(rows):,}." if len(drawn) < len(rows) else "",
        ),
        Table("Sensitivities", columns, rows, half=True),
    )


def _in_words(shock: ShockTerms) -> str:
    parts = []
    for name, rate in {
        "interest": shock.interest,
        "salaries": shock.salary_growth,
        "increases": shock.escalation,
    }.items():
        if points := 100 * (rate or 0):
            parts.append(f"{name} {_POINTS(points)} {'point' if abs(points) == 1 else 'points'}")
    if shock.mortality != 1:
        parts.append(f"death rates × {_FACTOR(shock.mortality)}")
    return ", ".join(parts) or "none"
