"""The way back from a stored line and id to those that the source itself has.

Among several sources, each one's lines count on from those before it. A row whose parts stand side by side has a
stored line for each of them.
"""

from collections.abc import Collection
from typing import NamedTuple

from lifeclose.database import Connection, quote_text, scalar, table_names


class PlaceOfLine(NamedTuple):
    """`source` is empty where there is only one. `part_no` counts the parts that stand side by side, from 0."""

    source: str
    line: int
    part_no: int


def sources_in(connection: Connection, catalog: str | None = None) -> dict[str, int]:
    """Where a close has several sources, the lines that come before each one's own."""
    if "sources" not in table_names(connection, catalog):
        return {}
    return dict(
        connection.execute(f"SELECT source, lines_before FROM {f'{catalog}.' if catalog else ''}sources").fetchall()
    )


def _lines_per_row(connection: Connection) -> dict[str, int]:
    """Of the sources whose rows are split into parts."""
    return dict(connection.execute("FROM split_rows").fetchall()) if "split_rows" in table_names(connection) else {}


def as_in_the_source(connection: Connection, columns: Collection[str]) -> dict[str, str]:
    """SQL for a table's `line` and `policy_id` where the source has others, and for `source` among several."""
    sources, per_row = list(sources_in(connection).items())[::-1], _lines_per_row(connection)
    own = {}
    if "line" in columns and (sources or per_row):
        lines = [
            f"WHEN line > {before} THEN (line - {before + 1}) // {per_row.get(source, 1)} + 1"
            for source, before in sources or [("", 0)]
        ]
        own["line"] = f"CASE {' '.join(lines)} END"
    cases = [f"WHEN line > {before} THEN {quote_text(source)}" for source, before in sources if "line" in columns]
    if "policy_id" in columns:
        cases += [f"WHEN prefix(policy_id, {quote_text(f'{name}:')}) THEN {quote_text(name)}" for name, _ in sources]
    if cases:
        source = f"CASE {' '.join(cases)} END"
        if "policy_id" in columns:
            own["policy_id"] = f"coalesce(policy_id[length({source}) + 2:], policy_id)"
        own["source"] = source
    return own


def own_line(connection: Connection) -> str:
    return as_in_the_source(connection, ["line"]).get("line", "line")


def own_lines(connection: Connection, lines: list[int | None]) -> list[int | None]:
    """Each stored line as its source has it."""
    if (line := own_line(connection)) == "line":
        return lines
    own: list[int | None] = scalar(
        connection.execute(f"SELECT list_transform(?::BIGINT[], lambda line: {line})", [lines])
    )
    return own


def place_of_line(connection: Connection, line: int) -> PlaceOfLine:
    earlier = [(before, source) for source, before in sources_in(connection).items() if before < line]
    before, source = max(earlier, default=(0, ""))
    row, part_no = divmod(line - before - 1, _lines_per_row(connection).get(source, 1))
    return PlaceOfLine(source, row + 1, part_no)
