"""A contract's payments by month of the policy year, from the same description as its reserve.

Arrays run over the month, the policy year and the *variants*: the distinct cells and amounts of some positions.
"""

from collections.abc import Collection, Iterator, Mapping
from copy import copy
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from lifeclose.actuarial.anniversaries import interpolated
from lifeclose.actuarial.arrays import Array, Integers, share_of, total, total_by
from lifeclose.actuarial.best_estimate.assumptions import Assumptions, by_policy_year
from lifeclose.actuarial.chain import Cause, Contract, Leg
from lifeclose.actuarial.pricing import Priced
from lifeclose.actuarial.shapes import scaled
from lifeclose.actuarial.surrender_values import surrender_values

if TYPE_CHECKING:
    from lifeclose.actuarial.best_estimate.single_steps import SingleSteps

# By source and target, the chance of a month's step.
Steps = dict[tuple[int, int], Array]


class Amount(Enum):
    """What each row holds of a stream. `POLICIES` is their number, on which the expenses fall."""

    BENEFIT = auto()
    WITH_BONUS = auto()
    PREMIUM = auto()
    NET_PREMIUM = auto()
    POLICIES = auto()


class Stream(NamedTuple):
    """By the state at a month's start, what is expected at that start or, `at_end`, at its end.

    It is a multiple of each row's `amount`.
    """

    kind: str
    amount: Amount
    at_end: bool
    by_state: dict[int, Any]


class Variants:
    """Some of a chunk's positions, each standing for those of its cell that hold the same amounts."""

    def __init__(self, priced: Priced, positions: Integers, years: int) -> None:
        self.priced, self.positions, self.years = priced, positions, years
        self.cell = priced.chunk.cell[positions]
        self.month, self.year = np.arange(12)[:, None, None], np.arange(years)[:, None]
        policies = priced.chunk.positions[positions]
        self.covered = self.year < policies.cover_term
        self.months_to_lapse_in = priced.chunk.product.months_to_lapse_in(policies)

    def of_cells(self, array: Any) -> Any:
        """An array by year and cell, or by cell alone. Nothing is due in the years that it lacks."""
        if np.ndim(array) == 0:
            return array
        own = array.take(self.cell, axis=-1, mode="clip")
        if own.ndim == 1 or len(own) >= self.years:
            return own[: self.years] if own.ndim == 2 else own
        return np.pad(own, ((0, self.years - len(own)), (0, 0)))

    @cached_property
    def surrender_values(self) -> dict[int, Array]:
        """By state, at the end of each month."""
        return surrender_values(self.priced, self.positions, self.years, (self.month + 1) / 12, self.of_cells)


