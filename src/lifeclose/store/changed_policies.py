"""What differs between two runs' policies."""

from pathlib import Path
from typing import Any

from lifeclose.database import query, quote_name, quote_text, records, run
from lifeclose.store.differences import EXAMPLES, attached, columns_by_table
from lifeclose.store.migrations import balance_column


def is_policy_data(column: str) -> bool:
    """Whether a column of `policies` describes the policy, and is not the close's own bookkeeping."""
    return column not in ("line", "policy_id", "cover_term") and "stated" not in column and not column.endswith("_no")


def differing_policies(first: Path, second: Path, *, same_date: bool, rows: Path | None = None) -> dict[str, Any]:
    """The policies added, removed, changed and revalued from one run's database to another's, matched by id.

    All of them are written to `rows`, as CSV.
    """
    with attached(first=first, second=second) as connection:
        tables = {name: columns_by_table(connection, name) for name in ("first", "second")}
        valued = all("results" in found for found in tables.values())
        shared = [name for name in tables["first"]["policies"] if name in tables["second"]["policies"]]
        fragments = {
            name: f"SELECT p.*, r.{balance_column(connection, name)} AS reserve "
            f"FROM {name}.policies p JOIN {name}.results r USING (line)"
            if valued
            else f"SELECT *, NULL::DOUBLE AS reserve FROM {name}.policies"
            for name in tables
        }
        compared = [name for name in [*shared, "reserve"] if is_policy_data(name)]
        fragments["comparisons"] = ", ".join(map(_comparison, compared))
        kinds = records(run(connection, "store/changed_policies", fragments, examples=EXAMPLES, same_date=same_date))
        columns = dict(run(connection, "store/changed_columns").fetchall())
        if rows:
            query(connection, "store/all_changes").write_csv(str(rows))
    nothing = {"policies": 0, "reserve_change": 0.0, "examples": []}
    by_kind = {kind.pop("change"): kind for kind in kinds}
    changes = {kind: by_kind.get(kind, nothing) for kind in ("added", "removed", "changed", "revalued")}
    return changes | {"columns": columns, "reserves_compared": valued}


def _comparison(column: str) -> str:
    a, b = f"a.{quote_name(column)}", f"b.{quote_name(column)}"
    item = f"{{'column': {quote_text(column)}, 'first': {a}::VARCHAR, 'second': {b}::VARCHAR}}"
    return f"CASE WHEN {a} IS DISTINCT FROM {b} THEN {item} END"
