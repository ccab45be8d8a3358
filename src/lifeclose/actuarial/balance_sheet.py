"""What the office books: the net, Zillmer or gross reserve, with surrender values and floors."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.costs import RESERVES_BY_NAME
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import NEARLY_WHOLE


class BalanceSheet(NamedTuple):
    """By row. `floor` is minus infinity where there is none."""

    before_floor: Array
    floor: Array
    surrender_value: Array

    def reserve(self, change: Array | float = 0.0) -> Array:
        return np.maximum(self.before_floor + change, self.floor)


def surrender_share(product: Product, duration: Array, deferment: Integers) -> Array:
    """Of the reserve that the product's surrender value goes by."""
    assert product.surrender is not None
    deduction, after = product.surrender.deduction, product.surrender.after
    duration = duration + NEARLY_WHOLE
    share = 1 - np.array(deduction)[np.minimum(duration.astype(np.int64), len(deduction) - 1)]
    return share * (duration >= after) * ((duration < deferment) | (not product.needs("annuity")))


def balance_sheet(policies: Policies, products: Sequence[Product], reserves: Mapping[str, Array]) -> BalanceSheet:
    reserve, floor, surrender = reserves["reserve"].copy(), np.full(len(policies), -np.inf), np.zeros(len(policies))
    stated = np.broadcast_to(policies.shape("surrender_value") * policies.count, len(policies))
    for number in np.unique(policies.product):
        product, rows = products[number], np.flatnonzero(policies.product == number)
        reserve[rows] = reserves[RESERVES_BY_NAME[product.balance]][rows]
        if product.surrender:
            share = surrender_share(product, policies.duration[rows], policies.deferment[rows])
            surrender[rows] = np.maximum(share * reserves[RESERVES_BY_NAME[product.surrender.of]][rows], 0)
        surrender[rows] = np.where(np.isnan(stated[rows]), surrender[rows], stated[rows])
        if product.floor != "none":
            floor[rows] = surrender[rows] if product.floor == "surrender_value" else 0
    return BalanceSheet(reserve, floor, surrender)
