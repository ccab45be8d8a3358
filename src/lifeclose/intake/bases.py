"""The config's bases, with every table that they name read and checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.decrements import Decrement, Outside
from lifeclose.actuarial.tables import ImprovementScale, RateTable, flat_table, makeham_table
from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import InputFiles
from lifeclose.intake.settings import BasisSettings, Config, TableSettings
from lifeclose.intake.tables import read_improvement, read_table

_ROLES = {
    "mortality": Outside.CERTAIN,
    "disabled_mortality": Outside.CERTAIN,
    "spouse_mortality": Outside.CERTAIN,
    "disability": Outside.ZERO,
    "withdrawal": Outside.ZERO,
    "married": Outside.NEAREST,
}
_WIDEST_AGE_GAP = 30


class Bases(NamedTuple):
    by_name: dict[str, Basis]
    decisions: list[str]
    warnings: list[str]


def build_bases(config: Config, files: InputFiles) -> Bases:
    """Every basis, with what the table readers detected and what they warn of."""
    shelf = _Shelf(config, files)
    bases, problems = {}, []
    for name, settings in config.bases.items():
        tables = {}
        for role, outside in _ROLES.items():
            reference = getattr(settings, role)
            if reference is None and outside is Outside.CERTAIN and role != "mortality":
                continue
            try:
                absent = reference is None and role != "mortality"
                pair = _per_sex(0 if absent else reference)
                tables[role] = BySex(*(shelf.decrement(one, outside) for one in pair))
            except InputError as error:
                problems += [f"[bases.{name}] {role}: {problem}" for problem in error.problems]
        try:
            if not problems:
                bases[name] = _basis(name, settings, tables)
        except InputError as error:
            problems.append(f"[bases.{name}] spouse_age_gap: {error}")
    if problems:
        raise InputError(problems)
    return Bases(bases, list(dict.fromkeys(shelf.decisions)), list(dict.fromkeys(shelf.warnings)))


def _basis(name: str, settings: BasisSettings, tables: dict[str, BySex]) -> Basis:
    gaps = _per_sex(settings.spouse_age_gap)
    if not all(_is_number(gap) and abs(gap) <= _WIDEST_AGE_GAP for gap in gaps):
        raise InputError(f"must be a number of years from -{_WIDEST_AGE_GAP} to {_WIDEST_AGE_GAP}.")
    for role in ("disabled_mortality", "spouse_mortality"):
        tables.setdefault(role, tables["mortality"])
    return Basis(
        name,
        settings.interest,
        settings.age_rule,
        spouse_age_gap=gaps,
        dependent_rates=settings.rates == "dependent",
        **tables,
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


class _Shelf:
    """Reads each table once, however many bases name it."""

    def __init__(self, config: Config, files: InputFiles) -> None:
        self.config, self.files = config, files
        self.decisions: list[str] = []
        self.warnings: list[str] = []
        self._read: dict[tuple[str, Outside], Decrement] = {}

    def decrement(self, reference: Any, outside: Outside) -> Decrement:
        key = (repr(reference), outside)
        if key not in self._read:
            settings = self._settings(reference)
            self._read[key] = Decrement(
                self._table(settings, outside is Outside.CERTAIN),
                outside,
                settings.scale,
                self._improvement(settings.improvement),
                settings.base_year or 0,
            )
        return self._read[key]

    def _settings(self, reference: Any) -> TableSettings:
        if not isinstance(reference, str):
            return TableSettings.model_construct(source=reference)
        if reference in self.config.tables:
            return self.config.tables[reference]
        if not any(sign in reference for sign in ".:/\\") and not (self.files.folder / reference).is_file():
            raise InputError(f'there is no table "{reference}". {suggest(reference, self.config.tables)}')
        return TableSettings.model_construct(source=reference)

    def _table(self, settings: TableSettings, mortality: bool) -> RateTable:
        source = settings.source
        if settings.makeham:
            return makeham_table(settings.makeham.a, settings.makeham.b, settings.makeham.c)
        if _is_number(source) and 0 <= source <= 1:
            return flat_table(float(source), mortality=mortality)
        if not isinstance(source, str):
            raise InputError(f'{source!r} is not a table\'s name, "soa:ID", a file or a rate from 0 to 1.')
        reading = read_table(self.files.fetch(source), source, settings, mortality=mortality)
        self.decisions += reading.decisions
        self.warnings += reading.warnings
        return reading.table

    def _improvement(self, reference: Any) -> ImprovementScale | None:
        if reference is None:
            return None
        if _is_number(reference) and abs(reference) <= 0.25:
            return ImprovementScale(f"flat rate {reference:g}", np.full((1, 1), float(reference)))
        if not isinstance(reference, str):
            raise InputError(f'improvement = {reference!r} is not "soa:ID", a file or a rate such as 0.01.')
        settings = self._settings(reference)
        return read_improvement(self.files.fetch(str(settings.source)), str(settings.source), settings)
