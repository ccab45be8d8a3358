"""Surrender values at any time in the years ahead, for a projection of lapses."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from lifeclose.actuarial.anniversaries import interpolated, unearned
from lifeclose.actuarial.arrays import Array, Integers, total
from lifeclose.actuarial.balance_sheet import spread_reserve, surrender_share
from lifeclose.actuarial.costs import reserve_parts, zillmerised
from lifeclose.actuarial.policies import policy_years
from lifeclose.actuarial.pricing import Holding, Priced


def surrender_values(
    priced: Priced, positions: Integers, years: int, elapsed: Array, of_cells: Callable[[Any], Any]
) -> dict[int, Array]:
    """By state, the value after the share `elapsed` of each policy year.

    `of_cells` takes an array by year and cell to one by year and position, with `years` rows.
    """
    product, policies = priced.chunk.product, priced.chunk.positions[positions]
    if product.surrender is None:
        return {}
    premium_share = unearned(elapsed, product.reserved_frequency(policies.frequency))
    if product.keeps_unearned_apart:
        premium_share = premium_share * product.has_single_premium(policies)

    def worth(holdings: Sequence[Holding], state: int, years_on: int) -> Any:
        return total([of_cells(valued.values[state][years_on:]) * amount[positions] for valued, amount in holdings])

    def due(holdings: Sequence[Holding], state: int) -> Any:
        return total([of_cells(valued.leg.due.get(state, 0)) * amount[positions] for valued, amount in holdings])

    def reserve(name: str, state: int) -> Any:
        benefits, costs, premium = reserve_parts(priced, name)
        paid = [Holding(priced.premium_leg, premium)]
        now, later = (worth([*benefits, *costs], state, on) - worth(paid, state, on) for on in (0, 1))
        if product.keeps_unearned_apart:
            costs = [cost for cost in costs if cost is not priced.running_costs]
        return (
            interpolated(now, later, elapsed)
            + premium_share * due(paid, state)
            - unearned(elapsed, 1) * due(costs, state)
            - unearned(elapsed, policies.annuity_frequency) * due(benefits, state)
        )

    duration, values = policy_years(years) + elapsed, {}
    for state in priced.chain.states:
        value = reserve(product.surrender.of, state)
        if product.surrender.spread:
            cost = zillmerised(priced)[positions]
            value = spread_reserve(product.surrender, duration, reserve("net", state), value, cost)
        values[state] = np.maximum(surrender_share(product, duration, policies.deferment) * value, 0)
    return values
