"""The cash flows and the values of some variants' rows, under one set of assumptions after another."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.anniversaries import interpolated
from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.best_estimate.assumptions import Assumptions
from lifeclose.actuarial.best_estimate.cohorts import PARTS_OF_A_MONTH, Cohorts
from lifeclose.actuarial.best_estimate.monthly_paths import Paths, Tracks
from lifeclose.actuarial.best_estimate.monthly_payments import Amount, MonthlyContract, Stream, Variants
from lifeclose.actuarial.best_estimate.single_steps import Occupancy, SingleSteps, walk
from lifeclose.actuarial.best_estimate.yield_curve import MONTHS
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.chain import Contract
from lifeclose.actuarial.policies import Policies
from lifeclose.summary.figure_columns import OUTGO

FLOWS = ("in_force", "premiums", *OUTGO)
# What each kind adds to the liability.
SIGNS = np.array([0 if kind == "in_force" else -1 if kind == "premiums" else 1 for kind in FLOWS])
# In years from today, by part of a month and by month.
TIMES = (PARTS_OF_A_MONTH[:, None] + np.arange(MONTHS + 1)) / 12
AT_START, AT_END = 0, 1

_WITH_COSTS = frozenset({Amount.BENEFIT, Amount.WITH_BONUS, Amount.PREMIUM, Amount.POLICIES})
_NET = frozenset({Amount.BENEFIT, Amount.WITH_BONUS, Amount.NET_PREMIUM})


class _Flow(NamedTuple):
    """A stream's total over the rows, by part of a month and by month."""

    kind: str
    amount: Amount
    timing: int
    by_month: Array


class _Projected(NamedTuple):
    amounts: frozenset[Amount]
    flows: list[_Flow]


