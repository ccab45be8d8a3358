"""The best estimate of a layout's rows, with its cash flows, its scenarios and the bridge to it from the reserve."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.best_estimate.assumptions import Assumptions, BestEstimateBasis
from lifeclose.actuarial.best_estimate.cohorts import Cohorts, first_month
from lifeclose.actuarial.best_estimate.monthly_payments import Variants
from lifeclose.actuarial.best_estimate.policy_counts import policies_by_row
from lifeclose.actuarial.best_estimate.projection import AT_END, AT_START, FLOWS, SIGNS, TIMES, Projection
from lifeclose.actuarial.best_estimate.yield_curve import MONTHS
from lifeclose.actuarial.cells import Layout, combined, numbered
from lifeclose.actuarial.chain import Contract
from lifeclose.actuarial.contracts import cost_of_a_cell, describe, years_to_run
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced
from lifeclose.actuarial.scenario import Scenario
from lifeclose.actuarial.scheme_flows import SchemeProjection

AnyProjection = Projection | SchemeProjection

# Variants times years at a time: small enough for the processor's cache.
_BLOCK_ELEMENTS = 6_000


@dataclass
class Estimate:
    """A product's sums. `flows` and their present values `worth` are by kind and month.

    `timed` has by kind the present values times their years from today. `bridge` has the liability after each step
    from the reserve, and `stressed` under each sensitivity.
    """

    flows: Array = field(default_factory=lambda: np.zeros((len(FLOWS), MONTHS)))
    worth: Array = field(default_factory=lambda: np.zeros((len(FLOWS), MONTHS)))
    timed: Array = field(default_factory=lambda: np.zeros(len(FLOWS)))
    bridge: dict[str, float] = field(default_factory=dict)
    stressed: dict[str, float] = field(default_factory=dict)

    def merge(self, other: "Estimate") -> None:
        months = other.flows.shape[1]
        self.flows[:, :months] += other.flows
        self.worth[:, :months] += other.worth
        self.timed += other.timed
        self.bridge = {step: amount + self.bridge.get(step, 0.0) for step, amount in other.bridge.items()}
        self.stressed = {name: amount + self.stressed.get(name, 0.0) for name, amount in other.stressed.items()}


def present_values(flows: Array, discount: Array) -> Array:
    """By kind and month. `discount` is at `TIMES`."""
    parts, months = len(flows), flows.shape[-1]
    factors = discount[:parts, None, : months + 1]
    return (flows[:, :, AT_START] * factors[..., :-1] + flows[:, :, AT_END] * factors[..., 1:]).sum(axis=0)


def _liability(flows: Array, discount: Array) -> float:
    return float(SIGNS @ present_values(flows, discount).sum(axis=1))


class Estimator:
    """Adds the chunks of one layout to `sums`, and their rows to `liability`.

    Only with `in_full` is there a bridge from the reserve, and are there sensitivities and shocks for capital.
    """

    def __init__(self, layout: Layout, policies: Policies, best_estimate: BestEstimateBasis, *, in_full: bool) -> None:
        self.in_full = in_full
        self.layout, self.policies, self.best_estimate = layout, policies, best_estimate
        self.month, self.counted = first_month(policies.duration), policies_by_row(policies)
        shifts = {0.0, *(stress.interest for stress in best_estimate.stresses.values())}
        self.discounts = {shift: best_estimate.curve.discount_at(TIMES, shift) for shift in shifts}
        self.sums: dict[str, Estimate] = {}
        self.liability = np.zeros(len(policies))
        self._capital_shocks = best_estimate.capital_shocks if in_full else {}
        self._changes = {name: np.zeros(len(policies)) for name in self._capital_shocks}
        # Whether a row's contract can be given up today, and whether lapses are expected of it.
        self._can_lapse, self._has_lapses = np.zeros((2, len(policies)), bool)

    def add(self, priced: Priced) -> None:
        chunk, expected = priced.chunk, self.best_estimate.of(priced.chunk.product)
        longest = int(years_to_run(chunk.product, expected.monthly(chunk.basis), chunk.cells).max())
        years, contracts = max(chunk.years, longest), dict[Assumptions, Contract]()
        if chunk.product.counts_from_today:
            members = SchemeProjection(self.layout, self.policies, self.counted, priced, years)
            self.sums.setdefault(chunk.product.name, Estimate()).merge(self._estimate(members, expected))
            return

        def contract_on(assumptions: Assumptions) -> Contract:
            if (tables := assumptions.of_the_tables()) not in contracts:
                contracts[tables] = describe(chunk.product, tables.monthly(chunk.basis), chunk.cells, years)
            return contracts[tables]

        for variants, rows, variant in self._blocks(priced, years):
            duration = self.policies.duration[rows]
            cohorts = Cohorts(variant, duration, short_first_step=self.best_estimate.short_first_step)
            projection = Projection(self.layout, self.policies, self.counted, variants, rows, cohorts, contract_on)
            self.sums.setdefault(chunk.product.name, Estimate()).merge(self._estimate(projection, expected))
            self._can_lapse[rows] = self._can_lapse_today(projection)
            self._has_lapses[rows] = bool(expected.lapse)

    def _blocks(self, priced: Priced, years: int) -> Iterator[tuple[Variants, Integers, Integers]]:
        """Some variants at a time, with their rows and each row's variant."""
        chunk = priced.chunk
        amounts = [holding.amount for holding in priced.benefits]
        if chunk.product.surrender:
            amounts += priced.premiums
        # A unit premium differs by position only in its last digits, where the amounts are the same.
        variant, example = numbered(
            combined([chunk.cell, *(np.round(amount, 13) for amount in amounts)]), in_order=True
        )
        position, rows = self.layout.rows_in(chunk.span)
        size = max(_BLOCK_ELEMENTS // (years * cost_of_a_cell(chunk.product)), 16)
        order = np.argsort((variant // size).astype(np.int16)[position], kind="stable")
        rows, own = rows[order], variant[position[order]]
        firsts = np.arange(0, len(example) + size, size)
        # A shock of the first twelve months takes up the later months a year on.
        years_from_today = 2 if self._capital_shocks else 1
        for first, (start, stop) in zip(firsts, pairwise(np.searchsorted(own // size, firsts // size)), strict=False):
            positions = example[first : first + size]
            needed = max(
                min(years, int(chunk.positions.term[positions].max()) + 2),
                int(self.month[rows[start:stop]].max()) // 12 + years_from_today,
            )
            yield Variants(priced, positions, needed), rows[start:stop], own[start:stop] - first

    def _estimate(self, projection: AnyProjection, expected: Assumptions) -> Estimate:
        discount = self.discounts[0.0]
        values = self.liability[projection.rows] = projection.row_values(expected, discount, also_net=self.in_full)
        flows = projection.flows(expected)
        estimate = Estimate(
            flows.sum(axis=(0, 2)), present_values(flows, discount), present_values(flows, discount * TIMES).sum(axis=1)
        )
        if not self.in_full:
            return estimate
        estimate.bridge = self._bridge(projection, expected)
        for name, shock in self._capital_shocks.items():
            if (shocked := self._row_values_under(shock, projection, expected)) is not None:
                self._changes[name][projection.rows] = shocked - values
        estimate.stressed = {
            name: _liability(projection.flows(expected.under(stress)), self.discounts[stress.interest])
            for name, stress in self.best_estimate.stresses.items()
        }
        return estimate

    def _bridge(self, projection: AnyProjection, expected: Assumptions) -> dict[str, float]:
        """The liability with net premiums, as one assumption after another becomes the expected one."""
        discount, on_the_basis = self.discounts[0.0], projection.net_flows(Assumptions())
        mortality = expected.of_the_tables()
        lapses = expected._replace(bonus_rate=0.0)
        return {
            "timing": _liability(on_the_basis, projection.variants.priced.chain.discount**projection.times),
            "interest": _liability(on_the_basis, discount),
            "mortality": _liability(projection.net_flows(mortality), discount),
            "lapses": _liability(projection.net_flows(lapses), discount),
            "bonuses": _liability(projection.net_flows(expected), discount),
        }

    def _row_values_under(self, shock: Scenario, projection: AnyProjection, expected: Assumptions) -> Array | None:
        """None where the shock changes nothing."""
        if shock.members_only and not projection.variants.priced.chunk.product.has_members:
            return None
        first_year, later = expected.in_the_first_year_under(shock), expected.under(shock)
        if first_year != later:
            return projection.row_values_after_a_year_of(first_year, later, self.discounts[0.0])
        return projection.row_values(later, self.discounts[0.0]) if later != expected else None

    def _can_lapse_today(self, projection: Projection) -> Flags:
        product, policies, cohorts = projection.variants.priced.chunk.product, projection.policies, projection.cohorts
        is_before_the_end = cohorts.month - cohorts.short_step < projection.variants.months_to_lapse_in[cohorts.variant]
        return is_before_the_end[cohorts.of_row] & ~product.has_stopped(policies.dead) & (not product.has_members)

    def finish(self, surrender_value: Array | float) -> dict[str, Array]:
        """The rows' columns. `shock_NAME` is the change in the best estimate, which a policy's parts may offset."""
        self.add_mass_lapses(surrender_value)
        changes = dict(self._changes)
        for name, shock in self._capital_shocks.items():
            if shock.mass_lapse:
                changes[name] = shock.mass_lapse * (surrender_value - self.liability) * self._can_lapse
        return {"best_estimate": self.liability} | {f"shock_{name}": change for name, change in changes.items()}

    def add_mass_lapses(self, surrender_value: Array | float) -> None:
        """For the sensitivities: those policies leave whose surrender value is more than they are expected to cost."""
        if not self.in_full:
            return
        strain, has_lapses = (surrender_value - self.liability) * self._can_lapse, self._has_lapses
        if (first := self.policies.first_parts()) is None:
            strain = np.maximum(strain, 0) * has_lapses
        else:
            strain *= (np.bincount(first, strain)[first] > 0) & (np.bincount(first, has_lapses)[first] > 0)
        numbers = np.bincount(self.policies.product, strain, len(self.layout.products))
        for product, amount in zip(self.layout.products, numbers, strict=True):
            if product.name in self.sums:
                for name, stress in self.best_estimate.stresses.items():
                    self.sums[product.name].stressed[name] += stress.mass_lapse * float(amount)
