"""Rows that are parts of one policy: which is the first, and that they are valued all together or not at all."""

from lifeclose.database import Connection, run, table_names

WITH_ANOTHER_PART = "is not valued, since another part of its policy is bad"


def link_parts(connection: Connection, table: str, *, side_by_side: bool) -> None:
    """Set `policy_line`, in a table of the form of `policies`, to the line of each policy's first part."""
    run(connection, "staging/link_parts", {"table": table}, side_by_side=side_by_side)


def gather_parts(connection: Connection, *, side_by_side: bool, has_counts: bool) -> None:
    """Link the parts in every table of a staged source, and reject the other parts of a bad one."""
    link_parts(connection, "policies", side_by_side=side_by_side)
    if has_counts or connection.execute("FROM rejected LIMIT 1").fetchall():
        run(connection, "staging/reject_whole_policies", has_counts=has_counts, with_another_part=WITH_ANOTHER_PART)
    run(connection, "staging/link_ended_parts", side_by_side=side_by_side)
    if "claim_policies" in table_names(connection):
        link_parts(connection, "claim_policies", side_by_side=side_by_side)
