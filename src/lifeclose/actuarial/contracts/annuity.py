"""An annuity in advance from the end of its deferment, and the sum on death where the product has one."""

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Contract, Leg
from lifeclose.actuarial.contracts.lives import SEVERAL_LIVES, survivor_chain
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Kind, Product


def annuity(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    lives = survivor_chain(product, basis, cells, years)
    t = policy_years(years)
    in_payment = (cells.deferment <= t) & (t < cells.term)
    benefits = {"annuity": Leg(lives.while_running(in_payment), frequency=cells.annuity_frequency)}
    if product.death_benefit:
        benefits["sum_insured"] = Leg(on_move=lives.on_stop())
    return lives.contract(benefits)


ANNUITY = Kind(
    "annuity", annuity, ("annuity",), ("term", "deferment", "annuity_frequency"), (*SEVERAL_LIVES, "death_benefit")
)
