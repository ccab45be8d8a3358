"""What differs between two documents, and what the comparisons of two databases share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lifeclose.database import Connection, connect, quote_text, run

EXAMPLES = 5


def differing_values(first: Any, second: Any, path: str = "") -> dict[str, tuple[Any, Any]]:
    """Both values at each place, such as "safety.reserve", at which two JSON documents differ."""
    if isinstance(first, list) and isinstance(second, list) and any(isinstance(item, dict) for item in first):
        first, second = dict(enumerate(first, 1)), dict(enumerate(second, 1))
    if not all(isinstance(side, Mapping | None) for side in (first, second)) or not (first or second):
        return {} if first == second else {path: (first, second)}
    first, second = first or {}, second or {}
    found: dict[str, tuple[Any, Any]] = {}
    for key in {**first, **second}:
        found |= differing_values(first.get(key), second.get(key), f"{path}.{key}" if path else str(key))
    return found


def columns_by_table(connection: Connection, database: str) -> dict[str, list[str]]:
    tables: dict[str, list[str]] = {}
    for table, column in run(connection, "store/table_columns", database=database).fetchall():
        tables.setdefault(table, []).append(column)
    return tables


@contextmanager
def attached(**databases: Path) -> Iterator[Connection]:
    with connect() as connection:
        for name, path in databases.items():
            connection.execute(f"ATTACH {quote_text(str(path))} AS {name} (READ_ONLY)")
        yield connection
