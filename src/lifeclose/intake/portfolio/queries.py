"""A source that is a database: its query's result as a Parquet file. Nothing is written to the database."""

import datetime as dt
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Timer
from typing import TYPE_CHECKING, Any

from lifeclose.errors import InputError
from lifeclose.intake.portfolio.header_and_rows import cell_text
from lifeclose.passwords import HIDDEN, public_url, secrets_of, without_passwords

if TYPE_CHECKING:
    import sqlalchemy as sa

QUERY_SECONDS, QUERY_ROWS = 1800, 20_000_000
_BATCH_ROWS = 50_000


def export_query(
    database: str,
    query: str,
    label: str,
    date: dt.date,
    folder: Path,
    target: Path,
    *,
    seconds: float = QUERY_SECONDS,
    rows: int = QUERY_ROWS,
) -> None:
    """`label` names the query's file, and `folder` is where a database that is a file is looked for."""
    import sqlalchemy as sa

    from lifeclose.queries import result_file, servers, statement

    url = servers.reading_url(stated := servers.stated_url(database), folder)
    server, shown, too_late = servers.server_of(url), public_url(stated), Event()
    select = sa.text(statement.one_select(query, label, server.dialect, server_refuses_writes=server.refuses_writes))
    if statement.PARAMETER in select.compile().params:
        select = select.bindparams(sa.bindparam(statement.PARAMETER, date, sa.Date))
    try:
        engine = sa.create_engine(url, connect_args=server.connect_options, poolclass=sa.NullPool)
    except (ImportError, sa.exc.NoSuchModuleError):
        raise InputError(f"the driver for {shown} is not installed. {servers.installing_advice(url)}") from None
    except (sa.exc.SQLAlchemyError, ValueError, TypeError) as error:
        raise InputError(f"the URL {shown} cannot be used: {_cause(error, stated)}") from None
    stage = f"the database {shown} cannot be reached"
    try:
        with engine.connect() as connection, _reading_only(connection, seconds, too_late):
            stage = f"{label} failed on {shown}"
            with connection.execute(select, execution_options={"stream_results": True}) as result:
                names = _distinct(list(result.keys()), label)
                result_file.write_batches(names, _batches(result, rows, too_late, label), target, cell_text)
    except InputError:
        raise
    except (sa.exc.SQLAlchemyError, OSError, ValueError, TypeError) as error:
        if too_late.is_set() or "statement timeout" in str(error):
            raise InputError(
                f"{label} was stopped after {seconds:g} seconds on {shown}. "
                "Make the query quicker, or raise query_seconds."
            ) from None
        raise InputError(f"{stage}: {_cause(error, stated)}") from None


@contextmanager
def _reading_only(connection: "sa.Connection", seconds: float, too_late: Event) -> Iterator[None]:
    """A transaction that cannot write and is rolled back, and whose statement is ended when its time is up."""
    from lifeclose.queries import servers

    server, driver = servers.server_of(connection.engine.url), connection.connection.driver_connection
    limits = {"seconds": math.ceil(seconds), "lock_seconds": min(math.ceil(seconds), servers.SECONDS_FOR_A_LOCK)}
    for setting in (*server.read_only, *server.limits):
        connection.exec_driver_sql(setting.format(**limits))
    servers.read_every_type(driver)

    def stop() -> None:
        too_late.set()
        servers.interrupt(driver)

    timer = Timer(seconds, stop)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
    connection.rollback()


def _distinct(names: list[str], label: str) -> list[str]:
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f'{label}: two columns of the result are called "{repeated[0]}". Rename one with AS.')
    return names


def _batches(result: "sa.CursorResult[Any]", most_rows: int, too_late: Event, label: str) -> Iterator[Sequence[Any]]:
    count = 0
    for rows in result.partitions(min(_BATCH_ROWS, most_rows + 1)):
        if too_late.is_set():
            raise TimeoutError
        if (count := count + len(rows)) > most_rows:
            raise InputError(
                f"{label} gives more than {most_rows:,} rows, and was stopped. See that each join has its condition. "
                "If there really are so many, raise query_rows."
            )
        yield rows


def _cause(error: Exception, stated_url: str) -> str:
    """The driver's own words, with what to do about them."""
    cause = str(getattr(error, "orig", None) or error)
    for secret in secrets_of(stated_url):
        cause = cause.replace(secret, HIDDEN)
    cause = " ".join(without_passwords(cause).split())[:400].rstrip(".")
    if re.search("read.?(only|write)", cause):
        return f"{cause}. The query must only read."
    if re.search("lock (wait |request )?time ?out|is locked", cause, re.IGNORECASE):
        return f"{cause}. Another session holds a lock on a table. Run again once it has finished."
    return f"{cause}."
