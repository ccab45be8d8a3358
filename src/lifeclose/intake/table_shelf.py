"""The tables that a config names, each read once, however many bases name it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from lifeclose.actuarial.basis import BySex
from lifeclose.actuarial.decrements import Decrement, Outside
from lifeclose.actuarial.tables import ImprovementScale, RateTable, flat_table, makeham_table
from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import InputFiles
from lifeclose.intake.reader.small_file import read_sheets
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables import read_improvement, read_table
from lifeclose.intake.tables.figures_by_age import Notes
from lifeclose.intake.tables.reading import HIGHEST_IMPROVEMENT
from lifeclose.intake.tables.series.hints import Doubts

_FILE_KEYS = (
    *("part", "sheet", "column", "term_column", "where", "holds", "unit"),
    *("select_by", "encoding", "decimal", "by"),
)


def is_plain_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def per_sex(value: Any) -> tuple[Any, Any]:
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


class TableReader:
    def __init__(self, config: Config, files: InputFiles) -> None:
        self.config, self.files = config, files
        self.notes = Notes()
        self.doubts = Doubts(self.notes, config.edition, files.is_archived)
        # Several tables are often columns of one sheet.
        self._sheets_of = lru_cache(maxsize=4)(read_sheets)
        # Several tables are often columns of one sheet.
        self._sheets_of = lru_cache(maxsize=4)(read_sheets)
        self._read: dict[tuple[str, Outside, str], Decrement] = {}

    def by_sex(self, reference: Any, outside: Outside, role: str = "") -> BySex:
        """`role` is the key of the basis that names the table."""
        decrements, problems = [], []
        for one in per_sex(reference):
            try:
                decrements.append(self._decrement(one, outside, "" if outside is Outside.CERTAIN else role))
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(problems)
        return BySex(*decrements)

    def _decrement(self, reference: Any, outside: Outside, role: str) -> Decrement:
        key = (repr(reference), outside, role)
        if key not in self._read:
            settings = self.settings(reference)
            if settings.improvement_form and settings.improvement is None:
                raise InputError(f"[tables.{reference}] improvement_form needs improvement and base_year.")
            self._read[key] = Decrement(
                self._table(settings, outside is Outside.CERTAIN, role),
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

    def _table(self, settings: TableSettings, mortality: bool, role: str) -> RateTable:
        source = settings.source
        if settings.makeham:
            return makeham_table(settings.makeham.a, settings.makeham.b, settings.makeham.c)
        if is_plain_number(source) and 0 <= source <= 1:
            return flat_table(float(source), mortality=mortality)
        if not isinstance(source, str):
            raise InputError(f'{source!r} is not a table\'s name, "soa:ID", a file or a rate from 0 to 1.')
        reading = read_table(
            self.files.fetch(source),
            source,
            settings,
            mortality=mortality,
            role=role,
            doubts=self.doubts,
            sheets_of=self._sheets_of,
        )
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
        if is_plain_number(source) and abs(source) <= HIGHEST_IMPROVEMENT:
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


# The name in releases up to 0.2.
Shelf = TableReader
