"""What a section is made of. The page and the workbook both render these, and know nothing of the figures."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from lifeclose.report.formats import Number
from lifeclose.summary.part import Part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAGE_ROWS = 40

Row = Mapping[str, Any]
# A name is a user's, and short as a rule. A status is "passed", "warned" or "failed". Code is set in a fixed width.
Text = Literal["name", "prose", "status", "code"]


class Figure(NamedTuple):
    """A number that brings its own format, for a column of unlike figures."""

    value: float | None
    format: Number

    def __str__(self) -> str:
        return self.format(self.value)


@dataclass(frozen=True)
class Column:
    key: str
    title: str
    format: Number | Text = "name"
    on_page: bool = True

    def cell(self, row: Row) -> Any:
        """A figure, or else text, a date or None."""
        value = row.get(self.key)
        if isinstance(value, float) and math.isnan(value):
            return None
        if isinstance(value, Figure):
            return None if value.value is None else Figure(value.value, value.format.fitted([value.value]))
        if isinstance(self.format, Number) and isinstance(value, int | float):
            return Figure(value, self.format)
        return value


@dataclass(frozen=True)
class Table:
    """A table of the page and a sheet of the workbook, which takes the title as its name.

    A row's "emphasis" is "sum" or "part", and its "remark" is a line of text that the page sets below it.
    `length` counts the rows if `rows` are only the first of them, and `source` is the file that has them all.
    The page shows `page_rows` of them at most, and with 0 leaves the table to the workbook.
    """

    title: str
    all_columns: Sequence[Column]
    rows: Sequence[Row]
    note: str = ""
    total: Row | None = None
    length: int = 0
    source: str = "summary.json"
    page_rows: int = PAGE_ROWS
    layout: Literal["grid", "facts", "list"] = "grid"
    half: bool = False

    @cached_property
    def columns(self) -> list[Column]:
        """Those that hold anything, each with the decimals that its values need."""
        rows = [*self.rows, self.total or {}]
        columns = []
        for column in self.all_columns:
            values = [value for row in rows if (value := row.get(column.key)) not in (None, "") and value == value]
            if values and isinstance(column.format, Number):
                numbers = (value for value in values if isinstance(value, int | float))
                columns.append(replace(column, format=column.format.fitted(numbers)))
            elif values:
                columns.append(column)
        return columns

    @property
    def last_line(self) -> Row | None:
        """The total, unless it would only repeat a single row."""
        return {**self.total, "emphasis": "sum"} if self.total and self.rows_in_all > 1 else None

    @property
    def rows_in_all(self) -> int:
        return max(self.length, len(self.rows))


@dataclass(frozen=True)
class Chart:
    """`description` says in words what the chart shows, for those who cannot see it."""

    title: str
    description: str
    draw: Callable[["Axes"], None]
    note: str = ""


class Section:
    """`meaning` says what the figures mean. A block that is None, or a table without rows, is left out."""

    def __init__(self, key: str, title: str, meaning: str, *blocks: Table | Chart | None) -> None:
        self.key, self.title, self.meaning = key, title, meaning
        self.part = ""
        self.blocks = [block for block in blocks if isinstance(block, Chart) or (block and block.rows)]

    def reworded(self, words: Callable[[str], str]) -> "Section":
        """With other words in the titles, headings, labels and notes. What is in the rows may be a user's, and
        stays."""
        blocks = [_reworded(block, words) for block in self.blocks]
        return Section(self.key, words(self.title), words(self.meaning), *blocks)

    @property
    def tables(self) -> list[Table]:
        return [block for block in self.blocks if isinstance(block, Table)]


def _reworded(block: Table | Chart, words: Callable[[str], str]) -> Table | Chart:
    if isinstance(block, Table):
        columns = [replace(column, title=words(column.title)) for column in block.all_columns]
        rows = [{**row, **{key: words(row[key]) for key in ("label", "step") if key in row}} for row in block.rows]
        return replace(block, title=words(block.title), note=words(block.note), all_columns=columns, rows=rows)

    def draw(axes: "Axes") -> None:
        block.draw(axes)
        key = axes.get_legend()
        for text in (axes.xaxis.label, axes.yaxis.label, *(key.get_texts() if key else ())):
            text.set_text(words(text.get_text()))

    return Chart(words(block.title), block.description, draw, words(block.note))


def rows_of(parts: Iterable[Part] | None) -> list[Row]:
    """Parts of the summary as a table's rows, in which a column's key names a field."""
    return [dict(part) for part in parts or ()]


def facts(title: str, pairs: Iterable[tuple[str, Any]], *, value: Number | Text = "prose", **options: Any) -> Table:
    """Labelled values, without those that do not apply. Plain numbers take the format `value`."""
    columns = [Column("label", "Item"), Column("value", "Value", value)]
    rows = [{"label": label, "value": value} for label, value in pairs]
    return Table(title, columns, [row for row in rows if columns[1].cell(row) is not None], layout="facts", **options)


def messages(title: str, texts: Iterable[str], **options: Any) -> Table:
    return Table(title, [Column("text", title, "prose")], [{"text": text} for text in texts], layout="list", **options)
