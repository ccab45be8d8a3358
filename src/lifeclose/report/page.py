"""`report.html`: one file with no script and nothing to fetch, whose size does not grow with the portfolio."""

import re
from collections.abc import Sequence
from functools import cache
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


class _Cell(NamedTuple):
    text: str
    kind: str


class _Line(NamedTuple):
    cells: list[_Cell]
    emphasis: str
    remark: str


class _Shown(NamedTuple):
    """The part of a table that is on the page. `rest` says where the other rows are."""

    headings: list[_Cell]
    lines: list[_Line]
    rest: str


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
    environment.filters |= {"shown": _shown, "svg": lambda chart: Markup(svg(chart)), "text": _text, "counted": counted}
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    return environment.get_template("page.html.jinja")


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
    if table.total:
        lines.append(_line({**table.total, "emphasis": "sum"}, columns))
    return _Shown([_Cell(column.title, _kind(column)) for column in columns], lines, rest)


def _line(row: Row, columns: Sequence[Column]) -> _Line:
    cells = [_Cell(_text(column.cell(row), _kind(column)), _kind(column)) for column in columns]
    return _Line(cells, row.get("emphasis") or "", _text(row.get("remark")))


def _kind(column: Column) -> str:
    return "number" if isinstance(column.format, Number) else column.format


def _text(value: Any, kind: str = "prose") -> str:
    if value is None:
        return MISSING if kind == "number" else ""
    return printable(value, _MOST_CHARACTERS.get(kind, _MOST_CHARACTERS["name"]))
