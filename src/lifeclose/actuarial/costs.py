"""The Zillmer and gross reserves, beside the net one."""

import numpy as np

from lifeclose.actuarial.anniversaries import ANNIVERSARY_ROWS, BENEFITS, PREMIUMS, Interpolation, anniversary_table
from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.chain import Leg
from lifeclose.actuarial.policies import policy_years
from lifeclose.actuarial.pricing import Holding, Priced, value_leg

# By the name that `balance` and `surrender` give it, the column of each reserve.
RESERVES_BY_NAME = {"net": "reserve", "zillmer": "zillmer_reserve", "gross": "gross_reserve"}
COSTS_DUE = slice(ANNIVERSARY_ROWS, ANNIVERSARY_ROWS + 2)


def reserve_parts(priced: Priced, name: str) -> tuple[list[Holding], list[Holding], Array]:
    """One of the three reserves as its benefits, its costs that fall due once a year, and its premium."""
    costs, (net, gross, zillmer) = priced.chunk.product.costs, priced.premiums
    if name != "gross" or costs is None:
        return priced.benefits, [], net + zillmer if name == "zillmer" else net
    at_issue = np.broadcast_to(policy_years(priced.chunk.years) == 0, priced.chain.stay[0].shape).copy()
    base = priced.cost_bases[0] + priced.cost_bases[1] * gross
    alpha = Holding(value_leg(priced.chain, Leg({0: at_issue})), costs.alpha * base)
    return priced.loaded(priced.benefits), [alpha, priced.running_costs], (1 - costs.beta) * gross


def reserve_table(priced: Priced, name: str) -> Array:
    """Its anniversaries, and then the costs due at r − 1 and r.

    Costs fall due once a year, whatever the annuity's frequency, so they are interpolated apart.
    """
    benefits, costs, premium = reserve_parts(priced, name)
    table = anniversary_table(priced, [*benefits, *costs], premium)
    due = anniversary_table(priced, costs, 0 * premium)[BENEFITS] if costs else np.zeros_like(table[BENEFITS])
    table[BENEFITS] -= due
    return np.concatenate([table, due])


def as_booked(priced: Priced, name: str, table: Array) -> Array:
    """A reserve's anniversaries without the terms that `unearned_premium = "apart"` drops.

    Those are the premium's term and gamma's. The terms of alpha and of a single premium stay, since they are
    (1 − s) times what V_0 changes by when the two are paid.
    """
    product = priced.chunk.product
    if not product.keeps_unearned_apart:
        return table
    table = table.copy()
    table[PREMIUMS] *= product.has_single_premium(priced.chunk.positions)
    if name == "gross" and product.costs:
        table[COSTS_DUE] -= anniversary_table(priced, [priced.running_costs], 0 * priced.premium)[BENEFITS]
    return table


def zillmerised(priced: Priced) -> Array:
    """Z: the acquisition cost that the Zillmer reserve takes off at issue."""
    return priced.premiums.zillmer * priced.premium_leg.values[0][0].take(priced.chunk.cell)


def reserve_today(table: Array, between: Interpolation) -> Array:
    """Per unit of each policy's scale."""
    reserve = between.reserve(table)
    return reserve - between.paid_ahead(table[COSTS_DUE]) if len(table) > ANNIVERSARY_ROWS else reserve
