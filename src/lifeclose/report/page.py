"""`report.html`: one file with no script and nothing to fetch, whose size does not grow with the portfolio."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from lifeclose.report.blocks import Chart, Column, Row, Section, Table
from lifeclose.report.drawing import svg
from lifeclose.report.formats import MISSING, Number, counted, printable
from lifeclose.report.overview import Overview

_MOST_CHARACTERS = {"name": 120, "code": 120, "status": 10, "prose": 2_000}
# Of text in one table. With a fixed number of tables and charts, this keeps the page under 2 MB.
_MOST_BYTES = 30_000
_LONGEST_WORD, _NARROWEST_TEXT = 24, 12


class _Cell(NamedTuple):
    text: str
    kind: str

    @property
    def is_long(self) -> bool:
        """Whether it holds a word that has to be broken, as ordinary words must not be."""
        return self.kind != "number" and self._longest_word > _LONGEST_WORD

    @property
    def least_width(self) -> int:
        """In characters, with the space to the next cell."""
        if self.is_long:
            return 2 + _NARROWEST_TEXT
        return 2 + max(self._longest_word, _NARROWEST_TEXT if self.kind == "prose" else 0)

    @property
    def _longest_word(self) -> int:
        return max(map(len, self.text.split()), default=0)


class _Line(NamedTuple):
    cells: list[_Cell]
    emphasis: str
    remark: str


class _Shown(NamedTuple):
    """The part of a table that is on the page. `rest` says where the other rows are.

    `characters` is its least width, from which the type is made small enough for paper.
    """

    headings: list[_Cell]
    lines: list[_Line]
    rest: str
    characters: int


def render_page(overview: Overview, sections: Sequence[Section]) -> str:
    mark = f"Run {overview.run_id}" + ("" if overview.published else " - NOT PUBLISHED")
    # Inside a style sheet, escaping for HTML is no protection.
    return _template().render(overview=overview, sections=sections, page_mark=re.sub(r"[^\w .:-]", "", mark))


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("lifeclose.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"in_pairs": _in_pairs, "shown": _shown, "text": _text, "counted": counted}
    environment.filters["svg"] = lambda chart: Markup(svg(chart))
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    return environment.get_template("page.html.jinja")


def _in_pairs(section: Section) -> Iterator[tuple[bool, list[Table | Chart]]]:
    """The blocks on the page, line by line: two halves side by side, or a table across the whole width."""
    on_page = [block for block in section.blocks if isinstance(block, Chart) or block.page_rows]
    for are_halves, neighbours in groupby(on_page, lambda block: isinstance(block, Chart) or block.half):
        blocks, abreast = list(neighbours), 2 if are_halves else 1
        for first in range(0, len(blocks), abreast):
            yield are_halves, blocks[first : first + abreast]


def _shown(table: Table) -> _Shown:
    columns = [column for column in table.columns if column.on_page]
    lines: list[_Line] = []
    size = 0
    for row in table.rows[: table.page_rows]:
        line = _line(row, columns)
        size += len(escape(line.remark + "".join(cell.text for cell in line.cells)).encode())
        if lines and size > _MOST_BYTES:
            break
        lines.append(line)
    rest = ""
    if len(lines) < table.rows_in_all:
        place = "report.xlsx" if len(table.rows) == table.rows_in_all else table.source
        rest = f"The first {len(lines):,} of {table.rows_in_all:,} are shown. All are in {place}."
    if table.last_line:
        lines.append(_line(table.last_line, columns))
    headings = [_Cell(column.title, _kind(column)) for column in columns]
    by_column = zip(headings, *(line.cells for line in lines), strict=True)
    return _Shown(headings, lines, rest, sum(max(cell.least_width for cell in cells) for cells in by_column))


def _line(row: Row, columns: Sequence[Column]) -> _Line:
    cells = [_Cell(_text(column.cell(row), _kind(column)), _kind(column)) for column in columns]
    return _Line(cells, row.get("emphasis") or "", _text(row.get("remark")))


def _kind(column: Column) -> str:
    return "number" if isinstance(column.format, Number) else column.format


def _text(value: Any, kind: str = "prose") -> str:
    if value is None:
        return MISSING if kind == "number" else ""
    return printable(value, _MOST_CHARACTERS.get(kind, _MOST_CHARACTERS["name"]))
