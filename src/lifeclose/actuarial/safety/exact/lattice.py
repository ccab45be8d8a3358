"""From the transform back to probabilities on a lattice, and the quantile read from them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.distribution import mass_beyond
from lifeclose.actuarial.safety.exact.span import FINEST_STEP, Span
from lifeclose.actuarial.safety.exact.transform import SERIES_LIMIT, Complex
from lifeclose.actuarial.safety.normal import standard_quantile

# What rounding can do to a sum of the lattice's probabilities.
NOISE = 1e-13
# A normal law is spent, to 1e-14, this many standard deviations out, and so is its transform.
REACH = 8
_FEWEST_POINTS = 2**15


@dataclass(frozen=True)
class Lattice:
    """`mass[i]` is the probability at `start + i·step`: there exactly if `is_discrete`, else around it.

    It is the distribution of the loss plus a normal error with standard deviation `blur`.
    """

    start: float
    step: float
    mass: Array
    blur: float = 0.0
    is_discrete: bool = False

    @cached_property
    def tail(self) -> Array:
        """The probability above each point."""
        return mass_beyond(self.mass)

    def cdf(self, loss: Array) -> Array:
        position = (loss - self.start) / self.step
        position = np.floor(position + 1e-6) if self.is_discrete else position - 0.5
        return np.clip(1 - np.interp(position, np.arange(len(self.mass)), self.tail, left=1), 0, 1)

    def exceeded_with(self, probability: float) -> float:
        """The smallest amount that the loss exceeds with at most this probability."""
        point = int(np.argmax(self.tail <= probability))
        if self.is_discrete:
            return self.start + self.step * point
        return self.start + self.step * (point + 0.5 - (probability - self.tail[point]) / self.mass[point])


@dataclass(frozen=True)
class Reading:
    """A quantile, its estimated error, W there, and the lattice they come from."""

    lattice: Lattice
    quantile: float
    error: float
    reached: float


def read_quantile(spectrum: Complex, start: float, period: float, span: Span | None, level: float) -> Reading:
    """Invert a transform whose loss lies between `start` and `start + period`."""
    # Where W meets the level exactly, as with q = 0.001 at 0.999, rounding must not pass that step by.
    slack = min(NOISE, 1e-4 * (1 - level))
    tail = 1 - level + slack
    modulus = np.abs(spectrum)
    alive = int(np.flatnonzero(modulus > 1e-7 * tail)[-1]) + 1
    last_quarter = len(spectrum) * 3 // 4
    shortest = period / (2 * np.pi * len(spectrum))
    # A transform dies out at about REACH over the width of the finest feature of W.
    series_error = _series_error(SERIES_LIMIT * shortest, REACH * shortest * len(spectrum) / alive, level)
    spectrum = spectrum * np.exp(-2j * np.pi * (start / period) * np.arange(len(spectrum)))

    points = round(period / span.step) if span else 0
    is_complete = 2 * len(spectrum) > points
    if span and (is_complete or alive <= last_quarter):
        lattice = Lattice(start, span.step, np.fft.irfft(spectrum.conj(), points), is_discrete=True)
        quantile = lattice.exceeded_with(tail)
        error = 0.0 if is_complete else span.step + series_error
        return Reading(lattice, quantile, error, float(lattice.cdf(np.array(quantile))))

    lattice = _blurred(spectrum, start, period, 0.0 if alive <= last_quarter else REACH * shortest)
    quantile = lattice.exceeded_with(tail)
    if not lattice.blur:
        between_points = lattice.step**2 * 2 * np.pi * alive / period
        error = series_error + between_points + FINEST_STEP * period
    elif atom := _atom_at(lattice, quantile, tail):
        return atom
    else:
        # A wider blur moves the quantile by more than this one has. Steps too fine for either to show
        # leave their trace at the highest frequencies.
        wider = (_blurred(spectrum, start, period, times * lattice.blur) for times in (1.5, 2.5))
        error = max(abs(other.exceeded_with(tail) - quantile) for other in wider)
        error += 2 * lattice.blur * float(modulus[last_quarter:].max())
    # Where W is nearly flat, rounding alone moves the quantile far.
    error += abs(lattice.exceeded_with(tail - 2 * slack) - quantile)
    return Reading(lattice, quantile, error, level)


def _blurred(spectrum: Complex, start: float, period: float, blur: float) -> Lattice:
    """A transform that is merely cut off makes W ripple. Fading it out adds a normal error instead."""
    points = max(2 * len(spectrum), _FEWEST_POINTS)
    fade = np.exp(-((2 * np.pi / period * blur * np.arange(len(spectrum))) ** 2) / 2)
    return Lattice(start, period / points, np.fft.irfft(spectrum.conj() * fade, points), blur)


def _series_error(size: float, spread: float, level: float) -> float:
    """What the sixth cumulant of rows up to `size`, the first one left out, could add (Cornish-Fisher)."""
    z = max(standard_quantile(level), 3)
    return z**5 / math.factorial(6) * size * (size / spread) ** 3


def _atom_at(lattice: Lattice, quantile: float, tail: float) -> Reading | None:
    """The single amount under the blur at the quantile, if that is what the lattice shows there."""
    reach = math.ceil(REACH * lattice.blur / lattice.step)
    around = np.arange(-reach, reach + 1)
    near = round((quantile - lattice.start) / lattice.step) + around
    peak = near[np.argmax(lattice.mass.take(near, mode="clip"))]
    if not reach < peak < len(lattice.mass) - reach:
        return None
    mass, offset = lattice.mass[peak + around], lattice.step * around
    total = mass.sum()
    centre = (mass * offset).sum() / total
    own_variance = abs((mass * (offset - centre) ** 2).sum() / total - lattice.blur**2)
    above = lattice.tail[peak + reach]
    margin = min(tail - above, above + total - tail)
    if margin <= 0 or own_variance > 1e-4 * lattice.blur**2:
        return None
    # By Chebyshev's inequality no quantile of what lies under the blur is further from its centre.
    error = min(math.sqrt(own_variance * total / margin), REACH * lattice.blur)
    return Reading(lattice, float(lattice.start + lattice.step * peak + centre), error, float(1 - above))
