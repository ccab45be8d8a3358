"""What is really expected of a product, and the shocks to that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.best_estimate.yield_curve import YieldCurve


class Assumptions(NamedTuple):
    """The defaults are the reserve's own. `lapse` and `commission` are by policy year, and the last holds on."""

    mortality: BySex | None = None
    mortality_scale: float = 1.0
    lapse: tuple[float, ...] = ()
    commission: tuple[float, ...] = ()
    per_policy: float = 0.0
    per_claim: float = 0.0
    inflation: float = 0.0
    bonus_rate: float = 0.0

    def monthly(self, basis: Basis) -> Basis:
        """The disabled and spouses keep their own tables, where they have any."""
        if self.mortality:
            followers = {role: self.mortality for role, table in basis.tables.items() if table is basis.mortality}
            basis = replace(basis, **{**followers, "retired_mortality": None})  # type: ignore[arg-type]
        return replace(basis.shocked(mortality=self.mortality_scale), steps_a_year=12)


class Stress(NamedTuple):
    """`curve` and `inflation` are added. `mass_lapse` is the share that leaves today, and the others are factors."""

    curve: float = 0.0
    mortality: float = 1.0
    lapse: float = 1.0
    mass_lapse: float = 0.0
    expenses: float = 1.0
    inflation: float = 0.0

    def on(self, expected: Assumptions) -> Assumptions:
        return expected._replace(
            mortality_scale=expected.mortality_scale * self.mortality,
            lapse=tuple(min(rate * self.lapse, 1.0) for rate in expected.lapse),
            per_policy=expected.per_policy * self.expenses,
            per_claim=expected.per_claim * self.expenses,
            inflation=expected.inflation + self.inflation,
        )


class BestEstimateBasis(NamedTuple):
    """All that the best estimate needs. `by_product` goes by the product's name."""

    curve: YieldCurve
    by_product: Mapping[str, Assumptions]
    stresses: Mapping[str, Stress]


def by_policy_year(rates: Sequence[float], years: int) -> Array:
    """As a column."""
    return np.array(rates or [0.0])[np.minimum(np.arange(years), max(len(rates) - 1, 0)), None]