class MonthlyContract:
    """`contract` is described on a basis with twelve steps a year. `variants` has the months that are wanted."""

    def __init__(self, variants: "Variants | SingleSteps", contract: Contract, expected: Assumptions) -> None:
        self.variants, self.contract, self.expected = variants, contract, expected
        self.chain = contract.accrual.chain if contract.accrual else contract.chain
        self.legs = {"annuity": contract.accrual.leg} if contract.accrual else contract.benefits
        self.stay = self._whole_stay = [variants.of_cells(stay) for stay in self.chain.stay]
        self.chances = [variants.of_cells(move.probability) for move in self.chain.moves]
        self.living = range(len(contract.survivors or self.chain.stay))
        self.lapse = self._lapse() if expected.lapse else None

    def _lapse(self) -> Array:
        """Nobody lapses in the month before the maturity, or before an annuity starts."""
        variants = self.variants
        rates = [1 - (1 - rate) ** (1 / 12) for rate in self.expected.lapse]
        is_in_time = 12 * variants.year + variants.month + 1 < variants.months_to_lapse_in
        return by_policy_year(rates, variants.year) * is_in_time

    def shortened_to(self, length: Array) -> Self:
        """For a step of a part of a month. The moves share the chance of leaving as they do in the whole month."""
        short = copy(self)
        short.stay = [stay**length for stay in self.stay]
        leaving = [share_of(1 - part, 1 - whole) for part, whole in zip(short.stay, self.stay, strict=True)]
        short.chances = [
            chance * leaving[move.source] for move, chance in zip(self.chain.moves, self.chances, strict=True)
        ]
        short.lapse = None if self.lapse is None else 1 - (1 - self.lapse) ** length
        return short

    def mixed_with(self, other: "MonthlyContract", share: Array) -> Self:
        """With the other's chances for that share of each step."""
        mixed = copy(self)
        mixed.stay = [interpolated(*both, share) for both in zip(self.stay, other.stay, strict=True)]
        mixed.chances = [interpolated(*both, share) for both in zip(self.chances, other.chances, strict=True)]
        return mixed

    def _moves(self, *, in_amounts: bool) -> Steps:
        steps: Steps = {(state, state): stay for state, stay in enumerate(self.stay)}
        for move, chance in zip(self.chain.moves, self.chances, strict=True):
            if move.target is not None:
                factor = self.variants.of_cells(move.factor) if in_amounts and move.factor is not None else None
                steps[move.source, move.target] = steps.get((move.source, move.target), 0) + scaled(chance, factor)
        return steps

    def steps(self, month: int | slice, *, in_amounts: bool) -> Steps:
        """The moves at that month's end, and then the lapses."""
        return {
            (source, target): chance
            if self.lapse is None or target not in self.living
            else chance * (1 - self.lapse[month])
            for (source, target), chance in self._moves(in_amounts=in_amounts).items()
        }

    def _after_the_moves(self, by_state: dict[int, Any]) -> dict[int, Any]:
        moves = self._moves(in_amounts=True).items()
        return total_by((source, chance * by_state[target]) for (source, target), chance in moves if target in by_state)

    def _on_moves(self, amounts: dict[int, Any]) -> dict[int, Any]:
        return total_by((self.chain.moves[move].source, self.chances[move] * paid) for move, paid in amounts.items())

    def streams(self, amounts: Collection[Amount]) -> list[Stream]:
        """Those that are multiples of these amounts."""
        streams = list(self._benefits()) if Amount.BENEFIT in amounts else []
        if not self.contract.accrual:
            streams += self._premiums(amounts)
        return streams + list(self._numbers()) if Amount.POLICIES in amounts else streams

    def _benefits(self) -> Iterator[Stream]:
        variants, priced, bonus_rate = self.variants, self.variants.priced, self.expected.bonus_rate
        for column, leg in self.legs.items():
            held = priced.holdings[column].amount[variants.positions]
            if bonus_rate and column != "annuity":
                yield from self._of_a_leg(leg, held, Amount.WITH_BONUS, (1 + bonus_rate) ** (variants.year + 1.0))
            else:
                yield from self._of_a_leg(leg, held, Amount.BENEFIT)
        if self.contract.refund:
            yield from self._of_a_leg(self.contract.refund, priced.premiums.gross[variants.positions], Amount.BENEFIT)
        if self.lapse is not None and variants.surrender_values:
            paid = {state: self.lapse * variants.surrender_values[state] for state in self.living}
            yield Stream("surrenders", Amount.BENEFIT, True, self._after_the_moves(paid))

    def _premiums(self, amounts: Collection[Amount]) -> Iterator[Stream]:
        variants, premium = self.variants, self.contract.premium
        share = self._instalments(premium, variants.month)
        due = {state: variants.of_cells(amount) * share for state, amount in premium.due.items()}
        for amount in (Amount.PREMIUM, Amount.NET_PREMIUM):
            if amount in amounts:
                yield Stream("premiums", amount, False, due)
        if any(self.expected.commission) and Amount.PREMIUM in amounts:
            rate = by_policy_year(self.expected.commission, variants.year)
            yield Stream("commissions", Amount.PREMIUM, False, {state: rate * paid for state, paid in due.items()})

    def _instalments(self, leg: Leg, months: Any) -> Array:
        frequency = 1 if leg.frequency is None else self.variants.of_cells(leg.frequency)
        return (months % (12 // frequency) == 0) / frequency

    def _of_a_leg(self, leg: Leg, held: Array, weight: Amount, growth: Array | None = None) -> Iterator[Stream]:
        variants, amount = self.variants, scaled(held, growth)
        due = {state: variants.of_cells(unit) * amount for state, unit in leg.due.items()}
        arrears = 0 if leg.arrears is None else variants.of_cells(leg.arrears)
        share = self._instalments(leg, variants.month) * (1 - arrears)
        for kind, years in (("annuities", variants.covered), ("maturities", ~variants.covered)):
            if own := {state: paid * share for state, whole in due.items() if (paid := whole * years).any()}:
                yield Stream(kind, weight, False, own)
        if leg.arrears is not None:
            # The leg's payments on moves only stand for the year's last instalment.
            share = self._instalments(leg, variants.month + 1) * arrears
            yield Stream("annuities", weight, True, self._after_the_moves({s: paid * share for s, paid in due.items()}))
            return
        for kind, by_death in (("death_benefits", True), ("maturities", False)):
            moves = [number for number in leg.on_move if (self.chain.moves[number].cause is Cause.DEATH) == by_death]
            if moves:
                yield Stream(
                    kind, weight, True, self._on_moves({n: variants.of_cells(leg.on_move[n]) * amount for n in moves})
                )

    def _numbers(self) -> Iterator[Stream]:
        """The policies in force and the deaths, on which the expenses fall."""
        variants, is_on_lives = self.variants, self.contract.survivors is not None
        running = {
            state: variants.covered if state in self.living else variants.covered & (stay > 0)
            for state, stay in enumerate(self._whole_stay)
        }
        yield Stream("in_force", Amount.POLICIES, False, running)
        if self.expected.per_claim:
            deaths = {
                number: variants.covered
                for number, move in enumerate(self.chain.moves)
                if move.cause is Cause.DEATH and move.source in self.living and (move.is_exit or is_on_lives)
            }
            yield Stream("deaths", Amount.POLICIES, True, self._on_moves(deaths))

    def overdue(self, variant: Integers, month: Integers, weights: Mapping[int, Any]) -> Any:
        """The instalment in arrears that falls at the start of each row's first month, if one does."""
        leg = self.legs.get("annuity")
        if leg is None or leg.arrears is None:
            return 0.0
        variants, year = self.variants, np.maximum(month - 1, 0) // 12
        frequency = variants.of_cells(leg.frequency)[variant]
        due = total(
            [weights[s] * variants.of_cells(unit)[year, variant] for s, unit in leg.due.items() if s in weights]
        )
        amount = variants.priced.holdings["annuity"].amount[variants.positions] * variants.of_cells(leg.arrears)
        return due * amount[variant] * (month % (12 // frequency) == 0) / frequency
