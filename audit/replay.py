"""An earlier run computed again from the archive alone. Nothing here writes to the workspace."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import duckdb

from lifeclose.audit.agreement import disagreeing_checks, disagreeing_figures, disagreeing_tables
from lifeclose.database import connect, table_names
from lifeclose.errors import InputError
from lifeclose.expectations import check_portfolio, check_results, review_close
from lifeclose.paths import scratch_folder
from lifeclose.store import provenance
from lifeclose.store.changed_tables import differing_rows
from lifeclose.store.differences import differing_values
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import DATABASE
from lifeclose.tasks.circumstances import circumstances_of
from lifeclose.tasks.inputs import archived_setup
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary

# What a summary says of its run, as against the figures that were computed.
_ABOUT_THE_RUN = {"run_id", "folder", "status", "checks", "warnings", "notes", "problems", "restatement"}
_ABOUT_THE_RUN |= {"superseded_by", "withdrawal"}


def figures_of(summary: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in summary.items() if key not in _ABOUT_THE_RUN}


def database_of(history: History, record: RunRecord, scratch: Path, needs: str = "policies") -> Path:
    """A private file with a run's tables: a copy if the run kept them intact and has the one needed, else
    recomputed."""
    folder = Path(mkdtemp(dir=scratch))
    if DATABASE in record.outputs:
        with suppress(InputError), connect(copy := history.copy_database(record, folder), read_only=True) as connection:
            if needs in table_names(connection):
                return copy
    with recomputed(history, record, folder, scratch) as valuation:
        if record.has_figures:
            _ = valuation.summary
            store_summary(valuation.connection, record.finish["summary"])
        elif record.status == "rejected":
            valuation.stage()
        else:
            valuation.value_reserves()
    return folder / DATABASE


def replay(history: History, record: RunRecord, threads: int | None = None, into: Path | None = None) -> dict[str, Any]:
    """Compare figures and checks with the ledger, and rows with the run's files and tables.

    With the run's own versions there is no tolerance. Otherwise see `agreement`. The tables and their files are
    left in `into`, if that is given.
    """
    if record.status == "rejected":
        raise InputError(f"Run {record.run_id} was rejected, so it has no figures to replay.")
    recorded, versions = record.finish["summary"], differing_values(record.start["versions"], provenance.versions())
    tables = [Path(name).stem for name in record.outputs if name.endswith((".csv", ".parquet"))]
    with scratch_folder() as scratch:
        folder, stored = into or scratch, scratch / "stored.duckdb"
        with recomputed(history, record, folder, scratch) as valuation:
            if threads:
                valuation.connection.execute(f"SET threads = {threads:d}")
            summary, checks = _repeat_steps(valuation, history, record, scratch)
            store_summary(valuation.connection, recorded)
            if into or record.finish["table_format"] != "parquet":
                valuation.write_tables(folder, record.finish["table_format"], only=tables)
        if (history.folder(record) / DATABASE).is_file():
            shutil.copyfile(history.folder(record) / DATABASE, stored)
        then, now = figures_of(recorded), figures_of(summary)
        values = differing_values(then | {"checks": record.finish["checks"]}, now | {"checks": checks})
        differences = [f"{name} was {was} and is now {today}." for name, (was, today) in values.items()]
        differences += [
            f"{name} comes out differently."
            for name, sha256 in record.outputs.items()
            if name.endswith(".csv") and not ((folder / name).is_file() and sha256_of(folder / name) == sha256)
        ]
        rows = _stored_rows(differing_rows, stored, folder)
        identical = not (differences or rows)
        if not identical and (versions or record.rebuilds):
            differences = [*disagreeing_figures(then, now), *disagreeing_checks(record.finish["checks"], checks)]
            rows = _stored_rows(disagreeing_tables, stored, folder)
    return {
        "run_id": record.run_id,
        "identical": identical,
        "agrees": not (differences or rows),
        "reserve": summary["reserve"],
        "differences": differences,
        "rows": rows,
        "versions": versions,
    }


def recomputed(history: History, record: RunRecord, folder: Path, scratch: Path) -> Valuation:
    setup = archived_setup(history, record)
    previous = history.previous_of(record)
    return Valuation(
        setup,
        None if len(setup.config.sources) > 1 else record.finish["portfolio"],
        database=folder / DATABASE,
        previous=database_of(history, previous, scratch) if previous else None,
    )


def _repeat_steps(
    valuation: Valuation, history: History, record: RunRecord, scratch: Path
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """As far as the run went: the summary and the checks."""
    valuation.ingest()
    previous, recorded = history.previous_of(record), record.results
    same_file = previous is not None and previous.has_same_files(record.sources, record.valuation_date)
    checks = check_portfolio(valuation, same_file=same_file)
    if recorded.grouped:
        valuation.complete()
        checks += check_results(valuation)
    summary = valuation.results()
    if recorded.findings is not None:
        known = circumstances_of(history, record, scratch, record.finish["other_workspace"], record.sources)
        review, checks = review_close(valuation, known, checks)
        summary = review.added_to(summary)
    return summary.plain(), [asdict(check) for check in checks]


def _stored_rows(compare: Callable[[Path, Path], Iterator[str]], stored: Path, folder: Path) -> list[str]:
    try:
        return list(compare(stored, folder / DATABASE)) if stored.is_file() else []
    except duckdb.Error:
        return [f"{DATABASE} is damaged and cannot be read."]
