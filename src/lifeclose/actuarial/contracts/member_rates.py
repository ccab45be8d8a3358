"""What members share, whichever day their years count from: dependent rates, the assumed spouse, own terms."""

from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Product


def active_exits(basis: Basis, a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    """The dependent rates of three causes; from independent ones by Lukacs 1956, eq. 6*."""
    if basis.dependent_rates:
        # Rates that were checked can still pass 1 together once mortality is shocked.
        excess = np.maximum(a + b + c, 1)
        return a / excess, b / excess, c / excess

    def dependent(own: Array, one: Array, other: Array) -> Array:
        return own * (1 - (one + other) / 2 + one * other / 3)

    return dependent(a, b, c), dependent(b, a, c), dependent(c, a, b)


def assumed_spouse(basis: Basis, member: Life) -> Life:
    gap = np.where(member.female, basis.spouse_age_gap[1], basis.spouse_age_gap[0])
    born = None if member.born is None else member.born - np.round(gap).astype(np.int64)
    return Life(~member.female, np.maximum(member.entry_age + gap, 0), member.issue_year, born)


def own_or_plans(product: Product, cells: Policies, key: str) -> Any:
    """A key of the product, or by cell where the portfolio has a column for it."""
    return cells.shapes[key] if key in cells.shapes else getattr(product, key)
