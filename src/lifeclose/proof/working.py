"""The working of one part: named cells and tables of formulas, with their values.

A description may define more than a contract needs. Only what the results depend on is computed, and shown.
"""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, StrEnum
from typing import Any

from lifeclose.proof.formulas import FUNCTIONS, compiled, day_number, names_in


class Block(StrEnum):
    """The blocks of named cells, by their headings."""

    FIELDS = "The fields as understood"
    BASIS = "The basis and the product"
    DERIVED = "What follows from them"
    PREMIUM = "The premium"
    RESERVE = "The net reserve"
    BOOKED = "From the net reserve to the booked one"
    EXACT_AGE = "At the exact age"
    COMMUTATION = "The same by commutation values"


class Shown(Enum):
    """By its format in a spreadsheet."""

    AMOUNT = "#,##0.00"
    FACTOR = "0.000000"
    PLAIN = "General"
    DATE = "yyyy-mm-dd"


@dataclass
class Cell:
    """Without a formula it is a constant. The user may change it, unless it `is_fixed` by the layout or the rates."""

    block: Block
    label: str
    shown: Shown
    note: str = ""
    formula: str | None = None
    is_fixed: bool = False


@dataclass
class Column:
    """`first` is the formula of the first row, where the others read the row before."""

    caption: str
    shown: Shown
    formula: str | None = None
    first: str | None = None


@dataclass
class Table:
    title: str
    rows: int
    columns: dict[str, Column] = field(default_factory=dict)


class Working:
    """Each method that defines a cell or a column returns its name, for use in formulas."""

    def __init__(self, years: int) -> None:
        self.cells: dict[str, Cell] = {}
        self.years = Table("Year by year", years)
        self.tables = [self.years]
        self.values: dict[str, Any] = dict(FUNCTIONS)
        self.used: set[str] = set()
        self._table_of: dict[str, Table] = {}
        self.column("t", "Policy year, from 0", "t[-1] + 1", Shown.PLAIN, first="0")

    def given(
        self, block: Block, name: str, label: str, value: float | dt.date, note: str = "", *, is_fixed: bool = False
    ) -> str:
        is_date = isinstance(value, dt.date)
        shown = Shown.DATE if is_date else Shown.PLAIN
        self.cells[name] = Cell(block, label, shown, note, is_fixed=is_fixed)
        self.values[name] = day_number(value) if isinstance(value, dt.date) else float(value)
        return name

    def step(self, block: Block, name: str, label: str, formula: str, note: str, shown: Shown = Shown.AMOUNT) -> str:
        self.cells[name] = Cell(block, label, shown, note, formula)
        return name

    def table(self, title: str, rows: int) -> Table:
        """A further table, which stands before that of the years."""
        if title not in [table.title for table in self.tables]:
            self.tables.insert(-1, Table(title, rows))
        return next(table for table in self.tables if table.title == title)

    def column(
        self,
        name: str,
        caption: str,
        formula: str,
        shown: Shown = Shown.FACTOR,
        *,
        first: str | None = None,
        table: Table | None = None,
    ) -> str:
        self._add(table or self.years, name, Column(caption, shown, formula, first))
        return name

    def named(self, name: str, caption: str, formula: str) -> str:
        """A column for a formula, unless that is only another column or a whole number."""
        plain = formula.strip("()")
        return plain if plain in self._table_of or plain.isdecimal() else self.column(name, caption, formula)

    def given_column(self, name: str, caption: str, values: Iterable[float]) -> str:
        self._add(self.years, name, Column(caption, Shown.FACTOR))
        # The row below a table is empty, and counts as 0.
        self.values[name] = [*map(float, values), 0.0]
        return name

    def _add(self, table: Table, name: str, column: Column) -> None:
        table.columns[name], self._table_of[name] = column, table

    def absorb(self, other: "Working", suffix: str, remark: str) -> None:
        """Take in another working, with `suffix` on its names. The two share the constants in which they agree."""
        shared = {
            name
            for name, cell in other.cells.items()
            if not cell.formula and self.values.get(name, other.values[name]) == other.values[name]
        }
        own = (other.cells.keys() | other._table_of.keys()) - shared

        def renamed(text: str | None) -> Any:
            return text and re.sub(r"\b[A-Za-z]\w*", lambda name: name[0] + (suffix if name[0] in own else ""), text)

        for name, cell in other.cells.items():
            label = f"{cell.label}, {remark}" if name in own else cell.label
            self.cells[renamed(name)] = replace(cell, label=label, formula=renamed(cell.formula))
        for table in other.tables:
            copy = self.table(f"{table.title}, {remark}", table.rows)
            for name, column in table.columns.items():
                self._add(
                    copy, name + suffix, replace(column, formula=renamed(column.formula), first=renamed(column.first))
                )
        self.values |= {renamed(name): value for name, value in other.values.items() if name in own | shared}

    def compute(self, names: Sequence[str]) -> None:
        """These, and all that they depend on, are then `used` and have their values."""
        for name in names:
            if name in self.used:
                continue
            self.used.add(name)
            table = self._table_of.get(name)
            own = table.columns[name] if table else self.cells[name]
            if own.formula is None:
                continue
            self.compute(names_in(own.formula))
            if table and isinstance(own, Column):
                self._compute_column(name, own, table)
            else:
                self.values[name] = self._function(own.formula, None)(0)

    def preview(self, formula: str) -> list[float]:
        """What a column with this formula would hold. It adds nothing to what is shown."""
        used = set(self.used)
        self.compute(names_in(formula))
        self.used = used
        return list(map(self._function(formula, self.years), range(self.years.rows)))

    def _compute_column(self, name: str, column: Column, table: Table) -> None:
        assert column.formula is not None
        cells = self.values[name] = [0.0] * (table.rows + 1)
        rows = range(table.rows - 1, -1, -1)
        if column.first:
            self.compute(names_in(column.first))
            cells[0], rows = self._function(column.first, table)(0), range(1, table.rows)
        function = self._function(column.formula, table)
        for row in rows:
            cells[row] = function(row)

    def _function(self, formula: str, table: Table | None) -> Any:
        columns = frozenset(table.columns.keys() & names_in(formula) if table else ())
        return eval(compiled(formula, columns), self.values)
