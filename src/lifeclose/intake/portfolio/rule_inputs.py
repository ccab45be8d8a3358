"""What the rules on rows need to know of the products and bases, as lists that SQL can index."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import AgeRule, Basis, BySex
from lifeclose.actuarial.contracts import KINDS
from lifeclose.actuarial.decrements import LOWEST_CLOSING_AGE, Decrement
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.policies import FOR_LIFE
from lifeclose.actuarial.product import MemberState, Product
from lifeclose.intake.generations import basis_settings
from lifeclose.intake.setup import Setup

_BY_KIND = sorted({column for kind in KINDS.values() for column in (*kind.needs, *kind.allows)})
_NO_AGE = 999.0


class _Use(NamedTuple):
    """A mortality table in use for a life `older` than the row's own, from `delay` years on."""

    decrement: Decrement
    older: float = 0
    delay: float = 0


def facts(setup: Setup) -> dict[str, Any]:
    """The parameters of `sql/staging/derive.sql`.

    `tables` runs over bases, then cases, then sexes. Case 0 is any contract but a pension. Then follow the
    member's states without a spouse's pension, and the same with one.
    """
    cases: list[tuple[MemberState | None, bool]] = [(None, False)]
    if setup.has_members:
        cases += [(state, with_spouse) for with_spouse in (False, True) for state in MemberState]
    products, bases = numbered(setup.products), numbered(setup.bases)
    with_married = [basis_settings(setup.config, basis.name, basis.valid_from).married is not None for basis in bases]
    return {
        "product_names": [product.name for product in products],
        "products": [_product(product) | {"most_lives": setup.lives_of(product)} for product in products],
        "product_starts": [product.valid_from for product in products],
        "basis_names": [basis.name for basis in bases],
        "basis_starts": [basis.valid_from for basis in bases],
        "interests": [basis.interest for basis in bases],
        "age_rules": [str(basis.age_rule) for basis in bases],
        "states": [str(state) for state in MemberState],
        "cases": len(cases),
        "tables": [
            _tables(basis, state, with_spouse, with_spouse and not has_married, sex) | _for_schemes(basis, state, sex)
            for basis, has_married in zip(bases, with_married, strict=True)
            for state, with_spouse in cases
            for sex in (0, 1)
        ],
    }


def generation_number(entries: Sequence[Basis | Product], own_number: str) -> str:
    """SQL for the number of the generation that holds on `tariff_day`, from the number of its section's own entry."""
    sections = []
    for own_no, own in enumerate(entries):
        dated = [(no, one.valid_from) for no, one in enumerate(entries) if one.valid_from and one.name == own.name]
        if dated and own.valid_from is None:
            by_date = " ".join(f"WHEN tariff_day >= DATE '{start}' THEN {no}" for no, start in reversed(dated))
            sections.append(f"WHEN {own_no} THEN CASE {by_date} ELSE {own_no} END")
    return f"CASE {own_number} {' '.join(sections)} ELSE {own_number} END" if sections else own_number


def shared_facts(known: Mapping[str, Any], products: Collection[str | None]) -> dict[str, str]:
    """The facts on which these products, or all tables, agree: as SQL constants by their names there."""
    in_use = [p for name, p in zip(known["product_names"], known["products"], strict=True) if name in products]
    shared = {}
    for prefix, entries in (("p", in_use), ("tables", known["tables"])):
        for key, value in entries[0].items() if entries else ():
            is_ours = not isinstance(value, str | dt.date) or key in ("timing", "decrease")
            if is_ours and all(entry[key] == value for entry in entries):
                shared[f"{prefix}.{key}"] = "NULL::DATE" if value is None else f"({value!r})"
    if len(set(known["age_rules"])) == 1:
        shared["age_rule"] = f"'{known['age_rules'][0]}'"
    return shared


def _product(product: Product) -> dict[str, Any]:
    return {
        "kind": product.kind.name,
        "basis": product.basis or "",
        "lives": product.lives,
        **{f"needs_{column}": product.needs(column) for column in _BY_KIND},
        **{f"takes_{column}": product.takes(column) for column in _BY_KIND},
        "with_costs": product.costs is not None,
        "with_costs_on_sum": product.costs is not None
        and (product.costs.alpha * (product.costs.alpha_of == "sum") + product.costs.gamma > 0),
        "with_lists": bool(product.benefits),
        "benefits_end": _list_end(product.benefits, 0),
        # A premium is paid at the start of a year of cover.
        "premiums_end": FOR_LIFE if product.premium_per_survivor else _list_end(product.premiums, 1),
        "with_spouse": product.spouse_ratio > 0,
        **{
            key: getattr(product, key)
            for key in ("retirement_age", "guarantee", "waiting_period", "timing", "decrease")
        },
        "with_loan_rate": product.loan_rate is not None,
        "with_accrual": product.accrual is not None,
        "is_flat": product.accrual_amount is not None,
        "has_generations": bool(product.generations),
        **{
            key: getattr(product, key)
            for key in ("counts_from_today", "spouse_before_retirement", "service_from", "service_until")
        },
        "is_unit_credit": product.is_unit_credit,
        **{f"loading_{m}": float(product.instalment_loading.get(m, 0)) for m in (1, 2, 4, 12)},
        "outlives": product.kind.outlives,
        # Bit s is set where the contract has ended in survivor set s. The full set never is.
        "stop": sum(1 << alive for alive in product.stop),
    }


