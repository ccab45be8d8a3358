"""A contract's payments by month of the policy year, from the same description as its reserve.

Arrays run over the month, the policy year and the *variants*: the distinct cells and amounts of some positions.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.anniversaries import interpolated, unearned
from lifeclose.actuarial.arrays import Array, Integers, total, total_by
from lifeclose.actuarial.balance_sheet import surrender_share
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.best_estimate.assumptions import Assumptions, by_policy_year
from lifeclose.actuarial.chain import Cause, Contract, Leg
from lifeclose.actuarial.costs import reserve_parts
from lifeclose.actuarial.policies import policy_years
from lifeclose.actuarial.pricing import Holding, Priced
from lifeclose.actuarial.shapes import scaled

# By source and target, the chance of a month's step.
Steps = dict[tuple[int, int], Array]
_MONTH = np.arange(12)[:, None, None]


class Stream(NamedTuple):
    """By the state at a month's start, what is expected at that start or, `at_end`, at its end.

    `weight` names the amount of each row that it is a multiple of.
    """

    kind: str
    weight: str
    at_end: bool
    by_state: dict[int, Any]


class Variants:
    """Some of a chunk's positions, each standing for those of its cell that hold the same amounts."""

    def __init__(self, priced: Priced, positions: Integers, years: int) -> None:
        self.priced, self.positions, self.years = priced, positions, years
        self.cell = priced.chunk.cell[positions]
        self.policies = priced.chunk.positions[positions]
        self.covered = policy_years(years) < self.policies.cover_term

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
        product, elapsed = self.priced.chunk.product, (_MONTH + 1) / 12
        if product.surrender is None:
            return {}
        benefits, costs, premium = reserve_parts(self.priced, product.surrender.of)
        paid = [Holding(self.priced.premium_leg, premium)]
        share = surrender_share(product, policy_years(self.years) + elapsed, self.policies.deferment)

        def held(holdings: list[Holding], state: int, years_on: int | None = None) -> Any:
            units = [v.leg.due.get(state, 0) if years_on is None else v.values[state][years_on:] for v, _ in holdings]
            return total(
                [self.of_cells(unit) * h.amount[self.positions] for unit, h in zip(units, holdings, strict=True)]
            )

        values = {}
        for state in self.priced.chain.states:
            now, later = (held([*benefits, *costs], state, on) - held(paid, state, on) for on in (0, 1))
            reserve = interpolated(now, later, elapsed) + unearned(elapsed, self.policies.frequency) * held(paid, state)
            reserve -= unearned(elapsed, 1) * held(costs, state)
            reserve -= unearned(elapsed, self.policies.annuity_frequency) * held(benefits, state)
            values[state] = np.maximum(share * reserve, 0)
        return values


class MonthlyContract:
    """`contract` is described on a basis with twelve steps a year."""

    def __init__(self, variants: Variants, contract: Contract, basis: Basis, expected: Assumptions) -> None:
        self.variants, self.contract, self.expected = variants, contract, expected
        self.chain = contract.accrual.chain if contract.accrual else contract.chain
        self.legs = {"annuity": contract.accrual.leg} if contract.accrual else contract.benefits
        self.chances = [variants.of_cells(move.probability) for move in self.chain.moves]
        self.living = range(len(contract.survivors or self.chain.stay))
        self.lapse = self._lapse(basis) if expected.lapse else None

    def _lapse(self, basis: Basis) -> Array:
        """Nobody lapses in the month before the maturity, or before an annuity starts."""
        variants, product = self.variants, self.variants.priced.chunk.product
        rate = basis.per_step(by_policy_year(self.expected.lapse, variants.years))
        return rate * (12 * policy_years(variants.years) + _MONTH + 1 < product.months_to_lapse_in(variants.policies))

    def _moves(self, *, in_amounts: bool) -> Steps:
        steps: Steps = {(state, state): self.variants.of_cells(stay) for state, stay in enumerate(self.chain.stay)}
        for move, chance in zip(self.chain.moves, self.chances, strict=True):
            if move.target is not None:
                factor = self.variants.of_cells(move.factor) if in_amounts and move.factor is not None else None
                steps[move.source, move.target] = steps.get((move.source, move.target), 0) + scaled(chance, factor)
        return steps

    def steps(self, month: int, *, in_amounts: bool) -> Steps:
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

    def amounts(self) -> Iterator[Stream]:
        variants, priced = self.variants, self.variants.priced
        for column, leg in self.legs.items():
            weight = "benefit" if column == "annuity" else "with_bonus"
            yield from self._of_a_leg(leg, priced.holdings[column].amount[variants.positions], weight)
        if self.contract.refund:
            yield from self._of_a_leg(self.contract.refund, priced.premiums.gross[variants.positions], "benefit")
        if self.lapse is not None and variants.surrender_values:
            paid = {state: self.lapse * variants.surrender_values[state] for state in self.living}
            yield Stream("surrenders", "benefit", True, self._after_the_moves(paid))
        if not self.contract.accrual:
            share = self._instalments(self.contract.premium, _MONTH)
            due = {state: variants.of_cells(amount) * share for state, amount in self.contract.premium.due.items()}
            yield Stream("premiums", "premium", False, due)
            if any(self.expected.commission):
                rate = by_policy_year(self.expected.commission, variants.years)
                yield Stream("commissions", "premium", False, {state: rate * paid for state, paid in due.items()})

    def _instalments(self, leg: Leg, months: Any) -> Array:
        frequency = 1 if leg.frequency is None else self.variants.of_cells(leg.frequency)
        return (months % (12 // frequency) == 0) / frequency

    def _of_a_leg(self, leg: Leg, amount: Array, weight: str) -> Iterator[Stream]:
        variants = self.variants
        due = {state: variants.of_cells(unit) * amount for state, unit in leg.due.items()}
        arrears = 0 if leg.arrears is None else variants.of_cells(leg.arrears)
        share = self._instalments(leg, _MONTH) * (1 - arrears)
        for kind, years in (("annuities", variants.covered), ("maturities", ~variants.covered)):
            if own := {state: paid * share for state, whole in due.items() if (paid := whole * years).any()}:
                yield Stream(kind, weight, False, own)
        if leg.arrears is not None:
            # The leg's payments on moves only stand for the year's last instalment.
            share = self._instalments(leg, _MONTH + 1) * arrears
            yield Stream("annuities", weight, True, self._after_the_moves({s: paid * share for s, paid in due.items()}))
            return
        for kind, by_death in (("death_benefits", True), ("maturities", False)):
            moves = [number for number in leg.on_move if (self.chain.moves[number].cause is Cause.DEATH) == by_death]
            if moves:
                yield Stream(
                    kind, weight, True, self._on_moves({n: variants.of_cells(leg.on_move[n]) * amount for n in moves})
                )

    def numbers(self) -> Iterator[Stream]:
        """The policies in force and the deaths, on which the expenses fall."""
        variants, is_on_lives = self.variants, self.contract.survivors is not None
        running = {
            state: variants.covered if state in self.living else variants.covered & (variants.of_cells(stay) > 0)
            for state, stay in enumerate(self.chain.stay)
        }
        yield Stream("in_force", "count", False, running)
        if self.expected.per_claim:
            deaths = {
                number: variants.covered
                for number, move in enumerate(self.chain.moves)
                if move.cause is Cause.DEATH and move.source in self.living and (move.is_exit or is_on_lives)
            }
            yield Stream("deaths", "count", True, self._on_moves(deaths))

    def overdue(self, variant: Integers, month: Integers, weights: dict[int, Any]) -> Any:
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
