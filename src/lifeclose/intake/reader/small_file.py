"""A table, list, curve or account, as text or in a workbook, as rows of cells."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from lifeclose.errors import InputError
from lifeclose.intake.reader.notation import Cell, age_in, decimal_shown, fold, is_empty, is_number, number_in, term_in
from lifeclose.intake.reader.records import DELIMITERS, check_row_limits, split_records
from lifeclose.intake.reader.text_file import TextFile, require_small
from lifeclose.intake.reader.workbook import Workbook, is_workbook
from lifeclose.limits import MAX_COLUMNS

_SAMPLED_LINES = 400
_PLAIN = str.maketrans("０１２３４５６７８９．％", "0123456789.%", "\u200b\ufeff\x1a")


class Row(NamedTuple):
    """A row that is not empty."""

    line: int
    cells: Sequence[Cell]
    follows_gap: bool = False

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """`name` is empty for a text file, and `delimiter` for a workbook."""

    label: str
    rows: list[Row]
    name: str = ""
    delimiter: str = ""
    is_turned: bool = False

    @property
    def place(self) -> str:
        return f'{self.label}, sheet "{self.name}"' if self.name else self.label

    def place_of(self, row: Row) -> str:
        return f"{self.place}, {'column' if self.is_turned else 'row' if self.name else 'line'} {row.line}"

    def turned(self) -> "Sheet":
        """The same with rows and columns exchanged."""
        width = max((len(row.cells) for row in self.rows), default=0)
        columns = [Row(column + 1, [row.at(column) for row in self.rows]) for column in range(width)]
        return replace(self, rows=columns, delimiter="", is_turned=True)

    def decimal(self, rows: Sequence[Row], columns: Sequence[int]) -> str:
        """The decimal mark of these columns, or failing that of the rows' other cells."""
        cells = [(row, row.at(column)) for row in rows for column in columns]
        shown = decimal_shown(cell for _, cell in cells) or decimal_shown(c for r in rows for c in r.cells)
        if shown is None and self.delimiter != ",":
            for row, cell in cells:
                if (point := number_in(cell, ".")) != (comma := number_in(cell, ",")):
                    raise InputError(
                        f'{self.place_of(row)}: "{cell}" could be {point:g} or {comma:g}. Set decimal = "." '
                        'or "," for a table, or write the number so that it has one reading.'
                    )
        return shown or "."

    def number(self, row: Row, column: int, decimal: str) -> float | None:
        """The number in a cell; None for an empty one."""
        cell = row.at(column)
        number = number_in(cell, decimal)
        if number is None and not is_empty(cell):
            mark = f' with the decimal mark "{decimal}"' if is_number(cell) else ""
            raise InputError(f'{self.place_of(row)}: "{cell!s:.40}" is not a number{mark}. Correct the cell.')
        return number

    def check_fields(self, header: Sequence[Row], rows: Sequence[Row]) -> None:
        """In a text file, a field too many or too few moves figures into the wrong column."""
        if not self.delimiter:
            return
        width = max((len(row.cells) for row in header), default=MAX_COLUMNS)
        for number, row in enumerate(rows):
            beside = [len(other.cells) for other in rows[max(number - 1, 0) : number + 2] if other is not row]
            too_few = len(beside) == 2 and len(row.cells) < min(width, *beside)
            if too_few or any(map(is_number, row.cells[width:])):
                raise InputError(
                    f"{self.place_of(row)}: the line has {len(row.cells)} fields where "
                    f"{min(width, *beside) if too_few else width} are expected. Look for a stray or missing "
                    "separator, such as a decimal comma in a file that commas divide."
                )


