"""The reconciliation's charts: group against individual reserves, and each difference in its tolerance band."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from lifeclose.report.blocks import Chart, Row
from lifeclose.report.drawing import AMBER, BLUE, INK, LIGHT_BLUE, MUTED, RED, WASH, amount_axis, legend, whole_axis
from lifeclose.report.formats import Number, counted
from lifeclose.report.reported_run import Close


class _Method(NamedTuple):
    title: str
    cohort: str


METHODS = {
    "jecklin": _Method("Jecklin", "Policy year"),
    "attained_age": _Method("Attained age", "Attained age"),
    "projection": _Method("Projection", "Policy year"),
    "lidstone": _Method("Lidstone's Z (second opinion)", "Remaining term"),
}
_MARKERS = {
    "Jecklin": ("o", BLUE),
    "Attained age": ("s", MUTED),
    "Projection": ("D", INK),
    "Booked": ("^", AMBER),
    "Outside": ("X", RED),
}
_MOST_POINTS = 400
# In tolerances. One wild group must not squeeze the band to a line.
_EDGE = 4.0
_PERCENT = Number(0, percent=True, signed=True)


def cohort_chart(close: Close, sums: Sequence[Row]) -> Chart | None:
    """For the method that carries more of the reserve."""
    totals = [row for row in sums if row["cohort"] is None and row["method"] != "lidstone"]
    if not totals:
        return None
    total = max(totals, key=lambda row: abs(row["individual_reserve"]))
    method = METHODS[total["method"]]
    rows = [row for row in sums if row["cohort"] is not None and row["method"] == total["method"]]
    cohorts = [row["cohort"] for row in rows]

    def draw(axes: Axes) -> None:
        axes.bar(cohorts, [row["individual_reserve"] for row in rows], color=LIGHT_BLUE, label="Individual")
        axes.plot(cohorts, [row["group_reserve"] for row in rows], "o", color=INK, markersize=3, label="Group")
        _cohort_axis(axes, cohorts, method.cohort)
        amount_axis(axes.yaxis, "Reserve")
        legend(axes)

    return Chart(
        "Group against individual reserves",
        f"By {method.cohort.lower()}. Together, the group reserves are {close.amount(total['group_reserve'])} "
        f"and the individual ones {close.amount(total['individual_reserve'])}.",
        draw,
        f"The groups of the {method.title} method, summed over bases and sexes.",
    )


def tolerance_chart(close: Close, groups: Sequence[Row], number: int) -> Chart | None:
    """`groups` are the first of `number`, the furthest off leading."""
    if not groups:
        return None
    drawn = groups[:_MOST_POINTS]
    points: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for group in drawn:
        points[METHODS[group["method"]].title if group["individual_ok"] else "Outside"].append(
            (group["cohort"], group["used"] or 0.0)
        )
        if group["booked_used"] is not None:
            points["Booked" if group["booked_ok"] else "Outside"].append((group["cohort"], group["booked_used"]))
    furthest = max(abs(used) for series in points.values() for _, used in series)
    reach = 0.3 + float(np.clip(furthest, 1, _EDGE))
    cohort = " or ".join(sorted({METHODS[group["method"]].cohort for group in drawn}, reverse=True)).capitalize()

    def draw(axes: Axes) -> None:
        axes.axhspan(-1, 1, color=WASH, linewidth=0)
        for edge in (-1, 1):
            axes.axhline(edge, color=BLUE, linestyle="--", linewidth=0.7)
        for name, (marker, colour) in _MARKERS.items():
            if name in points:
                cohorts, used = zip(*points[name], strict=True)
                look = (
                    {"markersize": 7, "markeredgewidth": 0}
                    if name == "Outside"
                    else {"fillstyle": "none", "markeredgewidth": 0.8}
                )
                (marks,) = axes.plot(cohorts, np.clip(used, -_EDGE, _EDGE), marker, color=colour, label=name)
                marks.update(look)
        axes.set(ylim=(-reach, reach), ylabel="Share of the tolerance")
        axes.yaxis.set_major_locator(MultipleLocator(1 if reach > 2 else 0.5))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _PERCENT(value)))
        axes.figure.subplots_adjust(left=0.16)
        _cohort_axis(axes, [group["cohort"] for group in drawn], cohort)
        legend(axes)

    notes = ["A mark is one group's reserve less its individual or booked total. It passes inside the shaded band."]
    if furthest > _EDGE:
        notes.append(f"Marks beyond {_EDGE:.0%} are drawn there.")
    if len(drawn) < number:
        notes.append(f"Of {number:,} groups, the {len(drawn):,} furthest off are drawn.")
    share = f"over {_EDGE:.0%}" if furthest > _EDGE else f"{furthest:.0%}"
    description = f"Of {counted(number, 'group')}, the furthest off uses {share} of its tolerance."
    return Chart("Differences and their tolerance", description, draw, " ".join(notes))


def _cohort_axis(axes: Axes, cohorts: Sequence[float], label: str) -> None:
    margin = max(1.0, (8 - max(cohorts) + min(cohorts)) / 2, 0.02 * (max(cohorts) - min(cohorts)))
    axes.set_xlim(max(min(cohorts) - margin, -0.9), max(cohorts) + margin)
    whole_axis(axes.xaxis, label)
