"""The bases, products and conventions in force, in words and figures for the report and the ledger."""

from collections.abc import Collection
from dataclasses import fields
from itertools import dropwhile
from typing import Any

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.contracts.lottery import auxiliary_rate, valuation_rate
from lifeclose.actuarial.decrements import Decrement
from lifeclose.actuarial.product import Product, survivor_label
from lifeclose.intake.setup import Setup
from lifeclose.summary.business import BasisTerms, Conventions, Grouping, LotteryTerms, ProductTerms, Tolerances

CONVENTIONS = {
    "timing": "Premiums and, unless stated, annuities are paid in advance; death benefits at the end of the "
    "policy year.",
    "reserve": "A reserve stands before the payments due that day. The net reserve is never floored at zero.",
    "duration": "Whole months from issue to the day after the valuation date, plus the running month in days.",
    "between_anniversaries": "Linear between the two reserves, plus unearned premium, less annuity paid ahead.",
    "fractional_ages": "The number of survivors is linear between whole ages, so deaths are uniform in a year.",
    "risk_year": "Risk figures are for the year from the nearest anniversary, but from term − 1 at the latest.",
    "independence": "Persons are independent. Without a person_id, each row is taken as a person of its own.",
}
# What takes their place for members with years from the valuation date.
OF_SCHEMES = {
    "timing": "Pensions are paid in advance, unless stated. Exits take effect at the end of a year.",
    "duration": "The years start on the day after the valuation date, so the duration is 0.",
    "between_anniversaries": "Nothing is interpolated, since every member is at the start of year 0.",
    "fractional_ages": "Deaths are uniform in a year. Under the exact age rule, figures are linear between whole ages.",
    "risk_year": "Risk figures are for the coming year.",
}


def conventions(setup: Setup) -> Conventions:
    plans = [setup.products[name] for name in setup.config.products]
    return Conventions(
        **CONVENTIONS | (OF_SCHEMES if plans and all(plan.counts_from_today for plan in plans) else {}),
        age_rule={name: basis.age_rule.value for name, basis in setup.bases.items()},
        grouping=Grouping(**dict(setup.config.grouping)),
        tolerances=Tolerances(**dict(setup.config.checks)),
    )


def describe_decrement(decrement: Decrement) -> str:
    parts = [decrement.table.name]
    if decrement.scale != 1:
        parts.append(f"scaled by {decrement.scale:g}")
    if decrement.improvement:
        parts.append(f"improved by {decrement.improvement.name} from {decrement.base_year}")
    if decrement.needs_closing:
        parts.append(f"closed with q = 1 at age {decrement.final_age}")
    return ", ".join(parts)


def describe_basis(basis: Basis, *, pensions: bool) -> BasisTerms:
    return BasisTerms(
        name=basis.name,
        generation=basis.valid_from,
        interest=basis.interest,
        age_rule=basis.age_rule.value,
        tables={
            role: {"M": describe_decrement(table.male), "F": describe_decrement(table.female)}
            for role, table in basis.tables.items()
            if pensions or role == "mortality"
        },
        spouse_age_gap=dict(zip("MF", basis.spouse_age_gap, strict=True)) if pensions else None,
        interest_retired=basis.interest_retired if pensions else None,
        married_at=basis.married_at if pensions and basis.married_at != "death" else None,
        rates=("dependent" if basis.dependent_rates else "independent") if pensions else None,
    )


def _further_terms(product: Product) -> dict[str, Any]:
    """The keys from `escalation` on that are not at their default."""
    keys = dropwhile(lambda name: name != "escalation", (field.name for field in fields(Product)))
    plain = Product(product.name, product.kind)
    terms = {key: getattr(product, key) for key in keys if getattr(product, key) != getattr(plain, key)}
    terms |= {"generations": [later.valid_from for later in product.generations]} if product.generations else {}
    for key in ("surrender", "commutation", "lump_sum"):
        terms |= {key: terms[key]._asdict()} if key in terms else {}
    return terms | ({"alpha_of": "premiums"} if product.costs and product.costs.alpha_of == "premiums" else {})


def describe_product(product: Product, bases: Collection[Basis], extra_premium: float | None = None) -> ProductTerms:
    """`bases` are those on which it has policies, and `extra_premium` is what its lottery adds to theirs."""
    is_pension, lottery = product.has_members, product.lottery
    return ProductTerms(
        kind=product.kind.name,
        lives=product.lives,
        bases=list(dict.fromkeys(basis.name for basis in bases)),
        ends_with_survivors=[survivor_label(alive) for alive in sorted(product.stop)] if product.lives > 1 else None,
        premium_per_survivor=product.premium_per_survivor or None,
        death_benefit=product.death_benefit or None,
        loading=product.loading,
        costs={key: rate for key, rate in product.costs._asdict().items() if key != "alpha_of"}
        if product.costs
        else None,
        terms=_further_terms(product) or None,
        retirement_age=product.retirement_age if is_pension else None,
        disability_ratio=product.disability_ratio if is_pension else None,
        spouse_ratio=product.spouse_ratio if is_pension else None,
        lottery=LotteryTerms(
            probability=lottery.probability,
            method=lottery.method.value,
            auxiliary_rate={b.label: auxiliary_rate(b.interest, lottery.probability) for b in bases},
            valuation_rate={b.label: valuation_rate(b.interest, lottery) for b in bases},
            extra_premium=extra_premium,
        )
        if lottery
        else None,
    )
