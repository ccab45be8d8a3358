"""A chunk's contract, valued for each cell, and read off at each position."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers, share_of, total
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.cells import Chunk
from lifeclose.actuarial.chain import Amounts, Chain, Contract, Leg
from lifeclose.actuarial.contracts import describe
from lifeclose.actuarial.policies import FOR_LIFE, policy_years
from lifeclose.actuarial.recursion import (
    one_year_covariance,
    paid_in_advance,
    present_values,
    roll_back,
    roll_forward,
    sums_at_risk,
)

_ROUNDING = 1e-14
# Premiums for life count as so many, where alpha is of all premiums.
_YEARS_FOR_LIFE = 35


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


def _normal_cost(contract: Contract, pension: ValuedLeg) -> Leg:
    """v·Σ w·L − V, from what is not yet earned of the pension's value."""
    assert contract.accrual is not None
    chain, (unit_chain, unit, earned, working, states) = contract.chain, contract.accrual
    others = {state: value for state, value in enumerate(pension.values) if state not in states}
    own = replace(unit, due={state: unit.due[state] for state in states})
    values = present_values(unit_chain, own, paid_in_advance(unit_chain, own, chain.discount), others)
    unearned = {state: (pension.values[state][:-1] - earned * values[state][:-1]) * working for state in states}
    due: dict[int, Any] = {}
    for state in states:
        going_on = [(chain.stay[state], state), *((m.probability, m.target) for _, m in chain.moves_from(state))]
        due[state] = unearned[state].copy()
        due[state][:-1] -= chain.discount * total([w[:-1] * unearned[to][1:] for w, to in going_on if to in unearned])
    return Leg(due)


class Premiums(NamedTuple):
    """By position: the net premium, the gross one, and what the Zillmer reserve's has beyond the net."""

    net: Array
    gross: Array
    zillmer: Array


class Unsolvable(ArithmeticError):
    """Its argument is a position, or later a row, whose refunds and costs take the whole of any premium."""


