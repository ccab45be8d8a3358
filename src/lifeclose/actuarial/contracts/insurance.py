"""Endowment, term, pure endowment, whole life and fixed term: a sum on death, at maturity, or on either."""

from dataclasses import replace
from functools import partial

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Contract, Leg
from lifeclose.actuarial.contracts.lives import KEYS_OF_LIVES, SHAPED, Lives, survivor_chain
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Kind, Product
from lifeclose.actuarial.shapes import Decrease, growth, scaled


def insurance(product: Product, basis: Basis, cells: Policies, years: int, *, dies: bool, matures: bool) -> Contract:
    lives = survivor_chain(product, basis, cells, years)
    if product.kind.outlives:
        lives = lives.with_state_after_death("dead, with the sum still due")
    return lives.contract(sum_and_bonus(lives, dies=dies, matures=matures))


def sum_and_bonus(lives: Lives, *, dies: bool, matures: bool) -> dict[str, Leg]:
    cells, t = lives.cells, lives.years

    def paying(amount: Array | None) -> Leg:
        due = dict.fromkeys(lives.chain.states, scaled(t == cells.term, amount)) if matures else {}
        on_death = scaled(t >= cells.shape("waiting_period"), amount) if cells.has("waiting_period") else amount
        return Leg(due, lives.on_stop(1.0 if on_death is None else on_death) if dies else {})

    level = amount = growth(cells.shape("escalation"), t)
    if cells.has("decrease"):
        amount = scaled(outstanding(cells, t), amount)
        level = amount if lives.product.amounts == "today" else level
    legs = {"sum_insured": replace(paying(amount), level=level)}
    return legs | {"bonus": replace(paying(None), is_funded=False)} if "bonus" in cells.shapes else legs


def outstanding(cells: Policies, t: Array) -> Array:
    """The share of a loan that is left in each year. Without interest a mortgage is linear."""
    kind, left = cells.shape("decrease"), np.maximum(cells.term - t, 0)
    force = np.log1p(cells.shape("loan_rate") * (kind == Decrease.MORTGAGE))
    share = np.expm1(-force * left) / np.where(force == 0, 1, np.expm1(-force * cells.term))
    if (force == 0).any():
        share = np.where(force == 0, np.where(kind == Decrease.LEVEL, 1, left / cells.term), share)
    return share


_FOR_A_TERM, _ON_DEATH = ("sum_insured", "term"), (*SHAPED, "waiting_period")
_DIES, _MATURES = partial(insurance, dies=True, matures=False), partial(insurance, dies=False, matures=True)
ENDOWMENT = Kind(
    "endowment", partial(insurance, dies=True, matures=True), _FOR_A_TERM, _ON_DEATH, (*KEYS_OF_LIVES, "lottery")
)
TERM = Kind("term", _DIES, _FOR_A_TERM, (*_ON_DEATH, "decrease", "loan_rate"), KEYS_OF_LIVES)
PURE_ENDOWMENT = Kind("pure_endowment", _MATURES, _FOR_A_TERM, SHAPED, KEYS_OF_LIVES)
WHOLE_LIFE = Kind("whole_life", _DIES, ("sum_insured",), _ON_DEATH, KEYS_OF_LIVES)
FIXED_TERM = Kind("fixed_term", _MATURES, _FOR_A_TERM, SHAPED, KEYS_OF_LIVES, outlives=True)
