"""The charts of the safety reserve, and the wording that they share with its tables."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Row
from lifeclose.report.drawing import AMBER, BLUE, INK, MUTED, amount_axis, legend, logarithmic_ticks
from lifeclose.report.formats import COUNT, DECIMAL, RATE, Number, counted
from lifeclose.report.reported_run import Close
from lifeclose.summary.safety_figures import LikeFund, Safety

METHODS = {"exact": "Exact", "bruns": "Bruns", "pearson": "Pearson", "normal": "Normal"}
_LINES = {"exact": (BLUE, "-"), "bruns": (AMBER, "--"), "pearson": (INK, "-."), "normal": (MUTED, ":")}
_CHANCE = Number(10, percent=True, trim=True)


def horizon_in_words(safety: Safety) -> str:
    return "over the whole run-off" if safety.horizon == "runoff" else f"over {counted(safety.horizon, 'year')}"


def premium_base(figures: Safety) -> str:
    return "future premiums" if figures.horizon == "runoff" else "premiums due"


def counted_as(figures: Safety) -> str:
    """What the size of a portfolio is measured in."""
    return "persons" if figures.shared_lives else "policies"


def own_size(close: Close, rows: Sequence[LikeFund]) -> LikeFund | None:
    shared = close.summary.safety and close.summary.safety.shared_lives
    size = shared.persons if shared else close.summary.policies
    return next((row for row in rows if np.isclose(row.policies, size, 1e-6, 0)), None)


def distribution_chart(close: Close, figures: Safety) -> Chart | None:
    curve = close.table("loss_distribution")
    if not curve or figures.skewness is None:
        return None
    methods = [
        key
        for key in METHODS
        if figures.by_method[key] is not None and (key != "pearson" or figures.method == "pearson")
    ]
    amounts = ", ".join(f"{METHODS[key]} {close.amount(figures.by_method[key])}" for key in methods)
    note = f"A method's safety reserve is where its curve falls to {RATE(1 - figures.level)}. The scale is logarithmic."
    if "bruns" in methods and any(point["bruns"] > 1 + (1 - figures.level) / 10 for point in curve):
        note += " The Bruns series falls below 0 in places, so it is no true distribution for this fund."
    return Chart(
        "Loss distribution",
        f"The chance that the loss exceeds an amount. It falls to {RATE(1 - figures.level)} at: {amounts}.",
        partial(_draw_distribution, curve, methods, figures, close.amount),
        note,
    )


def _draw_distribution(
    curve: Sequence[Row], methods: Sequence[str], figures: Safety, amount: Number, axes: Axes
) -> None:
    tail, reserve = 1 - figures.level, figures.reserve
    losses = [point["loss"] for point in curve]
    for key in methods:
        colour, dashes = _LINES[key]
        # Bruns's series can pass 1, and any curve can reach it: the line then leaves the chart at the bottom.
        beyond = np.maximum(1 - np.array([point[key] for point in curve], float), tail / 1000)
        width = 2 if key == figures.method else 1.3
        axes.plot(losses, beyond, color=colour, linestyle=dashes, linewidth=width, label=METHODS[key])
    axes.axhline(tail, color=INK, linewidth=0.6)
    axes.axvline(reserve, color=INK, linewidth=0.6)
    axes.plot(reserve, tail, "o", color=INK, markersize=5)
    axes.set(yscale="log", ylim=(tail / 20, 4), xlim=(min(-losses[-1] / 4, 1.1 * reserve), losses[-1]))
    on_right = reserve < sum(axes.get_xlim()) / 2
    axes.annotate(
        f"Safety reserve {amount(reserve)}",
        (reserve, 2.2),
        (4 if on_right else -4, 0),
        textcoords="offset points",
        ha="left" if on_right else "right",
        va="center",
        bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
    )
    logarithmic_ticks(axes.yaxis, _CHANCE, most=7)
    axes.set_ylabel("Chance of a larger loss")
    axes.figure.subplots_adjust(left=0.1 + 0.014 * len(_CHANCE(10 ** np.ceil(np.log10(tail / 20)))))
    amount_axis(axes.xaxis, f"Loss {horizon_in_words(figures)}")
    legend(axes)


def size_chart(close: Close, figures: Safety) -> Chart | None:
    sizes = figures.by_size
    measures: tuple[tuple[str, list[Any]], ...] = (
        (f"Percent of {premium_base(figures)}", [row.loading_percent for row in sizes]),
        ("Per mille of sum insured", [row.loading_per_mille for row in sizes]),
        (
            f"Annual loading a {'person' if figures.shared_lives else 'policy'}",
            [row.annual_loading / row.policies for row in sizes],
        ),
    )
    if len(sizes) < 2:
        return None
    unit, loadings = next(measure for measure in measures if None not in measure[1])
    policies, own = [row.policies for row in sizes], own_size(close, sizes)

    def draw(axes: Axes) -> None:
        axes.plot(policies, loadings, "o-", color=BLUE, label="Like portfolios")
        if own:
            place = sizes.index(own)
            axes.plot(policies[place], loadings[place], "D", color=AMBER, markersize=7, label="This portfolio")
        axes.set(xscale="log", xlabel=f"Number of {counted_as(figures)}")
        axes.set_ylim(bottom=min(0, *loadings))
        logarithmic_ticks(axes.xaxis, Number(6, trim=True), most=7 if policies[-1] < 1e6 else 4)
        axes.figure.subplots_adjust(right=0.94)
        amount_axis(axes.yaxis, unit)
        legend(axes)

    return Chart(
        "Loading against size",
        f"{unit}: {DECIMAL(loadings[0])} for {COUNT(policies[0])} {counted_as(figures)}, and "
        f"{DECIMAL(loadings[-1])} for {COUNT(policies[-1])}.",
        draw,
    )
