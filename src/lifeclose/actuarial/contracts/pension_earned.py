"""Salary, service and rises: how large a member's pension is, by the year in which it starts."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, share_of
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.contracts.member_rates import own_or_plans
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import MemberState, Product
from lifeclose.actuarial.shapes import NEARLY_WHOLE, growth


class Earned(NamedTuple):
    """An active member's own pension by year, and the factors of the moves at its end. None stands for 1."""

    in_payment: Array | None = None
    on_exit: Array | None = None
    on_leaving: Array | None = None


class Plan:
    """An array that starts with an underscore runs over the anniversaries k, and so has one more row."""

    def __init__(self, product: Product, basis: Basis, cells: Policies, years: int) -> None:
        self.product, self.basis, self.cells, self.years = product, basis, cells, years
        age = own_or_plans(product, cells, "retirement_age")
        self.life = cells.life(0)._replace(
            service=np.floor(cells.shape("service_at_issue") + NEARLY_WHOLE) + 0 * cells.count
        )
        self._k = policy_years(years + 1)
        self.retirement = np.clip(np.ceil(age - cells.entry_age[0]), 0, years).astype(np.int64)
        self.working = self._k[:-1] < self.retirement
        self._until_retirement = np.minimum(self._k, self.retirement)
        self.escalation = cells.shape("escalation") + basis.more_escalation
        self.is_level = not (np.any(self.escalation) or cells.has("has_salary") or product.leavers == "deferred")
        self._rising = self._index(self.escalation, self._k)
        self.rising = self._rising[:-1]

    def _index(self, rate: Any, years: Any) -> Array:
        index = growth(rate, years)
        return np.broadcast_to(1.0 if index is None else index, (self.years + 1, len(self.cells)))

    @cached_property
    def _since_retirement(self) -> Array:
        return self._rising / np.take_along_axis(self._rising, self._until_retirement, axis=0)

    @cached_property
    def _revalued(self) -> Array:
        return self._index(self.product.revaluation, self._until_retirement) * self._since_retirement

    @property
    def revalued(self) -> Array:
        """A deferred pension's index."""
        return self._revalued[:-1]

    @property
    def spouse_of_deferred(self) -> Array:
        return (self._revalued / self._rising)[1:]

    @cached_property
    def _last_salary(self) -> Array:
        """S_{k−1}, with S_0 = 1."""
        steps = 1 + self.basis.more_salary_growth + self.basis.salary_rises(self.life, self.years)
        return np.vstack([np.ones_like(steps[0]), np.cumprod(steps, axis=0)]) / steps[0]

    @cached_property
    def _service(self) -> Array:
        return np.clip(self.cells.shape("service_at_issue") + self._until_retirement, 0.0, self.product.max_service)

    @cached_property
    def _pensionable(self) -> Array:
        """The last salary of a member whose pension goes by it, and else 1."""
        if not self.cells.has("by_salary"):
            return np.ones_like(self._service)
        return np.where(
            self.cells.shape("by_salary"), np.take_along_axis(self._last_salary, self._until_retirement, 0), 1
        )

    @cached_property
    def _units(self) -> Array:
        return self._service * self._pensionable if self.product.method == "unit_credit" else self._service

    @property
    def units_earned(self) -> Array:
        """What a unit-credit method counts as earned by each anniversary."""
        return self._units[:-1]

    def earned(self, *, per_unit: bool = False) -> Earned:
        """B_k, or B_k for each unit that has been earned by k."""
        if self.is_level and not per_unit:
            return Earned()
        by_salary, service = self.cells.shape("by_salary"), self._service
        pension = np.where(by_salary, (self.product.accrual or 0) * service * self._pensionable, 1)
        vested = np.where(by_salary, pension, share_of(service, service[-1]))
        if per_unit:
            pension, vested = share_of(pension, self._units), share_of(vested, self._units)
        own = pension * self._since_retirement
        return Earned(own[:-1], (own / self._rising)[1:], (vested / self._revalued)[1:])

    @cached_property
    def contribution(self) -> Array | None:
        """h_t under the entry-age method."""
        return (
            np.where(self.cells.shape("has_salary"), self._last_salary[1:], 1) if self.cells.has("has_salary") else None
        )

    def level(self, state: MemberState) -> Array | None:
        """What the amount in a row of this state has grown to, by year."""
        if state is MemberState.DEFERRED:
            return self.revalued
        if self.is_level:
            return None
        if state is not MemberState.ACTIVE:
            return self.rising
        return np.where(self.cells.shape("by_salary"), self._last_salary[1:], self._since_retirement[:-1])
