"""The config's bases, with every table that they name read and checked."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.decrements import Decrement, Outside
from lifeclose.actuarial.tables import ImprovementScale, RateTable, flat_table, makeham_table
from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import InputFiles
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.business import BasisSettings
from lifeclose.intake.settings.input_files import TableSettings
from lifeclose.intake.tables import read_improvement, read_table
from lifeclose.intake.tables.figures_by_age import Notes
from lifeclose.intake.tables.reading import HIGHEST_IMPROVEMENT

TABLE_ROLES = {
    "mortality": Outside.CERTAIN,
    "disabled_mortality": Outside.CERTAIN,
    "spouse_mortality": Outside.CERTAIN,
    "disability": Outside.ZERO,
    "withdrawal": Outside.ZERO,
    "married": Outside.NEAREST,
    "retired_mortality": Outside.CERTAIN,
    "salary_growth": Outside.NEAREST,
}
_WIDEST_AGE_GAP = 30
_FASTEST_GROWTH = 0.3
_FILE_KEYS = ("part", "sheet", "column", "where", "holds", "select_by", "encoding", "decimal", "by")


class Bases(NamedTuple):
    by_name: dict[str, Basis]
    decisions: list[str]
    warnings: list[str]


def build_bases(config: Config, files: InputFiles) -> Bases:
    """Every basis, with what the table readers detected and what they warn of."""
    shelf = Shelf(config, files)
    bases, problems = {}, []
    for name, settings in config.bases.items():
        tables = {}
        for role, outside in TABLE_ROLES.items():
            reference = getattr(settings, role)
            if reference is None and role.endswith(("_mortality", "_growth")):
                continue
            try:
                absent = reference is None and role != "mortality"
                tables[role] = shelf.by_sex(0 if absent else reference, outside)
                if (
                    role == "salary_growth"
                    and max(t.table.ultimate.max() * t.scale for t in tables[role]) > _FASTEST_GROWTH
                ):
                    raise InputError("this looks like a percentage. Write it as a fraction: 2.5% is 0.025.")
            except InputError as error:
                problems += [f"[bases.{name}] {role}: {problem}" for problem in error.problems]
        try:
            if not problems:
                bases[name] = _basis(name, settings, tables)
        except InputError as error:
            problems.append(f"[bases.{name}] spouse_age_gap: {error}")
    if problems:
        raise InputError(problems)
    return Bases(bases, list(dict.fromkeys(shelf.notes.decisions)), list(dict.fromkeys(shelf.notes.warnings)))


def _basis(name: str, settings: BasisSettings, tables: dict[str, BySex]) -> Basis:
    gaps = _per_sex(settings.spouse_age_gap)
    if not all(_is_number(gap) and abs(gap) <= _WIDEST_AGE_GAP for gap in gaps):
        raise InputError(f"must be a number of years from -{_WIDEST_AGE_GAP} to {_WIDEST_AGE_GAP}.")
    for role in ("disabled_mortality", "spouse_mortality"):
        tables.setdefault(role, tables["mortality"])
    stated: dict[str, Any] = tables
    return Basis(
        name,
        settings.interest,
        settings.age_rule,
        spouse_age_gap=gaps,
        dependent_rates=settings.rates == "dependent",
        **stated,
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _per_sex(value: Any) -> tuple[Any, Any]:
    if not isinstance(value, Mapping):
        return value, value
    by_sex = {str(sex).upper(): one for sex, one in value.items()}
    if set(by_sex) != {"M", "F"}:
        raise InputError(f"a value per sex needs exactly the keys M and F, not {', '.join(map(str, value))}.")
    return by_sex["M"], by_sex["F"]


def _checked(name: str, settings: TableSettings) -> TableSettings:
    """A setting that would do nothing is a mistake."""
    idle = [key for key in _FILE_KEYS if getattr(settings, key) not in (None, {})]
    if idle and not isinstance(settings.source, str):
        raise InputError(f"[tables.{name}] {idle[0]} is only for a table that is read from a file. Remove it.")
    return settings


class Shelf:
    """Reads each table once, however many bases name it."""

    def __init__(self, config: Config, files: InputFiles) -> None:
        self.config, self.files = config, files
        self.notes = Notes()
        self._read: dict[tuple[str, Outside], Decrement] = {}

    def by_sex(self, reference: Any, outside: Outside) -> BySex:
        decrements, problems = [], []
        for one in _per_sex(reference):
            try:
                decrements.append(self._decrement(one, outside))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)
        return BySex(*decrements)

    def _decrement(self, reference: Any, outside: Outside) -> Decrement:
        key = (repr(reference), outside)
        if key not in self._read:
            settings = self.settings(reference)
            if settings.improvement_form and settings.improvement is None:
                raise InputError(f"[tables.{reference}] improvement_form needs improvement and base_year.")
            self._read[key] = Decrement(
                self._table(settings, outside is Outside.CERTAIN),
                outside,
                settings.scale,
                self._improvement(settings.improvement, settings.improvement_form),
                settings.base_year or 0,
            )
        return self._read[key]

    def settings(self, reference: Any) -> TableSettings:
        if not isinstance(reference, str):
            return TableSettings.model_construct(source=reference)
        if reference in self.config.tables:
            return _checked(reference, self.config.tables[reference])
        if re.fullmatch(r"[-\d.,\s]+[%‰]?", reference) and not self._is_file(reference):
            raise InputError(
                f'"{reference}" is text. Write a rate as a fraction without quotes, such as 0.03, and a '
                'published table as "soa:ID".'
            )
        if not any(sign in reference for sign in ".:/\\") and not self._is_file(reference):
            raise InputError(
                f'there is no table "{reference}". {suggest(reference, self.config.tables)} '
                'A published one is "soa:ID". Search with: lifeclose tables WORDS'
            )
        return TableSettings.model_construct(source=reference)

    def _is_file(self, name: str) -> bool:
        try:
            self.files.fetch(name)
        except InputError:
            return False
        return True

    def _table(self, settings: TableSettings, mortality: bool) -> RateTable:
        source = settings.source
        if settings.makeham:
            return makeham_table(settings.makeham.a, settings.makeham.b, settings.makeham.c)
        if _is_number(source) and 0 <= source <= 1:
            return flat_table(float(source), mortality=mortality)
        if not isinstance(source, str):
            raise InputError(f'{source!r} is not a table\'s name, "soa:ID", a file or a rate from 0 to 1.')
        reading = read_table(self.files.fetch(source), source, settings, mortality=mortality)
        self.notes.decisions += reading.decisions
        self.notes.warnings += reading.warnings
        return reading.table

    def _improvement(self, reference: Any, form: str | None) -> ImprovementScale | None:
        if reference is None:
            return None
        settings = self.settings(reference)
        source = settings.source
        if settings.improvement is not None:
            raise InputError(f'improvement = "{reference}" names a table that has an improvement of its own.')
        if _is_number(source) and abs(source) <= HIGHEST_IMPROVEMENT:
            scale = ImprovementScale(f"flat rate {source:g}", np.full((1, 1), float(source)))
        elif isinstance(source, str):
            scale = read_improvement(self.files.fetch(source), source, settings, self.notes)
        else:
            raise InputError(f'improvement = {reference!r} is not "soa:ID", a file or a rate such as 0.01.')
        if form and settings.improvement_form not in (None, form):
            raise InputError(f"[tables.{reference}] has another improvement_form than the table that it improves.")
        if (form or settings.improvement_form) == "exponential":
            return replace(scale, name=f"{scale.name}, exponential", rates=-np.expm1(-scale.rates * settings.scale))
        if (scale.rates * settings.scale >= 1).any():
            raise InputError(f"[tables.{reference}] scale makes a rate of improvement 1 or more.")
        return replace(scale, rates=scale.rates * settings.scale)
