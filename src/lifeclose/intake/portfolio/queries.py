"""A source that is a database: its query's result as a Parquet file. Nothing is written to the database."""

import datetime as dt
import os
import re
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pyarrow as pa

from lifeclose.errors import InputError
from lifeclose.intake.portfolio.header_and_rows import BATCH_ROWS, cell_text
from lifeclose.passwords import without_passwords

_SECONDS_TO_CONNECT = 20
_COMMENTS_AND_TEXTS = re.compile(r"""--[^\n]*|/\*.*?\*/|'(?:[^']|'')*'|"[^"]*\"""", re.DOTALL)
_WRITES = re.compile(r"\b(insert\s+into|delete\s+from|merge\s+into|update\s+\S+\s+set|into)\b", re.IGNORECASE)
_READ_ONLY = {
    "postgresql": "SET TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
    "mysql": "START TRANSACTION READ ONLY",
    "mariadb": "START TRANSACTION READ ONLY",
    "sqlite": "PRAGMA query_only = ON",
}


def export_query(database: str, query: str, label: str, date: dt.date, folder: Path, target: Path) -> None:
    """`label` names the query's file, and `folder` is where a database that is a file is looked for."""
    import sqlalchemy as sa
    from pyarrow.parquet import write_table

    statement, url = sa.text(_one_select(query, label)), _url(database, folder)
    backend, shown = url.get_backend_name(), without_passwords(url.render_as_string(hide_password=True))
    options = {"postgresql": {"connect_timeout": _SECONDS_TO_CONNECT}, "duckdb": {"read_only": True}}.get(backend, {})
    stage = f"the database {shown} cannot be reached"
    try:
        with sa.create_engine(url, connect_args=options, poolclass=sa.NullPool).connect() as connection:
            stage = f"{label} failed on {shown}"
            if backend in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[backend])
            if "valuation_date" in statement.compile().params:
                statement = statement.bindparams(sa.bindparam("valuation_date", date, sa.Date))
            result = connection.execute(statement)
            names = list(result.keys())
            batches = [[_array(column) for column in zip(*rows, strict=True)] for rows in result.partitions(BATCH_ROWS)]
            connection.rollback()
    except ImportError as error:
        advice = (
            'pip install "lifeclose[postgres]"' if backend == "postgresql" else f"Install the package {error.name}."
        )
        raise InputError(f"the driver for {shown} is not installed. {advice}") from None
    except (sa.exc.SQLAlchemyError, OSError, ValueError, TypeError) as error:
        cause = without_passwords(" ".join(str(getattr(error, "orig", None) or error).split()))
        cause = cause.replace(str(url.password), "***") if url.password else cause
        hint = " The query must only read." * bool(re.search("read.?only", cause))
        raise InputError(f"{stage}: {cause[:400].rstrip('.')}.{hint}") from None
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f'{label}: two columns of the result are called "{repeated[0]}". Rename one with AS.')
    columns = [_joined([batch[at] for batch in batches]) for at in range(len(names))]
    write_table(pa.table(columns, names=names), target)


def _one_select(query: str, label: str) -> str:
    """Without its comments, and with the colons in its texts kept from being read as parameters."""
    bare = _COMMENTS_AND_TEXTS.sub(" ", query).strip().rstrip("; \t\r\n")
    if ";" in bare or not re.match(r"[\s(]*(select|with|table|from)\b", bare, re.IGNORECASE) or _WRITES.search(bare):
        raise InputError(f"{label}: the query must be one SELECT that only reads. It was not run.")
    plain = _COMMENTS_AND_TEXTS.sub(lambda found: " " if found[0][0] in "-/" else found[0].replace(":", r"\:"), query)
    return re.sub(r":valuation_date(?=::)", "(:valuation_date)", plain).strip().rstrip("; \t\r\n")


def _url(database: str, folder: Path) -> Any:
    import sqlalchemy as sa

    variable = database.removeprefix("env:") if database.startswith("env:") else None
    if variable is not None and not (database := os.environ.get(variable, "")):
        raise InputError(
            f"the environment variable {without_passwords(variable)}, which should hold its URL, is not set."
        )
    try:
        url = sa.make_url(re.sub("^postgres://", "postgresql://", database))
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or "@" in (url.host or ""):
        raise InputError(
            'database is no URL such as "postgresql://user@host/name", and no "env:NAME" of one. '
            "In a password, write @ as %40."
        )
    if url.drivername == "postgresql":
        return url.set(drivername="postgresql+psycopg2" if find_spec("psycopg2") else "postgresql+psycopg")
    if url.get_backend_name() in ("sqlite", "duckdb") and url.database and "uri" not in url.query:
        if not (path := folder / url.database).is_file():
            raise InputError(f"the database {path} does not exist.")
        return url.set(database=str(path))
    return url


def _array(cells: tuple[Any, ...]) -> pa.Array:
    """Of one type where the cells have one, and else as they would be typed."""
    kinds = set(map(type, cells)) - {type(None)}
    with suppress(pa.ArrowException, TypeError, ValueError, OverflowError):
        if (len(kinds) <= 1 or kinds == {int, float}) and not isinstance(
            (array := pa.array(cells)).type, pa.BaseExtensionType
        ):
            return array
    return pa.array([cell_text(cell) for cell in cells], pa.string())


def _joined(batches: list[pa.Array]) -> Any:
    if len({batch.type for batch in batches}) == 1:
        return pa.chunked_array(batches)
    return _array(tuple(cell for batch in batches for cell in batch.to_pylist()))
