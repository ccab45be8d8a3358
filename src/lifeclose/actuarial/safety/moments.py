"""The first five cumulants of a fund's loss (Ammeter 1942, II D and IV).

Ammeter's formulas (5) for the moments of a sum say that cumulants add, so cumulants are what is kept.
"""

import math
from functools import reduce

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.risks import Risks

ORDERS = 5
GAMMA_NODES = 5


def annuity_certain(discount: float, years: int) -> float:
    """Present value of 1 a year in advance."""
    return float((discount ** np.arange(years)).sum())


def cumulants(risks: Risks, repeats: int) -> Array:
    """Cumulants 1 to 5 of a block's loss, when it recurs independently for `repeats` years."""
    by_pattern = _cumulants_of(risks.probability, risks.outcome)
    weight = risks.count
    total = np.empty(ORDERS)
    for order in range(ORDERS):
        weight = weight * risks.scale
        one_year = (weight * by_pattern[order][risks.pattern]).sum()
        total[order] = one_year * annuity_certain(risks.discount ** (order + 1), repeats)
    return total


def standardised(cumulants: Array) -> tuple[float, float, float]:
    """Skewness, excess and the fifth cumulant, each in units of the standard deviation."""
    skewness, excess, fifth = cumulants[2:] / math.sqrt(cumulants[1]) ** np.arange(3, ORDERS + 1)
    return float(skewness), float(excess), float(fifth)


def gamma_nodes(sd: float) -> tuple[Array, Array]:
    """Factors and weights of the Gauss rule for a gamma factor with mean 1 (Golub and Welsch).

    The rule is exact for polynomials up to degree 9, which the fifth moment of a year's loss is.
    """
    k = np.arange(GAMMA_NODES)
    # The Laguerre recurrence for (factor − 1) / sd, which stays well defined as sd goes to 0.
    beside = np.sqrt(k[1:] * (1 + (k[1:] - 1) * sd**2))
    nodes, vectors = np.linalg.eigh(np.diag(2.0 * k * sd) + np.diag(beside, -1))
    return 1 + sd * nodes, vectors[0] ** 2


def mixture_cumulants(cumulants_by_node: Array, weights: Array) -> Array:
    """Cumulants of a loss that has each line of `cumulants_by_node` with the chance in `weights`."""
    # What the nodes share is set aside, or a large fund's moments would cancel each other.
    shared = (weights[:, None] * cumulants_by_node).sum(axis=0)
    k1, k2, k3, k4, k5 = (cumulants_by_node - shared).T
    moments = (
        k2 + k1**2,
        k3 + 3 * k2 * k1 + k1**3,
        k4 + 4 * k3 * k1 + 3 * k2**2 + 6 * k2 * k1**2 + k1**4,
        k5 + 5 * k4 * k1 + 10 * k3 * (k2 + k1**2) + 15 * k2**2 * k1 + 10 * k2 * k1**3 + k1**5,
    )
    return shared + np.array([0, *_from_central_moments(*((weights * moment).sum() for moment in moments))])


def sum_outcomes(values: Array) -> Array:
    """Sum over the last axis. NumPy's own sum is several times slower where that axis is short."""
    return reduce(np.add, values.T) if values.shape[1] <= 8 else values.sum(axis=1)


def _cumulants_of(probability: Array, outcome: Array) -> list[Array]:
    mean = sum_outcomes(probability * outcome)
    deviation = outcome - mean[:, None]
    term = probability * deviation
    central = []
    for _ in range(ORDERS - 1):
        term = term * deviation
        central.append(sum_outcomes(term))
    return [mean, *_from_central_moments(*central)]


def _from_central_moments(m2: Array, m3: Array, m4: Array, m5: Array) -> tuple[Array, ...]:
    return m2, m3, m4 - 3 * m2**2, m5 - 10 * m2 * m3
