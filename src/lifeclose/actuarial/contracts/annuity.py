"""An annuity from the end of its deferment, and the sum on death where the product has one."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Contract, Leg
from lifeclose.actuarial.contracts.insurance import sum_and_bonus
from lifeclose.actuarial.contracts.lives import KEYS_OF_LIVES, SHAPED, Lives, survivor_chain
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Kind, Product
from lifeclose.actuarial.shapes import growth, scaled

_NOBODY, _FIRST_ALONE, _SECOND_ALONE = 0, 1, 2


def annuity(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    lives = survivor_chain(product, basis, cells, years)
    t = lives.years
    if cells.has("guarantee"):
        # A year's move comes at its end, when that year has been paid. A month's may leave more of it to pay.
        last = cells.deferment + cells.shape("guarantee") - (basis.steps_a_year == 1)
        lives = lives.with_state_after_death(
            "dead, within the guarantee", (cells.deferment <= t) & (t < last), t >= last
        )
    benefits = {"annuity": _instalments(lives)}
    if product.death_benefit:
        benefits |= sum_and_bonus(lives, dies=True, matures=False)
    return lives.contract(benefits, refundable=t < cells.deferment)


def _instalments(lives: Lives) -> Leg:
    product, cells, t = lives.product, lives.cells, lives.years
    level = growth(cells.shape("escalation"), np.maximum(t - cells.deferment, 0))
    full = scaled((cells.deferment <= t) & (t < cells.term), level)
    leg = Leg(lives.while_running(full), frequency=cells.annuity_frequency, level=level)
    if not any(map(cells.has, ("guarantee", "reversion", "arrears"))):
        return leg
    guaranteed = t < cells.deferment + cells.shape("guarantee")
    reduced = [_SECOND_ALONE, _FIRST_ALONE] if product.reversion_on == "either" else [_SECOND_ALONE]

    @cache
    def paid(alive: int) -> Any:
        share = 0.0 if alive in product.stop else cells.shape("reversion") if alive in reduced else 1.0
        return full * np.where(guaranteed, 1.0, share)

    sets = [*product.running_sets, _NOBODY] if lives.state_after_death else product.running_sets
    leg = replace(
        leg, due={state: paid(alive) for state, alive in enumerate(sets)}, instalments_lost=lives.instalments_lost(paid)
    )
    if not cells.has("arrears"):
        return leg
    last = cells.shape("arrears") / cells.annuity_frequency
    on_move = {move: paid(lives.after.get(move, 0)) * last for move in range(len(lives.chain.moves))}
    on_stay = {state: due * last for state, due in leg.due.items()}
    return replace(leg, arrears=cells.shape("arrears"), on_move=on_move, on_stay=on_stay)


ANNUITY = Kind(
    "annuity",
    annuity,
    needs=("annuity",),
    allows=("term", "deferment", "annuity_frequency", *SHAPED, "guarantee", "timing", "reversion"),
    keys=(*KEYS_OF_LIVES, "death_benefit", "reversion_on"),
)
