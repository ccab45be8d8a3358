"""Gross premium, Zillmer reserve and gross reserve."""

import numpy as np

from lifeclose.actuarial.anniversaries import ANNIVERSARY_ROWS, BENEFITS, Interpolation, anniversary_table
from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.chain import Leg
from lifeclose.actuarial.policies import policy_years
from lifeclose.actuarial.pricing import Holding, Priced, value_leg

COST_COLUMNS = ("gross_premium", "zillmer_reserve", "gross_reserve")
_ZILLMER, _GROSS, _COSTS_DUE = slice(1, 8), slice(8, 15), slice(15, 17)


def cost_table(priced: Priced) -> Array:
    """For each position: the gross premium, the anniversaries of both reserves, and the costs due.

    What the product does not have is NaN.
    """
    chunk, costs = priced.chunk, priced.chunk.product.costs
    table = np.full((2 * ANNIVERSARY_ROWS + 3, len(chunk.positions)), np.nan)
    if chunk.product.loading is not None:
        table[0] = (1 + chunk.product.loading) * priced.premium
    if costs is None:
        return table
    t, sums = policy_years(chunk.years), chunk.positions.sum_insured.astype(np.float64)
    due = costs.gamma * (t < chunk.cells.cover_term) + costs.alpha * (t == 0)
    cost = Holding(value_leg(priced.chain, Leg(dict.fromkeys(priced.chain.states, due))), sums)

    after_beta = priced.premium_for([*priced.benefits, cost])
    zillmer = priced.premium + costs.alpha * sums * priced.per_premium(np.ones(len(chunk.cells)))[chunk.cell]
    costs_alone = anniversary_table(priced, [cost], np.zeros_like(sums))
    table[0] = after_beta / (1 - costs.beta)
    table[_ZILLMER] = anniversary_table(priced, priced.benefits, zillmer)
    table[_GROSS] = anniversary_table(priced, [*priced.benefits, cost], after_beta)
    # Costs fall due once a year, whatever the annuity's frequency, so they are interpolated apart.
    table[_GROSS][BENEFITS] -= costs_alone[BENEFITS]
    table[_COSTS_DUE] = costs_alone[BENEFITS]
    return table


def cost_columns(table: Array, position: Integers, between: Interpolation) -> dict[str, Array]:
    """Each policy's figures, per unit of its scale."""
    gross_reserve = between.reserve(table[_GROSS]) - between.paid_ahead(table[_COSTS_DUE])
    figures = table[0].take(position), between.reserve(table[_ZILLMER]), gross_reserve
    return dict(zip(COST_COLUMNS, figures, strict=True))
