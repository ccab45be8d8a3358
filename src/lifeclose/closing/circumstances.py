"""What the workspace tells the findings about a run."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from lifeclose.closing.inputs import setup_if_intact
from lifeclose.errors import InputError
from lifeclose.findings.case import Acceptance, Circumstances, Replaced
from lifeclose.store.archive import Archived
from lifeclose.store.history import History, RunRecord
from lifeclose.store.migrations import FORMAT_FILE
from lifeclose.store.workspace import Workspace


def circumstances_of(
    history: History, record: RunRecord, scratch: Path, other_workspace: str | None, sources: Mapping[str, Archived]
) -> Circumstances:
    """As they were when the run began, so that a replay finds what the run found."""
    before, date, reason = history.before(record), record.valuation_date, record.start["restate_reason"]
    assert date is not None
    previous, database = before.close_before(date), None
    with suppress(InputError):
        if replaced := before.in_force.get(date):
            database = before.copy_database(replaced, scratch)
    return Circumstances(
        today=dt.datetime.fromisoformat(record.started).date(),
        earlier=[run.results for other, run in sorted(before.in_force.items()) if other < date],
        later=[other for other in before.in_force if other > date],
        # Without it, the movement's change of basis stands for all that has changed.
        previous_setup=setup_if_intact(before, previous),
        replaced=Replaced(replaced.run_id, replaced.results.balance_reserve, database) if replaced else None,
        restatement=Acceptance(record.start["user"], reason) if reason else None,
        signed_until=max(
            (other for other, run in before.in_force.items() if other < date and run.sign_offs), default=None
        ),
        other_workspace=other_workspace,
        same_sources=previous.same_sources(sources, date) if previous else [],
        accepted={
            finding.fingerprint: Acceptance(finding.accepted_by, finding.reason or "")
            for run in before.runs.values()
            if run.acceptances and not run.withdrawal
            for finding in run.results.findings or ()
            if finding.accepted_by
        },
    )


def renamed_workspace(history: History, record: RunRecord, config_folder: Path) -> str | None:
    """Where the default workspace has no close: a folder beside it that has earlier ones of the same office."""
    date, own = record.valuation_date, history.workspace.folder
    if history.in_force or not date or own != Workspace.of(config_folder / "close.toml", None).folder:
        return None
    for folder in sorted(path.parent for path in own.parent.glob(f"*/{FORMAT_FILE}") if path.parent != own):
        with suppress(InputError, OSError):
            earlier = History.read(Workspace(folder)).close_before(date)
            if earlier and earlier.start["name"] == record.start["name"]:
                return folder.name
    return None