class Projection:
    """Of some variants with their rows. `counted` is the number of policies whose expenses each row bears.

    Flows are arrays by part of a month, kind, start or end of the month, and month. A projection is kept for all
    assumptions that differ only in their expenses.
    """

    def __init__(
        self,
        layout: Layout,
        policies: Policies,
        counted: Array,
        variants: Variants,
        rows: Integers,
        cohorts: Cohorts,
        contract_on: Callable[[Assumptions], Contract],
    ) -> None:
        self.variants, self.rows, self.cohorts, self.contract_on = variants, rows, cohorts, contract_on
        self.policies, priced = policies[rows], variants.priced
        self.months = min(12 * variants.years + 12, MONTHS)
        self.times = TIMES[: len(cohorts.shares), : self.months + 1]
        position, count = layout.position[rows] - priced.chunk.span.start, self.policies.count
        size = layout.scale[rows] * count
        level = np.broadcast_to(priced.level(priced.contract.premium), len(priced.premium))[position]
        office = self.policies.shape("gross_premium") * count / level
        benefit = size * self._earned()
        self._of_rows = {
            Amount.POLICIES: counted[rows],
            Amount.BENEFIT: benefit,
            Amount.WITH_BONUS: benefit,
            Amount.PREMIUM: np.where(np.isnan(office), priced.premiums.gross[position] * size, office),
            Amount.NET_PREMIUM: priced.premiums.net[position] * size,
        }
        self._of_cohorts = {name: cohorts.total(amount) for name, amount in self._of_rows.items()}
        self._tracks = self._tracks_from(cohorts.month)
        self._projected: dict[Assumptions, _Projected] = {}

    def flows(self, expected: Assumptions) -> Array:
        """With the gross premiums, commissions and expenses."""
        return self._summed(expected, _WITH_COSTS)

    def net_flows(self, expected: Assumptions) -> Array:
        """With the net premiums, and no costs."""
        return self._summed(expected, _NET)

    def row_values(self, expected: Assumptions, discount: Array, *, also_net: bool = False) -> Array:
        """Each row's outgo less its income. The flows are kept, and with `also_net` the net ones too."""
        return self._project(expected, _WITH_COSTS | _NET if also_net else _WITH_COSTS, discount)

    def row_values_after_a_year_of(self, first_year: Assumptions, later: Assumptions, discount: Array) -> Array:
        """The same where other rates of death or disability hold for the twelve months from today."""
        cohorts, values = self.cohorts, np.zeros(len(self.rows))
        # The short first step counts towards the twelve months, and so the last step is shocked only in part.
        share = np.vstack([np.ones((11, len(cohorts))), 1 - cohorts.short_step])
        months = self._monthly(self._first_year, later).mixed_with(self._monthly(self._first_year, first_year), share)
        rest = self._monthly(self.variants, later)
        for amounts in self._on_one_chain(rest, _WITH_COSTS):
            _, worth, start = self._first_step(first_year, amounts, discount)
            streams = months.streams(amounts)
            paid, start = walk(months.steps(slice(None), in_amounts=_are_money(amounts)), streams, start)
            for stream, by_month in zip(streams, paid, strict=True):
                unit = cohorts.shares * (self._worth(stream, later, discount)[:, :12] @ by_month)
                worth.append((stream.amount, unit.sum(axis=0)))
            worth += self._whole_months(rest, amounts, start, discount, months_on=12)[1]
            values += self._by_row(worth, later)
        return values

    def _summed(self, expected: Assumptions, amounts: frozenset[Amount]) -> Array:
        key = expected.without_expenses()
        if key not in self._projected or not amounts <= self._projected[key].amounts:
            self._project(expected, amounts)
        flows = np.zeros((len(self.times), len(FLOWS), 2, self.months))
        for kind, amount, timing, by_month in self._projected[key].flows:
            if amount not in amounts:
                continue
            if kind == "left_in_the_first_step":
                flows[:, FLOWS.index("in_force"), timing] += by_month
            elif kind in FLOWS:
                flows[:, FLOWS.index(kind), timing] += by_month
            if amount is Amount.POLICIES:
                flows[:, FLOWS.index("expenses"), timing] += by_month * self._expense(kind, expected)
        return flows

    def _project(self, expected: Assumptions, amounts: frozenset[Amount], discount: Array | None = None) -> Array:
        monthly, flows, worth = self._monthly(self.variants, expected), [], []
        for together in self._on_one_chain(monthly, amounts):
            first_flows, first_worth, start = self._first_step(expected, together, discount)
            later_flows, later_worth = self._whole_months(monthly, together, start, discount)
            flows += first_flows + later_flows
            worth += first_worth + later_worth
        if self.cohorts.has_short_steps and Amount.POLICIES in amounts:
            flows.append(self._in_force_today(flows))
        self._projected[expected.without_expenses()] = _Projected(amounts, flows)
        return self._by_row(worth, expected)

    @staticmethod
    def _on_one_chain(monthly: MonthlyContract, amounts: frozenset[Amount]) -> Iterator[frozenset[Amount]]:
        """A move's factor changes the amounts that follow it, and not the number of policies."""
        counts = amounts & {Amount.POLICIES}
        yield from filter(None, (amounts - counts, counts) if monthly.chain.has_factors else (amounts,))

    def _first_step(
        self, expected: Assumptions, amounts: Collection[Amount], discount: Array | None
    ) -> tuple[list[_Flow], list[tuple[Amount, Array]], Occupancy]:
        """Up to each cohort's first monthly date: the flows, their worth for a unit of each amount, and the states."""
        cohorts, start = self.cohorts, self._states_today
        if cohorts.has_short_steps:
            monthly = self._monthly(self._month_under_way, expected).shortened_to(cohorts.short_step)
            streams = [one for one in monthly.streams(amounts) if one.at_end or one.kind == "in_force"]
            paid, start = walk(monthly.steps(slice(None), in_amounts=_are_money(amounts)), streams, start)
            payments = [(stream, unit[0] * cohorts.between_dates) for stream, unit in zip(streams, paid, strict=True)]
        elif Amount.BENEFIT in amounts and cohorts.between_dates.any():
            overdue = self._monthly(self.variants, expected).overdue(cohorts.variant, cohorts.month, start)
            payments = [(Stream("annuities", Amount.BENEFIT, True, {}), overdue * cohorts.between_dates)]
        else:
            payments = []
        flows, worth = [], []
        for stream, unit in payments:
            # The step's end is the start of month 0. Its start is today, when only its share of the expenses is due.
            by_part = cohorts.shares * unit
            if stream.kind == "in_force":
                stream, by_part = stream._replace(kind="part_of_a_month"), np.zeros_like(by_part)
                by_part[0] = unit * cohorts.short_step
            by_month = np.zeros((len(self.times), self.months))
            by_month[:, 0] = by_part @ self._amount(stream.amount, expected)
            flows.append(_Flow(stream.kind, stream.amount, AT_START, by_month))
            if discount is not None:
                worth.append(
                    (stream.amount, self._worth(stream._replace(at_end=False), expected, discount)[:, 0] @ by_part)
                )
        return flows, worth, start

    def _whole_months(
        self,
        monthly: MonthlyContract,
        amounts: Collection[Amount],
        start: Occupancy,
        discount: Array | None,
        months_on: int = 0,
    ) -> tuple[list[_Flow], list[tuple[Amount, Array]]]:
        """From `months_on` months after each cohort's first monthly date, when it is in the states `start`."""
        streams, expected, shares = monthly.streams(amounts), monthly.expected, self.cohorts.shares
        tracks = self._tracks_from(self.cohorts.month + months_on) if months_on else self._tracks
        if tracks.are_shared:
            shares, start = shares * start[0], {0: 1.0}
        else:
            start = {state: chance[tracks.cohort] if np.ndim(chance) else chance for state, chance in start.items()}
        paths = Paths(tracks, start, *(monthly.steps(month, in_amounts=_are_money(amounts)) for month in (0, 11)))
        held = {name: tracks.total(shares * self._amount(name, expected)) for name in {one.amount for one in streams}}
        worth = None
        if discount is not None:
            worth = np.array([self._worth(stream, expected, discount)[:, months_on:] for stream in streams])
        by_month, units = paths.project(streams, held, worth, self.months)
        flows = [
            _Flow(stream.kind, stream.amount, AT_END if stream.at_end else AT_START, flow)
            for stream, flow in zip(streams, by_month, strict=True)
        ]
        if discount is None:
            return flows, []
        return flows, [
            (name, (shares * tracks.of_cohorts(units[[one.amount is name for one in streams]].sum(axis=0))).sum(axis=0))
            for name in Amount
            if name in held
        ]

    def _in_force_today(self, flows: Sequence[_Flow]) -> _Flow:
        """Month 0 shows the policies of today, and not those that are left after the short first step."""
        cohorts, counted = self.cohorts, self._of_cohorts[Amount.POLICIES]
        today = (self._month_under_way.covered[0] * cohorts.between_dates) @ counted
        today += (self.variants.covered[cohorts.month // 12, cohorts.variant] * ~cohorts.between_dates) @ counted
        by_month = np.zeros((len(self.times), self.months))
        by_month[0, 0] = today - sum(flow.by_month[:, 0].sum() for flow in flows if flow.kind == "in_force")
        return _Flow("left_in_the_first_step", Amount.POLICIES, AT_START, by_month)

    def _by_row(self, worth: Sequence[tuple[Amount, Array]], expected: Assumptions) -> Array:
        values = np.zeros(len(self.rows))
        for name in Amount:
            if name is not Amount.NET_PREMIUM and (units := [unit for own, unit in worth if own is name]):
                unit = sum(units) * self._bonus_so_far(name, expected)
                values += unit.take(self.cohorts.of_row) * self._of_rows[name]
        return values

    def _amount(self, name: Amount, expected: Assumptions) -> Array:
        return self._of_cohorts[name] * self._bonus_so_far(name, expected)

    def _bonus_so_far(self, name: Amount, expected: Assumptions) -> Any:
        """A stream grows by the bonus from issue. This takes off the growth before today."""
        return (1 + expected.bonus_rate) ** -np.ceil(self.cohorts.month / 12) if name is Amount.WITH_BONUS else 1.0

    def _expense(self, kind: str, expected: Assumptions) -> Any:
        per_month = expected.per_policy / 12
        today = {"in_force": per_month, "part_of_a_month": per_month, "deaths": expected.per_claim}.get(kind, 0.0)
        return today * (1 + expected.inflation) ** self.times[:, :-1]

    def _worth(self, stream: Stream, expected: Assumptions, discount: Array) -> Array:
        """What a unit of the stream adds to the liability, by part of a month and by month."""
        factor = discount[: len(self.times), stream.at_end : self.months + stream.at_end]
        if stream.amount is Amount.POLICIES:
            return factor * self._expense(stream.kind, expected)
        return factor * SIGNS[FLOWS.index(stream.kind)]

    def _monthly(self, months: Variants | SingleSteps, expected: Assumptions) -> MonthlyContract:
        return MonthlyContract(months, self.contract_on(expected), expected)

    def _tracks_from(self, month: Integers) -> Tracks:
        has_one_state = len(self.variants.priced.chain.stay) == 1
        return Tracks(self.cohorts.variant, month, len(self.variants.positions), shared=has_one_state)

    @cached_property
    def _month_under_way(self) -> SingleSteps:
        return SingleSteps(self.variants, self.cohorts.variant, np.maximum(self.cohorts.month - 1, 0)[None])

    @cached_property
    def _first_year(self) -> SingleSteps:
        return SingleSteps(self.variants, self.cohorts.variant, self.cohorts.month + np.arange(12)[:, None])

    @cached_property
    def _states_today(self) -> Occupancy:
        priced, positions = self.variants.priced, self.variants.positions[self.cohorts.variant]
        year, within = np.divmod(self.cohorts.month - self.cohorts.short_step, 12)
        now, later = (priced.state_weights(priced.index(year.astype(np.int64) + on, positions)) for on in (0, 1))
        return {state: interpolated(now[state], later[state], within / 12) for state in now}

    def _earned(self) -> Any:
        """Under a unit-credit method, the units earned by today."""
        priced, duration = self.variants.priced, self.policies.duration
        if priced.contract.accrual is None:
            return 1.0
        year, positions = duration.astype(np.int64), self.variants.positions[self.cohorts.variant[self.cohorts.of_row]]
        now, later = (priced.contract.accrual.earned.take(priced.index(year + on, positions)) for on in (0, 1))
        return interpolated(now, later, duration - year)


def _are_money(amounts: Collection[Amount]) -> bool:
    return Amount.BENEFIT in amounts
