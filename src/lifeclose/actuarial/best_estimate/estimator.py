"""The best estimate of a layout's rows, with its cash flows, its stresses and the way to it from the reserve."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.best_estimate.assumptions import Assumptions, BestEstimateBasis
from lifeclose.actuarial.best_estimate.monthly_payments import Variants
from lifeclose.actuarial.best_estimate.scenarios import FLOWS, SIGNS, Block, first_month
from lifeclose.actuarial.best_estimate.yield_curve import MONTHS
from lifeclose.actuarial.cells import Layout, combined, numbered
from lifeclose.actuarial.chain import Contract
from lifeclose.actuarial.contracts import cost_of_a_cell, describe, years_to_run
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced

# Variants times years at a time: small enough for the processor's cache.
_BLOCK_ELEMENTS = 6_000


@dataclass
class Estimate:
    """A product's sums. `flows` are by kind, at the start or the end of a month, and by month.

    `way` has the liability after each step from the reserve, and `stressed` under each stress.
    """

    flows: Array = field(default_factory=lambda: np.zeros((len(FLOWS), 2, MONTHS)))
    way: dict[str, float] = field(default_factory=dict)
    stressed: dict[str, float] = field(default_factory=dict)

    def merge(self, other: "Estimate") -> None:
        self.flows += other.flows
        self.way = {step: amount + self.way.get(step, 0.0) for step, amount in other.way.items()}
        self.stressed = {name: amount + self.stressed.get(name, 0.0) for name, amount in other.stressed.items()}


def present_values(flows: Array, discount: Array) -> Array:
    """By kind and month."""
    return flows[:, 0] * discount[:-1] + flows[:, 1] * discount[1:]


def _liability(flows: Array, discount: Array) -> float:
    return float((SIGNS * present_values(flows, discount).sum(axis=1)).sum())


class Estimator:
    """Adds the chunks of one layout to `sums`, and their rows to `liability`. Only with `in_full` is there a way
    from the reserve, and are there stresses."""

    def __init__(self, layout: Layout, policies: Policies, best_estimate: BestEstimateBasis, *, in_full: bool) -> None:
        self.in_full = in_full
        self.layout, self.policies, self.best_estimate = layout, policies, best_estimate
        self.month = first_month(policies.duration)
        shifts = {0.0, *(stress.curve for stress in best_estimate.stresses.values())}
        self.discounts = {shift: best_estimate.curve.discount(shift) for shift in shifts}
        self.sums: dict[str, Estimate] = {}
        self.liability, self._may_lapse = np.zeros(len(policies)), np.zeros(len(policies), bool)

    def add(self, priced: Priced) -> None:
        chunk, expected = priced.chunk, self.best_estimate.by_product[priced.chunk.product.name]
        longest = int(years_to_run(chunk.product, expected.monthly(chunk.basis), chunk.cells).max())
        years, contracts = max(chunk.years, longest), dict[Any, Contract]()

        def contract_on(assumptions: Assumptions) -> Contract:
            if (key := assumptions[:2]) not in contracts:
                contracts[key] = describe(chunk.product, assumptions.monthly(chunk.basis), chunk.cells, years)
            return contracts[key]

        for variants, rows, variant in self._blocks(priced, years):
            block = Block(self.layout, self.policies, variants, rows, variant, contract_on)
            self.sums.setdefault(chunk.product.name, Estimate()).merge(self._estimate(block, expected))
            self._may_lapse[rows] = block.may_lapse() & bool(expected.lapse)

    def _blocks(self, priced: Priced, years: int) -> Iterator[tuple[Variants, Integers, Integers]]:
        chunk = priced.chunk
        amounts = [holding.amount for holding in priced.benefits] + list(priced.premiums) * bool(
            chunk.product.surrender
        )
        # A unit premium differs by position only in its last digits, where the amounts are the same.
        variant, example = numbered(
            combined([chunk.cell, *(np.round(amount, 13) for amount in amounts)]), in_order=True
        )
        position, rows = self.layout.rows_in(chunk.span)
        size = max(_BLOCK_ELEMENTS // (years * cost_of_a_cell(chunk.product)), 16)
        order = np.argsort((variant // size).astype(np.int16)[position], kind="stable")
        rows, own = rows[order], variant[position[order]]
        firsts = np.arange(0, len(example) + size, size)
        for first, (start, stop) in zip(firsts, pairwise(np.searchsorted(own // size, firsts // size)), strict=False):
            positions = example[first : first + size]
            needed = max(
                min(years, int(chunk.positions.term[positions].max()) + 2),
                int(self.month[rows[start:stop]].max()) // 12 + 1,
            )
            yield Variants(priced, positions, needed), rows[start:stop], own[start:stop] - first

    def _estimate(self, block: Block, expected: Assumptions) -> Estimate:
        discount = self.discounts[0.0]
        self.liability[block.rows] = block.row_values(expected, discount)
        if not self.in_full:
            return Estimate(block.flows(expected))
        tariff = block.variants.priced.chain.discount ** (np.arange(MONTHS + 1) / 12)
        mortality = Assumptions(expected.mortality, expected.mortality_scale)
        lapses = mortality._replace(lapse=expected.lapse)
        way = {
            "timing": _liability(block.flows(Assumptions(), net=True), tariff),
            "interest": _liability(block.flows(Assumptions(), net=True), discount),
            "mortality": _liability(block.flows(mortality, net=True), discount),
            "lapses": _liability(block.flows(lapses, net=True), discount),
            "bonuses": _liability(block.flows(lapses._replace(bonus_rate=expected.bonus_rate), net=True), discount),
        }
        stressed = {
            name: _liability(block.flows(stress.on(expected)), self.discounts[stress.curve])
            for name, stress in self.best_estimate.stresses.items()
        }
        return Estimate(block.flows(expected), way, stressed)

    def add_mass_lapses(self, surrender_value: Array | float) -> None:
        """Those leave whose surrender value is more than the office expects them to cost."""
        if not self.in_full:
            return
        strain = np.maximum(surrender_value - self.liability, 0) * self._may_lapse
        by_product = np.bincount(self.policies.product, strain, len(self.layout.products))
        for product, amount in zip(self.layout.products, by_product, strict=True):
            if product.name in self.sums:
                for name, stress in self.best_estimate.stresses.items():
                    self.sums[product.name].stressed[name] += stress.mass_lapse * float(amount)
