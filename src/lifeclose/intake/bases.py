"""The config's bases, with every table that they name read and checked."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.decrements import Outside
from lifeclose.actuarial.generations import with_generations
from lifeclose.actuarial.product import Product
from lifeclose.errors import InputError
from lifeclose.intake.files import InputFiles
from lifeclose.intake.generations import Generation, basis_generations
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.business import BasisSettings
from lifeclose.intake.table_shelf import TableReader, is_plain_number, per_sex

TABLE_ROLES = {
    "mortality": Outside.CERTAIN,
    "disabled_mortality": Outside.CERTAIN,
    "spouse_mortality": Outside.CERTAIN,
    "disability": Outside.ZERO,
    "withdrawal": Outside.ZERO,
    "married": Outside.NEAREST,
    "retired_mortality": Outside.CERTAIN,
    "salary_growth": Outside.NEAREST,
    "retirement": Outside.ZERO,
}
_NONE_UNLESS_GIVEN = ("disabled_mortality", "spouse_mortality", "retired_mortality", "salary_growth", "retirement")
_WIDEST_AGE_GAP = 30
_FASTEST_GROWTH = 0.3


class Bases(NamedTuple):
    by_name: dict[str, Basis]
    decisions: list[str]
    warnings: list[str]


def build_bases(config: Config, files: InputFiles) -> Bases:
    """Every basis, with what the table readers detected and what they warn of."""
    reader = TableReader(config, files)
    bases, problems = [], dict[tuple[str, str, str], str]()
    for generation in basis_generations(config):
        name, _, place, settings = generation
        tables = {}
        for role, outside in TABLE_ROLES.items():
            reference = getattr(settings, role)
            if reference is None and role in _NONE_UNLESS_GIVEN:
                continue
            try:
                absent = reference is None and role != "mortality"
                tables[role] = reader.by_sex(0 if absent else reference, outside, role)
                if (
                    role == "salary_growth"
                    and max(t.table.ultimate.max() * t.scale for t in tables[role]) > _FASTEST_GROWTH
                ):
                    raise InputError("this looks like a percentage. Write it as a fraction: 2.5% is 0.025.")
            except InputError as error:
                for problem in error.problems:
                    # A later generation that keeps a bad table does not repeat the message.
                    problems.setdefault((name, role, problem), f"{place} {role}: {problem}")
        try:
            if not problems:
                bases.append(_basis(generation, tables, config))
        except InputError as error:
            problems[name, "spouse_age_gap", str(error)] = f"{place} spouse_age_gap: {error}"
    if problems:
        raise InputError(problems.values())
    return Bases(
        with_generations(bases), list(dict.fromkeys(reader.notes.decisions)), list(dict.fromkeys(reader.notes.warnings))
    )


def _basis(generation: Generation[BasisSettings], tables: dict[str, BySex], config: Config) -> Basis:
    settings = generation.settings
    gaps = per_sex(settings.spouse_age_gap)
    if not all(is_plain_number(gap) and abs(gap) <= _WIDEST_AGE_GAP for gap in gaps):
        raise InputError(f"must be a number of years from -{_WIDEST_AGE_GAP} to {_WIDEST_AGE_GAP}.")
    for role in ("disabled_mortality", "spouse_mortality"):
        tables.setdefault(role, tables["mortality"])
    stated: dict[str, Any] = tables
    scales = [name for name, table in config.tables.items() if table.holds == "index"]
    return Basis(
        generation.name,
        settings.interest,
        settings.age_rule,
        spouse_age_gap=gaps,
        dependent_rates=settings.rates == "dependent",
        valid_from=generation.valid_from,
        interest_retired=settings.interest_retired,
        married_at=settings.married_at,
        has_salary_scale=any(table in scales for table in per_sex(settings.salary_growth)),
        **stated,
    )


def excess_rates(bases: Iterable[Basis], products: Iterable[Product], year: int) -> Iterator[str]:
    """Dependent rates are shares of the same members, so before retirement they cannot sum above 1."""
    every_basis = [one for basis in bases for one in (basis, *basis.generations)]
    every_product = [one for product in products for one in (product, *product.generations)]
    for basis, product in itertools.product(every_basis, every_product):
        if not (basis.dependent_rates and product.has_members):
            continue
        entry_age = np.arange(product.retirement_age)
        age = entry_age[:, None] + entry_age
        for sex in (0, 1):
            tables = (basis.mortality[sex], basis.disability[sex], basis.withdrawal[sex])
            total = sum(t.whole_age_rates(entry_age, np.full_like(entry_age, year), len(entry_age)) for t in tables)
            excess = (total > 1 + 1e-12) & (age < product.retirement_age)
            if excess.any():
                since = f" from {basis.valid_from}" if basis.valid_from else ""
                yield (
                    f'[products.{product.name}]: on basis "{basis.name}"{since} the dependent rates of death, '
                    "disability and withdrawal "
                    f'sum above 1 at age {age[excess].min()}. Correct them, or set rates = "independent".'
                )
