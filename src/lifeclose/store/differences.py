"""What differs between two documents, two runs' policies, or two databases that should be the same."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lifeclose.database import Connection, connect, query, quote_name, quote_text, records, run
from lifeclose.store.migrations import balance_column

_EXAMPLES = 5


def is_policy_data(column: str) -> bool:
    """Whether a column of `policies` describes the policy, and is not the close's own bookkeeping."""
    return column not in ("line", "policy_id", "cover_term") and "stated" not in column and not column.endswith("_no")


def differing_values(first: Any, second: Any, path: str = "") -> dict[str, tuple[Any, Any]]:
    """Both values at each place, such as "safety.reserve", at which two JSON documents differ."""
    if isinstance(first, list) and isinstance(second, list) and any(isinstance(item, dict) for item in first):
        first, second = dict(enumerate(first, 1)), dict(enumerate(second, 1))
    if not all(isinstance(side, Mapping | None) for side in (first, second)) or not (first or second):
        return {} if first == second else {path: (first, second)}
    first, second = first or {}, second or {}
    found: dict[str, tuple[Any, Any]] = {}
    for key in {**first, **second}:
        found |= differing_values(first.get(key), second.get(key), f"{path}.{key}" if path else str(key))
    return found


def differing_policies(first: Path, second: Path, *, same_date: bool, rows: Path | None = None) -> dict[str, Any]:
    """The policies added, removed, changed and revalued from one run's database to another's, matched by id.

    All of them are written to `rows`, as CSV.
    """
    with _attached(first=first, second=second) as connection:
        tables = {name: _columns(connection, name) for name in ("first", "second")}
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
        kinds = records(run(connection, "store/changed_policies", fragments, examples=_EXAMPLES, same_date=same_date))
        columns = dict(run(connection, "store/changed_columns").fetchall())
        if rows:
            query(connection, "store/all_changes").write_csv(str(rows))
    nothing = {"policies": 0, "reserve_change": 0.0, "examples": []}
    by_kind = {kind.pop("change"): kind for kind in kinds}
    changes = {kind: by_kind.get(kind, nothing) for kind in ("added", "removed", "changed", "revalued")}
    return changes | {"columns": columns, "reserves_compared": valued}


def differing_rows(stored: Path, recomputed: Path) -> Iterator[str]:
    """A sentence for each stored table, and for its first rows, that is not as it was recomputed."""
    with _attached(stored=stored, recomputed=recomputed) as connection:
        theirs, ours = _columns(connection, "stored"), _columns(connection, "recomputed")
        yield from (f"table {table} was added." for table in theirs if table not in ours)
        for table, columns in ours.items():
            if table not in theirs:
                yield f"table {table} is missing."
            elif theirs[table] != columns:
                yield f"table {table} has other columns than {', '.join(columns)}."
            else:
                yield from _differing_rows_of(connection, table, columns)


def disagreeing_rows(stored: Path, recomputed: Path, keys: Mapping[str, str], tolerance: float) -> Iterator[str]:
    """The same for some tables, matched by a key, in the stored columns alone and with a tolerance for numbers."""
    with _attached(stored=stored, recomputed=recomputed) as connection:
        theirs, ours = _columns(connection, "stored"), _columns(connection, "recomputed")
        for table, key in keys.items():
            if table not in theirs:
                yield f"table {table} is missing."
            elif lost := [name for name in theirs[table] if name not in ours.get(table, ())]:
                yield f"table {table} has columns that are not computed: {', '.join(lost)}."
            else:
                rows = connection.sql(f"FROM stored.{table}")
                numbers = [name for name, kind in zip(rows.columns, rows.types, strict=True) if str(kind) == "DOUBLE"]
                # A small figure can be the difference of two large ones.
                size = "abs(b.reserve)" if "reserve" in numbers else "0"
                comparisons = [_disagreement(name, size if name in numbers else None) for name in rows.columns]
                fragments = {"table": table, "key": key, "comparisons": ", ".join(comparisons)}
                found = run(connection, "store/disagreeing_rows", fragments, examples=_EXAMPLES, tolerance=tolerance)
                faults = found.fetchall()
                yield from (f"table {table}, {key} {place}: {fault}." for _, place, fault in faults)
                if faults and faults[0][0] > _EXAMPLES:
                    yield f"table {table}: {faults[0][0]:,} rows differ in all."


def _disagreement(column: str, size: str | None) -> str:
    a, b = f"a.{quote_name(column)}", f"b.{quote_name(column)}"
    near = f" AND (abs({a} - {b}) <= $tolerance * greatest(abs({b}), {size}, 1)) IS NOT TRUE" if size else ""
    words = f"format('{{}} is {{}} and should be {{}}', {quote_text(column)}, concat({a}), concat({b}))"
    return f"CASE WHEN {a} IS DISTINCT FROM {b}{near} THEN {words} END"


def _differing_rows_of(connection: Connection, table: str, columns: list[str]) -> Iterator[str]:
    def unmatched(these: str, those: str) -> tuple[int, list[dict[str, Any]]]:
        names = {"these": f"{these}.{quote_name(table)}", "those": f"{those}.{quote_name(table)}"}
        rows = run(connection, "store/unmatched_rows", names, examples=_EXAMPLES).fetchall()
        return rows[0][0] if rows else 0, [dict(zip(columns, row[1:], strict=True)) for row in rows]

    strays, stored = unmatched("stored", "recomputed")
    lost, recomputed = unmatched("recomputed", "stored")
    key = [name for name in ("line", "policy_id") if name in columns] or columns[:1]

    def place(row: dict[str, Any]) -> str:
        return f"table {table}, " + ", ".join(f"{name} {row[name]!s:.60}" for name in key)

    for row in recomputed:
        if twin := next((other for other in stored if other[key[0]] == row[key[0]]), None):
            stored.remove(twin)
            values = differing_values(twin, row).items()
            changes = (f"{name} is {theirs!s:.60} and should be {ours!s:.60}" for name, (theirs, ours) in values)
            yield f"{place(row)}: {'; '.join(changes)}."
        else:
            yield f"{place(row)}: the row is missing."
    yield from (f"{place(row)}: the row was added." for row in stored)
    if max(strays, lost) > _EXAMPLES:
        yield f"table {table}: at least {max(strays, lost):,} rows differ in all."


def _comparison(column: str) -> str:
    a, b = f"a.{quote_name(column)}", f"b.{quote_name(column)}"
    item = f"{{'column': {quote_text(column)}, 'first': {a}::VARCHAR, 'second': {b}::VARCHAR}}"
    return f"CASE WHEN {a} IS DISTINCT FROM {b} THEN {item} END"


def _columns(connection: Connection, database: str) -> dict[str, list[str]]:
    tables: dict[str, list[str]] = {}
    for table, column in run(connection, "store/table_columns", database=database).fetchall():
        tables.setdefault(table, []).append(column)
    return tables


@contextmanager
def _attached(**databases: Path) -> Iterator[Connection]:
    with connect() as connection:
        for name, path in databases.items():
            connection.execute(f"ATTACH {quote_text(str(path))} AS {name} (READ_ONLY)")
        yield connection
