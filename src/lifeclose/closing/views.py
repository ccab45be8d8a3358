"""The files of a run's folder that show its status: its summary, its reports and a notice.

They are written from the ledger, at the end of the run and again whenever its standing changes.
"""

import datetime as dt
from collections.abc import Collection, Mapping
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lifeclose.database import Connection, connect
from lifeclose.errors import InputError
from lifeclose.store.archive import deposit
from lifeclose.store.disk import move_into_place, remove, sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import DATABASE, NOTICES, WAITING
from lifeclose.summary.run_facts import CheckedRun, Decision, InputFile, RunFacts
from lifeclose.summary.spans import year_to_date
from lifeclose.valuation.outputs import write_summary

REPORTS = ("summary.json", "report.html", "report.xlsx")


def write_views(folder: Path, connection: Connection | None, history: History, record: RunRecord) -> None:
    from lifeclose.report import write_report

    summary = history.summary(record)
    _write_notice(folder, record)
    write_summary(folder, summary)
    write_report(folder, connection, summary, _facts(history, record))


def record_with_views(
    history: History, event: str, run_id: str, content: Mapping[str, Any], folder: Path | None = None
) -> None:
    """Append an entry, and let the folder of each finished run whose standing it changes show that."""
    after = history.supposing(event, run_id, content)
    folders = {
        name: _show_standing(history, after, was)
        for name, was in history.runs.items()
        if was.finish and _standing(was) != _standing(after.runs[name])
    }
    history.record(event, run_id, {**content, "folders": folders} if folders else content, folder)
    # The entry counts already. A file that someone has open is replaced by the next writer.
    with suppress(OSError):
        history.settle_folders()


def unsettled_folders(history: History) -> list[str]:
    """A warning for each run whose folder could not be brought up to date."""
    return [
        f"run {record.run_id} is {record.standing}, but {', '.join(names)} in its folder could not be replaced and "
        "does not show that. Close the program that has it open, and rebuild the run."
        for record in history.runs.values()
        if (names := history.outdated_files(record))
    ]


def await_entry(history: History, record: RunRecord, draft: Path, replaced: Collection[str]) -> dict[str, Any]:
    """Let a draft's files wait in the run's folder, keep those that they replace, and return the entry's part."""
    folder, hashes = history.folder(record), {path.name: sha256_of(path) for path in draft.iterdir()}
    kept = [deposit(history.workspace, folder / name, name) for name in replaced if (folder / name).is_file()]
    folder.mkdir(parents=True, exist_ok=True)
    move_into_place(draft, folder / WAITING)
    unchanged = {name: sha256 for name, sha256 in record.views.items() if name in REPORTS}
    return {
        "views": unchanged | {name: sha256 for name, sha256 in hashes.items() if name not in record.outputs},
        "outputs": {name: sha256 for name, sha256 in hashes.items() if name in record.outputs},
        "kept": [asdict(archived) for archived in kept],
    }


def _standing(record: RunRecord) -> tuple[str, str | None, int]:
    return record.status, record.superseded_by, len(record.acceptances)


def _show_standing(history: History, after: History, was: RunRecord) -> dict[str, Any]:
    """The reports of a run of format 1 are among its outputs, so it gets only the notice. So does a damaged one."""
    record, scratch = after.runs[was.run_id], history.workspace.unfinished
    draft = scratch / f"views-{was.run_id}"
    draft.mkdir()
    _write_notice(draft, record)
    if REPORTS[0] in was.views and DATABASE in was.outputs:
        with suppress(InputError), ExitStack() as stack:
            copy = history.copy_database(was, draft)
            stack.callback(remove, copy)
            write_views(draft, stack.enter_context(connect(copy)), after, record)
        for path in draft.glob("*.duckdb"):
            remove(path)
    return await_entry(history, was, draft, [name for name in REPORTS if (draft / name).exists()])


def _write_notice(folder: Path, record: RunRecord) -> None:
    if withdrawal := record.withdrawal:
        name = NOTICES["withdrawn"]
        lines = [
            f"Run {record.run_id} was withdrawn by {withdrawal['by']}, and no longer counts.",
            withdrawal["reason"],
        ]
    elif record.superseded_by:
        name, lines = NOTICES["superseded"], [f"Run {record.run_id} is superseded by run {record.superseded_by}."]
    elif record.status != "published":
        name = NOTICES["unpublished"]
        lines = [f"Run {record.run_id} is not published. Its status is: {record.status}.", *record.summary["problems"]]
    else:
        return
    (folder / name).write_text("\n\n".join(lines) + "\n", encoding="utf-8", errors="backslashreplace")


def _facts(history: History, record: RunRecord) -> RunFacts:
    before = history.before(record)
    counted = [(other, other.results.checks) for other in [*before.runs.values(), record] if other.finish]
    decisions = [("Accepted " + ", ".join(one["findings"]), one) for one in record.acceptances]
    decisions += [("Rebuilt " + ", ".join(one["files"]), one) for one in record.rebuilds]
    decisions += [("Withdrawn", record.withdrawal)] if record.withdrawal else []
    date = record.valuation_date
    earlier = [run.results for other, run in sorted(before.in_force.items()) if date and other < date]
    return RunFacts(
        earlier_closes=earlier,
        year_to_date=year_to_date([*earlier, record.results]),
        run_id=record.run_id,
        started=dt.datetime.fromisoformat(record.started),
        **{key: record.start[key] for key in ("command", "user", "host", "versions", "restate_reason")},
        inputs=[
            InputFile(
                f"{found.name}, the columns read" if found.whole_sha256 else found.name, found.sha256, found.bytes
            )
            for found in record.inputs
        ],
        chain_head=before.head,
        previous_run=record.finish["previous_run"],
        restates=next((run.run_id for run in history.runs.values() if run.superseded_by == record.run_id), None),
        problems=record.summary["problems"],
        check_trend=[
            CheckedRun(
                other.run_id,
                other.start["valuation_date"],
                other.start["command"],
                counts.passed + (counts.noted or 0),
                counts.warned,
                counts.failed,
            )
            for other, counts in counted
            if counts and counts.passed + counts.warned + counts.failed
        ],
        table_format=record.finish["table_format"],
        config=next((found.name for found in record.inputs[:1] if found.name.endswith(".toml")), "CONFIG"),
        decisions=[Decision(what, one["by"], one["at"], one["reason"]) for what, one in decisions],
    )
