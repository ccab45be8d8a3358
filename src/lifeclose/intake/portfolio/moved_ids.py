"""Policies whose stored id has changed since the previous close, because it holds the name of their source."""

from pathlib import Path

from lifeclose.database import Connection, quote_name, quote_text, run, scalar, table_names
from lifeclose.source_lines import sources_in


def attached_previous(connection: Connection) -> Path | None:
    """The file of the catalog `previous`, unless that is absent or has been copied into memory."""
    found = connection.execute("SELECT path FROM duckdb_databases() WHERE database_name = 'previous'").fetchall()
    return Path(found[0][0]) if found and found[0][0] and found[0][0] != ":memory:" else None


def follow_renamed_sources(connection: Connection, previous: Path, *, follow_moves: bool = False) -> None:
    """Where the previous close had a source that today's has not, attach it anew with the ids that its policies have
    now. With `follow_moves`, a member who has gone from one source to another is followed too."""
    if attached_previous(connection) is None:
        return
    then, today = sources_in(connection, "previous"), sources_in(connection)
    if (set(then) or {""}) <= (set(today) or {""}) and not (follow_moves and len(today) > 1):
        return
    sources = {"had_sources": bool(then), "has_sources": bool(today), "today": list(today)}
    if not scalar(run(connection, "staging/moved_ids", **sources, follow_moves=follow_moves)):
        return
    connection.execute(
        f"DETACH previous; ATTACH {quote_text(str(previous))} AS stored (READ_ONLY); ATTACH ':memory:' AS previous"
    )
    for table in map(quote_name, table_names(connection, "stored")):
        rows = f"FROM stored.{table}"
        if "policy_id" in connection.sql(rows).columns:
            rows = (
                f"SELECT t.* REPLACE (coalesce(new_id, policy_id) AS policy_id) {rows} AS t LEFT JOIN moved_ids "
                "USING (policy_id) ORDER BY t.rowid"
            )
        connection.execute(f"CREATE TABLE previous.{table} AS {rows}")
    connection.execute("DETACH stored")
