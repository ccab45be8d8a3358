"""The monthly projection of lifelib's term insurances, by its own vectorised model and by one in heavylight."""

import warnings
from pathlib import Path
from typing import Any

import heavylight
import lifelib
import modelx
import numpy as np
import pandas as pd

from lifeclose.actuarial.arrays import Array

MODEL = Path(lifelib.__file__).parent / "libraries" / "basiclife" / "BasicTerm_ME"
FLOWS = ("premiums", "death_benefits", "expenses", "commissions")
LAPSES = [0.10, 0.08, 0.06, 0.04, 0.02]
CONFIG = {
    "edition": 2,
    "valuation_date": "2025-12-31",
    "portfolio": {"defaults": {"product": "term", "frequency": 12}},
    "tables": {"select": {"source": str(MODEL / "mort_table.xlsx"), "select_by": "attained_age"}},
    "bases": {"standard": {"interest": 0.02, "mortality": "select"}},
    "best_estimate": {
        "curve": 0.02,
        "lapse": LAPSES,
        "commission": [1, 0],
        "expenses": {"per_policy": 60, "inflation": 0.01},
    },
}


class Lifelib:
    """Its model points, repeated with other ages, terms and durations, all of them in force."""

    def __init__(self, size: int) -> None:
        with warnings.catch_warnings(action="ignore"):
            self.projection = modelx.read_model(MODEL).Projection
        points, random = self.projection.model_point_table, np.random.default_rng(17)
        points = points.iloc[np.arange(size) % len(points)].set_axis(pd.RangeIndex(1, size + 1, name="policy_id"))
        term = random.choice([10, 15, 20], size)
        self.points = points.assign(
            age_at_entry=random.integers(20, 60, size),
            policy_term=term,
            duration_mth=random.integers(1, 12 * term),
            policy_count=points.policy_count.clip(1),
        )
        self.projection.model_point_table = self.points
        names = {"age_at_entry": "entry_age", "policy_term": "term", "duration_mth": "duration_months"}
        names |= {"policy_count": "count", "sum_assured": "sum_insured"}
        self.frame = (
            self.points[list(names)].rename(columns=names).assign(gross_premium=12 * self.projection.premium_pp())
        )
        self.discount: Array = self.projection.disc_factors()

    def present_values(self) -> list[float]:
        self.projection.clear_all()
        cells = ("pv_premiums", "pv_claims", "pv_expenses", "pv_commissions")
        return [getattr(self.projection, name)().sum() for name in cells]

    def arrays(self) -> dict[str, Any]:
        """For heavylight, with the monthly rates worked out before the clock starts."""
        yearly = self.projection.mort_table.reindex(range(121), fill_value=0).to_numpy()
        columns = {name: column.to_numpy() for name, column in self.frame.items()}
        monthly = {"dying": 1 - (1 - yearly.ravel()) ** (1 / 12), "staying": (1 - np.array(LAPSES)) ** (1 / 12)}
        return columns | monthly | {"discount": self.discount}


class _TermInsurances(heavylight.LightModel):
    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__()
        self.data = data

    def year(self, t: int) -> Array:
        return (self.data["duration_months"] + t) // 12

    def in_force(self, t: int) -> Array:
        if t == 0:
            return self.data["count"]
        staying = self.data["staying"].take(self.year(t - 1), mode="clip")
        return (self.in_force(t - 1) - self.deaths(t - 1)) * staying * (self.year(t) < self.data["term"])

    def deaths(self, t: int) -> Array:
        place = 6 * (self.data["entry_age"] + self.year(t)) + np.minimum(self.year(t), 5)
        return self.in_force(t) * self.data["dying"].take(place)

    def present_values(self, t: int) -> Array:
        """By kind and policy, up to month t."""
        discounted = self.data["discount"][t] * self.in_force(t)
        premiums = discounted * self.data["gross_premium"] / 12
        claims = self.data["discount"][t] * self.deaths(t) * self.data["sum_insured"]
        month = np.array([premiums, claims, discounted * (5 * 1.01 ** (t / 12)), premiums * (self.year(t) == 0)])
        return month + self.present_values(t - 1) if t else month


def by_heavylight(data: dict[str, Any]) -> Array:
    model = _TermInsurances(data)
    for t in range(len(data["discount"])):
        values = model.present_values(t)
    return values.sum(axis=1)
