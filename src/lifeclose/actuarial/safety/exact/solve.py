"""The exact quantile, at a resolution that is raised until its estimated error is small enough."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.exact.capping import Capped
from lifeclose.actuarial.safety.exact.enumeration import Listing, list_outcomes
from lifeclose.actuarial.safety.exact.lattice import NOISE, REACH, Lattice, Reading, read_quantile
from lifeclose.actuarial.safety.exact.merging import Merged
from lifeclose.actuarial.safety.exact.span import FINEST_STEP, common_span
from lifeclose.actuarial.safety.exact.survey import Survey, survey
from lifeclose.actuarial.safety.exact.transform import transform
from lifeclose.actuarial.safety.risks import Fund, Risks

# The estimated error that is good enough, as a share of the reserve. The true one is mostly far smaller.
AIM = 5e-4
# The share of the tail 1 − level that may lie outside the lattice.
_LEFT_OUT = 1e-7
_FEWEST_FREQUENCIES, _USUAL_FREQUENCIES, _MOST_FREQUENCIES = 2**5, 2**16, 2**20
# In complex products. The usual work is spent even on a fund that looks smooth, since W may have fine steps.
_USUAL_WORK, _MOST_WORK = 2e7, 1e9
_MOST_ZOOMS = 4


@dataclass(frozen=True)
class View:
    """A distribution, and the range of losses in which it is true."""

    lattice: Lattice | Listing
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Exact:
    """The safety reserve, its estimated error as an amount, W there, and ever closer views of W."""

    reserve: float
    error: float
    reached: float
    views: tuple[View, ...]

    def cdf(self, loss: Array) -> Array:
        w = np.zeros_like(loss, dtype=float)
        for view in self.views:
            inner = view.lattice.cdf(np.clip(loss, view.low, view.high))
            w = np.select([loss < view.low, loss > view.high], [np.minimum(w, inner), np.maximum(w, inner)], inner)
        # The blur must not hide a step of W at the reserve itself.
        return np.where(loss >= self.reserve, np.maximum(w, self.reached), w)


def exact_distribution(fund: Fund, repeats: int, level: float) -> Exact:
    """The distribution of the fund's loss over `repeats` years, resolved for the quantile at `level`."""
    blocks = Merged(fund)
    extent = survey(blocks, repeats)
    if extent is None:
        return Exact(0.0, 0.0, 1.0, ())
    if listing := list_outcomes(fund, repeats):
        return Exact(listing.quantile(level), 0.0, level, (View(listing),))
    return by_transform(blocks, repeats, extent, level)


def rough_distribution(fund: Fund, repeats: int) -> Lattice | Listing | None:
    """W at the first resolution alone, where no quantile is asked for. None for a loss that is certain."""
    blocks = Merged(fund)
    if (extent := survey(blocks, repeats)) is None:
        return None
    readings = _ever_finer(blocks, repeats, extent, extent.window(_LEFT_OUT), level=0.9)
    return list_outcomes(fund, repeats) or next(iter(readings)).lattice


def by_transform(blocks: Iterable[Risks], repeats: int, extent: Survey, level: float) -> Exact:
    """Raise the resolution, or close in on the quantile where that gains more, until the aim is met."""
    if 1 - level < 100 * NOISE:
        raise NotComputable("the level is so close to 1 that rounding would decide it")
    left_out = _LEFT_OUT * (1 - level)
    views: list[View] = []
    mean, low, high = 0.0, -math.inf, math.inf
    while True:
        window = extent.window(left_out)
        for reading in _ever_finer(blocks, repeats, extent, window, level):
            view = View(replace(reading.lattice, start=reading.lattice.start + mean), low, high)
            result = Exact(reading.quantile + mean, reading.error, reading.reached, (*views, view))
            if reading.error <= AIM * abs(result.reserve) or not reading.lattice.blur:
                return result
            if len(views) < _MOST_ZOOMS and (closer := _zoom(blocks, repeats, reading, window, left_out)):
                break
        else:
            return result
        views.append(view)
        blocks, extent, (near, far) = closer
        low, high = max(low, near + mean), min(high, far + mean)
        mean += blocks.mean()


def _ever_finer(
    fund: Iterable[Risks], repeats: int, extent: Survey, window: tuple[float, float], level: float
) -> Iterable[Reading]:
    """Readings at ever more frequencies, for as long as they can be afforded."""
    width = window[1] - window[0]
    frequencies = _FEWEST_FREQUENCIES
    while frequencies < _USUAL_FREQUENCIES and extent.work(2 * frequencies, width) <= _USUAL_WORK:
        frequencies *= 2
    span = common_span(fund, repeats, finest=FINEST_STEP * width)
    while True:
        # The margin keeps the blur of the outermost amounts from wrapping round to the other end.
        margin = width * min(0.1, 4 * REACH / frequencies)
        start, period, needed = window[0] - margin, width + 2 * margin, frequencies
        if span:
            start = span.anchor + span.step * math.floor((start - span.anchor) / span.step)
            # An odd number of points is fixed by the frequencies up to half of it.
            points = (math.ceil(period / span.step) + 1) | 1
            period, needed = points * span.step, min(frequencies, 2 ** (points // 2).bit_length())
        reading = read_quantile(transform(fund, repeats, period, needed), start, period, span, level)
        yield reading
        is_near = reading.error < 2 * AIM * abs(reading.quantile)
        finer = [frequencies * times for times in ((2,) if is_near else (4, 2))]
        affordable = [n for n in finer if n <= _MOST_FREQUENCIES and extent.work(n, width) <= _MOST_WORK]
        if not affordable:
            return
        frequencies = affordable[0]


def _zoom(
    fund: Iterable[Risks], repeats: int, reading: Reading, window: tuple[float, float], left_out: float
) -> tuple[Capped, Survey, tuple[float, float]] | None:
    """The fund capped so that W stays the same in a range about the quantile, if that gains resolution."""
    doubt = 2 * REACH * reading.lattice.blur + reading.error
    near = reading.lattice.exceeded_with(0.9) - doubt
    far = reading.quantile + (reading.quantile - near) / 2 + doubt
    width = window[1] - window[0]
    if far - near > width / 8:
        return None
    capped = Capped(fund, repeats, most_gain=window[1] - near, most_loss=far - window[0])
    extent = survey(capped, repeats)
    if extent is None or np.ptp(extent.window(left_out)) > width / 2:
        return None
    return capped, extent, (near, far)
