"""A column of cells as Arrow arrays: of a file, or the result of a formula."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifeclose.actuarial.arrays import Integers
from lifeclose.database import Connection, in_batches, registered
from lifeclose.intake.portfolio.words import FAILED_LOOKUPS
from lifeclose.intake.reader.notation import BLANKS

# Which rows of a table are meant: all, a range, or these positions, of which a null one stands for no row.
Selection: TypeAlias = pa.Array | slice | None

_SAYING_NOTHING = pa.array(sorted(BLANKS | FAILED_LOOKUPS))


class Read(NamedTuple):
    """Cells as numbers or dates. `has_unit` marks numbers with % or ‰, and `is_empty` dates that are all zeros."""

    values: pa.Array
    has_unit: pa.Array | None = None
    is_empty: pa.Array | None = None


@dataclass(eq=False)
class Cells:
    """`values` are text or typed. Where a sheet has numbers among text, `numbers` holds those."""

    values: pa.Array
    lines: pa.Array
    numbers: pa.Array | None = None
    read: dict[str, Read] = field(default_factory=dict)

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.values.type) or pa.types.is_large_string(self.values.type))

    @property
    def is_number(self) -> bool:
        return bool(pa.types.is_integer(self.values.type) or pa.types.is_floating(self.values.type))

    @cached_property
    def written(self) -> pa.Array:
        """As text, with a whole number as its digits alone."""
        if not pa.types.is_floating(self.values.type):
            return self.values.cast(pa.string())
        is_whole = pc.and_(pc.equal(self.values, pc.trunc(self.values)), pc.less(pc.abs(self.values), 1e18))
        whole = pc.if_else(is_whole, self.values, None).cast(pa.int64(), safe=False)
        return pc.coalesce(whole.cast(pa.string()), pc.if_else(is_whole, None, self.values).cast(pa.string()))

    @cached_property
    def trimmed(self) -> pa.Array:
        """Null only where nothing at all is written. Keys are compared so."""
        text = pc.utf8_trim_whitespace(self.written) if self.is_text else self.written
        return without(text, pc.equal(pc.binary_length(text), 0))

    @cached_property
    def text(self) -> pa.Array:
        """What `[Header]` is in a formula: null also for a word such as n/a."""
        return without(self.trimmed, pc.is_in(pc.ascii_lower(self.trimmed), _SAYING_NOTHING))

    def unreadable(self, kind: str) -> Integers:
        """The rows that are not empty, and are no number or no date."""
        read = self.read[kind]
        if read.values.null_count == self.values.null_count:
            return np.zeros(0, np.int64)
        return rows_where(pc.and_(pc.is_valid(without(self.text, read.is_empty)), pc.is_null(read.values)))

    def of_rows(self, rows: Selection) -> "Cells":
        if rows is None:
            return self
        read = {kind: Read(*(taken(array, rows) for array in one)) for kind, one in self.read.items()}
        return Cells(taken(self.values, rows), taken(self.lines, rows), taken(self.numbers, rows), read)


def taken(array: pa.Array | None, rows: Selection) -> pa.Array:
    if array is None or rows is None:
        return array
    return array[rows] if isinstance(rows, slice) else array.take(rows)


def without(array: pa.Array, is_dropped: pa.Array | None) -> pa.Array:
    """With null in those rows."""
    if is_dropped is None or not pc.any(is_dropped).as_py():
        return array
    return pc.if_else(pc.fill_null(is_dropped, False), pa.scalar(None, array.type), array)


def as_flags(marks: pa.Array) -> np.ndarray:
    return pc.fill_null(marks, False).to_numpy(zero_copy_only=False)


def rows_where(marks: pa.Array) -> Integers:
    return np.flatnonzero(as_flags(marks))


def joined_texts(*pieces: str | pa.Array) -> pa.Array:
    """Row by row. A null counts as no text."""
    texts = [piece if isinstance(piece, str) else piece.cast(pa.string()) for piece in pieces]
    return pc.binary_join_element_wise(*texts, "", null_handling="replace")


def computed(connection: Connection, value: str, text: pa.Array, **parameters: str) -> pa.Array:
    """One of our own SQL expressions over the column `text`."""
    with registered(connection, texts=in_batches(pa.table({"text": text}))):
        found = connection.sql(f"SELECT {value} FROM texts", params=parameters or None).to_arrow_table()
    return found.column(0).combine_chunks()
