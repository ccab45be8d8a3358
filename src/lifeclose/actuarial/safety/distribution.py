"""What every method gives: the distribution function W of the loss, and its quantiles."""

from typing import Protocol

from lifeclose.actuarial.arrays import Array


class NotComputable(Exception):
    """A method does not apply to this fund. The message completes "..., because"."""


class Distribution(Protocol):
    def cdf(self, loss: Array) -> Array:
        """W: the probability of losing at most `loss`."""

    def quantile(self, level: float) -> float:
        """The smallest loss at which W reaches `level`."""
