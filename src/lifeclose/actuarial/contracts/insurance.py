"""Endowment, term, pure endowment and whole life: a sum on death, at maturity, or on either."""

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Contract, Leg
from lifeclose.actuarial.contracts.lives import survivor_chain
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Kind, Product


def insurance(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    lives = survivor_chain(product, basis, cells, years)
    matures = product.kind in (Kind.ENDOWMENT, Kind.PURE_ENDOWMENT)
    benefit = Leg(
        due=lives.while_running(policy_years(years) == cells.term) if matures else {},
        on_move={} if product.kind is Kind.PURE_ENDOWMENT else lives.on_stop(),
    )
    return lives.contract({"sum_insured": benefit})
