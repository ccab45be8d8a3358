"""The command `demo`."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.options import JsonOption, WorkspaceOption
from lifeclose.cli.printing import show, tell
from lifeclose.cli.run import show_run

if TYPE_CHECKING:
    from lifeclose.office.results import RecordedRun


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")] = Path("demo"),
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a synthetic insurer, close three years of it with two holds, and print the last report's path."""
    from lifeclose.office.demo import close_demo

    office, last = close_demo(folder, workspace, tell, _show_hold)
    status = show_run(last, office.config, workspace, as_json=as_json)
    words = [sys.argv[0], "open", str(folder), *(["--workspace", str(workspace)] if workspace else [])]
    (tell if as_json else show)(f"To see it in a browser: {shlex.join(words)}")
    raise typer.Exit(status)


def _show_hold(config: Path, run: "RecordedRun") -> None:
    """What the demo's actuary types once the findings have turned out to be true."""
    from lifeclose.data.demo import acceptance_of

    for problem in run.problems:
        tell(f"  Holds the close: {problem}")
    holding = [finding.id for finding in run.results.findings or () if finding.holds]
    (by, reason), findings = acceptance_of(holding), "".join(f" --finding {finding}" for finding in holding)
    tell(f'  lifeclose accept {config.name} {run.run_id} --by "{by}" --reason "{reason}"{findings}')
