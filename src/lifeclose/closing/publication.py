"""The end of a run: its folder is written aside, moved into place and entered in the ledger."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from lifeclose.closing.outcomes import Held
from lifeclose.closing.run_state import Run
from lifeclose.closing.views import REPORTS, record_with_views, write_views
from lifeclose.store import ledger
from lifeclose.store.disk import patiently, remove, sha256_of
from lifeclose.store.workspace import DATABASE, NOTICES
from lifeclose.summary import CheckCounts, Restatement, Summary
from lifeclose.valuation.outputs import store_summary

_IN_FULL = ("published", "held")
# What helps to find a fault. No reserve of a single policy leaves a run that has failed.
_TABLES_OF_A_FAULT = ("groups", "checks", "check_failures", "findings", "rejected", "left_out")


def publish(run: Run) -> None:
    """A close that a finding holds is stored in full all the same, so that `accept` needs no new valuation."""
    holding = run.review.messages("hold") if run.review else []
    finish(run, "held" if holding else "published", holding)
    if holding:
        raise Held(run.summary)


def finish(run: Run, status: str, problems: Sequence[str] = ()) -> None:
    history, in_full = run.history, status in _IN_FULL
    folder = history.workspace.unfinished / "folder"
    if folder.exists():
        remove(folder)
    folder.mkdir()
    place = history.folder(run.record).relative_to(history.workspace.folder).as_posix()
    entry = _closing_entry(run, _summary(run, status, problems).but(folder=place))
    if run.opened:
        run.opened.write_tables(folder, run.request.table_format, only=None if in_full else _TABLES_OF_A_FAULT)
    after = history.supposing(ledger.FINISHED, run.run_id, entry)
    write_views(folder, run.opened.connection if run.opened else None, after, after.runs[run.run_id])
    if in_full:
        store_summary(run.valuation.connection, entry["summary"])
        run.valuation.connection.execute("CHECKPOINT")  # Closing alone would hide a write that failed.
        run.release()
        patiently((history.workspace.unfinished / DATABASE).rename, folder / DATABASE)
    for path in sorted(folder.iterdir()):
        entry["views" if path.name in (*REPORTS, *NOTICES.values()) else "outputs"][path.name] = sha256_of(path)
    record_with_views(history, ledger.FINISHED, run.run_id, entry, folder)


def finish_without_folder(run: Run, status: str, problems: Sequence[str]) -> None:
    """For when no file can be written, as on a full disk. The drafts go first, to make room."""
    run.release()
    run.history.workspace.discard_unfinished()
    run.history.record(ledger.FINISHED, run.run_id, _closing_entry(run, _summary(run, status, problems)))


def _summary(run: Run, status: str, problems: Sequence[str]) -> Summary:
    if status in _IN_FULL:
        figures = run.valuation.complete()
    elif run.opened:
        figures = run.opened.results()
    else:
        figures = Summary(name=run.record.start["name"], valuation_date=run.record.valuation_date, status=status)
    statuses: list[str] = [check.status for check in run.checks]
    counts = {name: statuses.count(name) for name in CheckCounts.model_fields}
    warnings = [*figures.warnings, *(c.message for c in run.checks if c.status == "warned"), *run.request.warnings]
    if run.review:
        figures = run.review.added_to(figures)
        warnings += run.review.messages("warning")
    if status in _IN_FULL:
        warnings += _later_closes(run) + _future_date(run)
        if replaced := run.supersedes:
            old = replaced.results.balance_reserve
            restatement = Restatement(
                run_id=replaced.run_id, balance_reserve=old, difference=figures.balance_reserve - old
            )
            figures = figures.but(restatement=restatement)
    return figures.but(
        run_id=run.run_id,
        status=status,
        checks=CheckCounts.model_validate(counts | {"noted": counts["noted"] or None}),
        warnings=list(dict.fromkeys(warnings)),
        notes=[*figures.notes, *(check.message for check in run.checks if check.status == "noted")],
        problems=list(problems),
    )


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


def _closing_entry(run: Run, summary: Summary) -> dict[str, Any]:
    superseded = run.supersedes if summary.status == "published" else None
    return {
        "summary": summary.plain(),
        "settings": run.settings_in_force(),
        "conventions": summary.conventions and summary.conventions.plain(),
        "checks": [asdict(check) for check in run.checks],
        "inputs": [asdict(archived) for archived in run.files.archived.values()],
        "portfolio": next(iter(run.source_names.values()), None),
        "sources": run.source_names,
        "previous_run": run.previous.run_id if run.previous else None,
        "supersedes": superseded.run_id if superseded else None,
        "other_workspace": run.other_workspace,
        "table_format": run.request.table_format,
        "outputs": {},
        "views": {},
    }
