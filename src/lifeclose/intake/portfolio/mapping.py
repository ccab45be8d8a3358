"""The config's `columns`, `defaults` and `codes`, checked and held against a file's headers."""

import datetime as dt
import json
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

from lifeclose.errors import InputError, suggest
from lifeclose.intake.portfolio.columns import AMOUNTS, COLUMNS, YEARLY, Column, Type, alternatives
from lifeclose.intake.portfolio.implied import IMPLIED
from lifeclose.intake.portfolio.words import Vocabulary, says_monthly, says_nothing
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.setup import Setup

_ALWAYS_NEEDED = ("product", "birth_date", "issue_date")


class ColumnMapping:
    """What the config says about the portfolio's columns, with each default and code as a typed value."""

    def __init__(self, setup: Setup) -> None:
        settings = setup.config.portfolio
        self.columns = {name: column for name, column in COLUMNS.items() if column.life <= setup.most_lives}
        self.mapped, self.section = settings.columns, settings.section
        self.has_members = setup.has_members
        self.of_a_later_edition = [
            name
            for name, column in self.columns.items()
            if column.edition > setup.config.edition and name not in (*settings.columns, *settings.defaults)
        ]
        self.names = {"product": list(setup.products), "basis": list(setup.bases)}
        self._vocabularies = {name: [Vocabulary(c.words)] for name, c in COLUMNS.items() if c.words}
        # The config's own "Term" wins over the kind "term", in whichever case a file writes it.
        self._vocabularies["product"] = [_names(setup.config.products), _names(setup.products)]
        self._vocabularies["basis"] = [_names(setup.bases)]

        self._problems = [
            f'[portfolio] {section}: "{name}" is no column of ours. {suggest(name, COLUMNS)}'
            for section in ("columns", "defaults", "codes")
            for name in getattr(settings, section)
            if name not in COLUMNS
        ]
        self._problems += [
            f'[portfolio] scale: "{name}" is no amount. {suggest(name, AMOUNTS)}'
            for name in settings.scale
            if name not in AMOUNTS
        ]
        self._scaled = list(settings.scale)
        defaults = {n: self._typed("defaults", n, v) for n, v in settings.defaults.items() if n in COLUMNS}
        self.defaults = {n: v for n, v in defaults.items() if v is not None and n in self.columns}
        self.codes = {
            name: Vocabulary({theirs: self._typed("codes", name, ours) for theirs, ours in codes.items()})
            for name, codes in settings.codes.items()
            if name in COLUMNS
        }
        self._for_no_life = [
            f"[portfolio] {section}: {name} is for life {COLUMNS[name].life}, but no product has that many "
            "lives, so it is not read. Give those rows a product with lives and stop, or remove it."
            for section in ("columns", "defaults")
            for name, value in getattr(settings, section).items()
            if name in COLUMNS and name not in self.columns and value != ""
        ]
        if setup.config.edition >= 2:
            self._problems += self._for_no_life
        if self._problems:
            raise InputError(self._problems)

    @property
    def headers(self) -> dict[str, str]:
        """The header that each of our columns is looked for under. A mapped header means nothing else."""
        taken = {fold(header) for header in self.mapped.values()}
        own = {name: name for name in self.columns if fold(name) not in taken and name not in self.of_a_later_edition}
        return {name: header for name, header in (own | self.mapped).items() if header.strip()}

    def meaning(self, name: str, text: str) -> Any:
        """The value of a code or word, or None for an empty cell. Any other text is a KeyError."""
        with suppress(KeyError):
            return self.codes[name][text]
        return self._word(name, text)

    def allowed(self, name: str) -> str:
        """The values that a column takes, in words."""
        names = self.names.get(name)
        return ", ".join(names[:15]) + ", ..." * (len(names) > 15) if names else COLUMNS[name].allowed

    def positions(self, headers: Sequence[str], label: str) -> dict[str, int]:
        """Where each of our columns stands in the file."""
        places: dict[str, list[int]] = {}
        for position, header in enumerate(headers):
            places.setdefault(fold(header), []).append(position)
        found, problems = {}, []
        for name, header in self.headers.items():
            matches = places.get(fold(header), [])
            if name in self.mapped:
                matches = [at for at in matches if headers[at] == header] or matches
            if len(matches) > 1:
                problems.append(
                    f"{label}: columns {matches[0] + 1} and {matches[1] + 1} are both headed "
                    f'"{headers[matches[0]]}", so {name} could be either. Rename one of them.'
                )
            elif matches:
                found[name] = matches[0]
            elif name in self.mapped:
                problems.append(
                    f'{label}: there is no column "{header}", which [portfolio] columns gives for {name}. '
                    f"The file has: {listed(headers)}."
                )
        if not problems and (lacking := missing_facts({*found, *self.defaults})):
            problems = [f"{label}: there is no column for {fact}." for fact in lacking]
            problems.append(
                f"The file has: {listed(headers)}. Map its headers with columns under [portfolio], or set "
                "defaults there. lifeclose init DIR --from FILE proposes a mapping."
            )
        if problems:
            raise InputError(problems)
        return {name: position for name, position in found.items() if name in self.columns}

    def is_stated(self, name: str, text: str) -> bool:
        """Whether the config itself has this very code, or this name of a product or basis."""
        own = [*self._vocabularies.get(name, [])] if name in self.names else []
        return any(vocabulary.has_as_typed(text) for vocabulary in [*own, *filter(None, [self.codes.get(name)])])

    def idle(self, given: Collection[str]) -> list[str]:
        """A sentence for each code or scale that has no column, and each setting for a life that no product has."""
        return [
            f"[portfolio] {section}: {words.format(name)} no effect, since that column is not read."
            for section, words, names in (
                ("codes", "those for {} have", self.codes),
                ("scale", "that of {} has", self._scaled),
            )
            for name in names
            if name in self.columns and name not in given
        ] + self._for_no_life

    def unscaled(self, headers: Mapping[str, str]) -> list[str]:
        """A sentence for each yearly amount that is read from a header that says monthly."""
        return [
            f'{name} is a yearly amount, but is read from the column "{header}". If that is monthly, set scale = '
            f"{{ {name} = 12 }} under [portfolio]; a scale of 1 ends this warning."
            for name, header in headers.items()
            if name in YEARLY and name not in self._scaled and says_monthly(header)
        ]

    def _word(self, name: str, text: str) -> Any:
        for vocabulary in self._vocabularies.get(name, []):
            with suppress(KeyError):
                return vocabulary[text]
        if says_nothing(text):
            return None
        raise KeyError(text)

    def _implying_word(self, name: str, value: Any) -> str | None:
        with suppress(KeyError):
            if (name, word := self._word(name, str(value))) in IMPLIED:
                return str(word)
        return None

    def _typed(self, section: str, name: str, value: Any) -> Any:
        column = COLUMNS[name]
        if column.type is Type.TEXT:
            self._problems.append(f"[portfolio] {section}: {name} is kept as typed, and takes no {section}.")
            return None
        try:
            if value is None or value == "":
                return None
            if word := self._implying_word(name, value):
                if section == "defaults":
                    instead = f"{IMPLIED[name, word].column} = {json.dumps(IMPLIED[name, word].value)}"
                    self._problems.append(f'[portfolio] defaults: for {name} "{value}", write {instead}.')
                return word
            if column.is_numeric:
                return _number(column, value)
            return _date(column, value) if column.type is Type.DATE else self._word(name, str(value))
        except (KeyError, ValueError, TypeError, OverflowError):
            advice = suggest(str(value), self.names[name]) if name in self.names else f"Allowed: {column.allowed}."
            if name == "status" and str(value) in COLUMNS["state"].words:
                advice += " A member's state is another column: map this one as state."
            self._problems.append(f"[portfolio] {section}: {value!r:.60} is no value for {name}. {advice}")
            return None


def missing_facts(given: Collection[str]) -> list[str]:
    """What every row needs and none of the given columns states."""
    if "entry_age" in given and "age" in given:
        given = {*given, "duration"}
    facts = [alternatives(name) for name in _ALWAYS_NEEDED]
    return [" or ".join(names) for names in facts if not any(name in given for name in names)]


def listed(headers: Sequence[str]) -> str:
    named = [f'"{header:.40}"' for header in headers if header]
    return ", ".join(named[:30]) + (f" and {len(named) - 30} more" if len(named) > 30 else "") or "no header"


def _names(names: Collection[str]) -> Vocabulary:
    return Vocabulary({name: name for name in names})


def _number(column: Column, value: Any) -> float:
    number = math.nan if isinstance(value, bool) else float(value)
    fits = column.lowest <= number <= column.highest and (column.type is not Type.WHOLE or number.is_integer())
    if not fits or (column.choices and number not in column.choices):
        raise ValueError(value)
    return number


def _date(column: Column, value: Any) -> dt.date:
    date = dt.date.fromisoformat(str(value)[:10])
    if date.year < column.lowest:
        raise ValueError(value)
    return date
