"""The bases, products and conventions in force, in words and figures for the report and the ledger."""

from collections.abc import Collection
from typing import Any

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.contracts.lottery import auxiliary_rate, valuation_rate
from lifeclose.actuarial.decrements import Decrement
from lifeclose.actuarial.product import Kind, Product, survivor_label
from lifeclose.intake.setup import Setup

CONVENTIONS = {
    "timing": "Premiums and annuities are paid in advance, death benefits at the end of the policy year.",
    "reserve": "A reserve stands before the payments due that day, and is never floored at zero.",
    "duration": "Whole months from issue to the day after the valuation date, plus the running month in days.",
    "between_anniversaries": "Linear between the two reserves, plus unearned premium, less annuity paid ahead.",
    "fractional_ages": "The number of survivors is linear between whole ages, so deaths are uniform in a year.",
    "risk_year": "Risk figures are for the year from the nearest anniversary, but from term − 1 at the latest.",
    "independence": "Policies are independent. Several policies on one person understate the risk.",
}


def conventions(setup: Setup) -> dict[str, Any]:
    config = setup.config
    return {
        **CONVENTIONS,
        "age_rule": {name: basis.age_rule.value for name, basis in setup.bases.items()},
        "grouping": config.grouping.model_dump(),
        "tolerances": config.checks.model_dump(include={"cohort_tolerance", "total_tolerance", "materiality"}),
    }


def describe_decrement(decrement: Decrement) -> str:
    parts = [decrement.table.name]
    if decrement.scale != 1:
        parts.append(f"scaled by {decrement.scale:g}")
    if decrement.improvement:
        parts.append(f"improved by {decrement.improvement.name} from {decrement.base_year}")
    if decrement.needs_closing:
        parts.append(f"closed with q = 1 at age {decrement.final_age}")
    return ", ".join(parts)


def describe_basis(basis: Basis, *, pensions: bool) -> dict[str, Any]:
    tables = {
        role: {"M": describe_decrement(table.male), "F": describe_decrement(table.female)}
        for role, table in basis.tables.items()
        if pensions or role == "mortality"
    }
    described = {
        "name": basis.name,
        "interest": basis.interest,
        "age_rule": basis.age_rule.value,
        "tables": tables,
    }
    if pensions:
        described["spouse_age_gap"] = dict(zip("MF", basis.spouse_age_gap, strict=True))
        described["rates"] = "dependent" if basis.dependent_rates else "independent"
    return described


def describe_product(product: Product, bases: Collection[Basis]) -> dict[str, Any]:
    """`bases` are those on which it has policies."""
    described: dict[str, Any] = {
        "kind": product.kind.value,
        "lives": product.lives,
        "bases": [b.name for b in bases],
    }
    if product.lives > 1:
        described["ends_with_survivors"] = [survivor_label(alive) for alive in sorted(product.stop)]
    described |= {key: True for key in ("premium_per_survivor", "death_benefit") if getattr(product, key)}
    if product.loading is not None:
        described["loading"] = product.loading
    if product.costs:
        described["costs"] = product.costs._asdict()
    if product.kind is Kind.PENSION:
        described |= {key: getattr(product, key) for key in ("retirement_age", "disability_ratio", "spouse_ratio")}
    if lottery := product.lottery:
        described["lottery"] = {
            "probability": lottery.probability,
            "method": lottery.method.value,
            "auxiliary_rate": {b.name: auxiliary_rate(b.interest, lottery.probability) for b in bases},
            "valuation_rate": {b.name: valuation_rate(b.interest, lottery) for b in bases},
        }
    return described
