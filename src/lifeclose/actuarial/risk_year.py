"""The risk year's variance and its two premium splits (Romer 1979)."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.chain import Cause
from lifeclose.actuarial.pricing import Holding
from lifeclose.actuarial.recursion import one_year_covariance
from lifeclose.actuarial.years_ahead import YearsAhead
from lifeclose.summary.figure_columns import SPLIT_COLUMNS


class CauseFigures(NamedTuple):
    """One cause's parts of the two splits; then, of its exits, the probability and expected sum at risk."""

    risk_premium: Array
    exit_premium: Array
    probability: Array
    expected_at_risk: Array


def variance_year(year: YearsAhead) -> Array:
    variance = one_year_covariance(year.chain, year.at_risk, year.at_risk)
    return np.maximum(sum(weight * variance[state][0] for state, weight in year.start.items()), 0)


def premium_splits(year: YearsAhead) -> tuple[dict[str, Array], dict[Cause, CauseFigures]]:
    """Equations (2) and (3), and π as `net_flow`, which comes from the payments and not from the reserves."""
    priced, v = year.priced, year.chain.discount
    size = year.index.shape[1]
    splits = {column: np.zeros(size) for column in (*SPLIT_COLUMNS, "net_flow")}
    causes: dict[Cause, Array] = defaultdict(lambda: np.zeros((len(CauseFigures._fields), size)))
    paid = [
        Holding(priced.premium_leg, priced.premium),
        *(Holding(leg, -amount) for leg, amount in priced.benefits),
    ]
    net_flow = year.amounts(paid, lambda valued: valued.in_advance)
    reserves = year.reserves()
    for state, weight in year.start.items():
        staying, reserve, later = year.chain.stay[state][0], reserves[state][0], year.next_reserves[state][0]
        later = later + year.on_stay[state][0] if state in year.on_stay else later
        kept = later * (staying > 0)
        splits["savings_premium"] += weight * (v * kept - reserve)
        splits["stay_premium"] += weight * staying * (v * kept - reserve)
        splits["net_flow"] += weight * net_flow[state][0] if state in net_flow else 0
        for number, move in year.chain.moves_from(state):
            chance, outcome = weight * move.probability[0], year.at_risk[number][0] + later
            figures = causes[move.cause]
            figures[0] += chance * v * (outcome - kept)
            figures[1] += chance * (v * outcome - reserve)
            if move.is_exit:
                figures[2] += chance
                figures[3] += chance * (outcome - kept)
    by_cause = {cause: CauseFigures(*figures) for cause, figures in causes.items()}
    for part in by_cause.values():
        splits["risk_premium"] += part.risk_premium
        splits["exit_premium"] += part.exit_premium
    return splits, by_cause
