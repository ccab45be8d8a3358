"""The states of one or several independent lives: the sets of survivors (Beinhauer 1992)."""

from dataclasses import dataclass
from functools import cache, reduce
from operator import mul

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Amounts, Cause, Chain, Contract, Leg, Move
from lifeclose.actuarial.policies import FOR_LIFE, Policies, policy_years
from lifeclose.actuarial.product import Product, survivor_label

SEVERAL_LIVES = ("lives",)


@dataclass(frozen=True)
class Lives:
    """A chain over the sets in which a contract runs; `stops` gives, by move, the set that ends it."""

    product: Product
    cells: Policies
    chain: Chain
    death: list[Array]
    stops: dict[int, int]

    def while_running(self, amounts: Amounts) -> dict[int, Amounts]:
        return dict.fromkeys(self.chain.states, amounts)

    def on_stop(self) -> dict[int, Amounts | float]:
        return dict.fromkeys(self.stops, 1.0)

    def level_premium(self) -> Leg:
        """1 while premiums are payable, or 1 for each survivor (3.5)."""
        payable = policy_years(len(self.chain.stay[0])) < self.cells.premium_term
        due = self.while_running(payable)
        if self.product.premium_per_survivor:
            due = {s: payable * float(alive.bit_count()) for s, alive in enumerate(self.product.running_sets)}
        return Leg(due, frequency=self.cells.frequency)

    def contract(self, benefits: dict[str, Leg], premium: Leg | None = None) -> Contract:
        sets, single = self.product.running_sets, self.product.lives == 1
        names = ["alive" if single else f"alive: {survivor_label(alive)}" for alive in sets]
        rates = {"q" if single else f"q_{life}": death for life, death in enumerate(self.death, start=1)}
        return Contract(self.chain, names, rates, benefits, premium or self.level_premium(), sets)


def survivor_chain(product: Product, basis: Basis, cells: Policies, years: int) -> Lives:
    """From the end of the term nobody dies, so that the last payment is certain."""
    death = [
        basis.mortality.rates(cells.female[life], cells.entry_age[life], cells.issue_year, years)
        for life in range(product.lives)
    ]
    if (cells.term != FOR_LIFE).any():
        covered = policy_years(years) < cells.term
        for rates in death:
            rates *= covered
    survival = [1 - rates for rates in death]
    states = {alive: state for state, alive in enumerate(product.running_sets)}
    stay, stops = [], {}
    moves: list[Move] = []
    for alive, state in states.items():
        for survivors in _subsets(alive):
            factors = [(survival if survivors >> life & 1 else death)[life] for life in _members(alive)]
            probability = reduce(mul, factors)
            if survivors == alive:
                stay.append(probability)
                continue
            if survivors not in states:
                stops[len(moves)] = survivors
            moves.append(Move(state, states.get(survivors), Cause.DEATH, probability, survivors not in states))

    @cache
    def stopping(state: int) -> list[Array]:
        return _stopping(product, product.running_sets[state], death)

    return Lives(product, cells, Chain(basis.interest, stay, moves, stopping), death, stops)


def _stopping(product: Product, alive: int, death: list[Array]) -> list[Array]:
    """Each life has died by u with probability u·q, so inclusion and exclusion give a polynomial in u."""
    coefficients = [np.zeros_like(death[0]) for _ in _members(alive)]
    for dying in _subsets(alive):
        sign = sum((-1) ** (dying ^ dead).bit_count() for dead in _subsets(dying) if alive ^ dead in product.stop)
        if sign:
            coefficients[dying.bit_count() - 1] += sign * reduce(mul, [death[life] for life in _members(dying)])
    return coefficients


def _members(lives: int) -> list[int]:
    return [life for life in range(lives.bit_length()) if lives >> life & 1]


def _subsets(lives: int) -> list[int]:
    return [subset for subset in range(lives, -1, -1) if not subset & ~lives]
