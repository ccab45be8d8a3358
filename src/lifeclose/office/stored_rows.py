"""Rows of finished runs, a page at a time. They are read where they lie, so that a large run need not be copied."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from lifeclose.database import connect, quote_name, run, scalar
from lifeclose.errors import InputError, suggest
from lifeclose.store.differences import attached
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import DATABASE

PAGE_ROWS = 50


@dataclass(frozen=True)
class Rows:
    """One page of a table, as text. `length` counts the rows on all pages."""

    columns: list[str]
    rows: list[tuple[str | None, ...]]
    length: int


def file_of(history: History, record: RunRecord, name: str) -> Path:
    """Only a file that the ledger lists for the run, and only if it lies in the run's folder."""
    files, folder = record.outputs | record.views, history.folder(record)
    if name not in files:
        raise InputError(f'Run {record.run_id} has no file "{name:.80}". {suggest(name, files)}')
    if not (path := (folder / name).resolve()).is_file() or not path.is_relative_to(history.workspace.folder):
        raise InputError(f"Run {record.run_id}: {name} is missing from its folder. Rebuild the run.")
    return path


def page_of(path: Path, equal: Mapping[str, str], sort: str, descending: bool, page: int) -> Rows:
    """`equal` has the text that some columns must hold. Numbers sort by their size."""
    with connect() as connection:
        try:
            if path.suffix == ".parquet":
                table = connection.read_parquet(str(path)).select("COLUMNS(*)::VARCHAR")
            else:
                table = connection.read_csv(
                    str(path), header=True, all_varchar=True, sep=",", quotechar='"', escapechar='"'
                )
            if unknown := [name for name in (*equal, sort) if name and name not in table.columns]:
                raise InputError(f'{path.name} has no column "{unknown[0]:.80}". {suggest(unknown[0], table.columns)}')
            table.create_view("listed")
            where = " AND ".join([f"{quote_name(name)} = ?" for name in equal] or ["true"])
            way, values = "DESC" if descending else "ASC", list(equal.values())
            # Rows that are equal keep one order, so that no row is on two pages.
            order = f"ORDER BY try_cast({quote_name(sort)} AS DOUBLE) {way}, {quote_name(sort)} {way}, COLUMNS(*)"
            query = f"FROM listed WHERE {where} {order if sort else ''} LIMIT ? OFFSET ?"
            rows = connection.execute(query, [*values, PAGE_ROWS, PAGE_ROWS * (max(page, 1) - 1)]).fetchall()
            return Rows(
                table.columns, rows, scalar(connection.execute(f"SELECT count(*) FROM listed WHERE {where}", values))
            )
        except duckdb.Error:
            raise InputError(f"{path.name} cannot be read as a table. Verify the workspace.") from None


def policy_over_closes(history: History, policy_id: str) -> list[dict[str, Any]]:
    """The policy at each published close that valued it, oldest first."""
    found = []
    for date, record in sorted(history.in_force.items()):
        with suppress(InputError, duckdb.Error), attached(stored=file_of(history, record, DATABASE)) as connection:
            run(connection, "store/macros")
            for product, parts, amount, reserve in run(connection, "store/one_policy", policy_id=policy_id).fetchall():
                figures = {"product": product, "parts": parts, "amount": amount, "balance_reserve": reserve}
                found.append({"run_id": record.run_id, "valuation_date": date, **figures})
    return found
