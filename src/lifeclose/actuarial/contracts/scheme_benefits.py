"""What an active member has earned at each time k from the valuation date, for each unit of the row's amount.

Every array has one row for each time k from 0 to the end of the last year, and one column for each cell.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers, share_of
from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import NEARLY_WHOLE


class Benefits(NamedTuple):
    """By the time of exit: the yearly pension, that which a leaver keeps, and the plan's lump sum."""

    pension: Array
    leavers_pension: Array
    lump_sum: Array


def serving_life(cells: Policies) -> Life:
    """The member, with the whole years of service that a table by service goes by."""
    return cells.life(0)._replace(service=np.floor(cells.shape("whole_service") + NEARLY_WHOLE) + 0 * cells.count)


def salaries(product: Product, basis: Basis, cells: Policies, years: int) -> Array:
    """S_j for j from −`final_average` to `years` − 1, as multiples of the row's salary."""
    past, life = product.final_average, serving_life(cells)
    growth = np.zeros((past + years, len(cells)))
    if basis.salary_growth:
        assert life.service is not None
        earlier = Life(life.female, life.entry_age - past, life.issue_year - past, life.born, life.service - past)
        growth = basis.salary_growth.rates(earlier, past + years)
    stated = past - 1 if product.salary_is == "past_year" else past
    # A sensitivity does not change the salaries that are history.
    steps = 1 + growth + basis.more_salary_growth * (policy_years(past + years) >= stated)
    index = np.vstack([np.ones_like(steps[0]), np.cumprod(steps[:-1], axis=0)])
    return index / index[stated]


class Earnings:
    """Nothing is earned after `retirement`, which is n."""

    def __init__(self, product: Product, basis: Basis, cells: Policies, retirement: Integers, years: int) -> None:
        self.product, self.basis, self.cells, self.years = product, basis, cells, years
        self.served = np.minimum(policy_years(years + 1), retirement)
        service = cells.shape("counted_service") + self.served * cells.shape("service_goes_on")
        self.service = np.minimum(service, product.max_service or np.inf)
        self.by_service = cells.shape("by_service") > 0

    @cached_property
    def final_salary(self) -> Array:
        """The mean salary of the last `final_average` years, or 1 where the pension does not go by a salary."""
        if self.product.accrual_amount is not None:
            return np.ones_like(self.service)
        salary, past = salaries(self.product, self.basis, self.cells, self.years), self.product.final_average
        mean = sum(salary[first : first + self.years + 1] for first in range(past)) / past
        return np.where(self.by_service, np.take_along_axis(np.asarray(mean), self.served, axis=0), 1)

    @cached_property
    def units(self) -> Array:
        """What the method counts as earned. A fixed pension with no service to spread it over is earned already."""
        service = np.where((self.service[-1] > 0) | self.by_service, self.service, 1)
        return service * self.final_salary if self.product.method == "unit_credit" else service

    def has_served(self, years: float) -> Flags:
        """By the member's whole service."""
        return self.cells.shape("whole_service") + self.served >= years - NEARLY_WHOLE

    @cached_property
    def in_full(self) -> Benefits:
        product, earned = self.product, self.service * self.final_salary
        accrual: Any = 1.0 if product.accrual_amount is not None else product.accrual or 0.0
        pension = np.where(self.by_service, accrual * earned, 1)
        spread = np.where(self.service[-1] > 0, share_of(self.service, self.service[-1]), 1)
        lump_sum = np.zeros_like(earned)
        if product.lump_sum:
            lump_sum = product.lump_sum.accrual * earned * self.by_service * self.has_served(product.lump_sum.after)
        return Benefits(pension, np.where(self.by_service, pension, spread), lump_sum)

    @cached_property
    def per_unit(self) -> Benefits:
        """For each unit that has been earned by the time of exit."""
        return Benefits(*(share_of(amount, self.units) for amount in self.in_full))
