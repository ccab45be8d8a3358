"""A chart of the steps from one amount to another."""

from collections.abc import Mapping
from itertools import accumulate

from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart
from lifeclose.report.drawing import AMBER, BLUE, LIGHT_BLUE, MUTED, amount_axis, labelled_bars
from lifeclose.report.reported_run import Close


def waterfall(close: Close, title: str, steps: Mapping[str, float], note: str) -> Chart:
    """The first and the last of `steps` are the two amounts."""
    first, *changes, last = amounts = list(steps.values())
    names = [close.words(name) for name in steps]
    texts = [close.amount(first), *map(close.amount.change, changes), close.amount(last)]
    levels = list(accumulate(amounts[:-1]))
    colours = [BLUE, *(LIGHT_BLUE if change > 0 else AMBER for change in changes), BLUE]
    # Beside the whole reserve, a month's steps would be too thin to see.
    low, high = min(levels), max(levels)
    start = low - 0.35 * (high - low)
    is_cut = start > 0 and high - low > 1e-6 * high

    def draw(axes: Axes) -> None:
        labelled_bars(axes, names, amounts, texts, starts=[0, *levels[:-1], 0], colours=colours)
        places = range(len(levels))
        axes.vlines(levels, [p - 0.31 for p in places], [p + 1.31 for p in places], color=MUTED, linewidth=0.6)
        if is_cut:
            axes.set_xlim(start, high + 0.05 * (high - low))
        amount_axis(axes.xaxis, "Reserve")

    description = "; ".join(f"{name} {text}" for name, text in zip(names, texts, strict=True)) + "."
    return Chart(title, description, draw, f"The axis does not start at zero. {note}" if is_cut else note)
