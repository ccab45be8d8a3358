"""The years that lie ahead of some positions, counted from each one's own risk year."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers, total_by
from lifeclose.actuarial.chain import Chain
from lifeclose.actuarial.contracts import cost_of_a_cell
from lifeclose.actuarial.pricing import Holding, Priced, ValuedLeg
from lifeclose.actuarial.recursion import sums_at_risk

_WINDOW_ELEMENTS = 60_000
_FEWEST_POSITIONS = 256


class YearsAhead:
    """Arrays have one row for each year from the risk year, and one column for each position."""

    def __init__(self, priced: Priced, years: int, positions: Integers | slice = slice(None)) -> None:
        self.priced, self.years, self.positions = priced, years, positions
        self.index = priced.index(priced.chunk.risk_year[positions] + np.arange(years)[:, None], positions)
        self.start = priced.state_weights(self.index[0])
        self.chain = self.follow(priced.chain)

    def follow(self, chain: Chain) -> Chain:
        """A chain of the same cells, as the positions meet it."""
        moves = [
            move._replace(
                probability=move.probability.take(self.index),
                factor=None if move.factor is None or move.target is None else move.factor.take(self.index),
            )
            for move in chain.moves
        ]
        return Chain(chain.interest, [stay.take(self.index) for stay in chain.stay], moves)

    def amounts(self, holdings: list[Holding], part: Callable[[ValuedLeg], Mapping[int, Any]]) -> dict[int, Any]:
        """One part of each leg, times the amount held, summed by state or by move."""
        return total_by(
            (key, (unit if isinstance(unit, float) else unit.take(self.index)) * amount[self.positions])
            for valued, amount in holdings
            for key, unit in part(valued).items()
        )

    def reserves(self, years_on: int = 0) -> list[Array]:
        """By state, the reserve at the start of each year, or so many years later."""
        holdings = self.priced.net_holdings
        return list(self.amounts(holdings, lambda leg: dict(enumerate(v[years_on:] for v in leg.values))).values())

    @cached_property
    def next_reserves(self) -> list[Array]:
        return self.reserves(years_on=1)

    @cached_property
    def at_risk(self) -> list[Array]:
        on_move = self.amounts(self.priced.benefits, lambda valued: valued.leg.on_move)
        return sums_at_risk(self.chain, self.next_reserves, on_move, self.on_stay)

    @cached_property
    def on_stay(self) -> dict[int, Array]:
        return self.amounts(self.priced.benefits, lambda valued: valued.leg.on_stay)


def in_batches(priced: Priced, most_years: int | None = None) -> Iterator[YearsAhead]:
    """Every position, a few at a time, up to its end or for `most_years`."""
    chunk = priced.chunk
    left = np.minimum(chunk.years - chunk.risk_year, chunk.to_maturity + 1)
    if most_years is not None:
        left = np.minimum(left, most_years)
    longest_first = np.argsort(-left.astype(np.int16), kind="stable")
    budget = _WINDOW_ELEMENTS // cost_of_a_cell(chunk.product)
    while len(longest_first):
        years = int(left[longest_first[0]])
        size = max(budget // years, _FEWEST_POSITIONS)
        yield YearsAhead(priced, years, longest_first[:size])
        longest_first = longest_first[size:]
