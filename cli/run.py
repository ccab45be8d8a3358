"""The commands `run` and `check`.

`run_flow` runs a close and returns its summary, whatever its status. All calls in one process share one
Prefect server, so `demo` calls it once for each period. `show_run` prints a summary as `run` does.
"""

import datetime as dt
import traceback
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from lifeclose.cli.options import (
    ConfigPath,
    DateOption,
    FormatOption,
    JsonOption,
    PortfolioOption,
    TableFormat,
    WorkspaceOption,
)
from lifeclose.cli.print_summary import show_summary
from lifeclose.cli.printing import EXIT_STATUS, show, show_json, tell
from lifeclose.cli.quick_imports import importing


def run(
    config: ConfigPath,
    date: DateOption = None,
    portfolio: PortfolioOption = None,
    workspace: WorkspaceOption = None,
    restate: Annotated[
        str | None, typer.Option(metavar="REASON", help="Close a date again that has been signed off.")
    ] = None,
    table_format: FormatOption = TableFormat.CSV,
    as_json: JsonOption = False,
) -> None:
    """The close: ingest, validate, value, reconcile, publish, record."""
    summary = run_flow(config, date, workspace, portfolio=portfolio, restate=restate, format=table_format.value)
    raise typer.Exit(show_run(summary, config, workspace, as_json=as_json))


def check(
    config: ConfigPath,
    date: DateOption = None,
    portfolio: PortfolioOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Ingest and check the data, and record the result, without valuing."""
    summary = run_flow(config, date, workspace, flow="check", portfolio=portfolio)
    raise typer.Exit(show_run(summary, config, workspace, as_json=as_json))


def run_flow(
    config: Path,
    date: dt.date | None = None,
    workspace: Path | None = None,
    *,
    flow: Literal["close", "check"] = "close",
    **options: Any,
) -> dict[str, Any]:
    """The summary of a run that was published, checked, held, failed or rejected. `options` go to the flow."""
    with importing():
        _prepare(config, workspace)
    from lifeclose import flows
    from lifeclose.tasks.outcomes import RunStopped

    try:
        summary: dict[str, Any] = getattr(flows, flow)(config, date, workspace=workspace, **options)
    except RunStopped as stop:
        if type(stop) is RunStopped:
            traceback.print_exception(stop.__cause__)  # No user's mistake, and needed to mend it.
        return stop.summary
    return summary


def show_run(plain: dict[str, Any], config: Path, workspace: Path | None, *, as_json: bool = False) -> int:
    """Print how a run ended, and return the exit status for that."""
    from lifeclose.store.history import History
    from lifeclose.store.workspace import Workspace
    from lifeclose.summary import Summary
    from lifeclose.summary.findings import accept_command

    summary = Summary.model_validate(plain)
    if as_json:
        show_json(plain)
    elif summary.status != "rejected":
        show_summary(summary)
    for problem in summary.problems or ():
        tell(f"Holds the close: {problem}" if summary.status == "held" else problem)
    say = tell if as_json or summary.status == "rejected" else show
    record = History.read(Workspace.of(config, workspace)).runs[str(summary.run_id)]
    superseded = record.finish.get("supersedes")
    say(f"Run: {record.run_id} ({summary.status}{f', in place of run {superseded}' if superseded else ''})")
    if summary.status == "held":
        place = f' --workspace "{workspace}"' if workspace else ""
        say(
            "Put right what is wrong and run again. If it is all true: "
            f"{accept_command(str(config), record.run_id)}{place}"
        )
    if summary.folder:
        say(f"Report: {Path(summary.folder) / 'report.html'}")
    say(f"Chain head: {record.chain_head}")
    return EXIT_STATUS[summary.status]


def _prepare(config: Path, workspace: Path | None) -> None:
    """Refuse at once what cannot be recorded, then start the server and meanwhile import the libraries."""
    from lifeclose.intake.files import readable
    from lifeclose.store.workspace import Workspace
    from lifeclose.tasks.progress import ProgressLine

    Workspace.of(readable(config), workspace)
    with ProgressLine("Starting"):
        from lifeclose.flows.server import await_server, prepare_server

        prepare_server()
        from lifeclose.flows.standalone import import_slow_libraries

        import_slow_libraries()
        await_server()
