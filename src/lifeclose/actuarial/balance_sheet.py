"""What the office books: the net, Zillmer or gross reserve, with surrender values and floors."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.costs import RESERVES_BY_NAME
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Product, Surrender
from lifeclose.actuarial.shapes import NEARLY_WHOLE


class BalanceSheet(NamedTuple):
    """By row. `floor` is minus infinity where there is none.

    With parts, `first_part` is as `Policies.first_parts` gives it, and a policy's floor stands on its first part.
    """

    before_floor: Array
    floor: Array
    surrender_value: Array
    first_part: Integers | None = None

    def reserve(self, change: Array | float = 0.0) -> Array:
        """What the floor adds to a policy is added to its first part."""
        reserve = self.before_floor + change
        if self.first_part is None:
            return np.maximum(reserve, self.floor)
        of_the_policy = np.bincount(self.first_part, reserve, len(reserve))
        return reserve + np.maximum(self.floor - of_the_policy, 0)


def surrender_share(product: Product, duration: Array, deferment: Integers) -> Array:
    """Of the reserve that the product's surrender value goes by."""
    assert product.surrender is not None
    deduction, after = product.surrender.deduction, product.surrender.after
    duration = duration + NEARLY_WHOLE
    share = 1 - np.array(deduction)[np.minimum(duration.astype(np.int64), len(deduction) - 1)]
    return share * (duration >= after) * ((duration < deferment) | (not product.needs("annuity")))


def spread_reserve(surrender: Surrender, duration: Any, net: Any, zillmer: Any, zillmerised: Any) -> Array:
    """min(net, Zillmer + Z·max(n − duration, 0)/n): the value bears the acquisition cost Z evenly over n years."""
    assert surrender.spread is not None
    not_yet_borne = zillmerised * np.maximum(surrender.spread - duration, 0) / surrender.spread
    return np.minimum(net, zillmer + not_yet_borne)


def balance_sheet(policies: Policies, products: Sequence[Product], reserves: Mapping[str, Array]) -> BalanceSheet:
    """`reserves` has the three reserves as the products book them, and `zillmerised` where a product has `spread`."""
    reserve, surrender = reserves["reserve"].copy(), np.zeros(len(policies))
    for number in np.unique(policies.product):
        product, rows = products[number], np.flatnonzero(policies.product == number)
        reserve[rows] = reserves[RESERVES_BY_NAME[product.balance]][rows]
        if product.surrender:
            duration, value = policies.duration[rows], reserves[RESERVES_BY_NAME[product.surrender.of]][rows]
            if product.surrender.spread:
                net, zillmerised = reserves["reserve"][rows], reserves["zillmerised"][rows]
                value = spread_reserve(product.surrender, duration, net, value, zillmerised)
            surrender[rows] = np.maximum(surrender_share(product, duration, policies.deferment[rows]) * value, 0)
    stated = policies.shape("surrender_value") * policies.count
    surrender, first_part = np.where(np.isnan(stated), surrender, stated), policies.first_parts()
    return BalanceSheet(reserve, _floors(policies, products, surrender, first_part), surrender, first_part)


def _floors(policies: Policies, products: Sequence[Product], surrender: Array, first_part: Integers | None) -> Array:
    floor = np.array([-np.inf if product.floor == "none" else 0.0 for product in products])[policies.product]
    at_surrender_value = np.array([product.floor == "surrender_value" for product in products])[policies.product]
    if first_part is None:
        return np.where(at_surrender_value, surrender, floor)
    floor = np.where(at_surrender_value, np.bincount(first_part, surrender, len(policies)), floor)
    return np.where(first_part == np.arange(len(policies)), floor, -np.inf)
