"""Upper bounds on the safety reserve from one even moment of the loss (Ammeter 1942, I B)."""

from lifeclose.actuarial.arrays import Array

BOUND_ORDERS = (2, 4)


def chebyshev_pearson(cumulants: Array, level: float, order: int) -> float:
    """A reserve that reaches `level` whatever the distribution: W(x) ≥ 1 − m_k / x^k."""
    moment = {2: cumulants[1], 4: cumulants[3] + 3 * cumulants[1] ** 2}[order]
    # Counts below one life can make the fourth moment smaller than any distribution's.
    moment = max(moment, cumulants[1] ** (order // 2))
    return float((moment / (1 - level)) ** (1 / order))


def meidell(cumulants: Array, level: float, order: int) -> float:
    """The sharper bound that holds if the loss has a single peak, at 0."""
    return chebyshev_pearson(cumulants, level, order) / (1 + 1 / order)
