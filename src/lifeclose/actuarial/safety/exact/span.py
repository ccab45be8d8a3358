"""The step between the amounts that a fund can lose, where they are evenly spaced.

Like policies, or round sums without reserves, make W a staircase however large the fund is.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.risks import Risks

# As a share of the range of the loss. Finer steps are smoothed over, and count as error.
FINEST_STEP = 2.0**-20
_ROUNDING = 1e-12
_OUTCOMES_AT_ONCE = 2**16


@dataclass(frozen=True)
class Span:
    """The loss is always `anchor` plus a whole multiple of `step`."""

    anchor: float
    step: float


def common_span(fund: Iterable[Risks], repeats: int, finest: float) -> Span | None:
    """None if there is no step of at least `finest`, which the first few rows nearly always show."""
    anchor = step = 0.0
    for risks in fund:
        if repeats > 1 and risks.discount != 1:
            return None
        batch = max(1, _OUTCOMES_AT_ONCE // risks.outcome.shape[1])
        for start in range(0, len(risks.pattern), batch):
            rows = slice(start, start + batch)
            probability = risks.probability[risks.pattern[rows]]
            outcome = risks.outcome[risks.pattern[rows]] * risks.scale[rows, None]
            likeliest = np.take_along_axis(outcome, probability.argmax(axis=1)[:, None], axis=1)
            anchor += repeats * float((risks.count[rows] * likeliest[:, 0]).sum())
            jumps = np.abs(outcome - likeliest)[(probability > 0) & (outcome != likeliest)]
            if jumps.size:
                step = _divisor(step or float(jumps[0]), jumps, finest)
                if step < finest:
                    return None
    return Span(anchor, step) if step else None


def _divisor(step: float, jumps: Array, finest: float) -> float:
    """The largest whole fraction of `step` that divides every jump, or something below `finest`."""
    while step >= finest:
        ratio = jumps / step
        uneven = ratio[np.abs(ratio - np.rint(ratio)) > _ROUNDING * ratio]
        if not uneven.size:
            break
        parts = Fraction(uneven[0]).limit_denominator(int(step / finest)).denominator
        step = step / parts if parts > 1 else 0
    return step
