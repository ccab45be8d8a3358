"""Delimited text, Prophet's model point files included.

DuckDB reads a file in which every line is one full row. It does not say on which line a row stood, so
any other file goes through Python's reader, which does.
"""

import glob
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb
import pyarrow as pa

from lifeclose.database import Connection, run
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.header_and_rows import (
    BATCH_ROWS,
    HEADER_SEARCH_ROWS,
    Source,
    find_header,
    load_batches,
    numbers_as_headers,
    without_header_advice,
)
from lifeclose.intake.reader.records import DELIMITERS, Record, split_records
from lifeclose.intake.reader.text_file import TextFile
from lifeclose.intake.settings.input_files import FileSettings
from lifeclose.limits import MAX_CELL_CHARACTERS

_PROPHET_DATES = re.compile(r"^VARIABLE_TYPES.*?,\W?D([dmy]+\W[dmy]+\W[dmy]+)", re.MULTILINE)
_PROPHET_COUNT = re.compile(r"^NUMLINES\W+(\d{1,12})", re.MULTILINE)


@dataclass(kw_only=True)
class DelimitedSource(Source):
    file: TextFile
    delimiter: str
    header_line: int
    is_prophet: bool
    has_padded_quotes: bool
    declared_rows: int | None = None

    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        needs_care = self.is_prophet or self.has_padded_quotes or self.file.longest_line > MAX_CELL_CHARACTERS
        if needs_care or not self._load_regular(connection, positions):
            load_batches(connection, self._batches(positions))

    def whole_rows(self, lines: Collection[int]) -> dict[int, list[str]]:
        return {record.line: record.fields for record in self._records() if record.line in lines}

    def _load_regular(self, connection: Connection, positions: Mapping[str, int]) -> bool:
        """Let DuckDB read the file, and say whether each line became one row."""
        fragments = {
            "fields": ", ".join(f"field_{at}: 'VARCHAR'" for at in range(len(self.headers))),
            "cells": ", ".join(f"nullif(field_{at}, '') AS cell_{name}" for name, at in positions.items()),
            "names": ", ".join(f"cell_{name}" for name in positions),
            "first": f"cell_{next(iter(positions))}",
            "header_line": str(self.header_line),
        }
        with suppress(duckdb.InvalidInputException), self.file.as_utf8(self.header_line) as (path, skip):
            rows, blank = run(
                connection,
                "staging/read_delimited",
                fragments,
                path=glob.escape(str(path)),
                delimiter=self.delimiter,
                skip=skip,
            ).fetchall()[0]
            return not blank and rows == self.file.last_line - self.header_line
        return False

    def _batches(self, positions: Mapping[str, int]) -> Iterator[pa.Table]:
        rows, count = self._rows(positions.get("policy_id", self.id_position)), 0
        while True:
            batch = list(islice(rows, max(BATCH_ROWS * 10 // max(len(self.headers), 10), 1)))
            cells = {
                f"cell_{name}": pa.array([row.fields[at] or None for row in batch], pa.string())
                for name, at in positions.items()
            }
            lines = pa.array([row.line for row in batch], pa.int64())
            yield pa.table({"line": lines, "fault": pa.array([row.fault for row in batch], pa.string()), **cells})
            count += len(batch)
            if not batch:
                break
        if self.declared_rows not in (None, count):
            raise InputError(
                f"{self.label}: NUMLINES says {self.declared_rows:,} model points, but the file holds "
                f"{count:,}. It may be cut short: export it again, or correct NUMLINES."
            )

    def _rows(self, id_position: int | None) -> Iterator[Record]:
        """The rows below the header, each with as many fields as the header."""
        width, usual = len(self.headers), self._usual_width()
        for line, fields, fault in self._records():
            if len(fields) not in (width, usual) or "".join(fields[min(width, usual) :]).strip():
                fault = (
                    fault
                    or f"has {len(fields)} field{'s' * (len(fields) > 1)} where the header has {min(width, usual)}"
                )
            kept = [field if at == id_position else "" for at, field in enumerate(fields)] if fault else fields
            yield Record(line, kept + [""] * (width - len(kept)), fault)

    def _usual_width(self) -> int:
        """The header's, unless a delimiter ends the header alone, or the rows but not the header."""
        named = max(at for at, name in enumerate(self.headers) if name) + 1
        widths = Counter(len(record.fields) for record in islice(self._records(), HEADER_SEARCH_ROWS))
        for width, rows in widths.most_common(1):
            if named <= width < len(self.headers) or (width >= named and rows >= max(2, 0.9 * widths.total())):
                return width
        return len(self.headers)

    def _records(self) -> Iterator[Record]:
        def are_rows(lines: list[str]) -> bool:
            return all(line.count(self.delimiter) >= len(self.headers) - 1 for line in lines)

        lines = islice(self.file.lines(), self.header_line, None)
        for record in split_records(lines, self.delimiter, self.label, are_rows, self.header_line):
            is_filled = record.fault or "".join(record.fields).strip(" \t\xa0\0\x1a")
            if is_filled and not (self.is_prophet and record.fields[0].startswith(("&", "#"))):
                yield record


def open_delimited(path: Path, label: str, settings: FileSettings, wanted: Collection[str]) -> Source:
    file = TextFile(path, label, settings.encoding)
    head = file.head(HEADER_SEARCH_ROWS)
    if not "".join(head).strip():
        raise InputError(f"{label}: the file is empty.")
    delimiters = [_delimiter(settings)] if settings.delimiter else list(DELIMITERS)
    splits = {delimiter: list(split_records(head, delimiter, label, None)) for delimiter in delimiters}
    if not settings.header:
        return _without_header(file, label, splits)
    found = {d: find_header([record.fields for record in split], wanted) for d, split in splits.items()}
    delimiter = max(found, key=found.__getitem__)
    if not found[delimiter].words:
        raise InputError(f"{label}: no header row was found. {without_header_advice(settings)}")
    first_line, fields, _ = splits[delimiter][found[delimiter].position]
    source = DelimitedSource(
        label,
        [field.replace("\0", "").strip() for field in fields],
        warnings=file.warnings,
        title="".join(head[: first_line - 1]),
        first_rows=[record.fields for record in splits[delimiter][found[delimiter].position + 1 :]],
        idle_settings=("sheet",),
        last_line=file.last_line,
        file=file,
        delimiter=delimiter,
        header_line=first_line + sum(field.count("\n") for field in fields),
        is_prophet=fields[0].startswith("!"),
        has_padded_quotes=_has_padded_quotes(head, delimiter),
    )
    if source.is_prophet:
        _read_preamble(source, "".join(head[:first_line]))
    source.decisions.append(
        f"Read as {'Prophet model points' if source.is_prophet else 'text'} in {file.encoding_name}, with "
        f"{DELIMITERS.get(delimiter, repr(delimiter))} between fields and the header on line {first_line}."
    )
    return source


def _without_header(file: TextFile, label: str, splits: Mapping[str, list[Record]]) -> Source:
    """The delimiter is the one under which most rows have the same number of fields, and then the most fields."""

    def regularity(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(record.fields) for record in splits[delimiter] if "".join(record.fields).strip())
        return max(((rows * (width > 1), width) for width, rows in widths.items()), default=(0, 1))

    delimiter = max(splits, key=regularity)
    return DelimitedSource(
        label,
        numbers_as_headers(regularity(delimiter)[1]),
        [
            f"Read as text in {file.encoding_name}, with {DELIMITERS.get(delimiter, repr(delimiter))} between fields "
            "and no header."
        ],
        file.warnings,
        first_rows=[record.fields for record in splits[delimiter]],
        idle_settings=("sheet",),
        last_line=file.last_line,
        file=file,
        delimiter=delimiter,
        header_line=0,
        is_prophet=False,
        has_padded_quotes=_has_padded_quotes(file.head(HEADER_SEARCH_ROWS), delimiter),
    )


def _has_padded_quotes(head: list[str], delimiter: str) -> bool:
    return bool(re.search(f'{re.escape(delimiter)} +"', "".join(head)))


def _read_preamble(source: DelimitedSource, preamble: str) -> None:
    if dates := _PROPHET_DATES.search(preamble):
        source.date_format = re.sub(r"([dmy])\1*", r"%\1", dates[1])
    if count := _PROPHET_COUNT.search(preamble):
        source.declared_rows = int(count[1])


def _delimiter(settings: FileSettings) -> str:
    setting = str(settings.delimiter)
    delimiter = {name: sign for sign, name in DELIMITERS.items()}.get(setting, setting)
    if len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise InputError(f'[{settings.section}] delimiter = {setting!r}: this must be one character, such as ";".')
    return delimiter
