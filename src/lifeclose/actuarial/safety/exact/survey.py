"""One pass over a fund, to learn how far its loss can reach and what its transform will cost."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.exact.transform import SERIES_LIMIT, extremes, work_per_frequency
from lifeclose.actuarial.safety.moments import sum_outcomes
from lifeclose.actuarial.safety.risks import Risks

# Rows are pooled in classes of size, four to each doubling.
_CLASS_TOPS = 2.0 ** (np.arange(-400, 600) / 4)
_LARGEST_EXPONENT = 300


@dataclass(frozen=True)
class Side:
    """The losses, or the gains, of a fund by class: no life's outcome exceeds its class's `size`."""

    size: Array
    variance: Array
    worst: Array

    def bound(self, probability: float) -> float:
        """An amount that the total exceeds with at most this probability (Chernoff and Bennett)."""
        slope = np.geomspace(1e-2, 1e28, 500)[:, None] / self.worst.sum()
        exponent = np.minimum(slope * self.size, _LARGEST_EXPONENT)
        growth = np.where(exponent < 1e-4, exponent**2 / 2 * (1 + exponent), np.expm1(exponent) - exponent)
        bennett = np.where(exponent < _LARGEST_EXPONENT, self.variance / self.size**2 * growth, np.inf)
        log_moment = np.minimum(bennett, slope * self.worst).sum(axis=1)
        return float(min(((log_moment - np.log(probability)) / slope[:, 0]).min(), self.worst.sum()))


@dataclass(frozen=True)
class Survey:
    gains: Side
    losses: Side
    work_by_size: Array

    def window(self, probability: float) -> tuple[float, float]:
        """A range that the loss leaves on either side with at most this probability."""
        return -self.gains.bound(probability), self.losses.bound(probability)

    def work(self, frequencies: int, period: float) -> float:
        """The number of complex products that the transform takes."""
        is_large = _CLASS_TOPS * (2 * np.pi * frequencies / period) > SERIES_LIMIT
        return frequencies * float(self.work_by_size[is_large].sum())


def survey(fund: Iterable[Risks], repeats: int) -> Survey | None:
    """None if no row's loss is random."""
    # For each discount: gains and losses, each with its variance and its worst case, by class.
    pooled: dict[float, Array] = defaultdict(lambda: np.zeros((2, 2, len(_CLASS_TOPS))))
    work_by_size = np.zeros(len(_CLASS_TOPS))
    for risks in fund:
        gain, loss = extremes(risks)
        unit_variance = sum_outcomes(risks.probability * risks.outcome**2)
        count = np.where(np.minimum(gain, loss) > 0, risks.count, 0)
        _require_whole(count)
        variance = count * risks.scale**2 * unit_variance[risks.pattern]
        for side, size in zip(pooled[risks.discount], (gain, loss), strict=True):
            side += _by_class(size, variance, count * size)
        reach = np.maximum(gain, loss) * max(1, risks.discount ** (repeats - 1))
        work_by_size += repeats * _by_class(reach, work_per_frequency(risks) * (count > 0))[0]
    if not any(sums[0, 0].any() for sums in pooled.values()):
        return None
    gains, losses = (_over_years({v: sums[side] for v, sums in pooled.items()}, repeats) for side in (0, 1))
    return Survey(gains, losses, work_by_size)


def _require_whole(count: Array) -> None:
    fractional = np.abs(count - np.rint(count)) > 1e-9 * count
    if fractional.any():
        raise NotComputable(f"it needs whole counts, and a row has count {count[fractional][0]:.10g}")


def _by_class(size: Array, *amounts: Array) -> Array:
    lowest = _CLASS_TOPS[0]
    classes = np.ceil(4 * np.log2(np.clip(size, lowest, _CLASS_TOPS[-2]) / lowest)).astype(np.intp)
    return np.array([np.bincount(classes, amount, len(_CLASS_TOPS)) for amount in amounts])


def _over_years(by_discount: dict[float, Array], repeats: int) -> Side:
    total = np.zeros((2, len(_CLASS_TOPS)))
    for discount, (variance, worst) in by_discount.items():
        used = variance > 0
        years = discount ** np.arange(repeats)[:, None]
        discounted = (years * _CLASS_TOPS[used], years**2 * variance[used], years * worst[used])
        total += _by_class(*(amount.ravel() for amount in discounted))
    used = total[0] > 0
    return Side(_CLASS_TOPS[used], *total[:, used])
