"""One recorded run of the close or of the checks: its inputs come from the archive, its past from the ledger."""

import datetime as dt
import json
from functools import partial
from pathlib import Path
from typing import Any

from lifeclose.closing.checklist import Close
from lifeclose.closing.circumstances import circumstances_of, renamed_workspace
from lifeclose.closing.inputs import ArchivingFiles, setup_if_intact
from lifeclose.closing.progress import ProgressLine
from lifeclose.closing.request import Request
from lifeclose.errors import InputError
from lifeclose.findings import Circumstances
from lifeclose.intake.portfolio.several_sources import fetch_source, source_names
from lifeclose.intake.settings import Config
from lifeclose.intake.setup import build_setup
from lifeclose.store import ledger, provenance
from lifeclose.store.archive import Archived
from lifeclose.store.history import History, RunRecord
from lifeclose.store.locked_dates import require_open
from lifeclose.store.workspace import DATABASE
from lifeclose.valuation import Valuation
from lifeclose.valuation.partitions import Mapper

__all__ = ["Request", "Run"]


class Run(Close):
    def __init__(self, request: Request, history: History, progress: ProgressLine | None = None) -> None:
        super().__init__()
        self.request = request
        self.history = history
        self.progress = progress or ProgressLine()
        folder = request.config.parent if isinstance(request.config, Path) else Path.cwd()
        self.files = ArchivingFiles(folder, history.workspace)
        self.run_id = ""
        self.settings: Config | None = None
        # What runs the engine over the partitions, where that is not this process.
        self.mapper: Mapper | None = None
        # By source, the name of its input.
        self.source_names: dict[str, str] = {}
        self.previous: RunRecord | None = None
        self.other_workspace: str | None = None

    def start(self, flow_run_id: str | None) -> None:
        """Read the config, which names the run, and enter the run in the ledger even if that fails."""
        try:
            self.settings = self.files.read_config(self.request.config)
        finally:
            date = self.request.date or (self.settings.valuation_date if self.settings else None)
            self.run_id = self.history.next_run_id(date)
            content = {
                "command": self.request.command,
                "name": self.settings.name if self.settings else None,
                "valuation_date": date.isoformat() if date else None,
                **provenance.operator(),
                "versions": provenance.versions(),
                "flow_run_id": flow_run_id,
                "restate_reason": self.request.restate,
            }
            self.history.record(ledger.STARTED, self.run_id, content)

    def ingest(self) -> None:
        """Archive and read the tables and the portfolio, and find the close to compare with."""
        request, history = self.request, self.history
        if request.problems:
            raise InputError(request.problems)
        setup = build_setup(self.config, self.files, request.date)
        date = setup.valuation_date
        if request.command == "run":
            require_open(history, date, request.restate, beneath_too=self.config.edition >= 2)
            self.previous = history.close_before(date)
        else:
            # Between closes the data is compared with what was last published, be that for this very date.
            self.previous = history.close_before(date + dt.timedelta(days=1))
        given = str(request.portfolio) if request.portfolio else None
        self.source_names = source_names(setup, given)
        if not self.config.portfolios:
            fetch_source(setup, "", self.source_names[""])
        scratch = history.workspace.unfinished
        self.opened = Valuation(
            setup,
            given,
            database=scratch / DATABASE,
            previous=history.copy_database(self.previous, scratch) if self.previous else None,
            previous_setup=partial(setup_if_intact, history, self.previous),
            mapper=self.mapper,
            progress=self.progress.show_rows,
        )
        try:
            self.valuation.ingest()
        except InputError as error:
            raise InputError([*error.problems, *self._stale_inputs()]) from error
        if request.command == "run":
            self.valuation.read_accounts()

    def _stale_inputs(self) -> list[str]:
        """The likely cause where rows are rejected, since last period's policies have run out by now."""
        stale = self.previous.same_sources(self.sources, self.record.valuation_date) if self.previous else []
        return [
            f"{self.source_names[source]} is the previous close's file, byte for byte. "
            "See that this period's has arrived."
            for source in stale
        ]

    def repeats_previous_files(self) -> bool:
        return self.previous is not None and self.previous.has_same_files(self.sources, self.record.valuation_date)

    def circumstances(self) -> Circumstances:
        self.other_workspace = renamed_workspace(self.history, self.record, self.files.folder)
        scratch = self.history.workspace.unfinished
        return circumstances_of(self.history, self.record, scratch, self.other_workspace, self.sources)

    def release(self) -> None:
        """Close the run's database."""
        if self.opened:
            self.opened.close()
            self.opened = None

    @property
    def record(self) -> RunRecord:
        return self.history.runs[self.run_id]

    @property
    def sources(self) -> dict[str, Archived]:
        """Those that have been archived, which are all unless the run was rejected."""
        archived = self.files.archived
        return {source: archived[name] for source, name in self.source_names.items() if name in archived}

    @property
    def summary(self) -> dict[str, Any]:
        return self.history.summary(self.record)

    @property
    def config(self) -> Config:
        assert self.settings is not None, "the run has not started"
        return self.settings

    @property
    def supersedes(self) -> RunRecord | None:
        """The published close of the same date, whose place this one takes if it is published."""
        date = self.record.valuation_date
        return self.history.in_force.get(date) if date and self.request.command == "run" else None

    def settings_in_force(self) -> dict[str, Any] | None:
        """Every setting, the defaults too."""
        return json.loads(self.settings.model_dump_json()) if self.settings else None
