"""The cash flows of some variants' rows, under one set of assumptions after another."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifeclose.actuarial.anniversaries import WHOLE_WITHIN, interpolated
from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.best_estimate.assumptions import Assumptions
from lifeclose.actuarial.best_estimate.monthly_paths import Paths, Tracks
from lifeclose.actuarial.best_estimate.monthly_payments import MonthlyContract, Stream, Variants
from lifeclose.actuarial.best_estimate.yield_curve import MONTHS
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.chain import Contract
from lifeclose.actuarial.policies import Policies
from lifeclose.summary.figure_columns import OUTGO

FLOWS = ("in_force", "premiums", *OUTGO)
# What each kind adds to the liability.
SIGNS = np.array([0 if kind == "in_force" else -1 if kind == "premiums" else 1 for kind in FLOWS])


def first_month(duration: Array) -> Integers:
    """M: the policy month in which the projection starts."""
    return np.ceil(12 * duration - WHOLE_WITHIN).astype(np.int64)


class Block:
    """Some variants with their rows. A projection is kept for all scenarios that differ only in expenses or curve."""

    def __init__(
        self,
        layout: Layout,
        policies: Policies,
        variants: Variants,
        rows: Integers,
        variant: Integers,
        contract_on: Callable[[Assumptions], Contract],
    ) -> None:
        self.variants, self.rows, self.variant, self.contract_on = variants, rows, variant, contract_on
        self.policies = policies[rows]
        self.month, priced = first_month(self.policies.duration), variants.priced
        self.tracks = Tracks(variant, self.month, len(variants.positions), len(priced.chain.stay))
        self.start = self._states(self.tracks.variant, 12 * self.tracks.year + self.tracks.month)
        position, count = layout.position[rows] - priced.chunk.span.start, self.policies.count
        size = layout.scale[rows] * count
        level = np.broadcast_to(priced.level(priced.contract.premium), len(priced.premium))[position]
        office = self.policies.shape("gross_premium") * count / level
        self.amounts = {
            "count": count,
            "benefit": size * self._earned(),
            "premium": np.where(np.isnan(office), priced.premiums.gross[position] * size, office),
            "net_premium": priced.premiums.net[position] * size,
        }
        self.weights = {name: self.tracks.total(amount) for name, amount in self.amounts.items()}
        self._projected: dict[tuple[Assumptions, bool], list[tuple[Stream, Array]]] = {}

    def _states(self, variant: Integers, month: Integers) -> dict[int, Any]:
        priced, (year, within) = self.variants.priced, np.divmod(month, 12)
        now, later = (priced.state_weights(priced.index(year + on, self.variants.positions[variant])) for on in (0, 1))
        return {state: interpolated(now[state], later[state], within / 12) for state in now}

    def _earned(self) -> Any:
        """Under a unit-credit method, the units earned by today."""
        priced, duration = self.variants.priced, self.policies.duration
        if priced.contract.accrual is None:
            return 1.0
        year, positions = duration.astype(np.int64), self.variants.positions[self.variant]
        now, later = (priced.contract.accrual.earned.take(priced.index(year + on, positions)) for on in (0, 1))
        return interpolated(now, later, duration - year)

    def may_lapse(self) -> Flags:
        product, policies = self.variants.priced.chunk.product, self.policies
        return ~product.has_stopped(policies.dead) & (self.month < product.months_to_lapse_in(policies))

    def row_values(self, expected: Assumptions, discount: Array) -> Array:
        """Each row's outgo less its income."""
        return self._project(expected, discount)

    def flows(self, expected: Assumptions, *, net: bool = False) -> Array:
        """As `Estimate.flows`. With `net`, the premiums are the net ones and nothing is spent on costs."""
        if (key := (_decrements(expected), net)) not in self._projected:
            self._project(expected, net=net)
        flows = np.zeros((len(FLOWS), 2, MONTHS))
        for stream, flow in self._projected[key]:
            if stream.weight == "count":
                flows[0, 0] += flow * (stream.kind == "in_force")
                flows[FLOWS.index("expenses"), int(stream.at_end)] += flow * _expense(stream, expected)
            elif stream.weight != ("premium" if net else "net_premium"):
                flows[FLOWS.index(stream.kind), int(stream.at_end)] += flow
        return flows

    def _project(self, expected: Assumptions, discount: Array | None = None, *, net: bool = False) -> Array:
        """With `discount` it gives each row's value, and the flows both net and with costs."""
        basis = expected.monthly(self.variants.priced.chunk.basis)
        monthly = MonthlyContract(self.variants, self.contract_on(expected), basis, expected)
        amounts, weights = dict(self.amounts), dict(self.weights)
        paid = [self._with_bonus(stream, expected.bonus_rate) for stream in monthly.amounts()]
        if expected.bonus_rate:
            amounts["with_bonus"] = amounts["benefit"] * (1 + expected.bonus_rate) ** -np.ceil(self.month / 12)
            weights["with_bonus"] = self.tracks.total(amounts["with_bonus"])
        if net or discount is not None:
            premiums = [stream._replace(weight="net_premium") for stream in paid if stream.kind == "premiums"]
            paid = [stream for stream in paid if not (net and stream.weight == "premium")] + premiums
        counted = [] if net else list(monthly.numbers())
        groups = [(True, paid), (False, counted)] if monthly.chain.has_factors else [(True, paid + counted)]

        overdue = monthly.overdue(self.variant, self.month, self._states(self.variant, self.month)) * amounts["benefit"]
        values = overdue * (12 * self.policies.duration < self.month - WHOLE_WITHIN)
        projected = [(Stream("annuities", "benefit", False, {}), values.sum() * (np.arange(MONTHS) == 0))]
        for in_amounts, streams in (group for group in groups if group[1]):
            paths = Paths(self.tracks, self.start, *(monthly.steps(month, in_amounts=in_amounts) for month in (0, 11)))
            worth = None if discount is None else np.array([_worth(stream, expected, discount) for stream in streams])
            flows, units = paths.project(streams, weights, worth)
            projected += zip(streams, flows, strict=True)
            for stream, unit in zip(streams, units, strict=True) if discount is not None else ():
                values = values + unit.take(self.tracks.slot) * amounts[stream.weight]
        for is_net in (net,) if discount is None else (True, False):
            self._projected[_decrements(expected), is_net] = projected
        return values

    def _with_bonus(self, stream: Stream, rate: float) -> Stream:
        """The growth from issue. A row's weight takes off that before its own month."""
        if stream.weight != "with_bonus" or not rate:
            return stream._replace(weight="benefit") if stream.weight == "with_bonus" else stream
        growth = (1 + rate) ** np.arange(1, self.variants.years + 1)[:, None]
        return stream._replace(by_state={state: paid * growth for state, paid in stream.by_state.items()})


def _decrements(expected: Assumptions) -> Assumptions:
    return Assumptions(expected.mortality, expected.mortality_scale, expected.lapse, bonus_rate=expected.bonus_rate)


def _expense(stream: Stream, expected: Assumptions) -> Array:
    today = expected.per_policy / 12 if stream.kind == "in_force" else expected.per_claim
    return today * (1 + expected.inflation) ** (np.arange(MONTHS) / 12)


def _worth(stream: Stream, expected: Assumptions, discount: Array) -> Array:
    """What a unit of the stream in each month adds to the liability."""
    factor = discount[1:] if stream.at_end else discount[:-1]
    if stream.weight == "count":
        return factor * _expense(stream, expected)
    return factor * SIGNS[FLOWS.index(stream.kind)] * (stream.weight != "net_premium")
