"""The convolution (1b) term by term, for a fund so small that all its outcomes can be listed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.distribution import mass_beyond
from lifeclose.actuarial.safety.risks import Risks

_MOST_OUTCOMES = 2**18
# Relative to the amounts and to the tail: within it, two figures are the same figure.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Listing:
    """Every possible loss in rising order, and the probability of those after it."""

    loss: Array
    tail: Array

    def cdf(self, loss: Array) -> Array:
        reached = np.searchsorted(self.loss, loss + _ROUNDING * np.abs(loss), side="right")
        return 1 - np.append(1, self.tail)[reached]

    def quantile(self, level: float) -> float:
        # 1 − level is itself off by up to one rounding of the level.
        return float(self.loss[np.argmax(self.tail <= (1 - level) * (1 + _ROUNDING) + math.ulp(level))])


def list_outcomes(fund: Iterable[Risks], repeats: int) -> Listing | None:
    """None if there are too many. The counts must be whole."""
    loss, chance = np.zeros(1), np.ones(1)
    for risks in fund:
        possible = risks.probability > 0
        is_random = (possible & (risks.outcome != 0)).any(axis=1) & (np.count_nonzero(possible, axis=1) > 1)
        for row in np.flatnonzero(is_random[risks.pattern] & (risks.scale != 0)):
            pattern = risks.pattern[row]
            probability = risks.probability[pattern, possible[pattern]]
            outcome = risks.outcome[pattern, possible[pattern]] * risks.scale[row]
            for draw in range(round(risks.count[row]) * repeats):
                if len(loss) * len(outcome) > _MOST_OUTCOMES:
                    return None
                loss = np.add.outer(loss, outcome * risks.discount ** (draw % repeats)).ravel()
                chance = np.outer(chance, probability).ravel()
    order = np.argsort(loss, kind="stable")
    return Listing(loss[order], mass_beyond(chance[order]))
