"""Values for the views and macros of `sql/groups`, which cannot take bound parameters."""

from typing import Any

from lifeclose.database import Connection


def set_variables(connection: Connection, **values: Any) -> None:
    """SQL reads each with getvariable('name')."""
    for name, value in values.items():
        connection.execute(f"SET VARIABLE {name} = ?", [value])
