"""What is really expected of a product, and a scenario applied to that."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.best_estimate.yield_curve import YieldCurve
from lifeclose.actuarial.decrements import Outside
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.scenario import Scenario


class Assumptions(NamedTuple):
    """The defaults are the reserve's own. `lapse` and `commission` are by policy year, and the last holds on.

    `added_mortality` and `disability_scale` come from scenarios alone.
    """

    mortality: BySex | None = None
    mortality_scale: float = 1.0
    lapse: tuple[float, ...] = ()
    commission: tuple[float, ...] = ()
    per_policy: float = 0.0
    per_claim: float = 0.0
    inflation: float = 0.0
    bonus_rate: float = 0.0
    added_mortality: float = 0.0
    disability_scale: float = 1.0

    def monthly(self, basis: Basis) -> Basis:
        """The disabled and spouses keep their own tables, where they have any."""
        tables: dict[str, Any] = {}
        if self.mortality:
            tables = {role: self.mortality for role, table in basis.tables.items() if table is basis.mortality}
            tables["retired_mortality"] = None
        basis = replace(basis, **tables).shocked(mortality=self.mortality_scale)
        tables = {"disability": basis.disability.shocked(self.disability_scale)} if self.disability_scale != 1 else {}
        if self.added_mortality:
            tables |= {
                role: BySex(*(one.plus(self.added_mortality) for one in table))
                for role, table in basis.tables.items()
                if table.male.outside is Outside.CERTAIN
            }
        return replace(basis, steps_a_year=12, **tables)

    def under(self, scenario: Scenario) -> "Assumptions":
        """After the first twelve months, where those have a shock of their own."""
        return self._replace(
            mortality_scale=self.mortality_scale * scenario.mortality,
            disability_scale=self.disability_scale * scenario.disability,
            lapse=tuple(min(max(rate * scenario.lapse, rate - scenario.largest_fall), 1.0) for rate in self.lapse),
            per_policy=self.per_policy * scenario.expenses,
            per_claim=self.per_claim * scenario.expenses,
            inflation=self.inflation + scenario.inflation,
        )

    def in_the_first_year_under(self, scenario: Scenario) -> "Assumptions":
        disability = scenario.disability if scenario.first_year_disability is None else scenario.first_year_disability
        return self.under(scenario._replace(disability=disability))._replace(
            added_mortality=self.added_mortality + scenario.first_year_mortality
        )

    def of_the_tables(self) -> "Assumptions":
        """Only what changes the rates of the basis."""
        return self.without_expenses()._replace(lapse=(), commission=(), bonus_rate=0.0)

    def without_expenses(self) -> "Assumptions":
        return self._replace(per_policy=0.0, per_claim=0.0, inflation=0.0)


def Stress(
    curve: float = 0.0,
    mortality: float = 1.0,
    lapse: float = 1.0,
    mass_lapse: float = 0.0,
    expenses: float = 1.0,
    inflation: float = 0.0,
) -> Scenario:
    """A scenario from the keys of `[best_estimate.sensitivities]`."""
    return Scenario(curve, mortality, lapse=lapse, mass_lapse=mass_lapse, expenses=expenses, inflation=inflation)


class BestEstimateBasis(NamedTuple):
    """All that the best estimate needs. `by_product` goes by the product's name.

    `stresses` are wanted in total, and `capital_shocks` for each row. With `short_first_step`, a policy between two
    of its monthly dates is projected from today, and otherwise from the next of them.
    """

    curve: YieldCurve
    by_product: Mapping[str, Assumptions]
    stresses: Mapping[str, Scenario]
    short_first_step: bool = False
    capital_shocks: Mapping[str, Scenario] = {}
    # By the product's name and the generation's date, where its assumptions differ from the product's.
    by_generation: Mapping[tuple[str, dt.date | None], Assumptions] = {}

    def of(self, product: Product) -> Assumptions:
        return self.by_generation.get((product.name, product.valid_from), self.by_product[product.name])


def by_policy_year(rates: Sequence[float], year: Integers) -> Array:
    return np.array(rates or [0.0]).take(year, mode="clip")