class Priced:
    """Each position as a linear combination of its cell's legs.

    With another `basis`, the premiums are held at those of `fixed`.
    """

    def __init__(self, chunk: Chunk, basis: Basis | None = None, fixed: "Priced | None" = None) -> None:
        self.chunk = chunk
        self.contract = contract = describe(chunk.product, basis or chunk.basis, chunk.cells, chunk.years)
        self.chain = contract.chain
        self.holdings = {
            column: Holding(value_leg(self.chain, leg), self._stated(column) / self.level(leg))
            for column, leg in contract.benefits.items()
        }
        self.benefits = list(self.holdings.values())
        premium = _normal_cost(contract, self.benefits[0].valued) if contract.accrual else contract.premium
        self.premium_leg = value_leg(self.chain, premium)
        self.refund = value_leg(self.chain, contract.refund) if contract.refund else None
        self.premiums: Premiums
        if fixed and not contract.accrual:
            change = fixed.level(fixed.contract.premium) / self.level(premium)
            self.premiums = Premiums(*(part * change for part in fixed.premiums))
        else:
            self.premiums = self._solved()
        self.premium = self.premiums.net
        self.benefits += [Holding(self.refund, self.premiums.gross)] if self.refund else []

    def _stated(self, column: str) -> Array:
        positions = self.chunk.positions
        return (positions.shapes[column] if column in positions.shapes else getattr(positions, column)).astype(
            np.float64
        )

    def level(self, leg: Leg) -> Any:
        """What a unit of the leg is in the year for which each position states its amounts."""
        if leg.level is None:
            return 1.0
        year = np.minimum(self.chunk.positions.shape("stated_in"), self.chunk.years - 1).astype(np.int64)
        return np.broadcast_to(leg.level, self.chain.stay[0].shape)[year, self.chunk.cell]

    def _solved(self) -> Premiums:
        """By equivalence, with the refund among the benefits, unless the row gives a premium."""
        product, positions, level = self.chunk.product, self.chunk.positions, self.level(self.contract.premium)
        net = self.premium_for(self.benefits)
        if self.contract.accrual:
            return Premiums(net, net, 0 * net)
        payable = self.premium_leg.values[0][0].take(self.chunk.cell) > 0
        given, office = positions.net_premium / level, positions.shape("gross_premium") / level
        is_given, costs = ~np.isnan(given) & payable, product.costs
        refund = self.premium_for([Holding(self.refund, np.ones_like(net))]) if self.refund else 0.0
        first_year = self.per_premium(np.ones(len(self.chunk.cells))).take(self.chunk.cell) if costs else 0.0
        kept: Any
        if costs and product.loading is None:
            of_sum, of_premiums = self.cost_bases
            needed = (
                self.premium_for([*self.loaded(self.benefits), self.running_costs]) + costs.alpha * of_sum * first_year
            )
            kept = 1 - costs.beta - costs.alpha * of_premiums * first_year - refund
        else:
            needed = (1 + (product.loading or 0)) * np.where(is_given, given, net)
            kept = 1 - (1 + (product.loading or 0)) * refund * ~is_given
        if (impossible := (kept < 1e-6) & np.isnan(office) & payable).any():
            raise Unsolvable(self.chunk.span.start + int(impossible.argmax()))
        gross = np.where(np.isnan(office), needed / np.maximum(kept, 1e-6), office) * payable
        zillmer = costs.zillmer * (self.cost_bases[0] + self.cost_bases[1] * gross) * first_year if costs else 0 * net
        return Premiums(np.where(is_given, given, net + refund * gross), gross, zillmer)

    @cached_property
    def _first_sum(self) -> Array:
        held = self.holdings.get("sum_insured")
        return held.amount if held else self._stated("sum_insured")

    @cached_property
    def cost_bases(self) -> tuple[Any, Any]:
        """What alpha is a share of: an amount, and a number of gross premiums."""
        positions, costs = self.chunk.positions, self.chunk.product.costs
        if costs and costs.alpha_of == "premiums":
            years = np.where(positions.premium_term == FOR_LIFE, _YEARS_FOR_LIFE, positions.premium_term)
            rise = positions.shape("premium_escalation")
            return 0.0, np.where(rise == 0, years, np.expm1(np.log1p(rise) * years) / np.where(rise == 0, 1, rise))
        return self._first_sum, 0.0

    @cached_property
    def running_costs(self) -> Holding:
        """Gamma. A guarantee that goes on after the last death is no cover."""
        costs, survivors = self.chunk.product.costs, self.contract.survivors
        states = range(len(survivors)) if survivors and not self.chunk.product.kind.outlives else self.chain.states
        due = policy_years(self.chunk.years) < self.chunk.cells.cover_term
        return Holding(
            value_leg(self.chain, Leg(dict.fromkeys(states, due))), (costs.gamma if costs else 0) * self._first_sum
        )

    def loaded(self, holdings: Iterable[Holding]) -> list[Holding]:
        """With the cost of paying out the annuity."""
        annuity, costs = self.holdings.get("annuity"), self.chunk.product.costs
        return [h._replace(amount=h.amount * (1 + costs.of_annuity)) if h is annuity and costs else h for h in holdings]

    def per_premium(self, value_at_issue: Array) -> Array:
        """The yearly premium that is worth a cell's value at issue; 0 where no premium is payable."""
        return share_of(value_at_issue, self.premium_leg.values[0][0])

    def _premium_rate(self, valued: ValuedLeg) -> Array:
        """By cell, the premium that pays for one unit of a leg. The normal cost is per unit already."""
        if self.contract.accrual or not valued.leg.is_funded:
            return np.full(len(self.chunk.cells), float(valued.leg.is_funded))
        return self.per_premium(valued.values[0][0])

    def premium_for(self, holdings: Iterable[Holding]) -> Array:
        return total([self._premium_rate(valued).take(self.chunk.cell) * amount for valued, amount in holdings])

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
        for chance in occupancy[len(self.contract.survivors) :]:
            chance[:] = self._has_stopped
        for chance, alive in zip(occupancy, self.contract.survivors, strict=False):
            chance *= (alive & cells.dead == 0) & (~alive & cells.alive == 0)
            # Where no such state can be reached any more, all who are not known to be dead are alive.
            chance += 1e-300 * (alive == self.contract.survivors[0] & ~cells.dead)
        whole = total(occupancy)
        return [chance / whole for chance in occupancy]

    @cached_property
    def _has_stopped(self) -> Flags:
        return self.chunk.product.has_stopped(self.chunk.cells.dead)

    def state_weights(self, index: Integers) -> dict[int, Any]:
        """The position's state, or the mix of Beinhauer's E(· | T > t) (4.1) where it is not known."""
        if self.contract.survivors is None or (len(self.contract.survivors) == 1 and not self._has_stopped.any()):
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
            rate = self._premium_rate(valued)
            values = [own - rate * paid for own, paid in zip(valued.values, premium.values, strict=True)]
            holdings.append(Holding(valued._replace(values=values), amount))
        if (np.abs(shortfall := self.equivalence_premium - self.premium) > _ROUNDING * self.premium).any():
            holdings.append(Holding(premium, shortfall))
        return holdings

    def variance_runoff(self) -> Array:
        """D_t (Romer 1979, eq. 13) as a quadratic form in the amounts, plus the spread between states."""
        chain, holdings, index = self.chain, self.net_holdings, self.index(self.chunk.risk_year)
        at_risk = [
            sums_at_risk(chain, [v[1:] for v in h.valued.values], h.valued.leg.on_move, h.valued.leg.on_stay)
            for h in holdings
        ]
        variance = np.zeros(len(index))
        for a, b in combinations_with_replacement(range(len(holdings)), 2):
            covariance = roll_back(
                chain, one_year_covariance(chain, at_risk[a], at_risk[b]), chain.discount**2, power=2
            )
            variance += (1 + (a != b)) * holdings[a].amount * holdings[b].amount * self.mean(covariance, index)
        if len(weights := self.state_weights(index)) > 1:
            mean = self.reserve(self.benefits, self.premium, index)
            for state, weight in weights.items():
                own = total([amount * valued.values[state].take(index) for valued, amount in holdings])
                variance += weight * (own - mean) ** 2
        return np.maximum(variance, 0)
