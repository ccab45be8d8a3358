"""The value of what a death today would bring, from which the solvency margin takes its capital at risk."""

from typing import Any

import numpy as np

from lifeclose.actuarial.anniversaries import interpolated, unearned
from lifeclose.actuarial.arrays import Array, Integers, share_of, total
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.chain import Cause, Move
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Holding, Priced
from lifeclose.actuarial.shapes import NEARLY_WHOLE


class DeathValues:
    """Adds the chunks of one layout to `by_row`: the death benefit, and the reserve of whatever goes on after it.

    On several lives it is the largest value of one life's death. A member's is the mean over having a spouse or none.
    """

    def __init__(self, layout: Layout, policies: Policies) -> None:
        self.layout, self.policies, self.by_row = layout, policies, np.zeros(len(policies))

    def add(self, priced: Priced) -> None:
        position, rows = self.layout.rows_in(priced.chunk.span)
        today = _Today(priced, position, self.policies[rows])
        value = np.zeros(len(rows))
        for state, weight in priced.state_weights(today.index).items():
            deaths = [(n, move) for n, move in priced.chain.moves_from(state) if _is_one_death(priced, move)]
            chances = [move.probability.take(today.index) for _, move in deaths]
            values = [today.value_of(number, move) for number, move in deaths]
            if deaths and priced.chunk.product.lives > 1:
                value += weight * np.max([v * (chance > 0) for v, chance in zip(values, chances, strict=True)], axis=0)
            elif deaths:
                expected = total([v * chance for v, chance in zip(values, chances, strict=True)])
                value += weight * share_of(expected, total(chances))
        self.by_row[rows] = value * self.layout.scale[rows] * self.policies.count[rows]


def _is_one_death(priced: Priced, move: Move) -> bool:
    """Of an insured life or a member: not of two lives at once, and not of a member's spouse."""
    survivors = priced.contract.survivors
    is_insured = move.is_exit if survivors is None else move.source < len(survivors) and move.lives_lost == 1
    return move.cause is Cause.DEATH and is_insured


class _Today:
    """Some rows of a chunk, in the policy year that is under way."""

    def __init__(self, priced: Priced, position: Integers, policies: Policies) -> None:
        self.priced, self.position, self.policies = priced, position, policies
        year = (policies.duration + NEARLY_WHOLE).astype(np.int64)
        self.elapsed = np.maximum(policies.duration - year, 0)
        self.index, self.next_index = priced.index(year, position), priced.index(year + 1, position)

    def value_of(self, number: int, move: Move) -> Array:
        paid = (
            self._at(valued.leg.on_move.get(number, 0.0)) * held[self.position] for valued, held in self.priced.benefits
        )
        value = total([np.zeros(len(self.position)), *paid])
        if move.target is None:
            return value
        premiums = Holding(self.priced.premium_leg, self.priced.premium)
        reserve = total(
            [self._worth(one, move.target, self.policies.annuity_frequency) for one in self.priced.benefits]
        )
        reserve = reserve - self._worth(premiums, move.target, self.policies.frequency)
        return value + reserve * (1.0 if move.factor is None else self._at(move.factor))

    def _worth(self, holding: Holding, state: int, frequency: Integers) -> Array:
        values = holding.valued.values[state]
        paid_ahead = unearned(self.elapsed, frequency) * self._at(holding.valued.leg.due.get(state, 0.0))
        unit = interpolated(values.take(self.index), values.take(self.next_index), self.elapsed) - paid_ahead
        return unit * holding.amount[self.position]

    def _at(self, amounts: Any) -> Any:
        shape = self.priced.chain.stay[0].shape
        return amounts if np.ndim(amounts) == 0 else np.broadcast_to(amounts, shape).take(self.index)
