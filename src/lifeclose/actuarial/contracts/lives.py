"""The states of one or several independent lives: the sets of survivors (Beinhauer 1992)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce
from operator import mul
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Amounts, Cause, Chain, Contract, Leg, Move
from lifeclose.actuarial.policies import FOR_LIFE, Policies, policy_years
from lifeclose.actuarial.product import Product, survivor_label
from lifeclose.actuarial.shapes import growth, scaled

# The keys and columns of every contract on lives, and those of all that have level premiums and one sum or annuity.
KEYS_OF_LIVES = ("lives", "surrender")
RATED = ("age_rating", "extra_mortality", "surrender_value")
SHAPED = (*RATED, "escalation", "premium_escalation", "refund", "bonus")


@dataclass(frozen=True)
class Lives:
    """A chain over the sets in which a contract runs. `after` gives, by move, the set of survivors that it leaves."""

    product: Product
    cells: Policies
    chain: Chain
    death: list[Array]
    after: dict[int, int]
    state_after_death: str | None = None

    @property
    def stops(self) -> dict[int, int]:
        return {move: alive for move, alive in self.after.items() if alive in self.product.stop}

    @property
    def years(self) -> Any:
        return policy_years(len(self.chain.stay[0]))

    def while_running(self, amounts: Amounts) -> dict[int, Amounts]:
        return dict.fromkeys(range(len(self.product.running_sets)), amounts)

    def on_stop(self, amounts: Amounts | float = 1.0) -> dict[int, Amounts | float]:
        return dict.fromkeys(self.stops, amounts)

    def with_state_after_death(self, name: str, enters: Flags | None = None, expires: Flags | None = None) -> "Lives":
        """A stop leads to one more state, in the years of `enters`. That ends with the first year of `expires`."""
        moves, after, state = list(self.chain.moves), dict(self.after), len(self.chain.stay)
        for number, alive in self.stops.items():
            move = moves[number]
            moves[number] = move._replace(target=state, probability=scaled(move.probability, enters))
            if enters is not None:
                after[len(moves)] = alive
                moves.append(move._replace(probability=move.probability * ~enters))
        ending = np.zeros_like(self.death[0]) + (0 if expires is None else expires)
        moves.append(Move(state, None, Cause.DEATH, ending, is_exit=False))
        chain = replace(self.chain, stay=[*self.chain.stay, 1 - ending], moves=moves)
        return replace(self, chain=chain, after=after, state_after_death=name)

    # The name that earlier releases gave it.
    with_afterlife = with_state_after_death

    def level_premium(self) -> Leg:
        """1 while premiums are payable, or 1 for each survivor (3.5), with any yearly rise."""
        level = growth(self.cells.shape("premium_escalation"), self.years)
        payable = scaled(self.years < self.cells.premium_term, level)
        due = self.while_running(payable)
        if self.product.premium_per_survivor:
            due = {s: payable * float(alive.bit_count()) for s, alive in enumerate(self.product.running_sets)}
        return Leg(due, frequency=self.cells.frequency, level=level)

    def contract(self, benefits: dict[str, Leg], premium: Leg | None = None, refundable: Any = True) -> Contract:
        """`refundable` are the years in which a row with `refund` gets its premiums back on a stop."""
        sets, single, cells = self.product.running_sets, self.product.lives == 1, self.cells
        names = ["alive" if single else f"alive: {survivor_label(alive)}" for alive in sets]
        rates = {"q" if single else f"q_{life}": death for life, death in enumerate(self.death, start=1)}
        premium, refund = premium or self.level_premium(), None
        if cells.has("refund") or cells.has("waiting_period"):
            when = ((cells.shape("refund") > 0) & refundable) | (self.years < cells.shape("waiting_period"))
            refund = Leg(on_move=self.on_stop(np.cumsum(premium.due[0], axis=0, dtype=np.float64) * when))
        names += [self.state_after_death] if self.state_after_death else []
        return Contract(self.chain, names, rates, benefits, premium, sets, refund)

    def instalments_lost(self, paid: Callable[[int], Any]) -> dict[int, list[Array]]:
        """By state, what instalments lose in a year if each goes by who is alive on its day."""
        running = {
            state: _lost_by_deaths(alive, paid, self.death) for state, alive in enumerate(self.product.running_sets)
        }
        return running | {len(running): []}


def survivor_chain(product: Product, basis: Basis, cells: Policies, years: int) -> Lives:
    """From the end of the term nobody dies, so that the last payment is certain."""
    death = [basis.mortality.rates(cells.life(life), years) for life in range(product.lives)]
    if cells.has("extra_mortality"):
        # What a catastrophe adds to every rate is the same for a rated life.
        extra, added = cells.shape("extra_mortality"), basis.mortality.male.added
        death = [np.where(q == 1, 1.0, np.minimum(q + (q - added) * extra[life], 1)) for life, q in enumerate(death)]
    death = [basis.per_step(rates) for rates in death]
    if (cells.term != FOR_LIFE).any():
        covered = policy_years(years) < cells.term
        for rates in death:
            rates *= covered
    survival = [1 - rates for rates in death]
    states = {alive: state for state, alive in enumerate(product.running_sets)}
    stay, after = [], {}
    moves: list[Move] = []
    for alive, state in states.items():
        for survivors in _subsets(alive):
            factors = [(survival if survivors >> life & 1 else death)[life] for life in _members(alive)]
            probability = reduce(mul, factors)
            if survivors == alive:
                stay.append(probability)
                continue
            after[len(moves)] = survivors
            move = Move(state, states.get(survivors), Cause.DEATH, probability, survivors not in states)
            dying = alive & ~survivors
            moves.append(move._replace(takes_first_life=bool(dying & 1), lives_lost=dying.bit_count()))

    @cache
    def stopping(state: int) -> list[Array]:
        return _lost_by_deaths(product.running_sets[state], lambda alive: int(alive in states), death)

    return Lives(product, cells, Chain(basis.interest, stay, moves, stopping), death, after)


def _lost_by_deaths(alive: int, paid: Callable[[int], Any], death: list[Array]) -> list[Array]:
    """Each life has died by u with probability u·q, so inclusion and exclusion give a polynomial in u."""
    coefficients = [np.zeros_like(death[0]) for _ in _members(alive)]
    for dying in _subsets(alive)[:-1]:
        loss = -sum((-1) ** (dying ^ dead).bit_count() * paid(alive ^ dead) for dead in _subsets(dying))
        if np.any(loss):
            coefficients[dying.bit_count() - 1] += loss * reduce(mul, [death[life] for life in _members(dying)])
    return coefficients


def _members(lives: int) -> list[int]:
    return [life for life in range(lives.bit_length()) if lives >> life & 1]


def _subsets(lives: int) -> list[int]:
    return [subset for subset in range(lives, -1, -1) if not subset & ~lives]
