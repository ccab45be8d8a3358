"""The characteristic function E exp(i·w·X) of a fund's loss X, at the multiples of one frequency."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.safety.moments import ORDERS, cumulants, sum_outcomes
from lifeclose.actuarial.safety.risks import Risks

Complex = NDArray[np.complex128]

# A row is small if no outcome turns by more than this angle at the highest frequency. The logarithm of
# its factor is then its cumulants' power series, and all such rows together cost as much as one.
SERIES_LIMIT = 1.0
# Up to this count, multiplying a row in again is cheaper than a logarithm.
_FEW_LIVES = 4
_WORK_OF_LOGARITHM = 8
_WAVE_LENGTH = 256
_IN_CACHE = 2**15
_IN_MEMORY = 2**18


def extremes(risks: Risks) -> tuple[Array, Array]:
    """The largest gain and the largest loss that one life of each row can bring."""
    # NumPy is slow to reduce a short last axis.
    outcome = np.ascontiguousarray(np.where(risks.probability > 0, risks.outcome, 0).T)
    one, other = (risks.scale * end[risks.pattern] for end in (outcome.min(axis=0), outcome.max(axis=0)))
    return -np.minimum(one, other), np.maximum(one, other)


def work_per_frequency(risks: Risks) -> Array:
    """Complex products for a year of each row, if it is not small."""
    outcomes = sum_outcomes((risks.probability > 0).astype(float))[risks.pattern]
    return np.where(risks.count <= _FEW_LIVES, risks.count * outcomes, outcomes + _WORK_OF_LOGARITHM)


def transform(fund: Iterable[Risks], repeats: int, period: float, frequencies: int) -> Complex:
    """The function at w = 2π·j/period for j below `frequencies`, which is a power of two."""
    w = 2 * np.pi / period * np.arange(frequencies)
    product = np.ones(frequencies, complex)
    logarithm = np.zeros(frequencies, complex)
    small = np.zeros(ORDERS)
    shift = 0.0
    for risks in fund:
        years: Array = np.power(risks.discount, np.arange(repeats), dtype=np.float64)
        gain, loss = extremes(risks)
        is_small = np.maximum(gain, loss) * (years.max() * w[-1]) <= SERIES_LIMIT
        small += cumulants(replace(risks, count=risks.count * is_small), repeats)
        large = np.flatnonzero(~is_small & (np.minimum(gain, loss) > 0) & (risks.count > 0))
        for probability, outcome, count in _likeliest_first(risks, large, years):
            # Measured from the likeliest outcome, a factor is 1 plus a term that keeps its digits.
            shift += (count * outcome[:, 0]).sum()
            chance, angle = probability[:, 1:], w[1] * (outcome[:, 1:] - outcome[:, :1])
            few = np.repeat(np.arange(len(count)), np.where(count <= _FEW_LIVES, count, 0).astype(int))
            for _, factor in _factors(chance, angle, few, frequencies, less=0):
                product *= factor[0] if len(factor) == 1 else factor.prod(axis=0)
            many = np.flatnonzero(count > _FEW_LIVES)
            for rows, term in _factors(chance, angle, many, frequencies, less=1):
                logarithm += _sum_of_logarithms(term, count[rows])
    small[0] += shift
    series = [0, *(value / math.factorial(order) for order, value in enumerate(small, start=1))]
    return product * np.exp(logarithm + np.polyval(series[::-1], 1j * w))


def _likeliest_first(risks: Risks, rows: Integers, years: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Probabilities, discounted outcomes and counts, a line for each row and year, in bounded batches."""
    batch = max(1, _IN_MEMORY // (risks.outcome.shape[1] * len(years)))
    for start in range(0, len(rows), batch):
        some = rows[start : start + batch]
        # Rows with equally many outcomes go together, so that padding can be skipped.
        some = some[np.argsort(np.count_nonzero(risks.probability[risks.pattern[some]], 1), kind="stable")]
        probability = risks.probability[risks.pattern[some]]
        outcome = np.where(probability > 0, risks.outcome[risks.pattern[some]], 0) * risks.scale[some, None]
        order = np.argsort(-probability, axis=1, kind="stable")
        outcome = np.take_along_axis(outcome, order, axis=1)[:, None, :] * years[:, None]
        yield (
            np.repeat(np.take_along_axis(probability, order, axis=1), len(years), axis=0),
            outcome.reshape(-1, outcome.shape[2]),
            np.repeat(np.rint(risks.count[some]), len(years)),
        )


def _factors(
    chance: Array, angle: Array, rows: Integers, frequencies: int, less: int
) -> Iterator[tuple[Integers, Complex]]:
    """1 + Σ chance·(exp(i·j·angle) − 1) − `less`, by row and j, for a few of `rows` at a time."""
    inner = min(frequencies, _WAVE_LENGTH)
    batch = max(1, _IN_CACHE // frequencies)
    for start in range(0, len(rows), batch):
        some = rows[start : start + batch]
        total = (1 - less - chance[some].sum(axis=1))[:, None, None]
        for outcome in np.flatnonzero(chance[some].any(axis=0)):
            # With j = a·inner + b, a wave is the outer product of two short ones.
            turn = angle[some, outcome]
            slow = chance[some, outcome, None] * _wave(turn * inner, frequencies // inner)
            wave = slow[:, :, None] * _wave(turn, inner)[:, None, :]
            total = np.add(wave, total, out=wave)
        yield some, total.reshape(len(some), frequencies)


def _wave(angle: Array, length: int) -> Complex:
    """exp(i·j·angle) for j below `length`, by products, which cost a tenth of a sine and a cosine."""
    wave = np.ones((len(angle), length), complex)
    wave[:, 1:] = np.exp(1j * angle)[:, None]
    return np.cumprod(wave, axis=1, out=wave)


def _sum_of_logarithms(term: Complex, count: Array) -> Complex:
    """Σ count·log(1 + term) over the rows. NumPy's complex log1p loses the digits of a small term."""
    x, y = term.real, term.imag
    log_modulus = np.log1p(np.maximum(x * (2 + x) + y * y, np.nextafter(-1, 0))) / 2
    return np.einsum("r,rj->j", count, log_modulus) + 1j * np.einsum("r,rj->j", count, np.arctan2(y, 1 + x))
