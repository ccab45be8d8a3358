"""What every method gives: the distribution function W of the loss, and its quantiles."""

from typing import Protocol

import numpy as np

from lifeclose.actuarial.arrays import Array


class NotComputable(Exception):
    """A method does not apply to this fund. The message completes "..., because"."""


class Distribution(Protocol):
    def cdf(self, loss: Array) -> Array:
        """W: the probability of losing at most `loss`."""

    def quantile(self, level: float) -> float:
        """The smallest loss at which W reaches `level`."""


def mass_beyond(mass: Array) -> Array:
    """The sum of all later entries. It is taken from the far end, so that a tail of 1e-9 keeps its digits."""
    return np.append(np.cumsum(mass[:0:-1])[::-1], 0)
