"""What differs between kinds of database: the dialect, the driver, and how to forbid writes and long waits."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlglot import Dialects

from lifeclose.errors import InputError
from lifeclose.passwords import public_url

SECONDS_TO_CONNECT = 20
SECONDS_FOR_A_LOCK = 30
# With any of these, a statement could take effect outside the transaction that is rolled back.
_OPTIONS_THAT_ALLOW_WRITES = ("autocommit", "isolation_level", "access_mode", "read_only", "init_command")
_PACKAGES = {
    "psycopg": '"lifeclose[postgres]"',
    "psycopg2": "psycopg2-binary",
    "mysqldb": "mysqlclient",
    "mysqlconnector": "mysql-connector-python",
    "mariadbconnector": "mariadb",
    "mssqlpython": "mssql-python",
}


@dataclass(frozen=True)
class Server:
    """`read_only` are the statements after which it refuses writes. `limits` may hold {seconds} and {lock_seconds}."""

    dialect: str | None
    read_only: tuple[str, ...] = ()
    limits: tuple[str, ...] = ()
    connect_options: dict[str, Any] = field(default_factory=dict)

    @property
    def refuses_writes(self) -> bool:
        return bool(self.read_only or self.connect_options.get("read_only"))


_MYSQL_READ_ONLY = ("SET SESSION TRANSACTION READ ONLY", "START TRANSACTION READ ONLY")
_MYSQL_LOCKS = "SET SESSION lock_wait_timeout = {lock_seconds}"
_SERVERS = {
    "postgresql": Server(
        "postgres",
        (
            "SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY",
            "SET TRANSACTION READ ONLY",
            "SET standard_conforming_strings = on",  # The server must end a text where the parser did.
        ),
        ("SET lock_timeout = '{lock_seconds}s'", "SET statement_timeout = '{seconds}s'"),
        {"connect_timeout": SECONDS_TO_CONNECT},
    ),
    "mysql": Server("mysql", _MYSQL_READ_ONLY, (_MYSQL_LOCKS,), {"connect_timeout": SECONDS_TO_CONNECT}),
    "mariadb": Server("mysql", _MYSQL_READ_ONLY, (_MYSQL_LOCKS,), {"connect_timeout": SECONDS_TO_CONNECT}),
    "oracle": Server("oracle", ("SET TRANSACTION READ ONLY",)),
    "mssql": Server("tsql", limits=("SET LOCK_TIMEOUT {lock_seconds}000",)),
    "sqlite": Server("sqlite", ("PRAGMA query_only = ON",), ("PRAGMA busy_timeout = {lock_seconds}000",)),
    "duckdb": Server("duckdb", connect_options={"read_only": True}),
}


def server_of(url: sa.URL) -> Server:
    name = url.get_backend_name()
    return _SERVERS.get(name) or Server(name if name in list(Dialects) else None)


def stated_url(database: str) -> str:
    """The setting `database`, or what the environment variable that it names holds."""
    if not database.startswith("env:"):
        return database
    if not (stated := os.environ.get(database.removeprefix("env:"), "")):
        variable = public_url(database).removeprefix("env:")
        raise InputError(f"the environment variable {variable}, which should hold its URL, is not set.")
    return stated


def reading_url(stated: str, folder: Path) -> sa.URL:
    """The URL to connect with. `folder` is where a database that is a file is looked for."""
    try:
        url = sa.make_url(re.sub("^postgres://", "postgresql://", stated))
    except (sa.exc.ArgumentError, ValueError):
        url = None
    # An @ in a password makes its rest the host, the database's name or an option's name.
    if (
        url is None
        or (url.host and re.search("[@;=]", f"{url.host}{url.database}"))
        or re.search(r"@.*\?[^=]*@", stated)
    ):
        raise InputError(
            'database is no URL such as "postgresql://user@host/name", and no "env:NAME" of one. '
            "In a password, write @ as %40."
        )
    url = url.difference_update_query([name for name in url.query if name.lower() in _OPTIONS_THAT_ALLOW_WRITES])
    if url.drivername == "postgresql":
        return url.set(drivername="postgresql+psycopg2" if find_spec("psycopg2") else "postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and "uri" in url.query and str(url.database).startswith("file:"):
        return url.update_query_dict({"mode": "ro"})
    if url.get_backend_name() in ("sqlite", "duckdb") and url.database:
        if not (path := folder / url.database).is_file():
            raise InputError(f"the database {path} does not exist.")
        return url.set(database=str(path))
    return url


def installing_advice(url: sa.URL) -> str:
    try:
        driver = url.get_driver_name()
        url.get_dialect()
    except sa.exc.NoSuchModuleError:
        return f'SQLAlchemy does not know "{url.drivername}". Correct that, or install the package of its dialect.'
    return f"pip install {_PACKAGES.get(driver, driver)}"


def read_every_type(driver: Any) -> None:
    """Let the driver's connection give as text what Python has no value for, such as the date "infinity"."""
    package = type(driver).__module__.partition(".")[0]
    if package == "sqlite3":
        driver.text_factory = lambda content: content.decode(errors="backslashreplace")
    elif package == "psycopg":
        from psycopg.pq import Format
        from psycopg.types.string import TextLoader

        for kind in driver.adapters.types:
            if kind.array_oid:
                driver.adapters.register_loader(kind.array_oid, TextLoader)
            if kind.name in ("date", "timestamp", "timestamptz"):
                driver.adapters.register_loader(kind.oid, _or_text(driver.adapters.get_loader(kind.oid, Format.TEXT)))
            elif kind.name not in ("bool", "int2", "int4", "int8", "float4", "float8", "numeric", "bytea"):
                driver.adapters.register_loader(kind.oid, TextLoader)


def _or_text(loader: Any) -> Any:
    from psycopg import DataError
    from psycopg.adapt import Loader

    class ValueOrText(Loader):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self._load = loader(*arguments).load

        def load(self, data: Any) -> Any:
            try:
                return self._load(data)
            except (DataError, NotImplementedError):
                return bytes(data).decode()

    return ValueOrText


def interrupt(driver: Any) -> None:
    """End the statement that the driver's connection is running, from another thread."""
    for name in ("cancel", "interrupt"):
        with suppress(Exception):  # Each driver has one of the two at most, and errors of its own.
            getattr(driver, name)()
            return
