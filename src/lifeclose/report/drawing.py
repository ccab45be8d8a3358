"""The look of every chart, and its way into the page as SVG."""

import io
import re
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from unicodedata import east_asian_width

from markupsafe import escape
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.ft2font import FT2Font
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from matplotlib.transforms import blended_transform_factory

from lifeclose.report.blocks import Chart
from lifeclose.report.formats import Number, printable

INK, MUTED, RULE = "#1c2530", "#566170", "#e3e6ea"
BLUE, LIGHT_BLUE, WASH, AMBER, RED = "#1f4e79", "#8fb2d3", "#e6eef6", "#c07a12", "#b3261e"
MOST_BARS = 10

# Inches: half the page's width, which is also a telephone's whole.
_SIZE = (4.7, 2.75)
_AXIS_HEIGHT, _BAR_HEIGHT = 0.44, 0.33
# Of the width: in some fonts a letter such as j reaches out of its box.
_OVERHANG = 0.006
# Of the width too: between a label and the bars.
_GAP = 0.02
# In points; and a letter of a font of fixed width, as a share of the font's size.
_FONT_SIZE, _WIDEST_LABEL, _FIXED_WIDTH = 9, 125, 0.6
_MOST_LETTERS = 23
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": _FONT_SIZE,
    "font.family": "DejaVu Sans",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.borderaxespad": 0.4,
    "legend.borderpad": 0,
    "legend.columnspacing": 0.8,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.3,
    "xtick.color": MUTED,
    "xtick.major.size": 2.5,
    "ytick.color": MUTED,
    "ytick.major.size": 0,
    "figure.subplot.left": 0.13,
    "figure.subplot.right": 0.97,
    "figure.subplot.bottom": 0.16,
    "figure.subplot.top": 0.9,
}
_UNITS = ((1e12, "trillions"), (1e9, "billions"), (1e6, "millions"), (1e3, "thousands"))
_TICK = Number(6, trim=True)
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def svg(chart: Chart) -> str:
    """The same text for the same chart, whatever the user's own Matplotlib settings."""
    document = io.StringIO()
    with _DRAWING, style.context(["default", _STYLE | {"svg.hashsalt": chart.title}]), warnings.catch_warnings():
        # The browser sets the text, in its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(_SIZE, frameon=False)
        chart.draw(figure.add_subplot())
        FigureCanvasSVG(figure).print_svg(document)  # type: ignore[no-untyped-call]
    text = document.getvalue()
    # Up to the first group stand a prologue and a style rule that would reach the whole page.
    drawing = text[text.index("<g ") :]
    # Every chart gives its groups the same ids. Text cannot match, since its "<" is escaped.
    drawing = re.sub(r'<g id="[^"]*"', "<g", re.sub(r"\n *", " ", drawing))
    label = escape(printable(f"{chart.title}. {chart.description}", 1_000))
    width, height = 72 * figure.get_size_inches()
    return f'<svg role="img" aria-label="{label}" viewBox="0 0 {width:g} {height:g}">{drawing}'


def amount_axis(axis: Axis, label: str) -> None:
    """Gridlines and short ticks, with their unit in the label. For an axis whose data are drawn."""
    largest = max(abs(limit) for limit in _limits(axis))
    unit, name = next(((unit, f", {name}") for unit, name in _UNITS if largest >= max(unit, 1e4)), (1.0, ""))
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _TICK(value / unit)))
    axis.set_label_text(label + name)
    axis.grid(True)


def whole_axis(axis: Axis, label: str) -> None:
    axis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _TICK(value)))
    axis.set_label_text(label)


def labelled_bars(
    axes: Axes,
    names: Sequence[str],
    amounts: Sequence[float],
    texts: Sequence[str],
    *,
    starts: Sequence[float] | float = 0.0,
    colours: Sequence[str] | str = BLUE,
) -> None:
    """Horizontal bars from the top down, with their names on the left and their figures on the right."""
    places = range(len(names))
    names = [_shortened(name) for name in names]
    axes.barh(places, amounts, 0.62, starts, color=colours)
    axes.set(yticks=[], ylim=(len(names) - 0.4, -0.6))
    left, right = (_GAP + max(map(_width, column)) / (72 * _SIZE[0]) for column in (names, texts))
    right = min(right, _GAP + _WIDEST_LABEL / (72 * _SIZE[0]))
    height = min(_AXIS_HEIGHT + _BAR_HEIGHT * len(names), _SIZE[1])
    figure = axes.figure
    assert isinstance(figure, Figure)
    figure.set_figheight(height)
    figure.subplots_adjust(left=left, right=1 - right, bottom=_AXIS_HEIGHT / height, top=1)
    across = blended_transform_factory(figure.transFigure, axes.transData)
    for place, name, text in zip(places, names, texts, strict=True):
        axes.text(_OVERHANG, place, name, ha="left", va="center", transform=across)
        axes.text(1 - _OVERHANG, place, text, ha="right", va="center", transform=across)


def logarithmic_ticks(axis: Axis, number: Number, most: int) -> None:
    axis.set_major_locator(LogLocator(numticks=most))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.grid(True)


def legend(axes: Axes) -> None:
    """In one line above the plot, where it hides nothing."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5)


def _limits(axis: Axis) -> tuple[float, float]:
    return axis.axes.get_xlim() if axis is axis.axes.xaxis else axis.axes.get_ylim()


def _shortened(name: str) -> str:
    """On one line. A long name keeps its end, which is often what tells it from its like."""
    text = printable(" ".join(name.split()), len(name))
    shortened, half = text, min(len(text) // 2, _MOST_LETTERS // 2)
    while len(shortened) > _MOST_LETTERS or _width(shortened) > _WIDEST_LABEL:
        shortened, half = f"{text[:half]}…{text[-half:]}", half - 1
    return shortened


def _width(text: str) -> float:
    """In points, and enough for any font, since the browser chooses it: a wide one, or one of fixed width."""
    widths = (1.0 if east_asian_width(character) in "WF" else _letter_width(character) for character in text)
    return _FONT_SIZE * max(sum(widths), _FIXED_WIDTH * len(text))


@cache
def _letter_width(character: str) -> float:
    """In DejaVu Sans, which is among the widest fonts in use, as a share of the font's size."""
    font = FT2Font(findfont("DejaVu Sans"))
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 2**16 / 100
