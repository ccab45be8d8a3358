"""The macros and temporary tables of one staging."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from lifeclose.database import Connection, run
from lifeclose.intake.portfolio.columns import COLUMNS, Type


@contextmanager
def scratch_space(connection: Connection) -> Iterator[None]:
    run(connection, "staging/macros")
    try:
        yield
    finally:
        # After an error that ended the connection, that error is the one to report.
        with suppress(duckdb.Error):
            dates = [name for name, column in COLUMNS.items() if column.type is Type.DATE]
            connection.execute("".join(f"DROP TABLE IF EXISTS temp.dates_{name};" for name in dates))
            drop_loaded_rows(connection)


def drop_loaded_rows(connection: Connection) -> None:
    run(connection, "staging/drop_scratch")
    connection.unregister("frame")
