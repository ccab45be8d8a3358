"""Bruns's series for the distribution of the loss, from five moments (Ammeter 1942, II C and V)."""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import hermite

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.moments import standardised
from lifeclose.actuarial.safety.normal import standard_cdf

# Ammeter accepts his own example, in which the series falls to −0.0009.
MATERIAL = 0.005
# From here on the factor exp(−ξ²) leaves nothing of any coefficient.
_FARTHEST = 26.0
_BISECTIONS = 55


class Bruns:
    """W(ξ) = Φ(ξ) + c2·φ''(ξ) + c3·φ'''(ξ) + c4·φ''''(ξ), with φ(ξ) = exp(−ξ²)/√π (2b)."""

    def __init__(self, cumulants: Array) -> None:
        self.mean, self.unit = float(cumulants[0]), math.sqrt(2 * cumulants[1])  # (4)
        self.c2, self.c3, self.c4 = (  # (3a)
            (-1) ** order * value / (math.factorial(order) * math.sqrt(2) ** order)
            for order, value in enumerate(standardised(cumulants), start=3)
        )

    def cdf(self, loss: Array) -> Array:
        return self._series(np.clip((loss - self.mean) / self.unit, -_FARTHEST, _FARTHEST))

    def quantile(self, level: float) -> float:
        """The first loss from which the series stays at or above the level.

        A series that swings can pass the level on its way to far above 1, and fall back. A reserve
        read there would be undercut by larger ones, and is a fraction even of the normal law's.
        """
        xi, w = self._turning_points
        last_below = np.flatnonzero(w < level)[-1]
        low, high = xi[last_below], xi[last_below + 1]
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if self._series(middle) >= level else (middle, high)
        return self.mean + self.unit * float(high)

    def faults(self, level: float) -> list[str]:
        """The ways in which the series is no distribution function for this fund."""
        _, w = self._turning_points
        found = []
        if w.min() < -MATERIAL:
            found.append(f"falls to {w.min():.4f}")
        # Above 1 the yardstick is the tail that the reserve is read from.
        if w.max() > 1 + min(MATERIAL, 1 - level):
            found.append(f"exceeds 1 by {w.max() - 1:.2g}")
        crossings = np.count_nonzero(np.diff(w >= level))
        if crossings > 1:
            found.append(f"crosses the level {crossings} times")
        return found

    @cached_property
    def _turning_points(self) -> tuple[Array, Array]:
        """Values of ξ between which the series is monotone, and W at each."""
        slope = hermite.hermtrim([1, 0, 0, -self.c2, self.c3, -self.c4], tol=1e-30)
        roots = np.clip(np.real(hermite.hermroots(slope)), -_FARTHEST, _FARTHEST)
        xi = np.unique([-_FARTHEST, *roots, _FARTHEST])
        return xi, self._series(xi)

    def _series(self, xi: Array) -> Array:
        # The k-th derivative of φ is (−1)^k·H_k·φ, with Hermite's polynomials H.
        polynomial = hermite.hermval(xi, [0, 0, self.c2, -self.c3, self.c4])
        return standard_cdf(xi * math.sqrt(2)) + polynomial * np.exp(-(xi**2)) / math.sqrt(math.pi)
