"""What each policy paid, received and earned between two closes, with each event valued on its own date."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.recursion import MOST_INSTALMENTS
from lifeclose.database import Connection, run, scalar, table_names
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.valuation.partitions import Mapper
from lifeclose.valuation.revaluing import add_figures, create_figures

# In years. A policy that first shows this soon after its issue was booked late, and counts from its issue.
BOOKED_LATE_WITHIN = 0.25
# In years. A maturity may be paid this much ahead of its date.
_MATURES_EARLY_WITHIN = 0.1
# By the points of sql/movement/events.sql, the close whose data hold there.
_DATA_AT = {
    **dict.fromkeys(("opening", "earlier_until", "death"), "earlier"),
    **dict.fromkeys(("later_from", "later_until"), "later"),
}
_NO_EXITS = "SELECT '' AS policy_id, NULL::DATE AS exit_date, 0.0 AS amount_paid, true AS is_new WHERE false"
_NO_CLAIMS = "SELECT '' AS policy_id, '' AS product, 0.0::DOUBLE AS amount WHERE false"


def trace_flows(
    connection: Connection, setup: Setup, opening_setup: Setup | None, period: dict[str, Any], mapper: Mapper
) -> None:
    """Create `period_flows` and `event_costs`, from `followed`, `newcomers` and `earlier_rows`.

    With an `opening_setup`, members are followed on it, and their change of basis comes at the end of the period.
    """
    limits = {"booked_late_within": BOOKED_LATE_WITHIN, "matures_early_within": _MATURES_EARLY_WITHIN}
    run(connection, "movement/macros")
    run(connection, "movement/short_lived", **period, **limits)
    _name_optional_tables(connection)
    _stage_members(connection, opening_setup, period)
    by_name = {
        "products": list(setup.products),
        "retirement_ages": [product.retirement_age for product in setup.products.values()],
        "accrue": [product.is_unit_credit for product in setup.products.values()],
    }
    run(connection, "movement/events", **period, **limits, **by_name)
    for point in _DATA_AT:
        create_figures(connection, f"figures_at_{point}")
    _value_points(connection, setup, period["elapsed"], mapper, of_members=False)
    if setup.has_members:
        _value_points(connection, opening_setup or setup, period["elapsed"], mapper, of_members=True)
    products = numbered(setup.products)
    by_number = {
        "interests": [basis.interest for basis in numbered(setup.bases)],
        "surrenders": [product.surrender is not None for product in products],
        "instalment_loadings": instalment_loadings(products),
    }
    run(connection, "movement/flows", **period, **by_name, **by_number)


def instalment_loadings(products: Sequence[Product]) -> list[list[float]]:
    """By product, and by the number of instalments in a year."""
    frequencies = range(1, MOST_INSTALMENTS + 1)
    return [[float(product.instalment_loading.get(m, 0)) for m in frequencies] for product in products]


def forget_flows(connection: Connection) -> None:
    """Free the memory of what `trace_flows` has created."""
    tables = ["period_flows", "period_events", "rows_at_point", "earlier_members", "later_members"]
    for table in (*tables, *(f"figures_at_{point}" for point in _DATA_AT)):
        connection.execute(f"DROP TABLE {table}")


def _name_optional_tables(connection: Connection) -> None:
    """A view for each table that only some closes have."""
    own, previous = table_names(connection), table_names(connection, "previous")
    ended = " UNION ALL BY NAME FROM claim_policies SEMI JOIN short_lived USING (line)"
    views = {
        "later_rows": "FROM policies" + (ended if "claim_policies" in own else ""),
        "exits_today": "FROM exits" if "exits" in own else _NO_EXITS,
        "claims_today": "FROM outstanding_claims" if "outstanding_claims" in own else _NO_CLAIMS,
        "claims_before": "FROM previous.outstanding_claims" if "outstanding_claims" in previous else _NO_CLAIMS,
    }
    for name, rows in views.items():
        connection.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS {rows}")


def _stage_members(connection: Connection, opening: Setup | None, period: dict[str, Any]) -> None:
    """Create `earlier_members` and `later_members`, as the setup on which members are followed stages them."""
    closes = {"earlier": ("previous", period["then"]), "later": ("main", period["today"])}
    for close, (catalog, date) in closes.items():
        if opening:
            restage(connection, replace(opening, valuation_date=date), catalog, date, f"{close}_members")
        else:
            connection.execute(f"CREATE TEMP TABLE {close}_members AS FROM {close}_rows WHERE state IS NOT NULL")


def _value_points(connection: Connection, setup: Setup, elapsed: float, mapper: Mapper, *, of_members: bool) -> None:
    for point, close in _DATA_AT.items():
        rows = f"{close}_members" if of_members else f"{close}_rows"
        if scalar(run(connection, "movement/rows_at_point", rows=rows, point=point, of_members=of_members)):
            create_figures(connection, "point_figures")
            add_figures(connection, setup, "rows_at_point", "point_figures", mapper)
            if of_members:
                run(connection, "movement/even_pensions", rows=rows, elapsed=elapsed)
            connection.execute(f"INSERT INTO figures_at_{point} FROM point_figures; DROP TABLE point_figures")
