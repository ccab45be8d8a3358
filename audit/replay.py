"""An earlier run computed again from the archive alone. Nothing here writes to the workspace."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

import duckdb

from lifeclose.errors import InputError
from lifeclose.expectations import check_portfolio, check_results
from lifeclose.intake.setup import Setup, build_setup
from lifeclose.store import provenance
from lifeclose.store.differences import differing_rows, differing_values
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import DATABASE
from lifeclose.tasks.inputs import ArchivedFiles
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary

# What a summary says of its run, as against the figures that were computed.
_ABOUT_THE_RUN = {"run_id", "folder", "status", "checks", "warnings", "problems"}


def figures_of(summary: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in summary.items() if key not in _ABOUT_THE_RUN}


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with TemporaryDirectory(prefix="lifeclose-") as scratch:
        yield Path(scratch)


def archived_setup(history: History, record: RunRecord) -> Setup:
    if record.portfolio is None:
        raise InputError(f"Run {record.run_id} was {record.status} before it read a portfolio.")
    files = ArchivedFiles(history.workspace, record.inputs)
    return build_setup(files.read_config(), files, record.valuation_date)


def database_of(history: History, record: RunRecord, scratch: Path) -> Path:
    """A private file with a run's rows and results: a copy if the run kept them intact, else recomputed."""
    folder = Path(mkdtemp(dir=scratch))
    if DATABASE in record.outputs:
        with suppress(InputError):
            return history.copy_database(record, folder)
    with _valuation(history, record, folder) as valuation:
        if record.status == "published":
            _ = valuation.summary
            store_summary(valuation.connection, record.summary)
        elif record.status == "rejected":
            valuation.stage()
        else:
            valuation.value_reserves()
    return folder / DATABASE


def replay(history: History, record: RunRecord, threads: int | None = None) -> dict[str, Any]:
    """Compare figures and checks with the ledger, and rows with the run's files and tables. No tolerance."""
    if record.status == "rejected":
        raise InputError(f"Run {record.run_id} was rejected, so it has no figures to replay.")
    with scratch_folder() as scratch:
        with _valuation(history, record, scratch) as valuation:
            if threads:
                valuation.connection.execute(f"SET threads = {threads:d}")
            summary, checks = _repeat_steps(valuation, history, record)
            store_summary(valuation.connection, record.summary)
            tables = [name.removesuffix(".csv") for name in record.outputs if name.endswith(".csv")]
            valuation.write_tables(scratch, "csv", only=tables)
        recorded = figures_of(record.summary) | {"checks": record.finish["checks"]}
        values = differing_values(recorded, figures_of(summary) | {"checks": checks})
        differences = [f"{name} was {then} and is now {now}." for name, (then, now) in values.items()]
        differences += [
            f"{path.name} comes out differently."
            for path in (scratch / f"{table}.csv" for table in tables)
            if not path.is_file() or sha256_of(path) != record.outputs[path.name]
        ]
        rows = _differing_stored_rows(history.folder(record) / DATABASE, scratch)
    return {
        "run_id": record.run_id,
        "identical": not (differences or rows),
        "reserve": summary["reserve"],
        "differences": differences,
        "rows": rows,
        "versions": differing_values(record.start["versions"], provenance.versions()),
    }


def _valuation(history: History, record: RunRecord, folder: Path) -> Valuation:
    setup = archived_setup(history, record)
    previous = history.previous_of(record)
    return Valuation(
        setup,
        record.finish["portfolio"],
        database=folder / DATABASE,
        previous=database_of(history, previous, folder) if previous else None,
    )


def _repeat_steps(
    valuation: Valuation, history: History, record: RunRecord
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """As far as the run went: the summary and the checks."""
    valuation.ingest()
    previous = history.previous_of(record)
    same_file = previous is not None and previous.has_same_file(record.portfolio, record.valuation_date)
    checks = check_portfolio(valuation, same_file=same_file)
    if record.start["command"] == "run" and all(check.status != "failed" for check in checks):
        _ = valuation.summary
        checks += check_results(valuation)
    return valuation.partial_summary(), [asdict(check) for check in checks]


def _differing_stored_rows(stored: Path, scratch: Path) -> list[str]:
    if not stored.is_file():
        return []
    try:
        return list(differing_rows(shutil.copyfile(stored, scratch / "stored.duckdb"), scratch / DATABASE))
    except duckdb.Error:
        return [f"{DATABASE} is damaged and cannot be read."]
