"""DuckDB connections, and the running of the files in `sql/`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection

_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # Users query stored runs with their own, possibly older, clients.
    "storage_compatibility_version": "v1.0.0",
    # Beyond this DuckDB spills to disk, which leaves room for the arrays of one partition. Each thread needs some.
    "memory_limit": f"{1100 + 200 * (os.cpu_count() or 1)}MB",
    # A run's tables are written once. Merging their row groups would write them again, and leave the old room empty.
    "max_vacuum_tasks": 0,
}
BATCH_ROWS = 100_000
_MOST_TEXTS_KEPT = 500
_STATEMENTS: dict[str, list[duckdb.Statement]] = {}


class _Fragments(Template):
    delimiter = "@"


def connect(path: Path | None = None, *, read_only: bool = False) -> Connection:
    """Open a database file, or one in memory, with the macros of `sql/macros.sql` unless read-only."""
    connection = duckdb.connect(str(path or ":memory:"), read_only=read_only, config=_SETTINGS)
    connection.execute("SET enable_progress_bar = false")
    if not read_only:
        run(connection, "macros")
    return connection


@cache
def sql_text(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return files("lifeclose.sql").joinpath(f"{name}.sql").read_text(encoding="utf-8")


def filled(name: str, fragments: dict[str, str] | None = None) -> str:
    """That text with each `@name` replaced: by a table name or SQL that the program wrote, never by a user's text."""
    return _Fragments(sql_text(name)).substitute(fragments or {})


def run(connection: Connection, name: str, fragments: dict[str, str] | None = None, /, **parameters: Any) -> Connection:
    """Run each statement of `sql/<name>.sql`; the last one's result can be fetched.

    `$name` in the file is a bound parameter, and `@name` is `filled` from `fragments`.
    """
    for statement in _parsed(connection, filled(name, fragments)):
        connection.execute(statement, {key: parameters[key] for key in statement.named_parameters})
    return connection


def _parsed(connection: Connection, text: str) -> list[duckdb.Statement]:
    """Parsing takes as long as running the statements on a small portfolio, and belongs to no one connection."""
    if (statements := _STATEMENTS.get(text)) is None:
        if len(_STATEMENTS) >= _MOST_TEXTS_KEPT:
            _STATEMENTS.clear()
        statements = _STATEMENTS[text] = connection.extract_statements(text)
    return statements


def query(
    connection: Connection, name: str, fragments: dict[str, str] | None = None, /, **parameters: Any
) -> duckdb.DuckDBPyRelation:
    """A file that holds one SELECT, as a relation: the way to fetch many rows as Arrow."""
    return connection.sql(filled(name, fragments), params=parameters or None)


def records(result: Connection) -> list[dict[str, Any]]:
    """The pending result, as one dict a row."""
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def scalar(result: Connection) -> Any:
    """The pending result, which is one value."""
    return result.fetchall()[0][0]


def columns_of(connection: Connection, table: str) -> list[str]:
    return connection.sql(f"FROM {table}").columns


def column_or(connection: Connection, table: str, column: str, otherwise: str = "NULL::DOUBLE") -> str:
    """SQL for a column that a table has only where the portfolio or a product uses it."""
    return column if column in columns_of(connection, table) else otherwise


def table_names(connection: Connection, catalog: str | None = None) -> set[str]:
    """The tables of an attached database, by default the connection's own."""
    query = "SELECT table_name FROM duckdb_tables() WHERE database_name = coalesce(?, current_database())"
    return {name for (name,) in connection.execute(query, [catalog]).fetchall()}


def quote_name(name: str) -> str:
    """An identifier that stays one, whatever it holds."""
    return '"' + name.replace('"', '""') + '"'


def quote_text(text: str) -> str:
    """A string literal, for the few statements that take no parameter, such as ATTACH."""
    return "'" + text.replace("'", "''") + "'"


@contextmanager
def registered(connection: Connection, **tables: Any) -> Iterator[None]:
    """Make Arrow tables visible to SQL under the given names."""
    for name, table in tables.items():
        connection.register(name, table)
    try:
        yield
    finally:
        for name in tables:
            connection.unregister(name)


def in_batches(table: Any) -> Any:
    """An Arrow table that DuckDB can scan on several threads, since it gives each batch to one."""
    return table.from_batches(table.to_batches(BATCH_ROWS), table.schema)


@contextmanager
def single_threaded(connection: Connection) -> Iterator[None]:
    """Sum doubles in one fixed order, for steps on small tables that need their full precision."""
    threads = scalar(connection.execute("SELECT current_setting('threads')"))
    connection.execute("SET threads = 1")
    try:
        yield
    finally:
        connection.execute(f"SET threads = {threads}")


def append_rows(connection: Connection, table: str, rows: Any, *, first: bool, temporary: bool = False) -> None:
    start = f"CREATE OR REPLACE {'TEMP ' * temporary}TABLE {table} AS" if first else f"INSERT INTO {table}"
    with registered(connection, valued_rows=rows):
        connection.execute(f"{start} FROM valued_rows")
