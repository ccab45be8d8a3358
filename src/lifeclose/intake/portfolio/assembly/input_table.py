"""One file of a source, loaded with the columns that are asked of it."""

import datetime as dt
import re
from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifeclose.actuarial.arrays import Integers
from lifeclose.database import Connection, run
from lifeclose.intake.portfolio.assembly.cells import Cells, Selection, rows_where
from lifeclose.intake.portfolio.assembly.reading import Wanted, read_cells
from lifeclose.intake.portfolio.columns import Column, Type
from lifeclose.intake.portfolio.file_notation import Notation
from lifeclose.intake.portfolio.header_and_rows import Source, by_position
from lifeclose.intake.portfolio.rows_without_data import lines_without_data
from lifeclose.intake.portfolio.scratch import drop_loaded_rows
from lifeclose.intake.portfolio.totals_row import LAST_ROWS, differences
from lifeclose.intake.portfolio.words import FAILED_LOOKUPS
from lifeclose.intake.reader.notation import TOTAL, bare_amount, is_number, tidy
from lifeclose.intake.settings.input_files import FileSettings

_COUNT_OF_ROWS = re.compile(r"\d[\d.,' ]* [^\W\d]+\.?")


class InputTable:
    """`uses` has each column's position, with what it is read for. `keys` are the positions that name a row.

    `rows` leaves out a totals row. Its amounts are `stated`, and `sums` are those of the other rows.
    """

    def __init__(
        self,
        connection: Connection,
        source: Source,
        settings: FileSettings,
        today: dt.date,
        uses: Mapping[int, list[Column]],
        keys: Collection[int],
    ) -> None:
        self._connection, self.source, self.settings = connection, source, settings
        self.notation = Notation(connection, source, settings, today)
        self.stated: dict[str, float] = {}
        self.sums: dict[str, float] = {}
        source.id_position, source.used_positions = next(iter(keys), None), set(uses)
        loaded = self._load(uses)
        self.lines, self.row_numbers, self.faults = (loaded[name] for name in ("line", "row_no", "fault"))
        self.cells = {at: Cells(loaded[f"cell_c{at}"], self.lines, loaded.get(f"native_c{at}")) for at in uses}
        self.read([Wanted(self.cells[at], source.headers[at], column) for at in uses for column in uses[at]])
        amounts = [at for at, columns in uses.items() if any(column.type is Type.AMOUNT for column in columns)]
        self.rows: Selection = self._without_totals_row(keys, amounts)

    def read(self, wanted: list[Wanted]) -> None:
        read_cells(self._connection, self.notation, wanted)

    def first_lines_alike(self) -> Integers:
        """For each row, the first line that is the same in every column, read or not."""
        found = self.source.first_lines_alike(self._connection)
        return found["first_line"].take(pc.index_in(self.lines, found["line"])).to_numpy()

    def warn_of_failed_lookups(self, at: int) -> None:
        cells = self.cells[at]
        if cells.text.null_count > cells.trimmed.null_count:
            for row in rows_where(pc.is_in(pc.ascii_lower(cells.trimmed), pa.array(FAILED_LOOKUPS)))[:1]:
                self.source.warnings.append(
                    f'{self.source.place}, line {self.lines[row]}: {self.source.headers[at]} "{cells.trimmed[row]}" is '
                    "a failed lookup, and is read as empty."
                )

    def _load(self, uses: Mapping[int, list[Column]]) -> dict[str, pa.Array]:
        positions = by_position(uses or [0])
        self.source.load(self._connection, positions)
        measured = [name for name, at in positions.items() if uses.get(at)]
        skipped = lines_without_data(self._connection, self.source, positions, measured, lambda *_: False)
        run(self._connection, "staging/cells", {"where": f"line NOT IN {(0, 0, *skipped)}"})
        table = self._connection.sql("FROM cells").to_arrow_table()
        drop_loaded_rows(self._connection)
        return {name: table[name].combine_chunks() for name in table.column_names}

    def _without_totals_row(self, keys: Collection[int], amounts: list[int]) -> Selection:
        count = len(self.lines)
        for row in range(count - 1, max(count - LAST_ROWS, 0), -1):
            filled = {
                at: text for at, one in self.cells.items() if (text := one.of_rows(slice(row, row + 1)).text[0].as_py())
            }
            is_labelled = self._is_labelled_total(row, filled, keys)
            may_be_sums = row == count - 1 and keys and filled and filled.keys() <= set(amounts) - set(keys)
            if not (is_labelled or may_be_sums):
                continue
            stated, sums = self._amounts(row, amounts)
            if is_labelled or (stated and not differences(stated, sums)):
                self.stated, self.sums = stated, sums
                self.source.decisions.append(
                    f"Line {self.lines[row]} is a totals row. It is no policy, and serves as a control total."
                )
                return slice(0, row) if row == count - 1 else pa.array(np.delete(np.arange(count), row))
        return None

    def _is_labelled_total(self, row: int, filled: Mapping[int, str], keys: Collection[int]) -> bool:
        """One cell has a word for totals, and the others have only sums or the number of rows."""
        labels = [at for at, text in filled.items() if TOTAL.fullmatch(tidy(text))]
        if len(labels) != 1 or pc.sum(pc.equal(self.cells[labels[0]].trimmed, filled[labels[0]])).as_py() > 1:
            return False
        for at, text in filled.items():
            is_count = _COUNT_OF_ROWS.fullmatch(text) or text == str(row)
            is_sum = at not in keys and "date" not in self.cells[at].read and is_number(bare_amount(text)[0])
            if not (at in labels or is_count or is_sum):
                return False
        return True

    def _amounts(self, row: int, amounts: list[int]) -> tuple[dict[str, float], dict[str, float]]:
        stated, sums = {}, {}
        for at in amounts:
            numbers = self.cells[at].read["number"].values
            if amount := numbers[row].as_py():
                name = f'"{self.source.headers[at]}" in {self.source.place}'
                stated[name], sums[name] = amount, round(pc.sum(numbers).as_py() - amount, 6)
        return stated, sums
