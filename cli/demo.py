"""The command `demo`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from lifeclose.cli.decisions import deciding_on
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
    """Write a synthetic insurer, close three years of it with one hold, and print the last report's path."""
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
        if summary["status"] == "held":
            summary = _accept(config, workspace, summary)
        if summary["status"] != "published":
            break
    raise typer.Exit(show_run(summary, config, workspace, as_json=as_json))


def _accept(config: Path, workspace: Path | None, summary: dict[str, Any]) -> dict[str, Any]:
    """What the demo's actuary does once the findings have turned out to be true."""
    from lifeclose.audit.decisions import accept
    from lifeclose.data.demo import ACCEPTANCE

    for problem in summary["problems"]:
        tell(f"  Holds the close: {problem}")
    ids = [finding["id"] for finding in summary["findings"] if finding["holds"]]
    options = f'--by "{ACCEPTANCE[0]}" --reason "{ACCEPTANCE[1]}"' + "".join(f" --finding {name}" for name in ids)
    tell(f"  lifeclose accept {config.name} {summary['run_id']} {options}")
    with deciding_on(config, workspace, summary["run_id"]) as (history, record):
        accept(history, record, *ACCEPTANCE, ids)
    tell(f"{record.valuation_date}: {record.status}")
    return history.summary(record)