def read_sheets(
    path: Path, label: str, sheet: str | int | None = None, encoding: str | None = None, *, words: Sequence[str] = ()
) -> list[Sheet]:
    """A workbook's sheets or the one that is named, or a text split where that gives the most lines of figures.

    A text with one figure a line needs the `words` of its header to show where it is split.
    """
    if is_workbook(require_small(path, label)):
        workbook = Workbook(path, label)
        return [Sheet(label, _rows(enumerate(workbook.rows(name), 1), label), name) for name in workbook.sheets(sheet)]
    text = TextFile(path, label, encoding).whole()
    if not text.strip():
        raise InputError(f"{label}: the file is empty.")
    sample = [line[:2000] for line in islice(filter(str.strip, io.StringIO(text)), _SAMPLED_LINES)]
    # A comma or a space may also stand within a number, so those two come last.
    delimiters = sorted([*DELIMITERS, " "], key=lambda one: one in ", ")
    headed = [one for one in delimiters if words and any({*words} <= {*map(fold, line.split(one))} for line in sample)]
    delimiter = max(headed[:1] or delimiters, key=lambda one: sum(_has_figures(line.split(one)) for line in sample))
    lines = _aligned_fields(text, label) if delimiter == " " else _delimited_fields(text, delimiter, label)
    return [Sheet(label, _rows(lines, label), delimiter=delimiter)]


def _has_figures(fields: list[str]) -> bool:
    cells = (_cell(field.strip().strip('"')) for field in fields if field)
    figures = (cell for cell in cells if is_number(cell) or age_in(cell) is not None or term_in(cell) is not None)
    return len(list(islice(figures, 2))) == 2


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return float(value)
    text = " ".join(str(value).translate(_PLAIN).split())
    # Spreadsheets are told to keep a number as text with ="1" or '1.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def _rows(lines: Iterable[tuple[int, Sequence[Any]]], label: str) -> list[Row]:
    rows, follows_gap = [], False
    for line, values in lines:
        check_row_limits(values, f"{label}, line {line}")
        cells = [_cell(value) if value != "" else "" for value in values]
        if filled := any(cell != "" for cell in cells):
            rows.append(Row(line, cells, follows_gap))
        follows_gap = not filled
    return rows


def _delimited_fields(text: str, delimiter: str, label: str) -> Iterator[tuple[int, list[str]]]:
    row = re.compile(rf'[ "]*\d+[ "]*{re.escape(delimiter)}[ "]*[-\d.]')
    for record in split_records(io.StringIO(text), delimiter, label, lambda lines: any(map(row.match, lines[1:]))):
        if record.fault and any(map(is_number, delimiter.join(record.fields).split(delimiter))):
            raise InputError(f"{label}, line {record.line}: a quotation mark is never closed. Remove it.")
        yield record.line, record.fields


def _aligned_fields(text: str, label: str) -> Iterator[tuple[int, list[str]]]:
    """Split at spaces. A line with other than the full number of words is placed by position."""
    lines = text.expandtabs().split("\n")
    sample = [line for line in islice(filter(str.strip, lines), _SAMPLED_LINES) if _is_figures(line)]
    width = max((len(line.split()) for line in sample), default=0)
    full = [[word.span() for word in re.finditer(r"\S+", s)] for s in sample if len(s.split()) == width]
    spans = [(min(s for s, _ in column), max(e for _, e in column)) for column in zip(*full, strict=True)]
    is_aligned = all(spans[n][1] < spans[n + 1][0] for n in range(width - 1))
    for number, line in enumerate(lines, 1):
        words = line.split()
        if len(words) in (0, 1, width) or not 0 < width <= MAX_COLUMNS or len(words) > MAX_COLUMNS:
            yield number, [word.strip('"') for word in words]
        elif is_aligned:
            yield number, _placed(line, spans)
        elif _is_figures(line):
            raise InputError(f"{label}, line {number}: the line has {len(words)} fields and not {width}.")
        else:
            yield number, [line]


def _is_figures(line: str) -> bool:
    words = line.split(maxsplit=MAX_COLUMNS)
    return sum(is_number(word.strip('"')) for word in words) >= max(2, len(words) / 2)


def _placed(line: str, spans: list[tuple[int, int]]) -> list[str]:
    fields = [""] * len(spans)
    for word in re.finditer(r"\S+", line):
        overlaps = [min(word.end(), end) - max(word.start(), start) for start, end in spans]
        fields[overlaps.index(max(overlaps))] += f" {word[0]}"
    return fields
