"""Valued rows again, on another setup or at another date."""

import datetime as dt
from collections.abc import Mapping
from typing import NamedTuple

import pyarrow as pa

from lifeclose.actuarial.engine import Request
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.period import PERIOD_COLUMNS
from lifeclose.database import Connection, append_rows, columns_of
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.valuation.partitions import Mapper, value_partitions
from lifeclose.valuation.shape_columns import shape_columns

# The engine gives these only where some product has them.
_OPTIONAL = {"gross_premium": None, "surrender_value": None, "floor_addition": 0.0, "unearned_apart": 0.0}
_FIGURES = ("balance_reserve", "net_premium", *PERIOD_COLUMNS, *_OPTIONAL)
_KEPT = pa.schema({"line": pa.int64(), **dict.fromkeys(_FIGURES, pa.float64())})


class Rows(NamedTuple):
    """The table `policies` of a catalog, as it stood at a date. `renamed` is as for `restage`."""

    catalog: str
    date: dt.date
    renamed: Mapping[str, Mapping[str, str]] | None = None


def revalue(connection: Connection, setup: Setup, rows: Rows, into: str, mapper: Mapper) -> None:
    """Create the temporary table `into`. A row that cannot be valued on this setup is absent from it."""
    restage(connection, setup, rows.catalog, rows.date, "restaged", rows.renamed)
    table = "restaged"
    if "stated_in" in shape_columns(columns_of(connection, table), numbered(setup.products), numbered(setup.bases)):
        table = (
            f"(FROM restaged JOIN (SELECT line, duration AS stated_duration FROM {rows.catalog}.policies) USING (line))"
        )
    create_figures(connection, into)
    add_figures(connection, setup, table, into, mapper)
    connection.execute("DROP TABLE restaged")


def create_figures(connection: Connection, table: str) -> None:
    """An empty temporary table for `add_figures`."""
    append_rows(connection, table, _KEPT.empty_table(), first=True, temporary=True)


def add_figures(connection: Connection, setup: Setup, policies: str, into: str, mapper: Mapper) -> None:
    """Value a table of staged rows, and add each one's reserve and its flows since issue to the table `into`."""
    request = Request(numbered(setup.products), numbered(setup.bases), splits=False, period=True)
    for valued, _ in value_partitions(connection, policies, request, mapper):
        for name, neutral in _OPTIONAL.items():
            if name not in valued.column_names:
                valued = valued.append_column(name, pa.repeat(pa.scalar(neutral, pa.float64()), len(valued)))
        append_rows(connection, into, valued.select(_KEPT.names), first=False)
