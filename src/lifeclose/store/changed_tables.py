"""What differs between two databases that should be the same."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from lifeclose.database import Connection, quote_name, quote_text, run, scalar
from lifeclose.store.differences import EXAMPLES, attached, columns_by_table, differing_values


def differing_rows(stored: Path, recomputed: Path) -> Iterator[str]:
    """A sentence for each stored table, and for its first rows, that is not as it was recomputed."""
    with attached(stored=stored, recomputed=recomputed) as connection:
        theirs, ours = columns_by_table(connection, "stored"), columns_by_table(connection, "recomputed")
        yield from (f"table {table} was added." for table in theirs if table not in ours)
        for table, columns in ours.items():
            if table not in theirs:
                yield f"table {table} is missing."
            elif theirs[table] != columns:
                yield f"table {table} has other columns than {', '.join(columns)}."
            else:
                yield from _differing_rows_of(connection, table, columns)


def disagreeing_rows(
    stored: Path,
    recomputed: Path,
    keys: Mapping[str, str],
    tolerance: float,
    compares: Callable[[str, str], bool],
    *,
    values_only: bool,
) -> Iterator[str]:
    """The same for some tables, matched by a key, with a tolerance for numbers.

    Of the columns that were stored, it takes those that `compares` picks.
    """
    with attached(stored=stored, recomputed=recomputed) as connection:
        theirs, ours = columns_by_table(connection, "stored"), columns_by_table(connection, "recomputed")
        for table, key in keys.items():
            columns = [name for name in theirs.get(table, ()) if compares(table, name)]
            if table not in theirs and not values_only:
                yield f"table {table} is missing."
            elif lost := [name for name in columns if name not in ours.get(table, ())]:
                yield f"table {table} has columns that are not computed: {', '.join(lost)}."
            elif columns:
                faults = _disagreements(connection, table, key, columns, tolerance, values_only)
                yield from (f"table {table}, {key} {place}: {fault}." for _, place, fault in faults)
                if faults and faults[0][0] > EXAMPLES:
                    yield f"table {table}: {faults[0][0]:,} rows differ in all."


def _disagreements(
    connection: Connection, table: str, key: str, columns: list[str], tolerance: float, values_only: bool
) -> list[tuple[int, Any, str]]:
    rows = connection.sql(f"FROM stored.{table}")
    numbers = [name for name, kind in zip(rows.columns, rows.types, strict=True) if str(kind) == "DOUBLE"]
    # A small figure can be the difference of two large ones.
    size = "abs(b.reserve)" if "reserve" in numbers else "0"
    comparisons = ", ".join(_disagreement(name, size if name in numbers else None) for name in columns)
    fragments = {"table": table, "key": key, "comparisons": comparisons}
    values = {"examples": EXAMPLES, "tolerance": tolerance, "values_only": values_only}
    return run(connection, "store/disagreeing_rows", fragments, **values).fetchall()


def _disagreement(column: str, size: str | None) -> str:
    a, b = f"a.{quote_name(column)}", f"b.{quote_name(column)}"
    near = f" AND (abs({a} - {b}) <= $tolerance * greatest(abs({b}), {size}, 1)) IS NOT TRUE" if size else ""
    words = f"format('{{}} is {{}} and should be {{}}', {quote_text(column)}, concat({a}), concat({b}))"
    return f"CASE WHEN {a} IS DISTINCT FROM {b}{near} THEN {words} END"


def _differing_rows_of(connection: Connection, table: str, columns: list[str]) -> Iterator[str]:
    def unmatched(these: str, those: str) -> tuple[int, list[dict[str, Any]]]:
        names = {"these": f"{these}.{quote_name(table)}", "those": f"{those}.{quote_name(table)}"}
        rows = run(connection, "store/unmatched_rows", **names, examples=EXAMPLES).fetchall()
        return rows[0][0] if rows else 0, [dict(zip(columns, row[1:], strict=True)) for row in rows]

    def size(catalog: str) -> int:
        return int(scalar(connection.execute(f"SELECT count(*) FROM {catalog}.{quote_name(table)}")))

    strays, stored = unmatched("stored", "recomputed")
    if not strays and size("stored") == size("recomputed"):
        return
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
    if max(strays, lost) > EXAMPLES:
        yield f"table {table}: at least {max(strays, lost):,} rows differ in all."
