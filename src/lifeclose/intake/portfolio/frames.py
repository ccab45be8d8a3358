"""Sources whose columns are typed already: a DataFrame, or a Parquet file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.database import Connection, in_batches, run
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.columns import COLUMNS, Type
from lifeclose.intake.portfolio.header_and_rows import (
    BATCH_ROWS,
    HEADER_SEARCH_ROWS,
    Source,
    cell_text,
    load_batches,
    mixed_column,
)

_UTC = ("UTC", "+00:00", "Etc/UTC", "Z")


@dataclass(kw_only=True)
class FrameSource(Source):
    frame: Any

    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        frame, lines = self.frame, np.arange(1, len(self.frame) + 1)
        if frame.iloc[:, 0].hasnans:
            filled = frame.notna().any(axis=1).to_numpy()
            frame, lines = frame[filled], lines[filled]
        arrays = {"line": pa.array(lines), "row_no": pa.array(np.arange(1, len(lines) + 1))}
        for name, at in positions.items():
            arrays |= self._arrays(name, frame.iloc[:, at])
        connection.register("frame", in_batches(pa.table(arrays)))
        run(connection, "staging/read_frame")

    def sample(self, position: int) -> list[str]:
        return [cell_text(cell) or "" for cell in self.frame.iloc[:HEADER_SEARCH_ROWS, position].dropna().tolist()]

    def _arrays(self, name: str, series: Any) -> dict[str, Any]:
        try:
            # Arrow would read True among numbers as 1, and a number among dates as a day.
            if series.dtype != object or len(set(map(type, series.dropna()))) == 1:
                array = pa.array(series, from_pandas=True)
                if not isinstance(array.type, pa.BaseExtensionType):
                    return {f"cell_{name}": _scannable(array, name, self)}
        except (pa.ArrowException, TypeError, ValueError, OverflowError):
            pass
        try:
            return mixed_column(name, series.astype(object).where(series.notna(), None).tolist())
        except (UnicodeError, OverflowError) as error:
            raise InputError(f"{self.label}: the column for {name} cannot be read ({error}).") from None


@dataclass(kw_only=True)
class ParquetSource(Source):
    path: Path

    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        load_batches(connection, self._batches(positions))

    def _batches(self, positions: Mapping[str, int]) -> Iterator[pa.Table]:
        with _damage_reported(self.label), _parquet_file(self.path) as file:
            schema, start = file.schema_arrow, 1
            fields = {name: schema.names[at] for name, at in positions.items()}
            batches = file.iter_batches(5 * BATCH_ROWS, columns=sorted(set(fields.values())))
            for batch in batches if file.metadata.num_rows else [schema.empty_table()]:
                batch.validate(full=True)
                lines = pa.array(np.arange(start, start + len(batch)))
                cells = {f"cell_{name}": _scannable(batch[field], name, self) for name, field in fields.items()}
                yield pa.table({"line": lines, "fault": pa.nulls(len(batch), pa.string()), **cells})
                start += len(batch)
            if start - 1 != file.metadata.num_rows:
                raise ValueError(f"{start - 1:,} of its {file.metadata.num_rows:,} rows can be read")


def open_frame(frame: Any, label: str) -> Source:
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        raise InputError(f"{label}: a portfolio is a path or a pandas DataFrame, not {type(frame).__name__}.")
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    return FrameSource(label, [str(name).strip() for name in frame.columns], idle_settings=("header",), frame=frame)


def _parquet_file(path: Path) -> Any:
    from pyarrow.parquet import ParquetFile

    # In nanoseconds, the old form of timestamp wraps round after the year 2262.
    return ParquetFile(path, coerce_int96_timestamp_unit="ms")


def open_parquet(path: Path, label: str) -> Source:
    with _damage_reported(label), _parquet_file(path) as file:
        first = next(file.iter_batches(HEADER_SEARCH_ROWS), None)
        return ParquetSource(
            label,
            [name.strip() for name in file.schema_arrow.names],
            ["Read as Parquet."],
            first_rows=list(zip(*map(_sampled, first.columns), strict=True)) if first else [],
            idle_settings=("sheet", "encoding", "delimiter", "header"),
            path=path,
        )


def _sampled(column: Any) -> list[Any]:
    with suppress(pa.ArrowException, ValueError):
        return column.cast(pa.string()).to_pylist()
    return [None] * len(column)


def _scannable(array: Any, name: str, source: Source) -> Any:
    """The array as text, numbers, truth values or dates. A time in a zone gives the date in that zone."""
    kind, types = array.type, pa.types
    if types.is_dictionary(kind):
        return _scannable(array.cast(kind.value_type), name, source)
    if types.is_timestamp(kind) and kind.tz in (None, *_UTC):
        return _days(array, name, source)
    if types.is_timestamp(kind) or types.is_date(kind):
        return array.cast(pa.date32(), safe=False)
    if types.is_decimal(kind) and (COLUMNS[name].type is Type.TEXT if name in COLUMNS else kind.scale == 0):
        return pa.array([None if cell is None else cell_text(cell) for cell in array.to_pylist()], pa.string())
    if types.is_float32(kind) or types.is_float16(kind) or types.is_decimal(kind):
        # By way of its digits, 0.1 in single precision stays 0.1.
        return array.cast(pa.string()).cast(pa.float64())
    if types.is_null(kind) or types.is_binary(kind) or types.is_large_binary(kind):
        return array.cast(pa.string())
    plain = (types.is_string, types.is_large_string, types.is_integer, types.is_floating, types.is_boolean)
    if any(is_kind(kind) for is_kind in plain):
        return array
    return pa.array([None if cell is None else str(cell) for cell in array.to_pylist()], pa.string())


def _days(times: Any, name: str, source: Source) -> Any:
    """Midnight east of Greenwich is stored as a round time late in the day before."""
    moments = times.cast(pa.timestamp(times.type.unit)).to_numpy(zero_copy_only=False).astype("datetime64[s]")
    days = moments.astype("datetime64[D]")
    clock = (moments - days).astype(np.int64)
    seen = np.unique(clock[~np.isnat(moments) & (clock > 0)])
    if 0 < len(seen) <= 4 and (seen % 900 == 0).all() and seen.min() > 12 * 3600:
        days = days + ((clock > 0) & (days < np.datetime64("9999-12-31"))).astype(np.int64)
        at = " or ".join(f"{time // 3600}:{time % 3600 // 60:02}" for time in seen)
        warning = (
            f"{source.label}: {name} has times of {at}, which are taken as local midnight in UTC, and so as the next "
            "day. If they are not, export the column as dates."
        )
        source.warnings += [warning] * (warning not in source.warnings)
    return pa.array(days, pa.date32(), from_pandas=True)


@contextmanager
def _damage_reported(label: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{label}: the Parquet file is damaged ({error!s:.200}). Export it again.") from None
