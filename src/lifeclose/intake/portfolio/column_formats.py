"""How each column of `cells` is written, and so the SQL that reads it.

A column is surveyed once. Plain values need only a cast; each distinct word or unusual date is read once,
here, and then looked up.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.database import Connection, registered, run
from lifeclose.intake.portfolio.columns import Column, Type, alternatives
from lifeclose.intake.portfolio.dates import DateReader
from lifeclose.intake.portfolio.file_notation import Notation
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.implied import IMPLIED
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.merged_codes import merged_codes
from lifeclose.intake.portfolio.words import FAILED_LOOKUPS
from lifeclose.intake.reader.notation import BLANKS, tidy
from lifeclose.intake.reader.records import long_cell
from lifeclose.limits import MAX_CELL_CHARACTERS

_NOT_NUMBERS = ("VARCHAR", "BOOLEAN", "DATE")


@dataclass
class Readings:
    """SQL over `cells`, by column: the value (NULL if there is none to read), and whether the cell is filled."""

    values: dict[str, str] = field(default_factory=dict)
    filled: dict[str, str] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)
    joins: list[str] = field(default_factory=list)
    parameters: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    ids_may_repeat: bool = False
    # By column and meaning, whether a cell holds a word of `IMPLIED`.
    says: dict[tuple[str, Any], str] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    is_assembled: bool = False
    has_outside_exits: bool = False
    lines_per_row: int = 1
    zero_may_mean_life: bool = False

    def as_columns(self, columns: Mapping[str, Column]) -> str:
        """SQL for `read_<column>`, which is what a cell says, and `has_<column>`, which is whether it is filled."""
        return "".join(
            f"({value})::{columns[name].sql_type} AS read_{name}, {self.filled[name]} AS has_{name},\n"
            for name, value in self.values.items()
        )

    def line_in_file(self, line: int) -> int:
        return (line - 1) // self.lines_per_row + 1


class Survey:
    """Finds what the codes and words in each column mean. Its numbers and dates are left to a `Notation`."""

    def __init__(self, connection: Connection, source: Source, mapping: ColumnMapping, lines_per_row: int = 1) -> None:
        self._connection, self._place, self._mapping = connection, source.place, mapping
        self._types = {name: str(kind) for name, kind, *_ in connection.execute("FROM cells LIMIT 0").description}
        self._readings = Readings(scales=mapping.settings.scale, lines_per_row=lines_per_row)

    def readings(self, notation: Notation | None) -> Readings:
        """Without a `notation`, the numbers and dates have been read already."""
        readings, dates = self._readings, []
        for name, column in self._mapping.columns.items():
            if (kind := self._types.get(cell := f"cell_{name}")) is None:
                continue
            readings.texts[name] = {"VARCHAR": cell, "DOUBLE": f"number_text({cell})"}.get(kind, f"{cell}::VARCHAR")
            readings.filled[name] = f"{cell} IS NOT NULL"
            if column.type is Type.TEXT:
                self._read_ids(name)
            elif not (column.is_numeric or column.type is Type.DATE):
                self._look_up(name, self._distinct(name, readings.texts[name]), None)
            elif notation is None or (column.is_numeric and kind not in _NOT_NUMBERS):
                self._take_as_read(name)
            elif column.is_numeric:
                self._read_numbers(name, notation)
            else:
                dates.append(name)
        if notation:
            self._read_dates(dates, notation)
            readings.parameters["decimal"] = notation.decimal()
        readings.zero_may_mean_life = "premium_term" in readings.values and not self._mapping.is_stated(
            "premium_term", "0"
        )
        self._add_what_is_implied()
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
                raise long_cell(f"{self._place}, line {self._readings.line_in_file(line)}")
            if tidy(found) in FAILED_LOOKUPS:
                self._readings.warnings.append(
                    f'{self._place}, line {self._readings.line_in_file(line)}: {name} "{found}" is a failed '
                    "lookup, and is read as empty."
                )
        return texts

    def _look_up(self, name: str, texts: dict[str, int], otherwise: str | None) -> None:
        """Read those of the texts that are codes, words or spellings of an empty cell."""
        readings, text, meanings = self._readings, self._readings.texts[name], {}
        for found in texts:
            with suppress(KeyError):
                meanings[found] = self._mapping.meaning(name, found)
        readings.warnings += list(merged_codes(self._mapping, name, meanings, self._place))[:1]
        if empty := [found for found, meaning in meanings.items() if meaning is None]:
            readings.parameters[f"empty_{name}"] = empty
            readings.filled[name] += f" AND NOT list_contains($empty_{name}, {text})"
        self._set_implying_words_apart(name, meanings)
        if not meanings:
            readings.values[name] = otherwise or "NULL"
            return
        readings.parameters |= {f"texts_{name}": list(meanings), f"meanings_{name}": list(meanings.values())}
        meaning = f"($meanings_{name}::{self._mapping.columns[name].sql_type}[])[list_position($texts_{name}, {text})]"
        readings.values[name] = (
            f"if(list_contains($texts_{name}, {text}), {meaning}, {otherwise})" if otherwise else meaning
        )

    def _read_ids(self, name: str) -> None:
        readings, text = self._readings, self._readings.texts[name]
        part = "trim(cell_part::VARCHAR)" if "cell_part" in self._types else "NULL"
        hashed = f"hash(text, {part})" if name == "policy_id" else "0"
        ids = run(self._connection, "staging/survey_ids", {"text": text, "hash": hashed}).fetchnumpy()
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
            readings.ids_may_repeat |= not plain and "policy_id" in readings.values
        else:
            # All who have "n/a" or 0 for an id are not one person.
            readings.parameters["no_ids"] = sorted(BLANKS | FAILED_LOOKUPS | {"0", "-1", "?", "unknown"})
            readings.values[name] = (
                f"if(list_contains($no_ids, lower({readings.values[name]})), NULL, {readings.values[name]})"
            )

    def _read_numbers(self, name: str, notation: Notation) -> None:
        text, native = self._readings.texts[name], f"native_{name}"
        texts = self._distinct(name, text) if name in self._mapping.codes else {}
        written = f"if({native} IS NULL, {text}, NULL)" if native in self._types else text
        if unusual := notation.survey_numbers(name, self._mapping.columns[name], written):
            texts |= self._distinct(name, written, "strlen(text) > 100 OR NOT regexp_matches(text, '[0-9]')")
        value = f"{'read_number' if unusual else 'plain_number'}({written}, $decimal)"
        self._look_up(name, texts, f"coalesce({native}, {value})" if native in self._types else value)

    def _take_as_read(self, name: str) -> None:
        """A column of numbers or dates that is typed, or that has been read in its own file's notation."""
        text, native = self._readings.texts[name], f"native_{name}"
        if name in self._mapping.codes:
            texts = self._distinct(name, text)
        else:
            texts = self._distinct(name, text, f"{native} IS NULL") if native in self._types else {}
        value = native if native in self._types else f"cell_{name}"
        self._look_up(name, texts, f"{value}::{self._mapping.columns[name].sql_type}")

    def _read_dates(self, names: list[str], notation: Notation) -> None:
        readings = self._readings
        unusual: dict[tuple[str, str], int] = {}
        for name in names:
            if self._types[f"cell_{name}"] == "DATE" and name not in self._mapping.codes:
                readings.values[name] = f"cell_{name}"
                continue
            text = readings.texts[name]
            looks_at_all = name in self._mapping.codes or not notation.reads_iso_dates
            texts = self._distinct(
                name, f"date_part_of({text})", "true" if looks_at_all else f"{text} NOT LIKE '____-__-__'"
            )
            unusual |= {(name, found): line for found, line in texts.items()}
            readings.values[name] = f"iso_date({text})"
        reader = notation.date_reader(unusual)
        for name in dict.fromkeys(name for name, _ in unusual):
            self._join_dates(name, [text for column, text in unusual if column == name], reader)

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
