"""Among several sources, the way back from a stored line and id to those that the source itself has."""

from collections.abc import Collection

from lifeclose.database import Connection, quote_text, table_names


def sources_in(connection: Connection, catalog: str | None = None) -> dict[str, int]:
    """Where a close has several sources, the lines that come before each one's own."""
    if "sources" not in table_names(connection, catalog):
        return {}
    return dict(
        connection.execute(f"SELECT source, lines_before FROM {f'{catalog}.' if catalog else ''}sources").fetchall()
    )


def as_in_the_source(connection: Connection, columns: Collection[str]) -> dict[str, str]:
    """SQL for a table's `line` and `policy_id` as its source has them, and for `source`. Nothing, for one source."""
    sources = list(sources_in(connection).items())[::-1]
    by_line = [f"WHEN line > {before} THEN {quote_text(source)}" for source, before in sources] * ("line" in columns)
    by_id = [f"WHEN prefix(policy_id, {quote_text(f'{source}:')}) THEN {quote_text(source)}" for source, _ in sources]
    if not (cases := by_line + by_id * ("policy_id" in columns)):
        return {}
    source = f"CASE {' '.join(cases)} END"
    line = f"line - CASE {' '.join(f'WHEN line > {before} THEN {before}' for _, before in sources)} END"
    own = {"line": line, "policy_id": f"coalesce(policy_id[length({source}) + 2:], policy_id)"}
    return {name: sql for name, sql in own.items() if name in columns} | {"source": source}


def own_line(connection: Connection) -> str:
    return as_in_the_source(connection, ["line"]).get("line", "line")
