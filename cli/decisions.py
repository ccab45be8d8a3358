"""The commands `accept`, `withdraw` and `rebuild`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.history import read_history
from lifeclose.cli.options import ConfigPath, JsonOption, RunName, WorkspaceOption
from lifeclose.cli.printing import conclude, tell

if TYPE_CHECKING:
    from lifeclose.store.history import History, RunRecord

By = Annotated[str, typer.Option(metavar="NAME", help="Who decides.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. The ledger and the report show it.")]


@contextmanager
def deciding_on(config: Path, workspace: Path | None, run: str) -> Iterator[tuple["History", "RunRecord"]]:
    """The run is found before waiting for the lock, so that "latest" is the one that the user has seen."""
    from lifeclose.store.history import History

    seen = read_history(config, workspace)
    run_id = seen.find(run).run_id
    with History.writing(seen.workspace, tell) as history:
        yield history, history.runs[run_id]


def accept(
    config: ConfigPath,
    run: RunName,
    by: By,
    reason: Reason,
    finding: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this finding; may be given several times.")
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Accept a held run's findings. Once none holds, it is published with the figures that it has."""
    from lifeclose.audit import decisions

    with deciding_on(config, workspace, run) as (history, record):
        problems = decisions.accept(history, record, by, reason, finding or ())
    findings = record.results.findings or []
    lines = [f"Accepted by {found.accepted_by}: {found.headline}" for found in findings if found.accepted_by]
    lines += [f"Still holding: {found.headline}" for found in findings if found.holds]
    lines += [f"Run {record.run_id} is {record.status}.", f"Report: {history.folder(record) / 'report.html'}"]
    failure = f"Run {record.run_id} fails verification, and nothing was accepted. See lifeclose rebuild."
    _conclude(history, record, lines, as_json, problems, failure)


def withdraw(
    config: ConfigPath,
    run: RunName,
    by: By,
    reason: Reason,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Take back a close. It is kept and can be verified, but no longer counts."""
    from lifeclose.audit import decisions

    with deciding_on(config, workspace, run) as (history, record):
        decisions.withdraw(history, record, by, reason)
    date, lines = record.valuation_date, [f"Run {record.run_id} is withdrawn."]
    if date and (standing := history.in_force.get(date)):
        lines.append(f"The close of {date} is run {standing.run_id}.")
    if date and history.signed(date):
        lines.append(f"{date} stays locked: closing it again needs --restate REASON.")
    for later in history.in_force.values():
        if history.previous_of(later) is record:
            tell(f"Warning: run {later.run_id} opens with the withdrawn run. Close {later.valuation_date} again.")
    _conclude(history, record, lines, as_json)


def rebuild(
    config: ConfigPath,
    run: RunName,
    by: By,
    reason: Reason,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run's changed or missing files again from the archive, and record that."""
    from lifeclose.audit import decisions, rebuilding

    with deciding_on(config, workspace, run) as (history, record):
        files = rebuilding.rebuild(history, record, decisions.decided(by, reason))
    lines = [f"Rebuilt or taken out: {', '.join(files)}." if files else f"The files of run {record.run_id} are intact."]
    lines += [f"{kept.name}, as it was found, is kept as {kept.file}." for kept in record.kept if kept.name in files]
    _conclude(history, record, lines, as_json)


def _conclude(
    history: "History",
    record: "RunRecord",
    lines: list[str],
    as_json: bool,
    problems: list[str] | None = None,
    failure: str = "",
) -> None:
    document = history.summary(record) | {"chain_head": history.head}
    conclude(document, problems or [], [*lines, f"Chain head: {history.head}"], failure, as_json)
