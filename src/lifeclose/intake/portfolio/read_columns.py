"""A table cut down to the columns that are read, for an archive that must hold no names or addresses.

It is a Parquet file of the view `source_rows`, with what the reader found out about the whole file beside it.
A flat portfolio's columns have our names. Those of any other table are named by their position.
"""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from lifeclose.database import Connection, connect, in_batches, quote_text
from lifeclose.intake.portfolio.header_and_rows import Source, by_position
from lifeclose.intake.portfolio.rows_without_data import repeated_headers
from lifeclose.intake.portfolio.scratch import scratch_space
from lifeclose.intake.reader.notation import fold

_KEY = "lifeclose"
_KEPT = (
    "headers",
    "decisions",
    "warnings",
    "delimiter",
    "date_format",
    "title",
    "counts_from_1904",
    "idle_settings",
    "last_line",
    "sheet",
)


@dataclass(kw_only=True)
class ReadColumns(Source):
    path: Path

    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        connection.register("frame", in_batches(self._read()))
        connection.execute("CREATE OR REPLACE TEMP VIEW source_rows AS FROM frame")

    def first_lines_alike(self, connection: Connection) -> pa.Table:
        return self._read(["line", "first_line"])

    def _read(self, columns: list[str] | None = None) -> pa.Table:
        from pyarrow.parquet import read_table

        return read_table(self.path, columns=columns)


def write_read_columns(connection: Connection, source: Source, target: Path, rows: str = "source_rows") -> None:
    """`source` has been loaded."""
    facts = quote_text(json.dumps({name: getattr(source, name) for name in _KEPT}))
    connection.execute(f"COPY {rows} TO {quote_text(str(target))} (FORMAT parquet, KV_METADATA {{{_KEY}: {facts}}})")


def keep_wanted_columns(source: Source, headers: Collection[str], target: Path) -> None:
    """Of the other columns it keeps only which rows are alike, which a lookup needs to know of a repeated key."""
    wanted = set(map(fold, headers))
    with connect() as connection, scratch_space(connection):
        connection.register("alike", source.first_lines_alike(connection))
        positions = by_position([at for at, header in enumerate(source.headers) if fold(header) in wanted] or [0])
        source.load(connection, positions)
        repeated_headers(connection, source, positions)
        write_read_columns(connection, source, target, "(FROM source_rows JOIN alike USING (line) ORDER BY line)")


def is_reduced(path: Path) -> bool:
    return _facts(path) is not None


def open_read_columns(path: Path, label: str) -> Source | None:
    """None for any other Parquet file."""
    return ReadColumns(label, **facts, path=path) if (facts := _facts(path)) else None


def _facts(path: Path) -> dict[str, Any] | None:
    from pyarrow.parquet import read_metadata

    try:
        return dict(json.loads((read_metadata(path).metadata or {})[_KEY.encode()]))
    except (KeyError, ValueError, OSError):
        return None
