"""The command `history`, and the reading of a workspace that other commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from lifeclose.cli.options import ConfigPath, JsonOption, WorkspaceOption
from lifeclose.cli.printing import show, show_json, show_table, tell
from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.store.history import History, RunRecord
    from lifeclose.store.workspace import Workspace


def open_workspace(config: Path, folder: Path | None) -> "Workspace":
    """The config only says where to look, and is not read: the archive has each run's own."""
    from lifeclose.store.workspace import Workspace

    workspace = Workspace.of(config, folder)
    if not workspace.exists and not config.is_file():
        raise InputError(f"{config}: the file does not exist, and {workspace.folder} is no workspace.")
    return workspace


def read_history(config: Path, folder: Path | None) -> "History":
    from lifeclose.store.history import History

    return History.read(open_workspace(config, folder))


def history(config: ConfigPath, workspace: WorkspaceOption = None, as_json: JsonOption = False) -> None:
    """List the runs, oldest first, with the trend of their checks."""
    found = read_history(config, workspace)
    if not found.workspace.exists:
        raise InputError(f"{found.workspace.folder}: there is no workspace here. Name one with --workspace.")
    summaries = [found.summary(record) | _standing(found, record) for record in found.runs.values()]
    if as_json:
        show_json(summaries)
    elif summaries:
        header = ("Run", "Started (UTC)", "By", "Status", "Notes", "Reserve", "Passed", "Warned", "Failed")
        show_table(header, map(_history_row, summaries), text_columns=5)
    else:
        show(f"There is no run in {found.workspace.folder} yet.")
    if summaries:
        (tell if as_json else show)(f"Chain head: {found.head}")


def _standing(history: "History", record: "RunRecord") -> dict[str, Any]:
    opening = history.outdated_opening(record)
    return {
        "started": record.started,
        **{key: record.start[key] for key in ("command", "user", "restate_reason")},
        "superseded_by": record.superseded_by,
        "does_not_open_with": opening.run_id if opening else None,
        "sign_offs": record.sign_offs,
        "acceptances": record.acceptances,
        "chain_head": record.chain_head,
    }


def _history_row(run: dict[str, Any]) -> list[str]:
    notes = [f"signed off by {signature['by']}" for signature in run["sign_offs"]]
    notes += [f"accepted by {acceptance['by']}" for acceptance in run["acceptances"]]
    if withdrawal := run.get("withdrawal"):
        notes.append(f"by {withdrawal['by']}: {withdrawal['reason']}")
    if run["restate_reason"] and run["status"] == "published":
        notes.append(f"restated: {run['restate_reason']}")
    if run["superseded_by"]:
        notes.append(f"superseded by {run['superseded_by']}")
    if run["does_not_open_with"]:
        notes.append(f"does not open with {run['does_not_open_with']}")
    started = run["started"][:16].replace("T", " ")
    reserve = f"{run.get('balance_reserve', run['reserve']):,.2f}" if run["status"] == "published" else ""
    counts = [str(run.get("checks", {}).get(status, "")) for status in ("passed", "warned", "failed")]
    return [
        run["run_id"],
        started,
        run["user"],
        run["status"],
        " ".join("; ".join(notes).split()),
        reserve,
        *counts,
    ]
