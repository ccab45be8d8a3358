"""Kinds of contract. Each only describes its states, moves and payments, for the one recursion."""

from dataclasses import replace

import numpy as np

from lifeclose.actuarial.arrays import Array as Array
from lifeclose.actuarial.arrays import Integers
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Contract
from lifeclose.actuarial.contracts.annuity import ANNUITY
from lifeclose.actuarial.contracts.general import GENERAL
from lifeclose.actuarial.contracts.insurance import ENDOWMENT, FIXED_TERM, PURE_ENDOWMENT, TERM, WHOLE_LIFE
from lifeclose.actuarial.contracts.lottery import with_lottery
from lifeclose.actuarial.contracts.pension import PENSION
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import Spouse

KINDS = {
    kind.name: kind for kind in (ENDOWMENT, TERM, PURE_ENDOWMENT, WHOLE_LIFE, ANNUITY, FIXED_TERM, PENSION, GENERAL)
}
# These work as products under their own names, without an entry in the config.
PLAIN_KINDS = [kind for kind in KINDS.values() if not kind.needed_keys]


def describe(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    """The contract of some cells that share a product, a basis and, for a pension, a state."""
    if basis.steps_a_year == 1:  # A monthly projection follows the instalments that are really paid.
        cells = replace(cells, frequency=product.reserved_frequency(cells.frequency))
    contract = product.kind.payments(product, basis, cells, years)
    return with_lottery(contract, product.lottery, basis, cells) if product.lottery else contract


def years_to_run(product: Product, basis: Basis, cells: Policies) -> Integers:
    """Enough policy years for every payment, and one in which nothing is left."""
    final_age: float = basis.mortality.final_age
    ages = cells.rated_ages()[: product.lives].min(axis=0)
    if product.has_members:
        spouse = basis.spouse_mortality.final_age - min(0, *basis.spouse_age_gap)
        retired = (basis.retired_mortality or basis.mortality).final_age
        # A spouse older than the table still draws one pension after the member's last year.
        final_age = max(final_age, retired, basis.disabled_mortality.final_age, spouse) + 2
        if cells.has("spouse"):
            ages = np.where(cells.shape("spouse") == Spouse.KNOWN, cells.entry_age[:2].min(axis=0), ages)
    lifetime = np.ceil(final_age - ages).astype(np.int64)
    if product.kind.outlives:
        lifetime = cells.term
    elif cells.has("guarantee"):
        lifetime = np.maximum(lifetime, cells.deferment + cells.shape("guarantee").astype(np.int64))
    return np.minimum(cells.term, np.maximum(lifetime, 0)) + 2


def cost_of_a_cell(product: Product) -> int:
    """Roughly, the number of arrays that describe the contract, against 1 for a single life."""
    if product.has_members:
        return 3
    return max(sum(2 ** alive.bit_count() for alive in product.running_sets) // 4, 1)
