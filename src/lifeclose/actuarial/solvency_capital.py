"""The standard formula's sum of risks, their run-off, and the risk margin."""

from collections.abc import Mapping

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.solvency_rules import CORRELATIONS, DRIVERS, RISKS, Regime


def aggregate(risks: Array) -> Array:
    """√(Σ corr·a·b). The first axis runs over `RISKS`."""
    return np.sqrt(np.einsum("a...,ab,b...->...", risks, np.array(CORRELATIONS), risks))


def run_off(
    risks: Mapping[str, float], other_capital: float, flows: Mapping[str, Array], discount: Array
) -> dict[str, Array]:
    """By year from today: each risk, `life_scr`, and with the other capital `scr`. The arguments go by month."""
    months = len(flows["in_force"])
    starts = np.arange(0, months, 12)

    def value_from_each_year(kinds: tuple[str, ...]) -> Array:
        worth = sum((flows[kind] for kind in kinds), np.zeros(months)) * discount[:months]
        return np.cumsum(worth[::-1])[::-1][starts] / discount[starts]

    in_force = _as_share_of_the_first(flows["in_force"][starts])
    table = {}
    for risk in RISKS:
        driver = value_from_each_year(DRIVERS[risk])
        table[risk] = risks[risk] * (_as_share_of_the_first(driver) if driver[0] > 0 else in_force)
    life = aggregate(np.array([table[risk] for risk in RISKS]))
    return table | {"life_scr": life, "scr": life + other_capital * (life / life[0] if life[0] > 0 else in_force)}


def _as_share_of_the_first(driver: Array) -> Array:
    """What has no driver at all is held for the first year alone."""
    return driver / driver[0] if driver[0] > 0 else (np.arange(len(driver)) == 0).astype(np.float64)


def cost_of_capital(scr: Array, discount: Array, regime: Regime) -> Array:
    """By year t, CoC · max(λ^t, floor) · SCR(t) · D(t + 1). Its sum is the risk margin. `discount` goes by month."""
    t = np.arange(len(scr))
    return regime.cost_of_capital * np.maximum(regime.taper**t, regime.floor) * scr * discount[12 * (t + 1)]
