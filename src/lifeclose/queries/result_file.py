"""A query's rows as a Parquet file, with one batch in memory at a time.

A driver does not say a column's type, and SQLite has none. So each batch is set aside with the types that its values
have, and the file gets the type that holds them all.
"""

import datetime as dt
import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import pyarrow as pa
from pyarrow.parquet import ParquetWriter

AsText = Callable[[Any], str | None]
_TYPED = (str, bool, int, float, Decimal, dt.date, dt.datetime)
_NUMBERS = {int, float, Decimal}


def write_batches(names: list[str], batches: Iterable[Sequence[Any]], target: Path, as_text: AsText) -> None:
    """`as_text` gives a value as it would be typed, for a column of mixed types."""
    # It has no name, so not even a process that is killed leaves it behind.
    with TemporaryFile(dir=target.parent) as spool:
        sizes, types = [], [{pa.null()} for _ in names]
        for rows in batches:
            batch = pa.record_batch([_array(cells, as_text) for cells in zip(*rows, strict=True)], names=names)
            with pa.ipc.new_stream(sink := pa.BufferOutputStream(), batch.schema) as stream:
                stream.write(batch)
            sizes.append(spool.write(sink.getvalue()))
            for seen, column in zip(types, batch.columns, strict=True):
                seen.add(column.type)
        schema = pa.schema(zip(names, map(_holding_all, types), strict=True))
        spool.seek(0)
        with ParquetWriter(target, schema) as writer:
            for size in sizes:
                batch = pa.ipc.open_stream(spool.read(size)).read_next_batch()
                columns = [_as(kind, column, as_text) for kind, column in zip(schema.types, batch.columns, strict=True)]
                writer.write_batch(pa.record_batch(columns, schema=schema))


def _array(cells: tuple[Any, ...], as_text: AsText) -> pa.Array:
    """Of one type where the cells have one that a portfolio can use, and else text."""
    kinds = set(map(type, cells)) - {type(None)}
    if len(kinds) <= 1 and kinds <= set(_TYPED):
        with suppress(pa.ArrowException, TypeError, ValueError, OverflowError):
            if not pa.types.is_decimal256((array := pa.array(cells)).type):
                return array
    if kinds <= _NUMBERS and kinds != {int}:
        with suppress(ValueError, OverflowError):
            return pa.array([None if cell is None else float(cell) for cell in cells], pa.float64())
    return pa.array([_text(cell, as_text) for cell in cells], pa.string())


def _text(cell: Any, as_text: AsText) -> str | None:
    if isinstance(cell, bytes | bytearray | memoryview):
        return bytes(cell).decode(errors="backslashreplace")
    text = json.dumps(cell, default=str) if isinstance(cell, dict | list) else as_text(cell)
    return text and text.encode(errors="backslashreplace").decode()


def _holding_all(seen: set[pa.DataType]) -> pa.DataType:
    kinds = seen - {pa.null()}
    if len(kinds) <= 1:
        return next(iter(kinds), pa.null())
    if all(map(pa.types.is_decimal, kinds)):
        scale = max(kind.scale for kind in kinds)
        if (digits := max(kind.precision - kind.scale for kind in kinds) + scale) <= 38:
            return pa.decimal128(digits, scale)
    if all(pa.types.is_decimal(kind) or kind in (pa.int64(), pa.float64()) for kind in kinds):
        return pa.float64()
    if all(pa.types.is_timestamp(kind) and kind.tz for kind in kinds):
        return pa.date32()
    return pa.string()


def _as(kind: pa.DataType, column: pa.Array, as_text: AsText) -> pa.Array:
    if column.type == kind:
        return column
    if kind == pa.string():
        return pa.array([as_text(cell) for cell in column.to_pylist()], kind)
    if kind == pa.float64() and pa.types.is_decimal(column.type):
        column = column.cast(pa.string())  # By way of its digits, 0.1 becomes the double that is nearest.
    return column.cast(kind, safe=False)
