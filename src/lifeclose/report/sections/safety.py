"""The amount to hold against chance, by every method."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from lifeclose.report.blocks import Chart, Column, Figure, Row, Section, Table, facts
from lifeclose.report.close import Close
from lifeclose.report.drawing import AMBER, BLUE, INK, MUTED, amount_axis, legend
from lifeclose.report.formats import COEFFICIENT, COUNT, DECIMAL, INDEX, RATE, SHARE, Number, counted

_METHODS = {"exact": "Exact", "bruns": "Bruns", "pearson": "Pearson", "normal": "Normal"}
_LINES = {"exact": (BLUE, "-"), "bruns": (AMBER, "--"), "pearson": (INK, "-."), "normal": (MUTED, ":")}
_BOUNDS = {"chebyshev_pearson": "Chebyshev-Pearson", "meidell": "Meidell"}
_LEVEL = Number(4, percent=True, trim=True)
_CHANCE = Number(10, percent=True, trim=True)


def horizon_in_words(safety: Row) -> str:
    return "over the whole run-off" if safety["horizon"] == "runoff" else f"over {counted(safety['horizon'], 'year')}"


def safety(close: Close) -> Section | None:
    figures = close.summary.get("safety")
    if not figures:
        return None
    fund = (
        "The fund is taken as open: each year repeats the risks of the risk year."
        if figures["fund"] == "open"
        else "The fund is taken as closed: today's policies are followed, and none is added."
    )
    return Section(
        "safety",
        "Safety reserve",
        f"Held on top of the reserve, {close.amount(figures['reserve'])} covers the loss from chance alone "
        f"{horizon_in_words(figures)}, with probability {RATE(figures['level'])}. {fund} Policies are taken as "
        "independent, so several on one person understate the risk.",
        _distribution_chart(close, figures),
        _by_method(close, figures),
        _loading(close, figures),
        _moments(close, figures),
        _size_chart(close, figures),
        _by_size(close, figures),
        _largest_risks(close, figures),
        Table(
            "Loss distribution",
            [
                Column("loss", "Loss", close.amount),
                *(Column(key, name, Number(8)) for key, name in _METHODS.items()),
            ],
            close.table("loss_distribution"),
            note="The probability that the loss is at most this amount, by each method.",
            page_rows=0,
        ),
    )


def _by_method(close: Close, figures: Row) -> Table:
    titles = _METHODS | {
        "pearson": f"Pearson, type {figures['pearson_type']}" if figures["pearson_type"] else "Pearson"
    }
    amounts = {
        titles[key] + (" (used)" if key == figures["method"] else ""): amount
        for key, amount in figures["by_method"].items()
    }
    for key, amount in figures["bounds"].items():
        bound, _, order = key.rpartition("_")
        amounts[f"{_BOUNDS[bound]} bound, k = {order}"] = amount
    used = figures["reserve"]
    rows = [
        {
            "method": name,
            "reserve": "not computable" if amount is None else amount,
            "share": amount / used if amount is not None and used > 0 else None,
            "emphasis": "sum" if name.endswith("(used)") else None,
        }
        for name, amount in amounts.items()
    ]
    note = "The bounds use one moment each, and Meidell's takes the distribution to have a single peak."
    if figures["error"] is not None:
        note = f"The exact figure's estimated error is {close.amount(figures['error'])}. {note}"
    if None in figures["by_method"].values():
        note += " The warnings say why a method could not be computed."
    columns = [
        Column("method", "Method"),
        Column("reserve", "Safety reserve", close.amount),
        Column("share", "Of used", Number(0, percent=True)),
    ]
    return Table("Safety reserve by method", columns, rows, note, half=True)


def _premium_base(figures: Row) -> str:
    return "future premiums" if figures["horizon"] == "runoff" else "premiums due"


def _loading(close: Close, figures: Row) -> Table:
    uncertain, reached = figures["with_uncertainty"] or {}, figures["level_reached"]
    # Rounding must not promise certainty.
    level = "over 99.9999%" if reached is not None and reached > 0.999999 else Figure(reached, _LEVEL)
    pairs = [
        ("Safety reserve", figures["reserve"]),
        ("Annual loading", figures["annual_loading"]),
        ("Per mille of the sum insured", Figure(figures["loading_per_mille"], DECIMAL)),
        (f"Percent of {_premium_base(figures)}", Figure(figures["loading_percent"], DECIMAL)),
        ("Assets given", figures["assets"]),
        ("Level that the assets reach", level),
        ("Safety reserve with uncertain rates", uncertain.get("reserve")),
        ("Variance with uncertain rates", uncertain.get("variance")),
    ]
    note = "The annual loading, paid over the horizon, has the safety reserve as its present value."
    if uncertain:
        note += (
            " Uncertain rates add the risk that all death rates are off together, which does not shrink with "
            "size. That figure is by Pearson's curve, and takes the place of the pure chance risk."
        )
    return facts("Loading", pairs, value=close.amount, note=note, half=True)


def _moments(close: Close, figures: Row) -> Table:
    pairs = [
        ("Standard deviation", figures["variance"] ** 0.5),
        ("Variance", figures["variance"]),
        ("Skewness", Figure(figures["skewness"], COEFFICIENT)),
        ("Excess", Figure(figures["excess"], COEFFICIENT)),
        *((f"Bruns coefficient {name}", Figure(c, Number(6))) for name, c in figures["bruns_coefficients"].items()),
    ]
    note = "Of the loss over the horizon, whose mean is 0. The normal law has a skewness and an excess of 0."
    return facts("Moments of the loss", pairs, value=close.amount, note=note, half=True)


def _by_size(close: Close, figures: Row) -> Table:
    columns = [
        Column("policies", "Policies", COUNT),
        Column("reserve", "Safety reserve", close.amount, on_page=False),
        Column("annual_loading", "Annual loading", close.amount),
        Column("loading_per_mille", "Per mille of sum insured", DECIMAL),
        Column("loading_percent", f"Percent of {_premium_base(figures)}", DECIMAL),
    ]
    own = _own_size(close, figures["by_size"])
    rows = [row | {"emphasis": "sum" if row is own else None} for row in figures["by_size"]]
    note = (
        f"Portfolios of this one's make-up, by the {_METHODS[figures['by_size_method']]} method. The row for this "
        f"portfolio's {counted(close.summary['policies'], 'policy', 'policies')} can therefore differ from the "
        "loading above."
        if figures["by_size_method"] != figures["method"]
        else "Portfolios of this one's make-up."
    )
    return Table("Loading by size", columns, rows, note, half=True)


def _own_size(close: Close, rows: Sequence[Row]) -> Row | None:
    return next((row for row in rows if np.isclose(row["policies"], close.summary["policies"], 1e-6, 0)), None)


def _largest_risks(close: Close, figures: Row) -> Table:
    rows = [risk | {"sd": risk["variance"] ** 0.5} for risk in figures["largest_risks"]]
    columns = [
        Column("policy_id", "Policy"),
        Column("line", "Line", INDEX),
        Column("product", "Product"),
        Column("count", "Count", COUNT),
        Column("reserve", "Reserve", close.amount),
        Column("variance", "Variance", close.amount, on_page=False),
        Column("sd", "Standard deviation", close.amount),
        Column("share", "Share of variance", SHARE),
    ]
    period = "the whole run-off" if figures["risks_by"] == "variance_runoff" else "the risk year"
    share = SHARE(sum(risk["share"] for risk in rows))
    return Table("Largest risks", columns, rows, f"By variance over {period}, of which the rows shown carry {share}.")


def _distribution_chart(close: Close, figures: Row) -> Chart | None:
    curve = close.table("loss_distribution")
    if not curve or figures["skewness"] is None:
        return None
    methods = [
        key
        for key in _METHODS
        if figures["by_method"][key] is not None and (key != "pearson" or figures["method"] == "pearson")
    ]
    amounts = ", ".join(f"{_METHODS[key]} {close.amount(figures['by_method'][key])}" for key in methods)
    return Chart(
        "Loss distribution",
        f"The chance that the loss exceeds an amount. It falls to {RATE(1 - figures['level'])} at: {amounts}.",
        partial(_draw_distribution, curve, methods, figures, close.amount),
        f"Each method's safety reserve is where its curve falls to {RATE(1 - figures['level'])}. "
        "The scale is logarithmic, to show the tail.",
    )


def _draw_distribution(curve: Sequence[Row], methods: Sequence[str], figures: Row, amount: Number, axes: Axes) -> None:
    tail, reserve = 1 - figures["level"], figures["reserve"]
    losses = [point["loss"] for point in curve]
    for key in methods:
        colour, dashes = _LINES[key]
        # Bruns's series can pass 1, and any curve can reach it: the line then leaves the chart at the bottom.
        beyond = np.maximum(1 - np.array([point[key] for point in curve], float), tail / 1000)
        axes.plot(losses, beyond, color=colour, linestyle=dashes, label=_METHODS[key])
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
    )
    _logarithmic_ticks(axes, "y", _CHANCE)
    axes.set_ylabel("Chance of a larger loss")
    axes.figure.subplots_adjust(left=0.1 + 0.014 * len(_CHANCE(10 ** np.ceil(np.log10(tail / 20)))))
    amount_axis(axes.xaxis, f"Loss {horizon_in_words(figures)}")
    legend(axes)


def _size_chart(close: Close, figures: Row) -> Chart | None:
    sizes = figures["by_size"]
    measures = (
        (f"Percent of {_premium_base(figures)}", [row["loading_percent"] for row in sizes]),
        ("Per mille of sum insured", [row["loading_per_mille"] for row in sizes]),
        ("Annual loading a policy", [row["annual_loading"] / row["policies"] for row in sizes]),
    )
    if len(sizes) < 2:
        return None
    unit, loadings = next(measure for measure in measures if None not in measure[1])
    policies, own = [row["policies"] for row in sizes], _own_size(close, sizes)

    def draw(axes: Axes) -> None:
        axes.plot(policies, loadings, "o-", color=BLUE, label="Like portfolios")
        if own:
            place = sizes.index(own)
            axes.plot(policies[place], loadings[place], "D", color=AMBER, markersize=7, label="This portfolio")
        axes.set(xscale="log", xlabel="Number of policies")
        axes.set_ylim(bottom=min(0, *loadings))
        _logarithmic_ticks(axes, "x", Number(6, trim=True))
        amount_axis(axes.yaxis, unit)
        legend(axes)

    return Chart(
        "Loading against size",
        f"{unit}: {DECIMAL(loadings[0])} for {COUNT(policies[0])} policies, and {DECIMAL(loadings[-1])} for "
        f"{COUNT(policies[-1])}.",
        draw,
    )


def _logarithmic_ticks(axes: Axes, name: str, format: Number) -> None:
    axis = axes.xaxis if name == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: format(value)))
    axis.grid(True)
