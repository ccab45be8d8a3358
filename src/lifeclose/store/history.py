"""The ledger read as a list of runs: which were published, superseded and signed."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

from lifeclose.errors import InputError, suggest
from lifeclose.store import ledger
from lifeclose.store.archive import Archived
from lifeclose.store.disk import copy_and_hash, move_into_place, remove, sha256_of
from lifeclose.store.ledger import Entry
from lifeclose.store.run_record import RunRecord, TypedSummaries
from lifeclose.store.workspace import DATABASE, NOTICES, WAITING, Workspace

__all__ = ["History", "RunRecord"]


class History:
    """The runs of a workspace, oldest first, from entries whose hashes are right."""

    def __init__(self, workspace: Workspace, entries: Sequence[Entry], typed: TypedSummaries | None = None) -> None:
        self.workspace = workspace
        self._typed = {} if typed is None else typed
        self.entries: list[Entry] = []
        self.runs: dict[str, RunRecord] = {}
        # The published close that counts for each valuation date: its latest.
        self.in_force: dict[dt.date, RunRecord] = {}
        self._published: list[RunRecord] = []
        for entry in entries:
            self._take(entry)

    @classmethod
    def read(cls, workspace: Workspace) -> "History":
        """Nothing is shown from, or built on, a ledger that has been tampered with."""
        folders = workspace.run_folders()  # First, so that a run that ends meanwhile is in the ledger too.
        entries = ledger.read_entries(workspace)
        if not (faults := list(ledger.chain_faults(entries))):
            history = cls(workspace, entries)
            if not (faults := list(history.unrecorded(folders))):
                return history
        advice = "The ledger cannot be trusted. Restore it from a backup; `lifeclose verify` checks the rest."
        raise InputError([*(f"{workspace.ledger}: {fault}" for fault in faults[:5]), advice])

    @classmethod
    @contextmanager
    def writing(cls, workspace: Workspace, on_wait: Callable[[str], None]) -> Iterator["History"]:
        """The history for the one writer, to whom nobody else adds an entry meanwhile."""
        with workspace.writing(on_wait):
            history = cls.read(workspace)
            history.settle_folders()
            yield history

    def _take(self, entry: Entry) -> None:
        self.entries.append(entry)
        content = {key: value for key, value in entry.content.items() if key != "folders"}
        if entry.event == ledger.STARTED:
            self.runs[entry.run_id] = RunRecord(entry.run_id, entry.recorded_at, content, entry.hash, typed=self._typed)
            return
        if (record := self.runs.get(entry.run_id)) is None:
            return  # Only in a broken chain, which `verify` reads as far as it can.
        for run_id, files in entry.content.get("folders", {}).items():
            if other := self.runs.get(run_id):
                other.views, other.outputs = files["views"], other.outputs | files["outputs"]
                other.kept += [Archived(**kept) for kept in files["kept"]]
        if entry.event == ledger.SIGNED_OFF:
            record.sign_offs.append({"by": content["by"], "at": entry.recorded_at})
        elif entry.event == ledger.REBUILT:
            record.rebuilds.append(content | {"at": entry.recorded_at})
        elif entry.event == ledger.FINISHED:
            record.finish, record.outputs, record.views = content, content.get("outputs", {}), content.get("views", {})
            record.chain_head = entry.hash
        elif entry.event == ledger.ACCEPTED and record.finish:
            record.acceptances.append(content | {"at": entry.recorded_at})
        elif entry.event == ledger.WITHDRAWN:
            record.withdrawal = content | {"at": entry.recorded_at}
        if entry.event in (ledger.FINISHED, ledger.ACCEPTED, ledger.WITHDRAWN) and record.valuation_date:
            if record.status == "published":
                self._published.append(record)
            self._rank(record.valuation_date)

    def _rank(self, date: dt.date) -> None:
        """Each published run of a date is superseded by the next, as if the withdrawn ones had never been."""
        runs = [run for run in self._published if run.valuation_date == date]
        standing = [run for run in runs if not run.withdrawal]
        successors = {run.run_id: later.run_id for run, later in pairwise(standing)}
        for run in runs:
            run.superseded_by = successors.get(run.run_id)
        self.in_force.pop(date, None)
        if standing:
            self.in_force[date] = standing[-1]

    def record(self, event: str, run_id: str, content: Mapping[str, Any], folder: Path | None = None) -> None:
        """Append an entry to the ledger. Only for a history from `writing`."""
        entry = ledger.next_entry(self.entries, event, run_id, content)
        ledger.append(self.workspace, entry, folder=folder)
        self._take(entry)

    def supposing(self, event: str, run_id: str, content: Mapping[str, Any]) -> "History":
        """The history as one more entry would make it."""
        entry = ledger.next_entry(self.entries, event, run_id, content)
        return History(self.workspace, [*self.entries, entry], self._typed)

    def before(self, record: RunRecord) -> "History":
        """The history as a run found it."""
        earlier = takewhile(lambda entry: entry.run_id != record.run_id, self.entries)
        return History(self.workspace, list(earlier), self._typed)

    def outdated_files(self, record: RunRecord) -> list[str]:
        """The files of a run's folder that an entry has replaced or ended, and that are not settled yet.

        A file that the ledger has never seen is not among them: it was changed, whatever waits to replace it.
        """
        folder, files = self.folder(record), record.outputs | record.views
        if not (folder / WAITING).is_dir():
            return []
        names = [name for name in NOTICES.values() if name not in files and (folder / name).exists()]
        replaced = {(kept.name, kept.sha256) for kept in record.kept}
        for name, sha256 in files.items():
            with suppress(FileNotFoundError):  # Nothing waits for it, or the writer has just moved that.
                if sha256_of(folder / WAITING / name) == sha256:
                    found = sha256_of(folder / name) if (folder / name).is_file() else None
                    if found != sha256 and (found is None or name in NOTICES.values() or (name, found) in replaced):
                        names.append(name)
        # The notices come first and the workbook last, since that is the file that people keep open.
        return sorted(names, key=lambda name: (name not in NOTICES.values(), name.endswith(".xlsx"), name))

    def settle_folders(self) -> None:
        """Put in place the files that wait in a run's folder and that the ledger names, and drop the others.

        They wait there before their entry is written, so a crash at any point leaves what this needs. One file
        that cannot be replaced holds up no other.
        """
        failures: list[OSError] = []
        for waiting in self.workspace.runs.glob(f"*/{WAITING}"):
            if record := self.runs.get(waiting.parent.name):
                for name in self.outdated_files(record):
                    try:
                        if name in record.outputs | record.views:
                            move_into_place(waiting / name, waiting.parent / name, read_only=True)
                        else:
                            remove(waiting.parent / name)
                    except OSError as failure:
                        failures.append(failure)
                if not self.outdated_files(record):
                    remove(waiting)
        if failures:
            raise failures[0]

    @property
    def head(self) -> str:
        return ledger.head_of(self.entries)

    def unrecorded(self, folders: Sequence[str]) -> Iterator[str]:
        """A sentence for each run folder that no closing entry accounts for."""
        finished = {entry.run_id for entry in self.entries if entry.event == ledger.FINISHED}
        for run_id in folders:
            if run_id not in finished:
                yield f"Run {run_id} has a folder, but its closing entry in the ledger is missing."

    def next_run_id(self, date: dt.date | None) -> str:
        return f"{len(self.runs) + 1:04d}-{date or 'undated'}"

    def close_before(self, date: dt.date) -> RunRecord | None:
        """The latest published close of an earlier date."""
        earlier = [other for other in self.in_force if other < date]
        return self.in_force[max(earlier)] if earlier else None

    def close_of(self, date: dt.date | None) -> RunRecord | None:
        """The published close of a date, by default of the latest."""
        return self.in_force.get(date or max(self.in_force, default=dt.date.min))

    def was_published(self, date: dt.date) -> bool:
        """Whether the date has ever had a published close, even one that is withdrawn now."""
        return any(run.valuation_date == date for run in self._published)

    def outdated_opening(self, record: RunRecord) -> RunRecord | None:
        """The close that this one would open with today, where that was published only after it."""
        if record.status != "published" or record.superseded_by or not record.valuation_date:
            return None
        opening = self.close_before(record.valuation_date)
        return None if opening is self.previous_of(record) else opening

    def previous_of(self, record: RunRecord) -> RunRecord | None:
        """The close that a finished run was compared with."""
        return self.runs.get(record.finish["previous_run"])

    def signed(self, date: dt.date) -> RunRecord | None:
        """The latest run that was signed off for a date. A restatement does not unlock the date."""
        signed = [run for run in self.runs.values() if run.sign_offs and run.valuation_date == date]
        return signed[-1] if signed else None

    def find(self, name: str | int) -> RunRecord:
        """A finished run by its id, its number, its valuation date, or "latest" for the newest close."""
        if not self.runs:
            raise InputError(f"{self.workspace.folder}: there is no run here. Make one with `lifeclose run`.")
        name = str(name)
        names = {run_id.partition("-")[0].lstrip("0"): run for run_id, run in self.runs.items()}
        names |= {str(date): run for date, run in self.in_force.items()}
        if self.in_force:
            names["latest"] = self.in_force[max(self.in_force)]
        record = self.runs.get(name) or names.get(name.lstrip("0"))
        if record is None:
            hint = suggest(name, list(self.runs)[-10:])
            raise InputError(f'There is no run or published close "{name}" in {self.workspace.folder}. {hint}')
        if not record.finish:
            raise InputError(f"Run {record.run_id} has not finished, so it has no results.")
        return record

    def folder(self, record: RunRecord) -> Path:
        return self.workspace.runs / record.run_id

    def summary(self, record: RunRecord) -> dict[str, Any]:
        """The run's summary, with its folder where the workspace is today."""
        if record.finish:
            return record.summary | {"folder": str(self.folder(record)) if record.summary["folder"] else None}
        known = {key: record.start[key] for key in ("name", "valuation_date")}
        is_running = record.run_id == self.entries[-1].run_id and self.workspace.is_being_written()
        status = "running" if is_running else record.status
        return known | {"run_id": record.run_id, "folder": None, "status": status}

    def copy_database(self, record: RunRecord, folder: Path) -> Path:
        """A checked copy of a published run's tables, which opens even while a user has the original open."""
        source, target = self.folder(record) / DATABASE, folder / f"{record.run_id}.duckdb"
        if not source.is_file() or copy_and_hash(source, target) != record.outputs[DATABASE]:
            raise InputError(
                f"{source}: the tables of run {record.run_id} are missing or have been changed."
                f" Restore the file from a backup, or run: lifeclose rebuild CONFIG {record.run_id}"
            )
        return target
