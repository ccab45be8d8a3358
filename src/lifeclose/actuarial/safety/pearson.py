"""The Pearson curve with the loss's first four moments (Ammeter 1942, VI A).

In standard units every curve of the system solves Pearson's equation

    f'(x)/f(x) = −((r + 2·c2)·x + c1) / Q(x),     Q(x) = c0 + c1·x + c2·x²

and the types differ only in the roots of Q. The substitution dx/dy = Q(x) turns all of them into
one smooth density g(y) with a single peak at 0, for which (log g)' = −r·x. So one quadrature serves
the whole system, and nothing jumps where one type meets the next.
"""

import math

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.distribution import NotComputable, mass_beyond
from lifeclose.actuarial.safety.moments import standardised

_POINTS = 6_000
_ROUNDING = 1e-9


class Pearson:
    def __init__(self, cumulants: Array) -> None:
        skewness, excess, _ = standardised(cumulants)
        beta1, beta2 = skewness**2, excess + 3
        room = beta2 - beta1 - 1
        if room < -_ROUNDING * beta2:
            raise NotComputable(
                f"no distribution has skewness {skewness:.4g} and excess {excess:.4g}, "
                "which come from counts below one life"
            )
        # A loss with two outcomes has no room at all, and is the limit of type I.
        self._r = 6 * max(room, _ROUNDING * beta2)
        self._c0, self._c1, self._c2 = 4 * beta2 - 3 * beta1, skewness * (beta2 + 3), 2 * excess - 3 * beta1
        self._discriminant = self._c1**2 / 4 - self._c0 * self._c2

        (gain, gain_mass), (loss, loss_mass) = self._half(-self._c1), self._half(self._c1)
        self.points = cumulants[0] + math.sqrt(cumulants[1]) * np.concatenate([-gain[:0:-1], loss])
        mass = np.concatenate([gain_mass[::-1], loss_mass])
        self.tail = mass_beyond(np.append(0, mass)) / mass.sum()
        # Between two points the tail's logarithm is much straighter than the tail.
        self._log_tail = np.log(np.clip(self.tail, 1e-300, 1))

    @property
    def type(self) -> str:
        """The curve's number in Pearson's system, or "normal"."""
        symmetric = abs(self._c1) < _ROUNDING
        if abs(self._c2) <= _ROUNDING * (self._c1**2 + symmetric):
            return "normal" if symmetric else "III"
        if self._c2 < 0:
            return "II" if symmetric else "I"
        if abs(self._discriminant) < _ROUNDING * self._c1**2:
            return "V"
        if self._discriminant > 0:
            return "VI"
        return "VII" if symmetric else "IV"

    def cdf(self, loss: Array) -> Array:
        return -np.expm1(np.interp(loss, self.points, self._log_tail, left=0))

    def quantile(self, level: float) -> float:
        return float(np.interp(-math.log1p(-level), -self._log_tail, self.points))

    def _half(self, c1: float) -> tuple[Array, Array]:
        """Points x ≥ 0 and the unscaled mass between them. With −c1 it is the other half, mirrored."""
        c0, r = self._c0, self._r
        root = math.sqrt(abs(self._discriminant)) or 1e-100
        peak_width = 1 / math.sqrt(r * c0)
        finest = 1 / max(1 / peak_width, root, abs(c1))
        farthest = 12 * peak_width + 50 * (root + abs(c1)) / (r * c0)
        y = finest * np.sinh(np.linspace(0, math.asinh(farthest / finest), _POINTS))

        # Where the curve has a power tail, x is infinite at a finite y, which the points close in on.
        pole = math.inf
        if self._discriminant < 0:
            pole = math.atan2(root, c1 / 2) / root
        elif c1 / 2 > root:
            pole = math.atanh(root / (c1 / 2)) / root
        if pole < 2 * farthest:
            y = pole * np.tanh(y / pole)

        if self._discriminant < 0:
            sine, cosine = np.sin(root * y) / root, np.cos(root * y)
        else:
            sine, cosine = np.tanh(root * y) / root, np.ones_like(y)
        denominator = cosine - c1 * sine / 2
        finite = np.logical_and.accumulate(denominator > 1e-13)
        y, x = y[finite], c0 * sine[finite] / denominator[finite]
        density = np.exp(-r * np.append(0, np.cumsum(_areas(y, x, c0 + c1 * x + self._c2 * x**2))))
        return x, np.maximum(_areas(y, density, -r * x * density), 0)


def _areas(position: Array, height: Array, slope: Array) -> Array:
    """The area under a curve between neighbouring points: trapezoids, corrected by the slopes."""
    step = np.diff(position)
    return (height[1:] + height[:-1]) * step / 2 - np.diff(slope) * step**2 / 12
