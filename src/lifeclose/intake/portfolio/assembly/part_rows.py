"""From the fields of each row, and of each part that stands in it, to the columns of `source_rows`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifeclose.intake.portfolio.assembly.cells import Cells, as_flags, without
from lifeclose.intake.portfolio.assembly.reading import kind_of
from lifeclose.intake.portfolio.columns import Column
from lifeclose.intake.portfolio.mapping import ColumnMapping

_BENEFITS = ("sum_insured", "annuity")
_OF_SERVICE = ("service", "service_from", "service_until")


class PartRows:
    """`is_kept` has a row for each row of the file, and a column for each part. The parts keep the file's order."""

    def __init__(self, is_kept: np.ndarray) -> None:
        self.file_rows, self.parts_in_row = is_kept.shape
        if self.parts_in_row == 1:
            self.row = np.arange(self.file_rows)
            self.part = np.zeros(self.file_rows, np.intp)
        else:
            self.row, self.part = np.nonzero(is_kept)

    def of_each(self, arrays: Sequence[pa.Array]) -> pa.Array:
        """One array from those of the parts."""
        if self.parts_in_row == 1:
            return arrays[0]
        return pa.concat_arrays(arrays).take(self.part * self.file_rows + self.row)

    def of_all(self, array: pa.Array) -> pa.Array:
        return array if self.parts_in_row == 1 else array.take(self.row)

    def columns(self, column: Column, of_parts: Sequence[Cells | None]) -> dict[str, pa.Array]:
        """`cell_<name>`. For numbers and dates as text also `native_<name>`, which holds them as they were read."""
        kind, name, given = kind_of(column), column.name, [cells for cells in of_parts if cells is not None]
        read_type = pa.float64() if kind == "number" else pa.date32()

        def of_each(arrays: Mapping[int, pa.Array], type: pa.DataType) -> pa.Array:
            return self.of_each(
                [pa.nulls(self.file_rows, type) if one is None else arrays[id(one)] for one in of_parts]
            )

        if kind is None:
            return {f"cell_{name}": of_each({id(cells): cells.written for cells in given}, pa.string())}
        read = {id(cells): without(cells.read[kind].values, cells.read[kind].has_unit) for cells in given}
        if all(cells.is_number if kind == "number" else cells.values.type == read_type for cells in given):
            return {f"cell_{name}": of_each(read, read_type)}
        written = {id(cells): without(cells.written, cells.read[kind].is_empty) for cells in given}
        return {f"cell_{name}": of_each(written, pa.string()), f"native_{name}": of_each(read, read_type)}


def benefits_of(own: Mapping[str, object], row: Mapping[str, object]) -> list[str]:
    """The columns that hold a part's benefit. `own` are those that it maps itself, and `row` all that it has."""
    is_by_amount = any(name in own for name in _BENEFITS) and not any(name in own for name in _OF_SERVICE)
    if is_by_amount:
        return [name for name in (*_BENEFITS, "salary") if name in own and name in row]
    return [name for name in (*_BENEFITS, "salary") if name in row]


def has_benefit(mapping: ColumnMapping, name: str, cells: Cells) -> np.ndarray:
    """False where the amount is empty or 0. A cell that cannot be read counts, so that its row is rejected."""
    numbers = cells.read["number"].values
    has_amount = as_flags(pc.not_equal(numbers, 0)) | as_flags(pc.and_(pc.is_null(numbers), pc.is_valid(cells.text)))
    for text in pc.unique(cells.trimmed).drop_null().to_pylist() if name in mapping.codes else ():
        with suppress(KeyError):
            has_amount[as_flags(pc.equal(cells.trimmed, text))] = bool(mapping.meaning(name, text))
    return has_amount
