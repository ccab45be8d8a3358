"""Endowment, term, pure endowment and whole life: a sum on death, at maturity, or on either."""

from functools import partial

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Contract, Leg
from lifeclose.actuarial.contracts.lives import SEVERAL_LIVES, survivor_chain
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Kind, Product


def insurance(product: Product, basis: Basis, cells: Policies, years: int, *, dies: bool, matures: bool) -> Contract:
    lives = survivor_chain(product, basis, cells, years)
    due = lives.while_running(policy_years(years) == cells.term) if matures else {}
    return lives.contract({"sum_insured": Leg(due, lives.on_stop() if dies else {})})


_FOR_A_TERM = ("sum_insured", "term")
ENDOWMENT = Kind(
    "endowment", partial(insurance, dies=True, matures=True), _FOR_A_TERM, keys=(*SEVERAL_LIVES, "lottery")
)
TERM = Kind("term", partial(insurance, dies=True, matures=False), _FOR_A_TERM, keys=SEVERAL_LIVES)
PURE_ENDOWMENT = Kind("pure_endowment", partial(insurance, dies=False, matures=True), _FOR_A_TERM, keys=SEVERAL_LIVES)
WHOLE_LIFE = Kind("whole_life", TERM.payments, ("sum_insured",), keys=SEVERAL_LIVES)
