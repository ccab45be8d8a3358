"""`report.xlsx`: the report's tables as real numbers, one a sheet, behind a sheet that lists them."""

import datetime as dt
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname
from xlsxwriter.worksheet import Worksheet

from lifeclose.report.blocks import Column, Figure, Row, Section, Table
from lifeclose.report.formats import Number, printable
from lifeclose.report.overview import Overview

_MOST_CHARACTERS = 32_767
_LONGEST_NAME = 31
_MOST_WIDTH = 80
_NOTES_WIDTH = 110
# In points: a line of text, and the highest row that a sheet can have.
_LINE, _MOST_HEIGHT = 15, 409
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16},
    "heading": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E79", "text_wrap": True},
    "right": {"align": "right"},
    "left": {"align": "left"},
    "prose": {"text_wrap": True},
    "link": {"font_color": "#1F4E79", "underline": 1},
    # Keeps a text from turning into a formula when its cell is edited.
    "quoted": {"quote_prefix": True},
    "sum": {"bold": True},
    "part": {"italic": True},
    "warned": {"bold": True, "font_color": "#8A5A00"},
    "failed": {"bold": True, "font_color": "#B3261E"},
}


class _Book:
    """A workbook in memory, so that a full disk is met only where the file is written."""

    def __init__(self, overview: Overview) -> None:
        self.overview, self.file = overview, io.BytesIO()
        self.workbook = Workbook(self.file, {"in_memory": True})
        self.workbook.set_properties({"title": overview.subject, "created": overview.started})
        self._formats: dict[tuple[str, ...], Any] = {}

    def sheet(self, name: str) -> Worksheet:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_header(f"&L&A&R{self.overview.verdict}")
        if not self.overview.published:
            sheet.set_tab_color(_STYLES["failed"]["font_color"])
        return sheet

    def format(self, *styles: str, number: str = "General") -> Any:
        if (number, *styles) not in self._formats:
            properties = {key: value for style in styles for key, value in _STYLES.get(style, {}).items()}
            self._formats[number, *styles] = self.workbook.add_format(
                {"valign": "top", "num_format": number} | properties
            )
        return self._formats[number, *styles]

    def write(self, sheet: Worksheet, row: int, column: int, value: Any, *styles: str) -> None:
        """Never through `sheet.write`, which takes text for a formula or a link."""
        if isinstance(value, Figure) and value.value is not None and math.isfinite(value.value):
            code = value.format.cell_format
            if value.format.signed and value.format.is_zero(value.value):
                # A format with a section for each sign would show "-0".
                code = code.rpartition(";")[2]
            sheet.write_number(row, column, value.value, self.format(*styles, number=code))
        elif isinstance(value, dt.date):
            sheet.write_datetime(row, column, value, self.format(*styles, "left", number="yyyy-mm-dd"))
        elif value and not isinstance(value, Figure):
            text = printable(value, _MOST_CHARACTERS)
            if text.lstrip().startswith(("=", "+", "-", "@")):
                styles += ("quoted",)
            sheet.write_string(row, column, text, self.format(*styles))


def render_workbook(overview: Overview, sections: Sequence[Section]) -> bytes:
    book = _Book(overview)
    sections = [overview.failure, *sections] if overview.failure else sections
    tables = [table for section in sections for table in section.tables]
    names = sheet_names(table.title for table in tables)
    _write_overview(book, sections, iter(names))
    for table, name in zip(tables, names, strict=True):
        _write_table(book, table, name)
    book.workbook.close()
    return book.file.getvalue()


def sheet_names(titles: Iterable[str]) -> list[str]:
    """Each title as far as a sheet's name can hold it, with a number where that is taken."""
    names, taken = [], {"overview"}
    for title in titles:
        plain = " ".join(re.sub(r"[][:*?/\\]", " ", title).split()) or "Table"
        endings = (f" {number}" if number > 1 else "" for number in count(1))
        options = (plain[: _LONGEST_NAME - len(ending)].strip("' ") + ending for ending in endings)
        names.append(next(name for name in options if name.lower() not in taken))
        taken.add(names[-1].lower())
    return names