def _list_end(amounts: Mapping[int, Array], years_on: int) -> int:
    """So many years after the last row with an amount. The last row holds for life."""
    if any(by_year[-1] for by_year in amounts.values()):
        return FOR_LIFE
    return max((int(row) + years_on for by_year in amounts.values() for row in by_year.nonzero()[0]), default=0)


def _tables(
    basis: Basis, state: MemberState | None, with_spouse: bool, lacks_married: bool, sex: int
) -> dict[str, Any]:
    """The ages, on the row's own life, between which its tables hold."""
    own = {MemberState.DISABLED: basis.disabled_mortality, MemberState.SPOUSE: basis.spouse_mortality}
    own[MemberState.RETIRED] = basis.retired_mortality or basis.mortality
    first = own.get(state, basis.mortality) if state else basis.mortality
    tables, uses, needs_sex = [first], [_Use(first[sex])], False
    spouse: _Use | None = None
    retired = basis.retired_mortality if state in (MemberState.ACTIVE, MemberState.DEFERRED) else None
    if retired:
        tables.append(retired)
        uses.append(_Use(retired[sex], delay=_NO_AGE))
    if state is MemberState.ACTIVE:
        tables += [basis.disability, basis.withdrawal, *filter(None, [basis.salary_growth, basis.retirement])]
        if _happens(basis.disability):
            tables.append(basis.disabled_mortality)
            delay = _NO_AGE if _starts_in_time(basis, sex) else 1
            uses.append(_Use(basis.disabled_mortality[sex], delay=delay))
    if with_spouse and state is not MemberState.SPOUSE and not _happens(basis.married):
        tables += [basis.spouse_mortality] * lacks_married  # Then each spouse is a known one.
    elif with_spouse and state is not MemberState.SPOUSE:
        tables += [basis.married, basis.spouse_mortality]
        spouse = _Use(basis.spouse_mortality[1 - sex], basis.spouse_age_gap[sex], delay=1)
        uses.append(spouse)
        needs_sex = len(set(basis.spouse_age_gap)) > 1

    def youngest(use: _Use) -> float:
        return use.decrement.youngest_entry_age - use.older - use.delay

    latest = max((use for use in uses if use is not spouse), key=youngest)
    short = [
        u for u in uses[bool(retired) :] if u.decrement.needs_closing and u.decrement.last_age < LOWEST_CLOSING_AGE
    ]
    shortest = min(short, key=lambda use: use.decrement.last_age - use.older, default=None)
    return {
        "lacks_married": lacks_married,
        "needs_sex": needs_sex or any(table.differs for table in tables),
        "youngest": float(youngest(latest)),
        "youngest_married": float(youngest(spouse)) if spouse else -_NO_AGE,
        "spouses_start": _named(spouse, f"starts at age {spouse.decrement.youngest_entry_age}") if spouse else "",
        "is_select": any(one.table.select is not None for table in tables for one in table),
        "youngest_retired": float(retired[sex].youngest_entry_age if retired else 0),
        "oldest_working": float(first[sex].last_age if retired and first[sex].needs_closing else _NO_AGE),
        "youngest_spouse": float(max(table.youngest_entry_age for table in basis.spouse_mortality)),
        "starts": _named(latest, f"starts at age {latest.decrement.youngest_entry_age}"),
        # Without premiums the past plays no part, unless the rates go by the age at entry.
        "from_today": state not in (None, MemberState.ACTIVE) and not any(u.decrement.is_select for u in uses),
        "oldest": float(shortest.decrement.last_age - shortest.older) if shortest else _NO_AGE,
        "ends": _named(shortest, f"ends at age {shortest.decrement.last_age}") if shortest else "",
    }


def _for_schemes(basis: Basis, state: MemberState | None, sex: int) -> dict[str, Any]:
    """The youngest ages at which an active member can retire, and can start any pension."""

    def first_age(rates: BySex | None) -> float:
        if state is not MemberState.ACTIVE or rates is None or not _happens(rates):
            return _NO_AGE
        table = rates[sex].table
        return 0.0 if rates[sex].is_select else float(table.first_age + (table.ultimate > 0).argmax())

    return {
        "first_retirement": first_age(basis.retirement),
        "first_pension": min(first_age(basis.retirement), first_age(basis.disability)),
        "is_for_schemes": bool(basis.retirement) or basis.interest_retired is not None or basis.married_at != "death",
        "has_generations": bool(basis.generations),
    }


def _happens(rates: BySex) -> bool:
    return any(one.scale > 0 and (one.is_select or one.table.ultimate.any()) for one in rates)


def _starts_in_time(basis: Basis, sex: int) -> bool:
    """Whether the disabled have a rate of death from the first age at which anyone can be disabled."""
    disability, mortality = basis.disability[sex], basis.disabled_mortality[sex]
    if disability.is_select or mortality.is_select:
        return False
    first_age = disability.table.first_age + int((disability.table.ultimate > 0).argmax())
    # A life of exact age shares in the next whole age's rate, up to a year earlier.
    return first_age + (basis.age_rule is not AgeRule.EXACT) >= mortality.youngest_entry_age


def _named(use: _Use, fact: str) -> str:
    whose = f" (for a spouse, at an age gap of {use.older:g})" if use.older else ""
    return f'the table "{use.decrement.table.name}"{whose}, which {fact}'
