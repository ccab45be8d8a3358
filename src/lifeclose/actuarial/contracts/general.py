"""Beinhauer's general contract: lists of benefits and premiums by year and set of survivors (3.2)."""

from collections.abc import Mapping

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Amounts, Contract, Leg
from lifeclose.actuarial.contracts.lives import KEYS_OF_LIVES, RATED, survivor_chain
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Kind, Product


def general(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    """A term, where the row has one, cuts the lists off after that year's benefit."""
    lives = survivor_chain(product, basis, cells, years)
    t = policy_years(years)

    def while_running(amounts: Mapping[int, Array], payable: Flags) -> dict[int, Amounts]:
        running = enumerate(product.running_sets)
        return {state: _row(amounts[alive], t) * payable for state, alive in running if alive in amounts}

    benefit = Leg(
        due=while_running(product.benefits, t <= cells.term),
        on_move={
            move: _row(product.benefits[alive], t + 1) * (t < cells.term)
            for move, alive in lives.stops.items()
            if alive in product.benefits
        },
        frequency=cells.annuity_frequency,
    )
    listed = Leg(while_running(product.premiums, t < cells.premium_term), frequency=cells.frequency)
    return lives.contract({"sum_insured": benefit}, None if product.premium_per_survivor else listed)


def _row(amounts: Array, t: Integers) -> Array:
    return amounts[np.minimum(t, len(amounts) - 1)]


GENERAL = Kind(
    "general",
    general,
    needs=("sum_insured",),
    allows=("term", "annuity_frequency", *RATED),
    keys=(*KEYS_OF_LIVES, "benefits", "premiums"),
    needed_keys={"benefits": "a general contract needs benefits, the name of its list."},
)
