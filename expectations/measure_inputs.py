"""What the config and the reading of the file know, laid out as tables for the measures."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.decrements import Decrement, Outside
from lifeclose.actuarial.generations import numbered
from lifeclose.database import column_or, columns_of, run
from lifeclose.errors import InputError, suggest
from lifeclose.findings.shared_rules import lay_out_shared_rules
from lifeclose.intake.portfolio.columns import life_suffix
from lifeclose.valuation.movement import years_between
from lifeclose.valuation.shape_columns import lives_in

if TYPE_CHECKING:
    from lifeclose.valuation import Valuation

_TOTALS = pa.schema({"stated_by": pa.string(), "name": pa.string(), "stated": pa.float64(), "found": pa.float64()})
_ONE_LIFE = """
    SELECT line, policy_id, product_no, basis_no, state, issue_date, duration, cover_term, {life} AS life,
        coalesce(part, '') AS part_name, line = policy_line AS is_first_part,
        sex{suffix} AS sex, birth_date{suffix} AS birth_date, entry_age{suffix} AS entry_age,
        {alive} AS alive, CASE
            WHEN state IS NULL THEN 'mortality'
            WHEN {life} > 1 THEN 'spouse_mortality'
            WHEN state IN ('disabled', 'spouse') THEN state || '_mortality'
            ELSE 'retired_mortality'
        END AS own_table
    FROM with_parts('{table}') WHERE entry_age{suffix} IS NOT NULL"""


def lay_out(cursor: Connection, valuation: "Valuation", same_file: bool = False) -> None:
    """Give the cursor the tables, views and macros that the files in `sql/checks` share."""
    setup, staged, previous = valuation.setup, valuation.stage(), valuation.previous
    bases = list(enumerate(numbered(setup.bases)))
    tables = {
        "mortality_tables": [row for number, basis in bases for row in _mortality_tables(number, basis)],
        "exit_rates": [row for number, basis in bases for row in _exit_rates(number, basis)],
    }
    for name, rows in tables.items():
        cursor.register(f"given_{name}", pa.Table.from_pylist(rows))
    cursor.register("stated_totals", pa.Table.from_pylist(_stated_totals(valuation), _TOTALS))
    lay_out_shared_rules(cursor, setup, has_previous=previous is not None)
    run(
        cursor,
        "checks/prepare",
        {"lives": _lives(cursor, "policies")},
        rows_read=staged.read,
        has_birth_years=any(name.startswith("birth_year") for name in staged.columns),
        same_file=same_file,
        valuation_date=setup.valuation_date,
        previous_date=previous.valuation_date if previous else None,
        elapsed=years_between(previous.valuation_date, setup.valuation_date)
        if previous and previous.valuation_date
        else None,
    )
    if previous:
        run(cursor, "checks/prepare_drift", {"lives": _lives(cursor, "previous.policies")})


def _lives(cursor: Connection, table: str) -> str:
    """A query with one row a life. The columns of further lives exist only where a product has them."""
    return " UNION ALL ".join(
        _ONE_LIFE.format(
            table=table,
            life=life,
            suffix=life_suffix(life),
            alive=column_or(cursor, table, f"alive_{life}", "true"),
        )
        for life in range(1, lives_in(columns_of(cursor, table)) + 1)
    )


def _mortality_tables(number: int, basis: Basis) -> Iterator[dict[str, Any]]:
    for role, by_sex in ({"retired_mortality": basis.mortality} | basis.tables).items():
        for sex, decrement in zip("MF", by_sex, strict=True):
            if decrement.outside is Outside.CERTAIN:
                table = decrement.table
                key = {"basis_no": number, "role": role, "sex": sex}
                yield key | {
                    "name": table.name,
                    "last_age": decrement.last_age,
                    "last_rate": table.ultimate[-1],
                }


def _exit_rates(number: int, basis: Basis) -> Iterator[dict[str, Any]]:
    for sex, disability, withdrawal in zip("MF", basis.disability, basis.withdrawal, strict=True):
        yield {
            "basis_no": number,
            "sex": sex,
            "disability": _peak(disability),
            "withdrawal": _peak(withdrawal),
        }


def _peak(decrement: Decrement) -> float:
    table = decrement.table
    select = 0 if table.select is None else np.nanmax(table.select, initial=0)
    return min(float(max(table.ultimate.max(), select)) * decrement.scale, 1.0)


def _stated_totals(valuation: "Valuation") -> list[dict[str, Any]]:
    staged, control = valuation.stage(), valuation.setup.config.control_totals
    if unknown := [name for name in control if name not in staged.totals]:
        raise InputError(
            f'control_totals: the portfolio has no total "{name}". {suggest(name, staged.totals)}' for name in unknown
        )
    return [
        {"stated_by": source, "name": name, "stated": stated, "found": staged.totals[name]}
        for source, totals in (("config", control), ("file", staged.file_totals))
        for name, stated in totals.items()
    ]
