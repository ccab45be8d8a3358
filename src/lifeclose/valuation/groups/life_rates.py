"""The tables' rates for the lives that a projection has found, and the terms of members, for SQL."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.contracts.member_rates import assumed_spouse
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import Spouse

_OF_A_MEMBER = (
    *("mortality", "retired_mortality", "disabled_mortality", "spouse_mortality", "disability", "withdrawal"),
    *("married", "salary_growth", "retirement_rate", "partner"),
)


def life_of(found: Mapping[str, Any], suffix: str = "") -> Life:
    born = np.asarray(found[f"born{suffix}"], np.int64)
    female, age, issue_year = (np.asarray(found[name]) for name in (f"female{suffix}", f"age{suffix}", "issue_year"))
    return Life(female, age, issue_year, born if born.any() else None)


def by_year(keys: Any, rates: Mapping[str, Array], last_year: Any, first_year: int = 0) -> pa.Table:
    """One row for each key and year, up to its last."""
    own, row = np.nonzero(first_year + np.arange(len(next(iter(rates.values())))) <= np.asarray(last_year)[:, None])
    columns = {"life": np.asarray(keys)[own], "t": (first_year + row).astype(np.int16)}
    return pa.table(columns | {name: rate[row, own] for name, rate in rates.items()})


def member_terms(product: Product, basis: Basis) -> dict[str, Any]:
    """The parameters that every projection of members takes."""
    final_age = max(table.final_age for role, table in basis.tables.items() if role.endswith("mortality"))
    return {
        "v": 1 / (1 + basis.interest),
        "accrual": float(1 if product.accrual_amount else product.accrual or 0),
        "max_service": float(product.max_service or np.inf),
        "disability_ratio": float(product.disability_ratio),
        "revaluation": float(product.revaluation),
        "are_dependent": basis.dependent_rates,
        "final_age": final_age + 2 - int(min(0, *basis.spouse_age_gap)),
        "known": Spouse.KNOWN.value,
        "assumed": Spouse.ASSUMED.value,
    }


def member_rates(basis: Basis, found: Mapping[str, Any]) -> pa.Table:
    """`partner` is the death rate of the member's spouse, who is known or assumed."""
    years = int(found["last_year"].max(initial=0)) + 1
    rates = dict.fromkeys(_OF_A_MEMBER, np.zeros((years, len(found["life"]))))
    if len(found["life"]):
        member = life_of(found)._replace(service=np.asarray(found["served"]))
        tables = {"retired_mortality": basis.mortality} | basis.tables
        for role, table in tables.items():
            rates["retirement_rate" if role == "retirement" else role] = table.rates(member, years)
        rates["salary_growth"] = basis.salary_rises(member, years)
        is_known = np.asarray(found["spouse"]) == Spouse.KNOWN
        pairs = zip(life_of(found, "_2"), assumed_spouse(basis, member), strict=True)
        partner: list[Any] = [
            assumed if assumed is None or known is None else np.where(is_known, known, assumed)
            for known, assumed in pairs
        ]
        rates["partner"] = basis.spouse_mortality.rates(Life(*partner), years)
    return by_year(found["life"], rates, found["last_year"])
