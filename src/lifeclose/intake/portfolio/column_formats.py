"""How each column of `cells` is written, and so the SQL that reads it.

A column is surveyed once. Plain values need only a cast; each distinct word or unusual date is read once,
here, and then looked up.
"""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.database import Connection, quote_text, registered, run
from lifeclose.intake.portfolio.columns import COLUMNS, Type, alternatives
from lifeclose.intake.portfolio.dates import DateReader
from lifeclose.intake.portfolio.decimals import Sighting, decimal_mark
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.implied import IMPLIED
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.merged_codes import merged_codes
from lifeclose.intake.portfolio.words import FAILED_LOOKUPS
from lifeclose.intake.reader.notation import BLANKS, CURRENCY_CODES, NUMBER_FORMS, tidy
from lifeclose.intake.reader.records import long_cell
from lifeclose.intake.settings.input_files import PortfolioSettings
from lifeclose.limits import MAX_CELL_CHARACTERS

_BY_ROW = {"each": "line, 1 AS rows", "grouped": ""}
_BY_VALUE = {"each": "min(line) AS line, count(*) AS rows", "grouped": "GROUP BY ALL"}
_NOT_NUMBERS = ("VARCHAR", "BOOLEAN", "DATE")


@dataclass
class Readings:
    """SQL over `cells`, by column: the value (NULL if there is none to read), and whether the cell is filled."""

    values: dict[str, str] = field(default_factory=dict)
    filled: dict[str, str] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    joins: list[str] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ids_may_repeat: bool = False
    # By column and meaning, whether a cell holds a word of `IMPLIED`.
    says: dict[tuple[str, Any], str] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    is_assembled: bool = False
    has_outside_exits: bool = False
    lines_per_row: int = 1
    zero_may_mean_life: bool = False


