"""The commands `history` and `diff`, which only read a workspace."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifeclose.cli.options import ConfigPath, JsonOption, WorkspaceOption, new_file
from lifeclose.cli.printing import show, show_json, show_table, tell
from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.store.history import History, RunRecord
    from lifeclose.store.workspace import Workspace

RUN_HELP = 'A run\'s id or number, the date of a published close, or "latest".'
RunName = Annotated[str, typer.Argument(metavar="RUN", help=RUN_HELP)]
_LONGEST_VALUE = 64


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


def diff(
    config: ConfigPath,
    first: RunName,
    second: RunName,
    rows: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every row that differs to this CSV file.")
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show what differs between two runs: settings, input files, rows and figures."""
    from lifeclose.audit.comparison import compare_runs

    found = read_history(config, workspace)
    comparison = compare_runs(found, found.find(first), found.find(second), rows and new_file(rows))
    for warning in comparison["warnings"]:
        tell(f"Warning: {warning}")
    if as_json:
        show_json(comparison)
        return
    figures = comparison["figures"]
    headlines = {name: pair for name, pair in figures.items() if name.count(".") < 2 and list not in map(type, pair)}
    for part in ("settings", "inputs", "versions", "checks", "figures"):
        if values := (headlines or figures) if part == "figures" else comparison[part]:
            header = (part.capitalize(), comparison["first"], comparison["second"], "")
            show_table(header, (_difference_row(name, *pair) for name, pair in values.items()))
            show()
        else:
            show(f"{part.capitalize()}: the same\n")
    if headlines and len(figures) > len(headlines):
        show(f"Finer details that differ: {len(figures) - len(headlines):,}. --json lists them.\n")
    if comparison["rows"]:
        _show_rows(comparison["rows"])


def _difference_row(name: str, first: Any, second: Any) -> tuple[str, ...]:
    are_numbers = all(type(value) in (int, float) for value in (first, second))
    return f"  {name}", _cell(first), _cell(second), _cell(second - first, "+") if are_numbers else ""


def _cell(value: Any, sign: str = "") -> str:
    if type(value) in (int, float):
        return format(value, sign + ("," if type(value) is int else ",.2f" if abs(value) >= 100 else ".6g"))
    text = "none" if value is None else str(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."


def _change(column: str, first: str | None, second: str | None) -> str:
    """Stored values come as text whatever their type. A user's own name may look like a number, and is none."""

    def shown(text: str | None) -> str:
        is_number = column not in ("product", "basis") and re.fullmatch(r"-?\d+\.\d+(e[-+]?\d+)?", text or "")
        return _cell(float(text) if text and is_number else text)

    return f"{column} {shown(first)} to {shown(second)}"


def _show_rows(rows: dict[str, Any]) -> None:
    titles = {"added": "added", "removed": "removed", "changed": "changed", "revalued": "with only a new reserve"}
    for kind, title in titles.items():
        found = rows[kind]
        effect = f", reserve {found['reserve_change']:+,.2f}" if rows["reserves_compared"] else ""
        show(f"Rows {title}: {found['policies']:,}{effect if found['policies'] else ''}")
        for example in found["examples"]:
            changes = "; ".join(_change(**change) for change in example["changes"])
            show(f"  policy {example['policy_id']}{': ' if changes else ''}{changes}")
    if rows["columns"]:
        show("Changed by column: " + ", ".join(f"{name} {count:,}" for name, count in rows["columns"].items()))
