"""From the previous close's reserve to today's."""

from collections.abc import Mapping
from itertools import accumulate

from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Column, Figure, Row, Section, Table
from lifeclose.report.drawing import AMBER, BLUE, LIGHT_BLUE, MUTED, amount_axis, labelled_bars
from lifeclose.report.formats import COUNT, in_words, long_date
from lifeclose.report.reported_run import Close

_STEPS = {
    "opening": "Opening reserve",
    "basis_change": "Change of basis",
    "exits": "Exits",
    "ageing": "Ageing",
    "alterations": "Alterations",
    "new_business": "New business",
    "closing": "Closing reserve",
}
_ENDS = ("opening", "closing")
_DETAILS = {"unexplained": "Unexplained: vanished", "rejected": "Rejected in this close"}


def why_no_movement(close: Close) -> str:
    if close.audit.previous_run:
        return "Without a policy_id column in both closes, their policies cannot be matched."
    return "There is no published close of an earlier date to compare with."


def movement(close: Close) -> Section | None:
    steps = dict(close.summary.movement or ())
    if not steps:
        # A run that was stopped may not have come as far as comparing.
        return None if close.was_stopped else Section("movement", "Movement", why_no_movement(close))
    return Section(
        "movement",
        "Movement",
        f"The steps lead from the reserve at {long_date(close.summary.previous_date)} to today's, in this order "
        "and with no residual. Policies are matched by their ids.",
        _waterfall(close, steps),
        Table(
            "Movement",
            [
                Column("step", "Step", "prose"),
                Column("whole", "Part of", on_page=False),
                Column("policies", "Policies", COUNT),
                *close.amounts("amount"),
            ],
            [row for step in _STEPS for row in _rows(close, step, steps[step])],
            half=True,
        ),
    )


def _figure(close: Close, step: str, amount: float) -> Figure:
    return Figure(amount, close.amount if step in _ENDS else close.amount.change)


def _rows(close: Close, step: str, amount: float) -> list[Row]:
    """A step, and below it its parts."""
    parts = [part for part in close.summary.movement_details or () if part.step == step]
    policies = [part.policies for part in parts]
    whole: Row = {
        "step": _STEPS[step],
        # Each part of ageing is of the same policies.
        "policies": policies[0] if step == "ageing" else sum(policies),
        "amount": _figure(close, step, amount),
        "emphasis": "sum" if step in _ENDS else None,
    }
    details: list[Row] = [
        {
            "step": _DETAILS.get(part.detail, in_words(part.detail)),
            "policies": "" if step == "ageing" else part.policies,
            "amount": _figure(close, step, part.amount),
            "whole": _STEPS[step],
            "emphasis": "part",
        }
        for part in parts
        if part.detail
    ]
    return [whole, *details]


def _waterfall(close: Close, steps: Mapping[str, float]) -> Chart:
    amounts = [steps[step] for step in _STEPS]
    texts = [str(_figure(close, step, steps[step])) for step in _STEPS]
    levels = list(accumulate(amounts[:-1]))
    colours = [BLUE if step in _ENDS else LIGHT_BLUE if steps[step] > 0 else AMBER for step in _STEPS]
    # Beside the whole reserve, a month's steps would be too thin to see.
    low, high = min(levels), max(levels)
    start = low - 0.35 * (high - low)
    is_cut = start > 0 and high - low > 1e-6 * high

    def draw(axes: Axes) -> None:
        labelled_bars(axes, list(_STEPS.values()), amounts, texts, starts=[0, *levels[:-1], 0], colours=colours)
        places = range(len(levels))
        axes.vlines(levels, [p - 0.31 for p in places], [p + 1.31 for p in places], color=MUTED, linewidth=0.6)
        if is_cut:
            axes.set_xlim(start, high + 0.05 * (high - low))
        amount_axis(axes.xaxis, "Reserve")

    note = (
        "The change of basis revalues the previous portfolio on today's bases. Ageing is what time did to the "
        "policies that stayed, and alterations are changes in their data."
    )
    return Chart(
        "From opening to closing reserve",
        "; ".join(f"{name} {text}" for name, text in zip(_STEPS.values(), texts, strict=True)) + ".",
        draw,
        f"The axis does not start at zero. {note}" if is_cut else note,
    )
