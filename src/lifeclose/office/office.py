"""The class `Office`. A method imports its work when it is called, so that a command loads only what it needs."""

import datetime as dt
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from lifeclose.closing.outcomes import RunStopped
from lifeclose.closing.progress import ProgressLine, announce
from lifeclose.errors import InputError
from lifeclose.office.results import Decided, Experience, MovementBetween, RecordedRun, Signed, Verified
from lifeclose.paths import home_expanded, new_file, scratch_folder
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import Workspace
from lifeclose.summary import Summary

if TYPE_CHECKING:
    import pandas as pd

    from lifeclose.audit.replay import Replayed
    from lifeclose.database import Connection
    from lifeclose.intake.proposal import Draft
    from lifeclose.intake.setup import Setup
    from lifeclose.office.config_file import ConfigFile
    from lifeclose.office.stored_rows import Rows
    from lifeclose.proof import Proof
    from lifeclose.valuation import Valuation

Place = str | os.PathLike[str]
Date = dt.date | str | None


class Office:
    """A config and its workspace, which is `closes/` beside the config unless another is given.

    It keeps no state: each call reads the files as they are. A run is named by its id, its number, the date of a
    published close, or "latest". `tell` is given the messages of a call that is still at work, such as that it waits
    for another run. With `prefect=False` a close takes the same steps without a flow run.
    """

    def __init__(
        self,
        config: Place,
        workspace: Place | None = None,
        *,
        tell: Callable[[str], None] = announce,
        prefect: bool = True,
    ) -> None:
        path = home_expanded(config)
        self.config = path / "close.toml" if path.is_dir() else path
        self._workspace_folder = None if workspace is None else Path(workspace)
        self._tell, self._prefect = tell, prefect

    @property
    def workspace(self) -> Workspace:
        return Workspace.of(self.config, self._workspace_folder)

    # The config.

    def config_file(self) -> "ConfigFile":
        """Its text as it is now, and the way to change it."""
        from lifeclose.office.config_file import ConfigFile

        return ConfigFile.read(self.config)

    def propose_config(self, paths: Sequence[Place] = (), sheets: Sequence[str] = ()) -> "Draft":
        """A first config for these files and folders. Nothing is written."""
        from lifeclose.intake.proposal import propose_config

        return propose_config(self.config.parent, [Path(path) for path in paths], sheets)

    # Figures, with nothing stored.

    def value(self, date: Date = None, portfolio: "pd.DataFrame | Place | None" = None) -> "Valuation":
        """As `lifeclose.value`."""
        from lifeclose.valuation.api import value

        return value(self.config, portfolio, date)

    def reserves(self, date: Date = None) -> Summary:
        """The totals by product alone, which is quick. Where reserves are booked, they are reconciled too."""
        with self.value(date) as valuation:
            valuation.sum_variances()
            if valuation.connection.execute("SELECT count(booked_reserve) FROM policies").fetchall() != [(0,)]:
                valuation.reconcile()
            return valuation.results()

    def write_figures(
        self, folder: Place, date: Date = None, portfolio: "pd.DataFrame | Place | None" = None, format: str = "csv"
    ) -> Summary:
        """Write the output files with no data checks. Bad rows give the status "rejected"."""
        from lifeclose.valuation.api import prepare
        from lifeclose.valuation.export import export

        with ProgressLine() as progress, prepare(self.config, portfolio, date) as valuation:
            valuation.progress = progress.show_rows
            return export(valuation, Path(folder), format, progress.show_step)

    # Closing.

    def close(
        self,
        date: Date = None,
        portfolio: "pd.DataFrame | Place | None" = None,
        restate: str | None = None,
        format: str = "csv",
    ) -> RecordedRun:
        """Ingest, validate, value, reconcile, publish and record. See the result's `status` for how it ended.

        `restate` is the reason for closing a signed date again.
        """
        return self._run("close", date=date, portfolio=portfolio, restate=restate, format=format)

    def check(self, date: Date = None, portfolio: "pd.DataFrame | Place | None" = None) -> RecordedRun:
        """Ingest and the data checks alone, recorded."""
        return self._run("check", date=date, portfolio=portfolio)

    def prepare_to_close(self) -> None:
        """Load the libraries and start Prefect now. Otherwise the first close of a process does that."""
        from lifeclose.office.starting import warm_up

        if self._prefect:
            warm_up()

    def serve_schedule(self, show_plan: Callable[[dict[str, Any]], None], port: int = 0) -> None:
        """Close and check on the config's schedule, until the process is stopped."""
        from lifeclose.flows.serve_schedule import serve_schedule

        serve_schedule(self.config, self.workspace, port, show_plan)

    def _run(self, flow: Literal["close", "check"], **arguments: Any) -> RecordedRun:
        from lifeclose.intake.files import readable
        from lifeclose.office.starting import through_prefect, without_prefect

        readable(self.config)
        workspace = self.workspace  # What cannot be recorded is refused before anything slow starts.
        try:
            if self._prefect:
                summary = through_prefect(flow, self.config, workspace, arguments)
            else:
                summary = without_prefect(flow, self.config, workspace, arguments, self._tell)
        except RunStopped as stop:
            if trace := stop.unexpected_traceback():
                self._tell(trace)
            summary = stop.summary
        return replace(self.run(summary["run_id"]), problems=summary["problems"])

    # The record.

    def runs(self) -> list[RecordedRun]:
        """Oldest first, whatever their status."""
        history = self._history()
        history.workspace.require()
        return [RecordedRun.of(history, record) for record in history.runs.values()]

    def run(self, name: str | int = "latest") -> RecordedRun:
        history = self._history()
        return RecordedRun.of(history, history.find(name))

    def chain_head(self) -> str:
        """The hash that vouches for everything recorded so far."""
        return self._history().head

    def file(self, run: str | int, name: str) -> Path:
        """One of a run's `files`."""
        from lifeclose.office.stored_rows import file_of

        history = self._history()
        return file_of(history, history.find(run), name)

    def rows(
        self,
        run: str | int,
        file: str,
        equal: Mapping[str, str] | None = None,
        sort: str = "",
        descending: bool = False,
        page: int = 1,
    ) -> "Rows":
        """A page of one of a run's tables, such as "findings.csv". `equal` has the text that some columns must hold."""
        from lifeclose.office.stored_rows import page_of

        return page_of(self.file(run, file), equal or {}, sort, descending, page)

    def policy_history(self, policy_id: str) -> list[dict[str, Any]]:
        """The policy's product, amount and reserve at each published close that valued it."""
        from lifeclose.office.stored_rows import policy_over_closes

        return policy_over_closes(self._history(), policy_id)

    def explain(
        self, policy_id: str, run: str | int | None = None, date: Date = None, portfolio: Place | None = None
    ) -> dict[str, Any]:
        """One policy from its row in the file to its reserve. `valued` says which valuation that is."""
        from lifeclose.valuation.policy_trace import explain

        with self.valued(run, date, portfolio) as (setup, connection, run_id):
            return explain(setup, connection, policy_id) | {"run_id": run_id}

    def write_proof(
        self,
        file: Place,
        policy_ids: Sequence[str] = (),
        sample: int | None = None,
        run: str | int | None = None,
        date: Date = None,
        portfolio: Place | None = None,
    ) -> "Proof":
        """A new workbook whose own formulas compute the reserves of these policies, and of a sample, again."""
        from lifeclose.proof import proof_of

        path, ids = new_file(file), [policy_ids] if isinstance(policy_ids, str) else policy_ids
        with self.valued(run, date, portfolio) as (setup, connection, run_id):
            proof = proof_of(setup, connection, ids, sample, run_id)
        path.write_bytes(proof.content)
        return proof

    @contextmanager
    def valued(
        self, run: str | int | None = None, date: Date = None, portfolio: Place | None = None
    ) -> Iterator[tuple["Setup", "Connection", str | None]]:
        """The setup, a private copy of the tables, and the id of a run.

        By default that is the latest published close, of `date` if one is given. Without such a close, or with a
        `portfolio`, the files are read now and there is no id.
        """
        from lifeclose.audit.replay import database_of
        from lifeclose.closing.inputs import archived_setup
        from lifeclose.database import connect
        from lifeclose.intake.setup import read_date
        from lifeclose.valuation.api import prepare

        if run and (date or portfolio):
            raise InputError("A run has its own date and portfolio. Give the run alone.")
        history = None if portfolio else self._history()
        record = history and (history.find(run) if run else history.close_of(read_date(date)))
        with scratch_folder() as scratch:
            if history and record:
                self._tell(f"From run {record.run_id} ({record.status}), with the config and files that it archived.")
                setup = archived_setup(history, record)
                with connect(database_of(history, record, scratch)) as connection:
                    yield setup, connection, record.run_id
            else:
                self._tell("Valued now from the config and its files, and not from a published close.")
                with prepare(self.config, portfolio, date, scratch / "explain.duckdb") as valuation:
                    valuation.stage()
                    yield valuation.setup, valuation.connection, None

    def compare(self, first: str | int, second: str | int, rows: Place | None = None) -> dict[str, Any]:
        """What differs between two runs. Every row that differs is written to the new CSV file `rows`."""
        from lifeclose.audit.comparison import compare_runs

        history = self._history()
        return compare_runs(history, history.find(first), history.find(second), new_file(rows) if rows else None)

    def movement(self, first: str | int, last: str | int, rows: Place | None = None) -> MovementBetween:
        """The movement of the reserve between two closes. Each policy's steps go to the new CSV file `rows`."""
        from lifeclose.audit.across_closes import closes_between, movement_between, write_policy_movements

        history = self._history()
        closes = closes_between(history, history.find(first), history.find(last))
        span = movement_between(history, closes)
        if rows:
            write_policy_movements(history, closes, new_file(rows))
        warnings = [f"run {close.run_id} is {close.standing}." for close in closes if close.standing != "published"]
        notes = [
            f"run {close.run_id} opens with a close that no longer counts. The gap is under restated."
            for close in closes[1:]
            if history.outdated_opening(close)
        ]
        return MovementBetween(span, [close.run_id for close in closes], warnings, notes)

    def experience(self, first: Date = None, last: Date = None, by: Sequence[str] = (), band: int = 10) -> Experience:
        """Deaths, lapses and disabilities against those expected. `band` is the width of each band of ages."""
        from lifeclose.audit.experience_study import study
        from lifeclose.intake.setup import read_date

        history = self._history()
        rows = study(history, read_date(first), read_date(last), by, band)
        several = any(one.lives > 1 for close in history.in_force.values() for one in close.results.products or ())
        note = "contracts on several lives are left out, since an exit does not say which life died."
        return Experience(rows, [note] if several else [])

    # Decisions. Those that rest on a run's files raise `VerificationFailed` where these have changed.

    def accept(self, run: str | int, by: str, reason: str, findings: Sequence[str] = ()) -> Decided:
        """Accept some findings of a held run, by default all. Once none holds, it is published."""
        from lifeclose.audit import decisions

        with self._deciding_on(run) as (history, record):
            decisions.require_verified(record, decisions.accept(history, record, by, reason, findings))
        return Decided.of(history, record)

    def sign_off(self, run: str | int, by: str) -> Signed:
        """Sign a published close, which locks its valuation date."""
        from lifeclose.audit import decisions

        with self._deciding_on(run) as (history, record):
            decisions.require_verified(record, decisions.sign_off(history, record, by))
        warnings = decisions.warnings_on_signing(history, record)
        return Signed(RecordedRun.of(history, record), history.head, [], warnings, decisions.signed_with(record))

    def withdraw(self, run: str | int, by: str, reason: str) -> Decided:
        """Take back a close. It is kept and can be verified, but no longer counts."""
        from lifeclose.audit import decisions

        with self._deciding_on(run) as (history, record):
            decisions.withdraw(history, record, by, reason)
        return Decided.of(history, record, *decisions.after_withdrawing(history, record))

    def rebuild(self, run: str | int, by: str, reason: str) -> Decided:
        """Write a run's changed or missing files again from the archive."""
        from lifeclose.audit import decisions, rebuilding

        with self._deciding_on(run) as (history, record):
            files = rebuilding.rebuild(history, record, decisions.decided(by, reason))
        notes = [
            f"Rebuilt or taken out: {', '.join(files)}." if files else f"The files of run {record.run_id} are intact."
        ]
        notes += [
            f"{kept.name}, as it was found, is kept as {kept.file}." for kept in record.kept if kept.name in files
        ]
        return Decided.of(history, record, notes)

    # Proof.

    def verify(self, head: str | None = None) -> Verified:
        """The workspace, or an auditor's folder, against its hashes. `head` is a chain head that was kept elsewhere."""
        from lifeclose.office import verifying

        if verifying.is_audit_folder(self.config):
            return verifying.verify_folder(self.config.parent, head)
        return verifying.verify_workspace(self._found_workspace(), head)

    def replay(self, run: str | int, threads: int | None = None) -> "Replayed":
        """Compute a run again from the archive alone, and compare."""
        from lifeclose.quick_imports import importing

        history = self._history()
        record = history.find(run)
        with ProgressLine(f"Replaying run {record.run_id}"):
            with importing():
                import lifeclose.expectations.runner  # noqa: F401
                from lifeclose.audit.replay import replay
            return replay(history, record, threads)

    def write_audit_folder(self, run: str | int, folder: Place, sample: int = 25, seed: int = 0) -> Decided:
        """A new folder with a run's report, inputs, ledger and signatures, and `sample` policies explained."""
        from lifeclose.audit import decisions
        from lifeclose.audit.audit_folder import write_audit_folder

        history = self._history()
        record = history.find(run)
        decisions.require_verified(record, write_audit_folder(history, record, Path(folder), sample, seed))
        return Decided.of(history, record)

    def _found_workspace(self) -> Workspace:
        """The config only says where to look, and is not read: the archive has each run's own."""
        if not (workspace := self.workspace).exists and not self.config.is_file():
            raise InputError(f"{self.config}: the file does not exist, and {workspace.folder} is no workspace.")
        return workspace

    def _history(self) -> History:
        return History.read(self._found_workspace())

    @contextmanager
    def _deciding_on(self, run: str | int) -> Iterator[tuple[History, RunRecord]]:
        """The run is found before waiting for the lock, so that "latest" is the one that the user has seen."""
        seen = self._history()
        run_id = seen.find(run).run_id
        with History.writing(seen.workspace, self._tell) as history:
            yield history, history.runs[run_id]
