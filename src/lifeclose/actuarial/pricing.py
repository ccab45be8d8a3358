"""A chunk's contract, valued for each cell, and read off at each position."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.cells import Chunk
from lifeclose.actuarial.chain import Amounts, Chain, Leg
from lifeclose.actuarial.contracts import describe
from lifeclose.actuarial.recursion import (
    one_year_covariance,
    paid_in_advance,
    present_values,
    roll_back,
    roll_forward,
    sums_at_risk,
    total,
)

_ROUNDING = 1e-14


class ValuedLeg(NamedTuple):
    """A leg with, by state, its instalments' worth at the start of each year and its present values."""

    leg: Leg
    in_advance: dict[int, Amounts]
    values: list[Array]


class Holding(NamedTuple):
    """A leg, and how much of it each position holds."""

    valued: ValuedLeg
    amount: Array


def value_leg(chain: Chain, leg: Leg) -> ValuedLeg:
    in_advance = paid_in_advance(chain, leg, chain.discount)
    return ValuedLeg(leg, in_advance, present_values(chain, leg, in_advance))


class Priced:
    """Each position as a linear combination of its cell's legs.

    With another `basis`, `premium` holds the premiums fixed.
    """

    def __init__(self, chunk: Chunk, basis: Basis | None = None, premium: Array | None = None) -> None:
        self.chunk = chunk
        self.contract = describe(chunk.product, basis or chunk.basis, chunk.cells, chunk.years)
        self.chain = self.contract.chain
        self.premium_leg = value_leg(self.chain, self.contract.premium)
        self.benefits = [
            Holding(value_leg(self.chain, leg), getattr(chunk.positions, column).astype(np.float64))
            for column, leg in self.contract.benefits.items()
        ]
        if premium is None:
            given = chunk.positions.net_premium
            payable = self.premium_leg.values[0][0].take(chunk.cell) > 0
            premium = np.where(np.isnan(given) | ~payable, self.equivalence_premium, given)
        self.premium = premium

    def per_premium(self, value_at_issue: Array) -> Array:
        """The yearly premium that is worth a cell's value at issue; 0 where no premium is payable."""
        annuity = self.premium_leg.values[0][0]
        return np.divide(value_at_issue, annuity, out=np.zeros_like(annuity), where=annuity > 0)

    def premium_for(self, holdings: Iterable[Holding]) -> Array:
        cell = self.chunk.cell
        return total([self.per_premium(valued.values[0][0]).take(cell) * amount for valued, amount in holdings])

    @cached_property
    def equivalence_premium(self) -> Array:
        return self.premium_for(self.benefits)

    def index(self, t: Integers, positions: Any = slice(None)) -> Integers:
        """Where year t of each position lies in a flattened array; the last year stands for later ones."""
        return np.minimum(t, self.chunk.years - 1) * len(self.chunk.cells) + self.chunk.cell[positions]

    @cached_property
    def _occupancy(self) -> list[Array]:
        """From issue, the chance of each state that agrees with what the row says of the lives."""
        cells, occupancy = self.chunk.cells, roll_forward(self.chain, {0: 1.0})
        assert self.contract.survivors is not None
        for chance, alive in zip(occupancy, self.contract.survivors, strict=True):
            chance *= (alive & cells.dead == 0) & (~alive & cells.alive == 0)
            # Where no such state can be reached any more, all who are not known to be dead are alive.
            chance += 1e-300 * (alive == self.contract.survivors[0] & ~cells.dead)
        whole = total(occupancy)
        return [chance / whole for chance in occupancy]

    def state_weights(self, index: Integers) -> dict[int, Any]:
        """The position's state, or the mix of Beinhauer's E(· | T > t) (4.1) where it is not known."""
        if self.contract.survivors is None or len(self.contract.survivors) == 1:
            return {0: 1.0}
        return {state: chance.take(index) for state, chance in enumerate(self._occupancy)}

    def mean(self, by_state: Mapping[int, Amounts] | Sequence[Array], index: Integers) -> Any:
        """A quantity of the states, at each position."""
        arrays = by_state if isinstance(by_state, Mapping) else dict(enumerate(by_state))
        weights = self.state_weights(index)
        if len(weights) == 1:
            return arrays[0].take(index) if 0 in arrays else np.zeros(index.shape)
        return sum((weights[state] * array.take(index) for state, array in arrays.items()), np.zeros(index.shape))

    def reserve(self, holdings: Sequence[Holding], premium: Array, index: Integers) -> Array:
        """Benefits less premiums; a difference that is only rounding, as at issue, is 0."""
        benefits = total([amount * self.mean(valued.values, index) for valued, amount in holdings])
        reserve = benefits - premium * self.mean(self.premium_leg.values, index)
        return reserve * (np.abs(reserve) > _ROUNDING * np.abs(benefits)) + 0.0

    @cached_property
    def net_holdings(self) -> list[Holding]:
        """The positions again, from benefits net of their own premiums: most then hold a single leg."""
        premium, holdings = self.premium_leg, []
        for valued, amount in self.benefits:
            rate = self.per_premium(valued.values[0][0])
            values = [own - rate * paid for own, paid in zip(valued.values, premium.values, strict=True)]
            holdings.append(Holding(valued._replace(values=values), amount))
        if (shortfall := self.equivalence_premium - self.premium).any():
            holdings.append(Holding(premium, shortfall))
        return holdings

    def variance_runoff(self) -> Array:
        """D_t (Romer 1979, eq. 13) as a quadratic form in the amounts, plus the spread between states."""
        chain, holdings, index = self.chain, self.net_holdings, self.index(self.chunk.risk_year)
        at_risk = [sums_at_risk(chain, [v[1:] for v in h.valued.values], h.valued.leg.on_move) for h in holdings]
        variance = np.zeros(len(index))
        for a, b in combinations_with_replacement(range(len(holdings)), 2):
            covariance = roll_back(chain, one_year_covariance(chain, at_risk[a], at_risk[b]), chain.discount**2)
            variance += (1 + (a != b)) * holdings[a].amount * holdings[b].amount * self.mean(covariance, index)
        if len(weights := self.state_weights(index)) > 1:
            mean = self.reserve(self.benefits, self.premium, index)
            for state, weight in weights.items():
                own = total([amount * valued.values[state].take(index) for valued, amount in holdings])
                variance += weight * (own - mean) ** 2
        return np.maximum(variance, 0)
