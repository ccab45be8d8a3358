"""Kinds of contract. Each only describes its states, moves and payments, for the one recursion."""

from collections.abc import Callable

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Contract
from lifeclose.actuarial.contracts.annuity import annuity
from lifeclose.actuarial.contracts.general import general
from lifeclose.actuarial.contracts.insurance import insurance
from lifeclose.actuarial.contracts.lottery import with_lottery
from lifeclose.actuarial.contracts.pension import pension
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Kind, Product

_DESCRIPTIONS: dict[Kind, Callable[[Product, Basis, Policies, int], Contract]] = {
    Kind.ENDOWMENT: insurance,
    Kind.TERM: insurance,
    Kind.PURE_ENDOWMENT: insurance,
    Kind.WHOLE_LIFE: insurance,
    Kind.ANNUITY: annuity,
    Kind.PENSION: pension,
    Kind.GENERAL: general,
}


def describe(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    """The contract of some cells that share a product, a basis and, for a pension, a state."""
    contract = _DESCRIPTIONS[product.kind](product, basis, cells, years)
    return with_lottery(contract, product.lottery, cells) if product.lottery else contract


def years_to_run(product: Product, basis: Basis, entry_age: Array, term: Integers) -> Integers:
    """Enough policy years for every payment, and one in which nothing is left."""
    final_age: float = basis.mortality.final_age
    if product.kind is Kind.PENSION:
        spouse = basis.spouse_mortality.final_age - min(0, *basis.spouse_age_gap)
        # A spouse older than the table still draws one pension after the member's last year.
        final_age = max(final_age, basis.disabled_mortality.final_age, spouse) + 2
    lifetime = np.ceil(final_age - entry_age[: product.lives].min(axis=0)).astype(np.int64)
    return np.minimum(term, np.maximum(lifetime, 0)) + 2


def cost_of_a_cell(product: Product) -> int:
    """Roughly, the number of arrays that describe the contract, against 1 for a single life."""
    if product.kind is Kind.PENSION:
        return 3
    return max(sum(2 ** alive.bit_count() for alive in product.running_sets) // 4, 1)
