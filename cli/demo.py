"""The command `demo`."""

from pathlib import Path
from typing import Annotated

import typer

from lifeclose.cli.options import JsonOption, WorkspaceOption
from lifeclose.cli.printing import tell
from lifeclose.cli.run import run_flow, show_run
from lifeclose.errors import InputError
from lifeclose.paths import home_expanded


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")] = Path("demo"),
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a synthetic insurer, close three years of it, and print the last report's path."""
    from lifeclose.data.demo import DEMO_NAME, write_demo
    from lifeclose.store.history import History
    from lifeclose.store.workspace import Workspace

    history = History.read(Workspace.of(folder / "close.toml", workspace))
    if any(close.summary["name"] != DEMO_NAME for close in history.in_force.values()):
        raise InputError(
            f"{history.workspace.folder} holds closes that are not the demo's, and is left alone. "
            "Give the demo a folder and a workspace of its own."
        )
    closes = write_demo(home_expanded(folder).absolute())
    tell(f"A synthetic insurer is in {folder}. Closing {len(closes)} year ends.")
    for config, date in closes:
        is_locked = history.signed(date) is not None
        summary = history.in_force[date].summary if is_locked else run_flow(config, date, workspace)
        tell(f"{date}: {'signed off, and so kept' if is_locked else summary['status']}")
        if summary["status"] != "published":
            break
    raise typer.Exit(show_run(summary, config, workspace, as_json=as_json))
