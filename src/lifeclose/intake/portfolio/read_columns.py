"""A portfolio cut down to the columns that are read, for an archive that must hold no names or addresses.

It is a Parquet file of the view `cells`, with what the reader found out about the whole file beside it.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from lifeclose.database import Connection, quote_text
from lifeclose.intake.portfolio.header_and_rows import Source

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
)


@dataclass(kw_only=True)
class ReadColumns(Source):
    path: Path

    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        from pyarrow.parquet import read_table

        connection.register("frame", read_table(self.path))
        connection.execute("CREATE OR REPLACE TEMP VIEW source_rows AS FROM frame")


def write_read_columns(connection: Connection, source: Source, target: Path) -> None:
    """`source` has been loaded."""
    facts = quote_text(json.dumps({name: getattr(source, name) for name in _KEPT}))
    connection.execute(
        f"COPY source_rows TO {quote_text(str(target))} (FORMAT parquet, KV_METADATA {{{_KEY}: {facts}}})"
    )


def open_read_columns(path: Path, label: str) -> Source | None:
    """None for any other Parquet file."""
    from pyarrow.parquet import read_metadata

    try:
        return ReadColumns(label, **json.loads((read_metadata(path).metadata or {})[_KEY.encode()]), path=path)
    except (KeyError, ValueError, OSError):
        return None