class Survey:
    def __init__(self, connection: Connection, source: Source, mapping: ColumnMapping) -> None:
        self._connection, self._source, self._mapping = connection, source, mapping
        self._types = {name: str(kind) for name, kind, *_ in connection.execute("FROM cells LIMIT 0").description}
        self._readings = Readings()
        self._sightings: list[Sighting] = []
        self._currencies: set[str] = set()
        self._has_ungrouped_amount = False

    def readings(self, settings: PortfolioSettings, today: dt.date) -> Readings:
        readings, dates = self._readings, []
        for name in (name for name in COLUMNS if f"cell_{name}" in self._types):
            column, cell, kind = COLUMNS[name], f"cell_{name}", self._types[f"cell_{name}"]
            as_text = {"VARCHAR": cell, "DOUBLE": f"number_text({cell})"}
            readings.texts[name] = as_text.get(kind, f"{cell}::VARCHAR")
            readings.filled[name] = f"{cell} IS NOT NULL"
            if column.type is Type.TEXT:
                self._read_ids(name)
            elif column.type is Type.DATE:
                dates.append(name)
            elif column.is_numeric:
                self._read_numbers(name, typed=kind not in _NOT_NUMBERS)
            else:
                self._look_up(name, self._distinct(name, readings.texts[name]), None)
        self._read_dates(dates, settings.date_format or self._source.date_format, today)
        self._decide_decimal(settings.decimal)
        self._add_what_is_implied()
        readings.scales = settings.scale
        return readings

    def _add_what_is_implied(self) -> None:
        values, filled = self._readings.values, self._readings.filled
        for word, implied in reversed(IMPLIED.items()):
            if not (says := self._readings.says.get(word)):
                continue
            name = implied.column
            value, has = values.get(name, "NULL"), filled.get(name, "false")
            counts = says if implied.overrides else f"{says} AND NOT ({has})"
            self._readings.parameters[f"implied_{word[1]}"] = implied.value
            values[name], filled[name] = f"if({counts}, $implied_{word[1]}, {value})", f"({has} OR {says})"
            for other in values.keys() & {*alternatives(name)} - {name}:
                values[other], filled[other] = f"if({says}, NULL, {values[other]})", f"{filled[other]} AND NOT {says}"

    def _set_implying_words_apart(self, name: str, meanings: dict[str, Any]) -> None:
        """Leave them their meaning in this column. One that has none is a bad cell, unless the row has ended."""
        for meaning in {meaning for meaning in meanings.values() if (name, meaning) in IMPLIED}:
            texts = [text for text in meanings if meanings[text] == meaning]
            self._readings.parameters[f"says_{meaning}"] = texts
            says = f"coalesce(list_contains($says_{meaning}, {self._readings.texts[name]}), false)"
            self._readings.says[name, meaning] = says
            meanings |= dict.fromkeys(texts, IMPLIED[name, meaning].own)

    def _distinct(self, name: str, text: str, where: str = "true") -> dict[str, int]:
        """The first line of each distinct text."""
        texts = dict(run(self._connection, "staging/survey_texts", {"text": text, "where": where}).fetchall())
        for found, line in texts.items():
            if len(found) > MAX_CELL_CHARACTERS:
                raise long_cell(f"{self._source.label}, line {line}")
            if tidy(found) in FAILED_LOOKUPS:
                self._readings.warnings.append(
                    f'{self._source.label}, line {line}: {name} "{found}" is a failed lookup, and is read as empty.'
                )
        return texts

    def _look_up(self, name: str, texts: dict[str, int], otherwise: str | None) -> None:
        """Read those of the texts that are codes, words or spellings of an empty cell."""
        readings, text, meanings = self._readings, self._readings.texts[name], {}
        for found in texts:
            with suppress(KeyError):
                meanings[found] = self._mapping.meaning(name, found)
        readings.warnings += list(merged_codes(self._mapping, name, meanings, self._source.label))[:1]
        if empty := [found for found, meaning in meanings.items() if meaning is None]:
            readings.parameters[f"empty_{name}"] = empty
            readings.filled[name] += f" AND NOT list_contains($empty_{name}, {text})"
        self._set_implying_words_apart(name, meanings)
        if not meanings:
            readings.values[name] = otherwise or "NULL"
            return
        readings.parameters |= {f"texts_{name}": list(meanings), f"meanings_{name}": list(meanings.values())}
        meaning = f"($meanings_{name}::{COLUMNS[name].sql_type}[])[list_position($texts_{name}, {text})]"
        readings.values[name] = (
            f"if(list_contains($texts_{name}, {text}), {meaning}, {otherwise})" if otherwise else meaning
        )

    def _read_ids(self, name: str) -> None:
        readings, text = self._readings, self._readings.texts[name]
        part = "trim(cell_part::VARCHAR)" if "cell_part" in self._types else "NULL"
        ids = run(self._connection, "staging/survey_ids", {"text": text, "part": part}).fetchnumpy()
        plain = bool(np.all(ids["is_plain"]))
        if not plain:
            self._distinct(name, text, f"strlen(text) > {MAX_CELL_CHARACTERS}")
        readings.values[name] = text if plain else f"unpadded({text})"
        readings.filled[name] = f"{readings.values[name]} IS NOT NULL"
        # Equal hashes only send the ids on to the exact search for repeats.
        if name == "policy_id":
            hashes = np.sort(ids["hash"])
            readings.ids_may_repeat = not plain or bool(np.any(hashes[1:] == hashes[:-1]))
        elif name == "part":
            readings.ids_may_repeat |= not plain
        else:
            # All who have "n/a" or 0 for an id are not one person.
            readings.parameters["no_ids"] = sorted(BLANKS | FAILED_LOOKUPS | {"0", "-1", "?", "unknown"})
            readings.values[name] = (
                f"if(list_contains($no_ids, lower({readings.values[name]})), NULL, {readings.values[name]})"
            )

    def _read_numbers(self, name: str, *, typed: bool) -> None:
        text, native = self._readings.texts[name], f"native_{name}"
        texts = self._distinct(name, text) if name in self._mapping.codes else {}
        if typed:
            self._look_up(name, texts, f"cell_{name}::DOUBLE")
            return
        written = f"if({native} IS NULL, {text}, NULL)" if native in self._types else text
        # Terms and the like have few distinct values, and each need be looked at only once.
        rows = _BY_VALUE if COLUMNS[name].type is Type.WHOLE else _BY_ROW
        found = run(self._connection, "staging/survey_numbers", rows | {"text": written})
        decimals, first_decimal, example, unusual, largest = found.fetchall()[0]
        if decimals:
            self._sightings.append(Sighting(first_decimal, name, example, ".", decimals))
        if COLUMNS[name].type is Type.AMOUNT and (largest or 0) > 3:
            self._has_ungrouped_amount = True
        if unusual:
            self._survey_unusual_numbers(name, written)
            texts |= self._distinct(name, written, "strlen(text) > 100 OR NOT regexp_matches(text, '[0-9]')")
        value = f"{'read_number' if unusual else 'plain_number'}({written}, $decimal)"
        self._look_up(name, texts, f"coalesce({native}, {value})" if native in self._types else value)

    def _survey_unusual_numbers(self, name: str, text: str) -> None:
        forms = {"point": NUMBER_FORMS["."], "comma": NUMBER_FORMS[","], "currencies": CURRENCY_CODES}
        run(self._connection, "staging/number_forms", {name: quote_text(form) for name, form in forms.items()})
        found = run(self._connection, "staging/survey_unusual_numbers", {"text": text}).fetchall()
        for fits, rows, line, example, padded, currencies in found:
            if fits.startswith("either"):
                # No age or term runs into thousands, so there the mark is the decimal one.
                fits = fits[-1] if COLUMNS[name].highest < 1000 else "either"
            self._sightings.append(Sighting(line, name, example, fits, rows, padded))
            self._currencies.update(currencies or [])

    def _decide_decimal(self, setting: str | None) -> None:
        readings, label = self._readings, self._source.label
        never_groups = self._source.delimiter == "," and self._has_ungrouped_amount
        mark, decisions = (setting, []) if setting else decimal_mark(self._sightings, label, never_groups=never_groups)
        readings.parameters["decimal"] = mark
        readings.decisions += decisions
        signs = ", ".join(sorted(self._currencies))
        if len(self._currencies) > 1:
            readings.warnings.append(f"{label}: amounts in {signs} are added up as if they were one currency.")
        elif signs:
            readings.decisions.append(f"The currency sign {signs} is passed over.")

    def _read_dates(self, names: list[str], date_format: str | None, today: dt.date) -> None:
        readings = self._readings
        unusual: dict[tuple[str, str], int] = {}
        day_in_middle = (date_format or "").startswith("%Y-%d")
        for name in names:
            if self._types[f"cell_{name}"] == "DATE" and name not in self._mapping.codes:
                readings.values[name] = f"cell_{name}"
                continue
            text = readings.texts[name]
            where = "true" if name in self._mapping.codes or day_in_middle else f"{text} NOT LIKE '____-__-__'"
            texts = self._distinct(name, f"date_part_of({text})", where)
            unusual |= {(name, found): line for found, line in texts.items()}
            readings.values[name] = f"iso_date({text})"
        reader = DateReader(unusual, date_format, today, self._source.label, self._source.counts_from_1904)
        for name in dict.fromkeys(name for name, _ in unusual):
            self._join_dates(name, [text for column, text in unusual if column == name], reader)
        readings.decisions += reader.decisions

    def _join_dates(self, name: str, texts: list[str], reader: DateReader) -> None:
        readings, dates = self._readings, {}
        for text in texts:
            with suppress(ValueError):
                try:
                    dates[text] = self._mapping.meaning(name, text)
                except KeyError:
                    dates[text] = reader.read(name, text)
        lookup = pa.table({"text": pa.array(dates, pa.string()), "date": pa.array(dates.values(), pa.date32())})
        with registered(self._connection, lookup=lookup):
            run(self._connection, "staging/date_lookup", {"name": name})
        text = f"date_part_of({readings.texts[name]})"
        readings.joins.append(f"LEFT JOIN dates_{name} ON text_{name} = {text}")
        readings.values[name] = f"if(text_{name} IS NULL, iso_date({text}), date_{name})"
        readings.filled[name] += f" AND (text_{name} IS NULL OR date_{name} IS NOT NULL)"
