"""Group reserves: sums and commutation columns in SQL, with the mean ages found in between."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.anniversaries import WHOLE_WITHIN
from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.mean_ages import GAUSS_AGES, age_of_mean_rate, gauss_rule, makeham_age
from lifeclose.actuarial.product import Product
from lifeclose.database import Connection, append_rows, records, registered, run, single_threaded
from lifeclose.intake.setup import Setup
from lifeclose.valuation.groups.commutation_inputs import PENSION_STEPS, Lines
from lifeclose.valuation.groups.projection import is_always_projected, is_shaped, project
from lifeclose.valuation.groups.rate_sets import Curve
from lifeclose.valuation.groups.survivor_formulas import PROJECTED_KINDS
from lifeclose.valuation.groups.variables import set_variables

Sums = Mapping[str, Any]


def group_reserves(connection: Connection, setup: Setup) -> None:
    """Create `group_members` and `group_reserves`, from `policies` and the net premiums alone."""
    grouping = setup.config.grouping
    products, bases, shaped = numbered(setup.products), numbered(setup.bases), is_shaped(connection, setup)
    append_rows(connection, "product_terms", _product_terms(products), first=True, temporary=True)
    generational = int(any(basis.is_generational for basis in bases))
    entries = run(
        connection,
        "groups/entries",
        {"is_shaped": shaped},
        generational=generational,
        pension_steps=PENSION_STEPS,
    )
    lines = Lines(setup, records(entries))
    sides = [0, 1] if lines.exact_ages else [0]
    set_variables(
        connection, min_survival=grouping.min_survival, whole_within=WHOLE_WITHIN, bases=len(bases), sides=sides
    )
    tariffs: dict[str, Any] = {
        "products": [product.name for product in products],
        "bases": [basis.name for basis in bases],
        "product_dates": [product.valid_from for product in products],
        "basis_dates": [basis.valid_from for basis in bases],
    }
    with registered(connection, **lines.tables):
        with single_threaded(connection):
            run(connection, "groups/columns")
            run(connection, "groups/pension_columns")
        run(connection, "groups/cards")
        project(connection, setup)
        with single_threaded(connection):
            sums = run(connection, "groups/anniversaries").fetchnumpy()
            with registered(connection, **_mean_ages(sums, lines.curves, grouping.mean_age)):
                for step in ("jecklin", "attained_age", "lidstone", "reserves", "clear"):
                    run(connection, f"groups/{step}", **tariffs)


def _product_terms(products: Sequence[Product]) -> pa.Table:
    """What the statements need to know of each product. `ungrouped` is the reason why its policies have no group."""
    reasons = [None if product.kind.name in PROJECTED_KINDS else f"{product.kind} contract" for product in products]
    return pa.table(
        {
            "product_no": pa.array(range(len(products)), pa.int16()),
            "plan_retirement_age": [product.retirement_age for product in products],
            "is_yearly": [product.premium_mode == "yearly" for product in products],
            "is_always_projected": [is_always_projected(product) for product in products],
            "ungrouped": pa.array(reasons, pa.string()),
        }
    )


def _mean_ages(sums: Sums, curves: list[Curve], rule: str) -> dict[str, pa.Table]:
    """Each subgroup's ages by three rules: the chosen one, the paper's, and every entry age on its own."""
    papers = _one_age(sums, curves, "q")
    chosen = papers if rule in ("q", "quadrature") else _one_age(sums, curves, rule)
    subgroup, premium, death_sum = sums["subgroup"], sums["premium"], sums["death_sum"]
    parts = [_nodes("every_age", subgroup, sums["entry_age"], premium, death_sum)]
    parts += _one_age_nodes("q", sums, papers)
    parts += _gauss_nodes(sums) if rule == "quadrature" else _one_age_nodes("chosen", sums, chosen)
    cohorts, first = np.unique(sums["group_no"], return_index=True)
    return {
        "mean_ages": pa.concat_tables(parts),
        "cohort_ages": pa.table({"group_no": cohorts, "mean_age": chosen[1][first]}),
    }


def _nodes(rule: str, subgroup: Any, age: Any, premium: Any, death_sum: Any) -> pa.Table:
    amounts = dict(zip(("age", "premium", "death_sum"), np.broadcast_arrays(age, premium, death_sum), strict=True))
    columns = {name: np.ascontiguousarray(values, np.float64).ravel() for name, values in amounts.items()}
    return pa.table({"rule": pa.repeat(rule, len(subgroup)), "subgroup": subgroup.astype(np.int64), **columns})


def _one_age_nodes(rule: str, sums: Sums, ages: Array) -> list[pa.Table]:
    subgroups, first = np.unique(sums["subgroup"], return_index=True)
    premium, death_sum = (np.bincount(sums["subgroup"], sums[name]) for name in ("premium", "death_sum"))
    return [
        _nodes(rule, subgroups, ages[0][first], premium, 0),
        _nodes(rule, subgroups, ages[1][first], 0, death_sum),
    ]


def _gauss_nodes(sums: Sums) -> list[pa.Table]:
    if not len(sums["subgroup"]):
        return []
    ages, column = np.unique(sums["entry_age"], return_inverse=True)
    rules = []
    for name in ("premium", "death_sum"):
        weights = np.zeros((sums["subgroup"][-1] + 1, len(ages)))
        weights[sums["subgroup"], column] = sums[name]
        nodes, amounts = (part.ravel() for part in gauss_rule(ages.astype(np.float64), weights))
        used = np.flatnonzero(amounts)
        factors = (amounts[used], 0) if name == "premium" else (0, amounts[used])
        rules.append(_nodes("chosen", used // GAUSS_AGES, nodes[used], *factors))
    return rules


def _one_age(sums: Sums, curves: list[Curve], rule: str) -> Array:
    """For each row of the sums, its cohort's age for the premiums' factor and for that of the sums."""
    found = np.zeros((2, len(sums["group_no"])))
    _, starts, lengths = np.unique(sums["group_no"], return_index=True, return_counts=True)
    for start, length in zip(starts, lengths, strict=True):
        cohort = {name: column[start : start + length] for name, column in sums.items()}
        found[:, start : start + length] = np.array(_cohort_ages(cohort, curves[cohort["curve"][0]], rule))[:, None]
    return found


def _cohort_ages(cohort: Sums, curve: Curve, rule: str) -> tuple[float, float]:
    youngest = cohort["entry_age"].min()
    premium, death_sum = (np.bincount(cohort["entry_age"] - youngest, cohort[n]) for n in ("premium", "death_sum"))
    ages = youngest + np.arange(len(premium), dtype=np.float64)
    rates = curve.entry_rates(ages, np.full(len(ages), cohort["line_year"].max()))
    solve: Callable[[Array], float] = (
        (lambda weights: makeham_age(ages, curve.makeham_c, weights))
        if rule == "makeham"
        else (lambda weights: age_of_mean_rate(ages, rates, weights))
    )

    def age(*weights: Any) -> float:
        """By the first weights that weigh anything: pure endowments have no sum on death."""
        return solve(next((w for w in weights if w.sum() != 0), np.ones_like(ages)))

    if rule == "net":
        return (age(death_sum - (1 + curve.interest) * premium),) * 2
    by_sums = age(death_sum, premium)
    return (age(premium, death_sum) if rule == "two_ages" else by_sums), by_sums
