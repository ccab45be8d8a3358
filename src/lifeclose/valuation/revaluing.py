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

_KEPT = pa.schema({"line": pa.int64(), **dict.fromkeys(("balance_reserve", *PERIOD_COLUMNS), pa.float64())})


class Rows(NamedTuple):
    """The table `policies` of a catalog, as it stood at a date. `renamed` is as for `restage`."""

    catalog: str
    date: dt.date
    renamed: Mapping[str, Mapping[str, str]] | None = None


def revalue(connection: Connection, setup: Setup, rows: Rows, into: str, mapper: Mapper) -> None:
    """Create the temporary table `into`. A row that cannot be valued on this setup is absent from it."""
    restage(connection, setup, rows.catalog, rows.date, "restaged", rows.renamed)
    request = Request(numbered(setup.products), numbered(setup.bases), splits=False, period=True)
    table = "restaged"
    if "stated_in" in shape_columns(columns_of(connection, table), request.products, request.bases):
        table = (
            f"(FROM restaged JOIN (SELECT line, duration AS stated_duration FROM {rows.catalog}.policies) USING (line))"
        )
    append_rows(connection, into, _KEPT.empty_table(), first=True, temporary=True)
    for valued, _ in value_partitions(connection, table, request, mapper):
        append_rows(connection, into, valued.select(_KEPT.names), first=False)
    connection.execute("DROP TABLE restaged")
