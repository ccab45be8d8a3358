"""The command `history`."""

from typing import Any

from lifeclose.cli.options import ConfigPath, JsonOption, WorkspaceOption, office_of
from lifeclose.cli.printing import show, show_json, show_table, tell


def history(config: ConfigPath, workspace: WorkspaceOption = None, as_json: JsonOption = False) -> None:
    """List the runs, oldest first, with the trend of their checks."""
    office = office_of(config, workspace)
    runs = [run.plain() for run in office.runs()]
    if as_json:
        show_json(runs)
    elif runs:
        header = ("Run", "Started (UTC)", "By", "Status", "Notes", "Reserve", "Passed", "Warned", "Failed")
        show_table(header, map(_history_row, runs), text_columns=5)
    else:
        show(f"There is no run in {office.workspace.folder} yet.")
    if runs:
        (tell if as_json else show)(f"Chain head: {office.chain_head()}")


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