def _write_overview(book: _Book, sections: Sequence[Section], names: Iterator[str]) -> None:
    overview, sheet = book.overview, book.sheet("Overview")
    sheet.hide_gridlines(2)
    for column, width in enumerate((32, 22, _NOTES_WIDTH)):
        sheet.set_column(column, column, width)
    book.write(sheet, 0, 0, overview.name, "title")
    book.write(sheet, 1, 0, f"{overview.subject}. Run {overview.run_id}.")
    book.write(sheet, 2, 0, f"{overview.verdict}. {overview.consequence}", "sum", overview.tone)
    sheet.set_row(0, 1.5 * _LINE)
    row = 4
    for answer in overview.answers:
        book.write(sheet, row, 0, answer.label, "sum")
        book.write(sheet, row, 1, answer.value, "sum", "left")
        book.write(sheet, row, 2, answer.detail)
        row += 1
    for section in sections:
        row += 1
        for column, text in enumerate((section.title, " ", section.meaning)):
            book.write(sheet, row, column, text, "heading")
        _fit_row(sheet, row, [(section.meaning, _NOTES_WIDTH)])
        for table in section.tables:
            row += 1
            sheet.write_url(row, 0, f"internal:{quote_sheetname(next(names))}!A1", book.format("link"), table.title)
            note = f"{_rest(table)} {table.note}".strip()
            book.write(sheet, row, 2, note, "prose")
            _fit_row(sheet, row, [(note, _NOTES_WIDTH)])
        row += 1


def _write_table(book: _Book, table: Table, name: str) -> None:
    sheet, columns = book.sheet(name), table.columns
    widths = [_width(column, [*table.rows[:200], table.total or {}]) for column in columns]
    prose = [(column, width) for column, width in zip(columns, widths, strict=True) if column.format == "prose"]
    for place, column in enumerate(columns):
        sheet.set_column(place, place, widths[place])
        book.write(sheet, 0, place, column.title, "heading", "right" if isinstance(column.format, Number) else "left")
    for line, row in enumerate(table.rows, 1):
        _write_row(book, sheet, line, row, columns)
        _fit_row(sheet, line, [(str(column.cell(row) or ""), width) for column, width in prose])
    sheet.freeze_panes(1, 1 if len(columns) > 2 else 0)
    sheet.repeat_rows(0)
    sheet.autofilter(0, 0, len(table.rows), len(columns) - 1)
    # An empty line keeps what follows out of a filter or a sort.
    line = len(table.rows) + 2
    if table.last_line:
        _write_row(book, sheet, line, table.last_line, columns)
        line += 1
    book.write(sheet, line, 0, _rest(table) or None, "part")


def _write_row(book: _Book, sheet: Worksheet, line: int, row: Row, columns: Sequence[Column]) -> None:
    emphasis = row.get("emphasis") or ""
    for place, column in enumerate(columns):
        value = column.cell(row)
        style = value if column.format == "status" else "right" if isinstance(column.format, Number) else column.format
        book.write(sheet, line, place, value, emphasis, style)


def _fit_row(sheet: Worksheet, row: int, texts_and_widths: Iterable[tuple[str, int]]) -> None:
    """Not every spreadsheet program makes a row high enough for its wrapped text."""
    lines = [sum(len(part) // (width - 2) + 1 for part in text.splitlines()) for text, width in texts_and_widths]
    if (most := max(lines, default=1)) > 1:
        sheet.set_row(row, min(most * _LINE, _MOST_HEIGHT))


def _width(column: Column, rows: Sequence[Row]) -> int:
    texts = [str(column.cell(row) or "") for row in rows]
    # The heading shares its cell with the filter's button.
    return min(max(len(column.title) + 2, *map(len, texts)) + 3, _MOST_WIDTH)


def _rest(table: Table) -> str:
    if len(table.rows) == table.rows_in_all:
        return ""
    return f"These are the first {len(table.rows):,} of {table.rows_in_all:,} rows. All are in {table.source}."
