"""The end of a run: its folder is written aside, moved into place and entered in the ledger."""

import datetime as dt
import shutil
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lifeclose.report import write_report
from lifeclose.store import ledger
from lifeclose.store.disk import sha256_of
from lifeclose.store.workspace import DATABASE
from lifeclose.summary import CheckCounts, Summary
from lifeclose.summary.run_facts import CheckedRun, InputFile, RunFacts
from lifeclose.tasks.run_state import Run
from lifeclose.valuation.outputs import store_summary, write_summary

# What helps to find a fault. No figure of a single policy leaves a run that is not published.
_UNPUBLISHED_TABLES = ("groups", "checks", "check_failures", "rejected", "left_out")
_NOTICE = "NOT_PUBLISHED.txt"


def finish(run: Run, status: str, problems: Sequence[str] = ()) -> None:
    folder = run.history.workspace.unfinished / "folder"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    summary = _summary(run, status, problems)
    if status == "published":
        _write_published(run, folder, summary)
    else:
        _write_unpublished(run, folder, summary)
    outputs = {path.name: sha256_of(path) for path in sorted(folder.iterdir())}
    run.history.record(ledger.FINISHED, run.run_id, _closing_entry(run, summary, outputs), folder)


def finish_without_folder(run: Run, status: str, problems: Sequence[str]) -> None:
    """For when no file can be written, as on a full disk. The drafts go first, to make room."""
    run.release()
    run.history.workspace.discard_unfinished()
    entry = _closing_entry(run, _summary(run, status, problems), outputs={})
    run.history.record(ledger.FINISHED, run.run_id, entry)


def _write_published(run: Run, folder: Path, summary: Summary) -> None:
    connection = run.valuation.connection
    store_summary(connection, _movable(run, summary))
    run.valuation.write_tables(folder, run.request.table_format)
    write_summary(folder, summary.plain())
    write_report(folder, connection, summary.plain(), _audit(run, summary))
    connection.execute("CHECKPOINT")  # Closing alone would hide a write that failed.
    run.release()
    (run.history.workspace.unfinished / DATABASE).rename(folder / DATABASE)


def _write_unpublished(run: Run, folder: Path, summary: Summary) -> None:
    notice = [
        f"Run {summary.run_id} is not published. Its status is: {summary.status}.",
        *(summary.problems or ()),
    ]
    (folder / _NOTICE).write_text("\n\n".join(notice) + "\n", encoding="utf-8", errors="backslashreplace")
    write_summary(folder, summary.plain())
    if run.opened:
        run.opened.write_tables(folder, run.request.table_format, only=_UNPUBLISHED_TABLES)
    write_report(folder, run.opened.connection if run.opened else None, summary.plain(), _audit(run, summary))


def _summary(run: Run, status: str, problems: Sequence[str]) -> Summary:
    if status == "published":
        figures = run.valuation.complete()
    elif run.opened:
        figures = run.opened.results()
    else:
        figures = Summary(name=run.record.start["name"], valuation_date=run.record.valuation_date, status=status)
    statuses: list[str] = [check.status for check in run.checks]
    warned = [check.message for check in run.checks if check.status == "warned"]
    warnings = [*figures.warnings, *warned, *run.request.warnings]
    if status == "published":
        warnings += _later_closes(run) + _future_date(run)
    return figures.but(
        run_id=run.run_id,
        folder=str(run.history.folder(run.record)),
        status=status,
        checks=CheckCounts(**{name: statuses.count(name) for name in CheckCounts.model_fields}),
        warnings=list(dict.fromkeys(warnings)),
        problems=list(problems),
    )


def _movable(run: Run, summary: Summary) -> dict[str, Any]:
    """The summary as it is stored, with its folder relative to the workspace."""
    return summary.but(
        folder=run.history.folder(run.record).relative_to(run.history.workspace.folder).as_posix()
    ).plain()


def _later_closes(run: Run) -> list[str]:
    date = run.record.valuation_date
    later = [other for other in run.history.in_force if date and other > date]
    if not later:
        return []
    return [
        f"The close of {min(later)} was published before this one, so its movement does not open with these"
        " figures. Close that date again if it should."
    ]


def _future_date(run: Run) -> list[str]:
    date, today = run.record.valuation_date, dt.datetime.fromisoformat(run.record.started).astimezone().date()
    if date is None or date <= today:
        return []
    return [f"The valuation date {date} had not come when this close was run, on {today}."]


def _closing_entry(run: Run, summary: Summary, outputs: dict[str, str]) -> dict[str, Any]:
    superseded = run.supersedes if summary.status == "published" else None
    return {
        "summary": _movable(run, summary) if outputs else summary.but(folder=None).plain(),
        "settings": run.settings_in_force(),
        "conventions": summary.conventions and summary.conventions.plain(),
        "checks": [asdict(check) for check in run.checks],
        "inputs": [asdict(archived) for archived in run.files.archived.values()],
        "portfolio": run.portfolio,
        "previous_run": run.previous.run_id if run.previous else None,
        "supersedes": superseded.run_id if superseded else None,
        "table_format": run.request.table_format,
        "outputs": outputs,
    }


def _audit(run: Run, summary: Summary) -> RunFacts:
    record = run.record
    counted = [(other, other.results.checks) for other in run.history.runs.values() if other.finish]
    return RunFacts(
        run_id=record.run_id,
        started=dt.datetime.fromisoformat(record.started),
        **{key: record.start[key] for key in ("command", "user", "host", "versions", "restate_reason")},
        inputs=[InputFile(found.name, found.sha256, found.bytes) for found in run.files.archived.values()],
        chain_head=run.chain_head_before,
        previous_run=run.previous.run_id if run.previous else None,
        restates=run.supersedes.run_id if run.supersedes and summary.status == "published" else None,
        problems=summary.problems or [],
        check_trend=[
            CheckedRun(other.run_id, other.start["valuation_date"], other.start["command"], **dict(counts))
            for other, counts in [*counted, (record, summary.checks)]
            if counts and counts.passed + counts.warned + counts.failed
        ],
    )
