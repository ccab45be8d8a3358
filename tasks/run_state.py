"""One run of the close or of the checks: what was asked for, and what its steps have found so far."""

import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from lifeclose.expectations import CheckResult
from lifeclose.findings import Review
from lifeclose.intake.settings import Config
from lifeclose.store import ledger, provenance
from lifeclose.store.archive import Archived
from lifeclose.store.history import History, RunRecord
from lifeclose.tasks.inputs import ArchivingFiles
from lifeclose.tasks.progress import ProgressLine
from lifeclose.valuation import Valuation


@dataclass(frozen=True)
class Request:
    command: Literal["run", "check"]
    config: Path | Mapping[str, Any]
    date: dt.date | None = None
    portfolio: Path | None = None
    restate: str | None = None
    table_format: str = "csv"
    # What the scheduler found before the run began: periods that were missed, a file that never came.
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


class Run:
    """The steps hand this on. It is no dataclass, since Prefect would search those for futures."""

    def __init__(self, request: Request, history: History, progress: ProgressLine) -> None:
        self.request = request
        self.history = history
        self.progress = progress
        folder = request.config.parent if isinstance(request.config, Path) else Path.cwd()
        self.files = ArchivingFiles(folder, history.workspace)
        self.run_id = ""
        self.settings: Config | None = None
        # By source, the name of its input.
        self.source_names: dict[str, str] = {}
        self.previous: RunRecord | None = None
        self.opened: Valuation | None = None
        self.checks: list[CheckResult] = []
        self.review: Review | None = None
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
    def valuation(self) -> Valuation:
        assert self.opened is not None, "the portfolio has not been ingested"
        return self.opened

    @property
    def supersedes(self) -> RunRecord | None:
        """The published close of the same date, whose place this one takes if it is published."""
        date = self.record.valuation_date
        return self.history.in_force.get(date) if date and self.request.command == "run" else None

    def settings_in_force(self) -> dict[str, Any] | None:
        """Every setting, the defaults too."""
        return json.loads(self.settings.model_dump_json()) if self.settings else None
