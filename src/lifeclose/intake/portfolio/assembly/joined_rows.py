"""The rows of one file with those of its lookups beside them, and the value of a field in each."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifeclose.actuarial.arrays import Integers
from lifeclose.errors import InputError
from lifeclose.intake.formulas.formula import Formula
from lifeclose.intake.formulas.references import Reference
from lifeclose.intake.formulas.sandbox import Sandbox
from lifeclose.intake.portfolio.assembly.cells import Cells, Selection, as_flags, joined_texts, rows_where, taken
from lifeclose.intake.portfolio.assembly.input_table import InputTable
from lifeclose.intake.portfolio.assembly.plan import Cell, Computed, Constant, Field, cells_of
from lifeclose.intake.portfolio.assembly.reading import Wanted, kind_of
from lifeclose.intake.portfolio.columns import Column, Type


class Flaw(NamedTuple):
    """What keeps some rows from having a value: for each of them the cell at fault, and the reason."""

    rows: Integers
    values: pa.Array
    reasons: pa.Array

    def among(self, is_kept: np.ndarray) -> "Flaw":
        kept = is_kept[self.rows]
        return Flaw(self.rows[kept], self.values.filter(kept), self.reasons.filter(kept))


def column_for(kind: str, target: Column | None) -> Column:
    """What a cell inside `number()` or `date()` is read as, in a formula for that column."""
    if kind == "date":
        return target if target and target.type is Type.DATE else Column("", Type.DATE, "")
    return Column("", Type.AMOUNT if target and target.type is Type.AMOUNT else Type.NUMBER, "")


class JoinedRows:
    def __init__(self, sandbox: Sandbox, name: str, table: InputTable) -> None:
        self._sandbox, self._first = sandbox, name
        self.tables: dict[str, InputTable] = {}
        self._rows: dict[str, Selection] = {}
        self._cells: dict[Cell, Cells] = {}
        self.lines: dict[str, pa.Array] = {}
        self.join(name, table, table.rows)
        self.count = len(self.lines[name])

    def join(self, name: str, table: InputTable, rows: Selection) -> None:
        self.tables[name], self._rows[name], self.lines[name] = table, rows, taken(table.lines, rows)

    def cells(self, cell: Cell) -> Cells:
        if cell not in self._cells:
            self._cells[cell] = self.tables[cell.table].cells[cell.position].of_rows(self._rows[cell.table])
        return self._cells[cell]

    def value(self, field: Field, target: Column | None = None) -> tuple[Cells, list[Flaw]]:
        """The field in each row, read as `target` needs it."""
        if isinstance(field, Cell):
            return self.cells(field), []
        if isinstance(field, Constant):
            cells, flaws = Cells(pa.repeat(field.value, self.count), self.lines[self._first]), list[Flaw]()
        else:
            cells, flaws = self._evaluate(field, target)
        if target and kind_of(target):
            self._read(cells, field, target)
        return cells, flaws

    def truth(self, field: Field) -> tuple[pa.Array, list[Flaw]]:
        """The value of a `where`."""
        cells, flaws = self.value(field)
        if not pa.types.is_boolean(cells.values.type):
            section = self.tables[self._first].settings.section
            raise InputError(f"[{section}] where must be true or false in each row, as \"=[Status] <> 'quote'\" is.")
        return cells.values, flaws

    def _read(self, cells: Cells, field: Field, column: Column) -> None:
        """A formula's text is in the notation of its cells' file. If they have several, it is in the source's."""
        names = {cell.table for cell in cells_of(field)}
        name = names.pop() if len(names) == 1 else self._first
        cells.lines = pc.fill_null(self.lines[name], 0)
        subject = field.formula.place if isinstance(field, Computed) else column.name
        self.tables[name].read([Wanted(cells, subject, column)])

    def _evaluate(self, field: Computed, target: Column | None) -> tuple[Cells, list[Flaw]]:
        formula = field.formula
        columns = {name: self.cells(field.cells[reference]).text for name, reference in formula.texts.items()}
        longest = max((pc.max(pc.binary_length(text)).as_py() or 0 for text in columns.values()), default=0)
        formula.require_short_texts(longest)
        doubts = {}
        for name, reading in formula.readings.items():
            cells, flaws = self._reading(field, reading.kind, reading.of, target)
            columns[name] = cells.read[reading.kind].values
            if flaws:
                doubts[name] = flaws
        result = self._sandbox.evaluate(formula, columns, self.count, list(doubts))
        flaws = [flaw.among(as_flags(result.reached[name])) for name, found in doubts.items() for flaw in found]
        if result.failed is not None and len(failed := rows_where(result.failed)):
            shown = [self.cells(cell).of_rows(pa.array(failed)).trimmed for cell in cells_of(field)]
            values = (
                pc.binary_join_element_wise(*shown, ", ", null_handling="replace") if shown else pa.nulls(len(failed))
            )
            reason = f"makes the formula fail. DuckDB says of one such row: {result.cause}"
            flaws.append(Flaw(failed, values.cast(pa.string()), pa.repeat(reason, len(failed))))
        return Cells(result.values, self.lines[self._first]), [flaw for flaw in flaws if len(flaw.rows)]

    def _reading(
        self, field: Computed, kind: str, of: Reference | Formula, target: Column | None
    ) -> tuple[Cells, list[Flaw]]:
        if isinstance(of, Formula):
            inner = Computed(of, {reference: field.cells[reference] for reference, _ in of.cells()})
            cells, flaws = self._evaluate(inner, target)
            self._read(cells, inner, column_for(kind, target))
            cell = cells_of(inner)[0]
        else:
            cell, flaws = field.cells[of], []
            cells = self.cells(cell)
        if len(rows := cells.unreadable(kind)):
            source = self.tables[cell.table].source
            where = f'is not a {kind}. It stands under "{source.headers[cell.position]}" in {source.place}, line '
            flaws.append(Flaw(rows, cells.trimmed.take(rows), joined_texts(where, self.lines[cell.table].take(rows))))
        return cells, flaws
