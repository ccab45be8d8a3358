"""The config's `columns`, `defaults` and `codes`, checked and held against a file's headers."""

import datetime as dt
import json
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from lifeclose.errors import InputError, suggest
from lifeclose.intake.portfolio.columns import COLUMNS, YEARLY, Column, Type, alternatives
from lifeclose.intake.portfolio.header_and_rows import without_header_advice
from lifeclose.intake.portfolio.implied import IMPLIED
from lifeclose.intake.portfolio.origins import FieldOrigin
from lifeclose.intake.portfolio.words import Vocabulary, says_monthly, says_nothing
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.settings.input_files import MappedSettings
from lifeclose.intake.setup import Setup

_ALWAYS_NEEDED = ("product", "birth_date", "issue_date")


class ColumnMapping:
    """What the config says about a table's columns, with each default and code as a typed value.

    By default the table is the portfolio. Another has its own `known` columns, and needs one of each group in `needed`.
    """

    def __init__(
        self,
        setup: Setup,
        settings: MappedSettings | None = None,
        known: Mapping[str, Column] = COLUMNS,
        needed: Sequence[Sequence[str]] = (),
    ) -> None:
        self.is_portfolio, self.edition = settings is None, setup.config.edition
        self.settings = settings = settings or setup.config.portfolio
        self._known, self._needed = known, needed
        self._parts: Mapping[str, Mapping[str, Any]] = getattr(settings, "parts", {})
        in_parts = {name for part in self._parts.values() for name in part}
        self.columns = {name: column for name, column in known.items() if column.life <= setup.most_lives}
        self.mapped, self.section = settings.columns, settings.section
        self.has_members = setup.has_members
        self.of_a_later_edition = [
            name
            for name, column in self.columns.items()
            if column.edition > setup.config.edition and name not in (*settings.columns, *settings.defaults, *in_parts)
        ]
        self.names = {
            "product": list(setup.products),
            "basis": list(setup.bases),
            "source": list(setup.config.portfolios),
        }
        self._vocabularies = {name: [Vocabulary(c.words)] for name, c in known.items() if c.words}
        # The config's own "Term" wins over the kind "term", in whichever case a file writes it.
        self._vocabularies["product"] = [_names(setup.config.products), _names(setup.products)]
        self._vocabularies["basis"] = [_names(setup.bases)]
        self._vocabularies["source"] = [_names(setup.config.portfolios)]

        amounts = [name for name, column in known.items() if column.type is Type.AMOUNT]
        self._problems = [
            f'[{self.section}] {section}: "{name}" is no column of ours. {suggest(name, known)}'
            for section, names in self._naming_columns("columns", "defaults", "codes").items()
            for name in names
            if name not in known
        ]
        self._problems += [
            f'[{self.section}] scale: "{name}" is no amount. {suggest(name, amounts)}'
            for name in settings.scale
            if name not in amounts
        ]
        self._scaled = list(settings.scale)
        defaults = {n: self._typed("defaults", n, v) for n, v in settings.defaults.items() if n in known}
        self.defaults = {n: v for n, v in defaults.items() if v is not None and n in self.columns}
        self.codes = {
            name: Vocabulary({theirs: self._typed("codes", name, ours) for theirs, ours in codes.items()})
            for name, codes in settings.codes.items()
            if name in known
        }
        self._for_no_life = [
            f"[{self.section}] {section}: {name} is for life {COLUMNS[name].life}, but no product has that many "
            "lives, so it is not read. Give those rows a product with lives and stop, or remove it."
            for section, names in self._naming_columns("columns", "defaults").items()
            for name, value in names.items()
            if name in known and name not in self.columns and value != ""
        ]
        if setup.config.edition >= 2:
            self._problems += self._for_no_life
        if self._problems:
            raise InputError(self._problems)

    def _naming_columns(self, *keys: str) -> dict[str, Mapping[str, Any]]:
        """These settings and each part, which all go by our columns' names."""
        return {key: getattr(self.settings, key) for key in keys} | {
            f"parts.{name}": one for name, one in self._parts.items()
        }

    @property
    def headers_of_parts(self) -> list[str]:
        return [header for part in self._parts.values() for header in part.values() if isinstance(header, str)]

    @property
    def headers(self) -> dict[str, str]:
        """The header that each of our columns is looked for under. A mapped header means nothing else."""
        taken = {
            fold(header) for header in (*self.mapped.values(), *self.headers_of_parts) if not header.startswith("=")
        }
        taken |= {"part"} if self._parts else set()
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
        return ", ".join(names[:15]) + (", ..." if len(names) > 15 else "") if names else self._known[name].allowed

    def positions(self, headers: Sequence[str], label: str) -> dict[str, int]:
        """Where each of our columns stands in a flat file."""
        found, problems = {}, []
        for name, header in self.headers.items():
            try:
                if (at := position_of(header, headers, label, name, prefer_exact=name in self.mapped)) is not None:
                    found[name] = at
                elif name in self.mapped:
                    problems.append(
                        f'{label}: there is no column "{header}", which [{self.section}] columns gives for {name}. '
                        f"The file has: {listed(headers)}."
                    )
            except InputError as error:
                problems += error.problems
        if problems and not found and self.settings.header:
            problems = [problems[0], f"No other column is found either. {without_header_advice(self.settings)}"]
        if problems:
            raise InputError(problems)
        self.require_facts(found, headers, label)
        return {name: position for name, position in found.items() if name in self.columns}

    def require_facts(self, found: Collection[str], headers: Sequence[str], label: str) -> None:
        """Refuse a file whose columns do not state what every row needs."""
        given = {*found, *self.defaults}
        if self.is_portfolio:
            # Not every member needs a start, so the rules on rows ask for it.
            needs_no_start = self.has_members and not given.isdisjoint({"state", "service"})
            lacking = missing_facts(given | {"duration"} if needs_no_start else given)
        else:
            lacking = [" or ".join(names) for names in self._needed if given.isdisjoint(names)]
        if "part" in found and "policy_id" not in found:
            lacking.append("policy_id, which says whose part a row is")
        if "premium_instalment" in found and "frequency" not in given:
            lacking.append("frequency, which makes a yearly premium of premium_instalment")
        if lacking:
            advice = "The command lifeclose init proposes a mapping." if found else without_header_advice(self.settings)
            raise InputError(
                [
                    *(f"{label}: there is no column for {fact}." for fact in dict.fromkeys(lacking)),
                    f"The file has: {listed(headers)}. Map its headers with columns under [{self.section}], or set "
                    f"defaults there. {advice}",
                ]
            )

    def knows(self, name: str, text: str) -> bool:
        """Whether the text is a code or a word of that column."""
        with suppress(KeyError):
            return self.meaning(name, text) is not None or name in self.codes
        return False

    def products_named(self, parameters: Mapping[str, Any]) -> set[str | None]:
        """Those that a row can have, from the parameters of the readings."""
        return {*parameters.get("meanings_product", self.names["product"]), self.defaults.get("product")}

    def is_stated(self, name: str, text: str) -> bool:
        """Whether the config itself has this very code, or this name of a product or basis."""
        own = [*self._vocabularies.get(name, [])] if name in self.names else []
        return any(vocabulary.has_as_typed(text) for vocabulary in [*own, *filter(None, [self.codes.get(name)])])

    def idle(self, given: Collection[str]) -> list[str]:
        """A sentence for each code or scale that has no column, and each setting for a life that no product has."""
        return [
            f"[{self.section}] {section}: {words.format(name)} no effect, since that column is not read."
            for section, words, names in (
                ("codes", "those for {} have", self.codes),
                ("scale", "that of {} has", self._scaled),
            )
            for name in names
            if name in self.columns and name not in given
        ] + self._for_no_life

    def unscaled(self, origins: Sequence[FieldOrigin]) -> list[str]:
        """A sentence for each yearly amount that is read from a header that says monthly."""
        return [
            f'{name} is a yearly amount, but is read from the column "{header}". If that is monthly, set scale = '
            f"{{ {name} = 12 }} under [{self.section}]; a scale of 1 ends this warning."
            for name, header in ((one.field, one.cells[0].header) for one in origins if not one.formula)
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
        column = self._known[name]
        if column.type is Type.TEXT:
            self._problems.append(f"[{self.section}] {section}: {name} is kept as typed, and takes no {section}.")
            return None
        try:
            if value is None or value == "":
                return None
            if word := self._implying_word(name, value):
                if section == "defaults":
                    instead = f"{IMPLIED[name, word].column} = {json.dumps(IMPLIED[name, word].value)}"
                    self._problems.append(f'[{self.section}] defaults: for {name} "{value}", write {instead}.')
                return word
            if column.is_numeric:
                return _number(column, value)
            return _date(column, value) if column.type is Type.DATE else self._word(name, str(value))
        except (KeyError, ValueError, TypeError, OverflowError):
            advice = suggest(str(value), self.names[name]) if name in self.names else f"Allowed: {column.allowed}."
            if name == "status" and str(value) in COLUMNS["state"].words:
                advice += " A member's state is another column: map this one as state."
            self._problems.append(f"[{self.section}] {section}: {value!r:.60} is no value for {name}. {advice}")
            return None


def position_of(
    header: str, headers: Sequence[str], label: str, subject: str, *, prefer_exact: bool = True
) -> int | None:
    """Where a header stands, in whichever spelling. `subject` is what it is looked for."""
    matches = list(_positions(tuple(headers)).get(fold(header), []))
    if prefer_exact:
        matches = [at for at in matches if headers[at] == header] or matches
    if len(matches) > 1:
        raise InputError(
            f'{label}: columns {matches[0] + 1} and {matches[1] + 1} are both headed "{headers[matches[0]]}", so '
            f"{subject} could be either. Rename one of them."
        )
    return matches[0] if matches else None


@lru_cache(maxsize=8)
def _positions(headers: tuple[str, ...]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for at, header in enumerate(headers):
        positions.setdefault(fold(header), []).append(at)
    return positions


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
