"""The group side for members with years from the valuation date: each exit's benefits, summed forwards in SQL."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.product import Commutation, LumpSum, Product
from lifeclose.database import Connection, registered, run
from lifeclose.valuation.groups.life_rates import by_year, life_of, member_rates, member_terms


def project_scheme(connection: Connection, product: Product, basis: Basis) -> None:
    """Add the rows of `to_project` to `projected_groups`."""
    terms = _terms(product, basis)
    found = run(connection, "groups/projection/scheme_lives", **terms).fetchnumpy()
    tables = {"life_rates": member_rates(basis, found), "salary_rates": _salary_rates(product, basis, found)}
    with registered(connection, **tables):
        run(connection, "groups/projection/scheme_values", **terms)


def _terms(product: Product, basis: Basis) -> dict[str, Any]:
    lump_sum, commutation = product.lump_sum or LumpSum(0, ()), product.commutation or Commutation(0, 0)
    numbers = {
        "v_retired": 1 / (1 + basis.interest_in_payment),
        "commuted_share": commutation.share,
        "commutation_factor": commutation.factor,
        "lump_sum_accrual": lump_sum.accrual,
        "lump_sum_after": lump_sum.after,
        **{key: getattr(product, key) for key in ("vesting", "early_reduction")},
        **{f"pays_on_{cause}": cause in lump_sum.on for cause in ("retirement", "death", "disability", "withdrawal")},
    }
    return member_terms(product, basis) | {
        **{name: float(number) for name, number in numbers.items()},
        "final_average": product.final_average,
        "stated_year": -1 if product.salary_is == "past_year" else 0,
        "by_salary": product.accrual_amount is None,
        "is_projected": product.method == "projected_unit_credit",
        "leavers_keep": product.leavers == "deferred",
        "spouse_before_retirement": product.spouse_before_retirement,
        "married_at_retirement": basis.married_at == "retirement",
        "tables_by_service": basis.is_by_service,
    }


def _salary_rates(product: Product, basis: Basis, found: Mapping[str, Any]) -> pa.Table:
    """From the first year that a final average can reach back to."""
    past, member = product.final_average, life_of(found)
    years = past + int(found["retirement"].max(initial=0)) + 1
    growth = np.zeros((years, len(found["life"])))
    if basis.salary_growth and len(found["life"]):
        served = np.asarray(found["served"]) - past
        then = Life(member.female, member.entry_age - past, member.issue_year - past, member.born, served)
        growth = basis.salary_growth.rates(then, years)
    return by_year(found["life"], {"growth": growth}, found["retirement"], first_year=-past)
