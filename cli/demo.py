"""The command `demo`."""

from pathlib import Path
from typing import Annotated

import typer

from lifeclose.cli.options import JsonOption, WorkspaceOption
from lifeclose.cli.printing import tell
from lifeclose.cli.run import run_flow, show_run


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")] = Path("demo"),
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a synthetic insurer, close three years of it, and print the last report's path."""
    from lifeclose.data.demo import write_demo

    closes = write_demo(folder.expanduser().absolute())
    tell(f"A synthetic insurer is in {folder}. Closing {len(closes)} year ends.")
    for config, date in closes:
        summary = run_flow(config, date, workspace)
        tell(f"{date}: {summary['status']}")
        if summary["status"] != "published":
            break
    raise typer.Exit(show_run(summary, config, workspace, as_json=as_json))
