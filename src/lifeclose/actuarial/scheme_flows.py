"""The best estimate's cash flows of members with years from the valuation date.

They come from the yearly chain, with deaths uniform in each year, exactly as the reserve takes them. So on the
reserve's own basis the best estimate is the reserve. An active member's flows are those of the service to date.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, total
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.best_estimate.assumptions import Assumptions
from lifeclose.actuarial.best_estimate.monthly_payments import Variants
from lifeclose.actuarial.best_estimate.projection import AT_END, AT_START, FLOWS, TIMES
from lifeclose.actuarial.best_estimate.yield_curve import MONTHS
from lifeclose.actuarial.cells import Layout, cell_columns, combined, numbered
from lifeclose.actuarial.chain import Cause
from lifeclose.actuarial.contracts.scheme import Member
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced
from lifeclose.actuarial.product import MemberState
from lifeclose.actuarial.recursion import roll_forward

_MONTH = np.arange(12)[:, None]


class _Term(NamedTuple):
    """Month j of year t pays `by_year[t]` · `by_month[j]`, for each cell. `kind` may also be "deaths"."""

    kind: str
    timing: int
    by_year: Array
    by_month: Array

    @property
    def is_a_number(self) -> bool:
        return self.kind in ("in_force", "deaths")


class SchemeProjection:
    """A chunk's rows, with the methods of `Projection`. `counted` is the members whose expenses each row bears."""

    def __init__(self, layout: Layout, policies: Policies, counted: Array, priced: Priced, years: int) -> None:
        self.chunk, self.years = priced.chunk, min(years, MONTHS // 12)
        self.variants = Variants(priced, np.arange(len(self.chunk.cell)), self.years)
        self.times = TIMES[:1, : 12 * self.years + 1]
        position, self.rows = layout.rows_in(self.chunk.span)
        # For each unit earned, a pension in proportion to service is the same whatever that service is.
        cells = self.chunk.cells
        service = np.where(cells.shape("by_service") > 0, 1.0, cells.shape("counted_service"))
        cells = replace(cells, shapes={**cells.shapes, "counted_service": service})
        number, example = numbered(combined(cell_columns(cells, generational=True)))
        self.cells, self.cell = cells[example], number[self.chunk.cell[position]]
        earned = priced.contract.accrual.earned[0, self.chunk.cell] if priced.contract.accrual else 1.0
        per_position = priced.holdings["annuity"].amount * earned
        self.amount = per_position[position] * layout.scale[self.rows] * policies.count[self.rows]
        self.counted = counted[self.rows]
        self._terms_by_tables: dict[Assumptions, list[_Term]] = {}

    def flows(self, expected: Assumptions) -> Array:
        flows = np.zeros((1, len(FLOWS), 2, 12 * self.years))
        for term in self._terms(expected):
            weight = np.bincount(self.cell, self.counted if term.is_a_number else self.amount, len(self.cells))
            by_month = np.einsum("tc,jc->tj", term.by_year, term.by_month * weight).ravel()
            if term.kind in FLOWS:
                flows[0, FLOWS.index(term.kind), term.timing] += by_month
            if term.is_a_number:
                flows[0, FLOWS.index("expenses"), term.timing] += by_month * self._expense(term, expected)
        return flows

    def net_flows(self, expected: Assumptions) -> Array:
        return self.flows(expected.without_expenses())

    def row_values(self, expected: Assumptions, discount: Array, *, also_net: bool = False) -> Array:
        return self._values(self._terms(expected), expected, discount)

    def row_values_after_a_year_of(self, first_year: Assumptions, later: Assumptions, discount: Array) -> Array:
        return self._values(self._projected(self._basis(later), self._basis(first_year)), later, discount)

    def _values(self, terms: list[_Term], expected: Assumptions, discount: Array) -> Array:
        values = np.zeros(len(self.rows))
        for term in terms:
            worth = discount[0, term.timing : term.timing + 12 * self.years]
            if term.is_a_number:
                worth = worth * self._expense(term, expected)
            unit = (np.einsum("tj,tc->jc", worth.reshape(-1, 12), term.by_year) * term.by_month).sum(axis=0)
            values += unit[self.cell] * (self.counted if term.is_a_number else self.amount)
        return values

    def _expense(self, term: _Term, expected: Assumptions) -> Array:
        today = expected.per_policy / 12 if term.kind == "in_force" else expected.per_claim
        return today * (1 + expected.inflation) ** self.times[0, :-1]

    def _basis(self, expected: Assumptions) -> Basis:
        return replace(expected.monthly(self.chunk.basis), steps_a_year=1, interest_retired=None)

    def _terms(self, expected: Assumptions) -> list[_Term]:
        if (tables := expected.of_the_tables()) not in self._terms_by_tables:
            self._terms_by_tables[tables] = self._projected(self._basis(tables))
        return self._terms_by_tables[tables]

    def _projected(self, basis: Basis, first_year: Basis | None = None) -> list[_Term]:
        member = Member(self.chunk.product, basis, self.cells, self.years, first_year)
        states = member.states_per_unit() if member.state is MemberState.ACTIVE else member.states()
        chain, nothing = states.chain(basis.interest), np.zeros((self.years, len(self.cells)))
        members, amounts = roll_forward(chain, {0: 1.0}), roll_forward(chain, {0: 1.0}, in_amounts=True)

        def expected(by_state: dict[int, Any]) -> Array:
            return total([nothing, *(amounts[state] * paid for state, paid in by_state.items())])

        def on_moves(*, by_death: bool) -> Array:
            chosen = [(move, paid) for move, paid, _ in states.outcomes if (move.cause is Cause.DEATH) == by_death]
            return total([nothing, *(amounts[move.source] * move.probability * paid for move, paid in chosen)])

        def moving(moves: list[Any]) -> Array:
            return total([nothing, *(members[move.source] * move.probability for move in moves)])

        every_month, frequency = np.ones((12, len(self.cells))), self.cells.annuity_frequency
        ends = moving([move for move in chain.moves if move.target is None])
        deaths = moving([move for move in chain.moves if move.cause is Cause.DEATH and move.is_exit])
        terms = [
            _Term("in_force", AT_START, total(members), every_month),
            _Term("in_force", AT_START, -ends, every_month * _MONTH / 12),
            _Term("deaths", AT_END, deaths, every_month / 12),
            _Term("maturities", AT_START, expected(states.lump_sums), every_month * (_MONTH == 0)),
            _Term("maturities", AT_END, on_moves(by_death=False), every_month * (_MONTH == 11)),
            _Term("death_benefits", AT_END, on_moves(by_death=True), every_month * (_MONTH == 11)),
        ]
        # The coefficients of 1, u and u² in the yearly pension that is running after the share u of a year.
        running = [expected(states.due)]
        running += [-expected({s: lost[n] for s, lost in states.lost.items() if n < len(lost)}) for n in (0, 1)]
        for timing in (AT_START, AT_END):
            months_gone = _MONTH + timing
            instalment = (months_gone % (12 // frequency) == 0) * (self.cells.shape("arrears") == timing) / frequency
            for power, by_year in enumerate(running):
                terms.append(_Term("annuities", timing, by_year, instalment * (months_gone / 12) ** power))
        return [term for term in terms if term.by_year.any() and term.by_month.any()]
