"""Delimited text, Prophet's model point files included.

DuckDB reads a file in which every line is one full row. It does not say on which line a row stood, so
any other file goes through Python's reader, which does.
"""

import csv
import glob
import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import duckdb
import pyarrow as pa

from lifeclose.database import Connection, run
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.cells import (
    BATCH_ROWS,
    HEADER_SEARCH_ROWS,
    Source,
    check_row_limits,
    find_header,
    load_batches,
    long_cell,
)
from lifeclose.intake.portfolio.text_file import TextFile
from lifeclose.intake.settings import PortfolioSettings
from lifeclose.limits import MAX_CELL_CHARACTERS

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_OPEN_QUOTE = "has a quotation mark that is not closed"
_PROPHET_DATES = re.compile(r"^VARIABLE_TYPES.*?,\W?D([dmy]+\W[dmy]+\W[dmy]+)", re.MULTILINE)
_PROPHET_COUNT = re.compile(r"^NUMLINES\W+(\d{1,12})", re.MULTILINE)


class Record(NamedTuple):
    line: int
    fields: list[str]
    fault: str | None = None


@dataclass(kw_only=True)
class DelimitedSource(Source):
    file: TextFile
    delimiter: str
    header_line: int
    is_prophet: bool = False
    declared_rows: int | None = None

    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        if self.is_prophet or not self._load_regular(connection, positions):
            load_batches(connection, self._batches(positions))

    def _load_regular(self, connection: Connection, positions: Mapping[str, int]) -> bool:
        """Let DuckDB read the file, and say whether each line became one row."""
        fragments = {
            "fields": ", ".join(f"field_{at}: 'VARCHAR'" for at in range(len(self.headers))),
            "cells": ", ".join(f"nullif(field_{at}, '') AS cell_{name}" for name, at in positions.items()),
            "names": ", ".join(f"cell_{name}" for name in positions),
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
                longest_line=MAX_CELL_CHARACTERS,
            ).fetchall()[0]
            return not blank and rows == self.file.last_line - self.header_line
        return False

    def _batches(self, positions: Mapping[str, int]) -> Iterator[pa.Table]:
        rows, count = self._rows(positions.get("policy_id")), 0
        while True:
            batch = list(islice(rows, max(BATCH_ROWS * 10 // max(len(self.headers), 10), 1)))
            cells = {
                f"cell_{name}": pa.array([row.fields[at] or None for row in batch], pa.string())
                for name, at in positions.items()
            }
            lines = pa.array([row.line for row in batch], pa.int64())
            yield pa.table(
                {"line": lines, "fault": pa.array([row.fault for row in batch], pa.string()), **cells}
            )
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
        width, last_named = len(self.headers), max(at for at, name in enumerate(self.headers) if name)
        lines = islice(self.file.lines(), self.header_line, None)
        usual: int | None = None
        for line, fields, fault in _records(lines, self.delimiter, self.label, self.header_line, width):
            if not "".join(fields).strip(" \t\xa0\0\x1a") and not fault:
                continue
            if self.is_prophet and fields[0].startswith(("&", "#")):
                continue
            # A delimiter may end the header alone, or every row but not the header.
            if usual is None and len(fields) > last_named and not any(fields[width:]):
                usual = len(fields) if len(fields) <= width or self._all_rows_have(len(fields)) else width
            if len(fields) not in (width, usual) or any(fields[width:]):
                fault = fault or f"has {len(fields)} fields where the header has {width}"
            elif any(field.strip() for field in fields[last_named + 1 :]):
                fault = fault or f"has a value beyond the header's {last_named + 1} fields"
            if fault:
                fields = [field if at == id_position else "" for at, field in enumerate(fields)]
            yield Record(line, fields + [""] * (width - len(fields)), fault)

    def _all_rows_have(self, width: int) -> bool:
        lines = islice(self.file.lines(), self.header_line, self.header_line + HEADER_SEARCH_ROWS)
        widths = [
            len(record.fields) for record in _records(lines, self.delimiter, self.label) if record.fields
        ]
        return len(widths) > 1 and widths.count(width) >= 0.9 * len(widths)


def open_delimited(path: Path, label: str, settings: PortfolioSettings, wanted: Collection[str]) -> Source:
    file = TextFile(path, label, settings.encoding)
    head = file.head(HEADER_SEARCH_ROWS)
    if not "".join(head).strip():
        raise InputError(f"{label}: the file is empty.")
    delimiters = [_delimiter(settings.delimiter)] if settings.delimiter else list(_DELIMITERS)
    splits = {delimiter: list(_records(head, delimiter, label, lenient=True)) for delimiter in delimiters}
    found = {d: find_header([record.fields for record in split], wanted) for d, split in splits.items()}
    delimiter = max(found, key=found.__getitem__)
    if not found[delimiter].words:
        raise InputError(f"{label}: no header row was found. The first row must name the columns.")
    first_line, fields, _ = splits[delimiter][found[delimiter].position]
    source = DelimitedSource(
        label,
        [field.strip() for field in fields],
        warnings=file.warnings,
        file=file,
        delimiter=delimiter,
        header_line=first_line + sum(field.count("\n") for field in fields),
        is_prophet=fields[0].startswith("!"),
    )
    if source.is_prophet:
        _read_preamble(source, "".join(head[:first_line]))
    source.decisions.append(
        f"Read as {'Prophet model points' if source.is_prophet else 'text'} in {file.encoding_name}, with "
        f"{_DELIMITERS.get(delimiter, repr(delimiter))} between fields and the header on line {first_line}."
    )
    return source


def _read_preamble(source: DelimitedSource, preamble: str) -> None:
    if dates := _PROPHET_DATES.search(preamble):
        source.date_format = re.sub(r"([dmy])\1*", r"%\1", dates[1])
    if count := _PROPHET_COUNT.search(preamble):
        source.declared_rows = int(count[1])


def _delimiter(setting: str) -> str:
    delimiter = {name: sign for sign, name in _DELIMITERS.items()}.get(setting, setting)
    if len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise InputError(f'[portfolio] delimiter = {setting!r}: this must be one character, such as ";".')
    return delimiter


def _records(
    lines: Iterable[str],
    delimiter: str,
    label: str,
    skipped: int = 0,
    width: int = 0,
    *,
    lenient: bool = False,
) -> Iterator[Record]:
    """Each record with the line it starts on. A stray quotation mark spoils its own line and no other.

    `lenient` is for trying a delimiter that may be the wrong one, and holds no record to the limits.
    """
    rest, line = iter(lines), skipped + 1
    again: deque[str] = deque()
    taken: list[str] = []

    def take() -> str | None:
        text = again.popleft() if again else next(rest, None)
        if text is not None:
            taken.append(text)
        return text

    def reader() -> Iterator[list[str]]:
        return csv.reader(iter(take, None), delimiter=delimiter, skipinitialspace=True, strict=True)

    records = reader()
    while True:
        taken.clear()
        try:
            fields: list[str] | None = next(records)
        except StopIteration:
            return
        except csv.Error:
            fields = None
        swallows_rows = width > 1 and len(taken) > 1 and all(t.count(delimiter) >= width - 1 for t in taken)
        fault = None
        if fields is None or swallows_rows:
            again.extendleft(reversed(taken[1:]))
            del taken[1:]
            records, fault = reader(), _OPEN_QUOTE if taken[0].count('"') % 2 else None
            try:
                fields = next(csv.reader([taken[0].rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                if not lenient:
                    raise long_cell(f"{label}, line {line}") from None
                fields = taken[0].split(delimiter)
        assert fields is not None
        if not lenient and (len(taken) > 1 or len(taken[0]) > MAX_CELL_CHARACTERS):
            check_row_limits(fields, f"{label}, line {line}")
        yield Record(line, fields, fault)
        line += len(taken)
