"""What differs between two runs' policies."""

from pathlib import Path
from typing import Any

from lifeclose.database import Connection, query, quote_name, quote_text, records, run
from lifeclose.store.differences import EXAMPLES, attached, columns_by_table

_BOOKKEEPING = ("line", "policy_id", "cover_term", "part", "policy_line")


def is_policy_data(column: str) -> bool:
    """Whether a column of `policies` describes the policy, and is not the close's own bookkeeping."""
    return column not in _BOOKKEEPING and "stated" not in column and not column.endswith("_no")


def differing_policies(first: Path, second: Path, *, same_date: bool, rows: Path | None = None) -> dict[str, Any]:
    """The policies added, removed, changed and revalued from one run's database to another's, matched by id.

    A policy that gains or loses a part is changed. All of them are written to `rows`, as CSV.
    """
    with attached(first=first, second=second) as connection:
        tables = {name: columns_by_table(connection, name) for name in ("first", "second")}
        valued = all("results" in found for found in tables.values())
        shared = [name for name in tables["first"]["policies"] if name in tables["second"]["policies"]]
        compared = [name for name in [*shared, "reserve"] if is_policy_data(name)]
        values = {f"{name}_results": f"{name}.results" if valued else "no_results" for name in tables}
        run(connection, "store/macros")
        found = run(
            connection,
            "store/changed_policies",
            {"comparisons": ", ".join(map(_comparison, compared))},
            examples=EXAMPLES,
            same_date=same_date,
            by_part="part" in shared,
            **values,
        )
        kinds = records(found)
        _add_changes(connection, [example for kind in kinds for example in kind["examples"]])
        columns = dict(run(connection, "store/changed_columns").fetchall())
        if rows:
            has_parts = any("part" in found["policies"] for found in tables.values())
            query(connection, "store/all_changes").select("*" if has_parts else "* EXCLUDE (part)").write_csv(str(rows))
    nothing = {"policies": 0, "reserve_change": 0.0, "examples": []}
    by_kind = {kind.pop("change"): kind for kind in kinds}
    changes = {kind: by_kind.get(kind, nothing) for kind in ("added", "removed", "changed", "revalued")}
    return changes | {"columns": columns, "reserves_compared": valued}


def _add_changes(connection: Connection, examples: list[dict[str, Any]]) -> None:
    """Give each policy its "changes". One names its part, where the policy has parts."""
    changes = {example["policy_id"]: example.setdefault("changes", []) for example in examples}
    for policy_id, part, items in run(connection, "store/changes_of_examples", policy_ids=list(changes)).fetchall():
        changes[policy_id] += [item if part is None else item | {"part": part} for item in items]


def _comparison(column: str) -> str:
    a, b = f"a.{quote_name(column)}", f"b.{quote_name(column)}"
    item = f"{{'column': {quote_text(column)}, 'first': {a}::VARCHAR, 'second': {b}::VARCHAR}}"
    return f"CASE WHEN {a} IS DISTINCT FROM {b} THEN {item} END"
