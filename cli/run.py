"""The commands `run` and `check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.options import (
    ConfigPath,
    DateOption,
    FormatOption,
    JsonOption,
    PortfolioOption,
    TableFormat,
    WorkspaceOption,
    office_of,
)
from lifeclose.cli.print_summary import show_summary
from lifeclose.cli.printing import EXIT_STATUS, show, show_json, tell

if TYPE_CHECKING:
    from lifeclose.office.results import RecordedRun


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
    closed = office_of(config, workspace).close(date, portfolio, restate, table_format.value)
    raise typer.Exit(show_run(closed, config, workspace, as_json=as_json))


def check(
    config: ConfigPath,
    date: DateOption = None,
    portfolio: PortfolioOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Ingest and check the data, and record the result, without valuing."""
    checked = office_of(config, workspace).check(date, portfolio)
    raise typer.Exit(show_run(checked, config, workspace, as_json=as_json))


def show_run(run: "RecordedRun", config: Path, workspace: Path | None, *, as_json: bool = False) -> int:
    """Print how a run ended, and return the exit status for that."""
    from lifeclose.summary.findings import accept_command

    if as_json:
        show_json(run.summary)
    elif run.status != "rejected":
        show_summary(run.results)
    for problem in run.problems:
        tell(f"Holds the close: {problem}" if run.status == "held" else problem)
    say = tell if as_json or run.status == "rejected" else show
    say(f"Run: {run.run_id} ({run.status}{f', in place of run {run.supersedes}' if run.supersedes else ''})")
    if run.status == "held":
        place = f' --workspace "{workspace}"' if workspace else ""
        command = accept_command(str(config), run.run_id)
        say(f"Put right what is wrong and run again. If it is all true: {command}{place}")
    if run.folder:
        say(f"Report: {run.folder / 'report.html'}")
    say(f"Chain head: {run.chain_head}")
    return EXIT_STATUS[run.status]
