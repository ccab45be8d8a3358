"""The ages at which a cohort is valued as if all its policies had entered at them (Jecklin 1936)."""

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.tables import RateTable

GAUSS_AGES = 5


def age_of_mean_rate(ages: Array, rates: Array, weights: Array) -> float:
    """The ξ with q_ξ = Σq_x·w / Σw. q is linear between `ages`; of several solutions the one nearest the mean.

    Weights of both signs can ask for a rate that no age of the cohort has: then the nearest rate counts.
    """
    mean_age = float(np.clip(np.average(ages, weights=weights), ages[0], ages[-1]))
    gap = rates - np.clip(np.average(rates, weights=weights), rates.min(), rates.max())
    gap[np.abs(gap) < 1e-14] = 0
    if np.interp(mean_age, ages, np.abs(gap)) == 0:
        return mean_age
    crossing = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    solutions = np.append(ages[gap == 0], ages[crossing] + gap[crossing] / (gap[crossing] - gap[crossing + 1]))
    return float(solutions[np.abs(solutions - mean_age).argmin()])


def makeham_age(ages: Array, c: float, weights: Array) -> float:
    """The ξ with c^ξ = Σc^x·w / Σw."""
    mean = np.average(ages, weights=weights) if c == 1 else np.log(np.average(c**ages, weights=weights)) / np.log(c)
    return float(np.clip(mean, ages[0], ages[-1]))


def makeham_constant(table: RateTable) -> float:
    """c by King and Hardy's three sums over the adult ages, which gives a Makeham table its own.

    It is 1 where the rates do not grow with age.
    """
    rates = table.ultimate[max(30 - table.first_age, 0) : max(90 - table.first_age, 0)]
    force = -np.log1p(-rates[rates < 1])
    span = len(force) // 3
    first, second, third = force[: 3 * span].reshape(3, span).sum(axis=1)
    if not third - second > second - first > 1e-12:
        return 1.0
    return float(((third - second) / (second - first)) ** (1 / span))


def gauss_rule(ages: Array, weights: Array) -> tuple[Array, Array]:
    """For each row of `weights` on `ages`: five ages, and weights with the same first ten moments.

    By Stieltjes's recurrence and the eigenvalues of its matrix (Golub and Welsch). A row with fewer ages
    gets those, and weight 0 for the rest.
    """
    mass = weights.sum(axis=1, keepdims=True)
    share = weights / np.where(mass > 0, mass, 1)
    matrix = np.zeros((len(weights), GAUSS_AGES, GAUSS_AGES))
    before, polynomial, norm = np.zeros_like(share), np.ones_like(share), np.zeros_like(mass)
    for k in range(GAUSS_AGES):
        matrix[:, k, k] = (share * ages * polynomial**2).sum(axis=1)
        after = (ages - matrix[:, k, k, None]) * polynomial - norm * before
        norm = np.sqrt((share * after**2).sum(axis=1, keepdims=True))
        norm[norm < 1e-6] = 0
        before, polynomial = polynomial, np.divide(after, norm, out=np.zeros_like(after), where=norm > 0)
        if k + 1 < GAUSS_AGES:
            matrix[:, k + 1, k] = norm[:, 0]
    nodes, vectors = np.linalg.eigh(matrix)
    held = weights > 0
    youngest = np.where(held, ages, ages[-1]).min(axis=1, keepdims=True)
    oldest = np.where(held, ages, ages[0]).max(axis=1, keepdims=True)
    return np.clip(nodes.round(9), youngest, oldest), mass * vectors[:, 0] ** 2
