"""The command `diff`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from lifeclose.cli.options import ConfigPath, JsonOption, RunName, WorkspaceOption, office_of
from lifeclose.cli.printing import show, show_json, show_table, tell

_LONGEST_VALUE = 64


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
    comparison = office_of(config, workspace).compare(first, second, rows)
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


def _change(column: str, first: str | None, second: str | None, part: str | None = None) -> str:
    """Stored values come as text whatever their type. A user's own name may look like a number, and is none."""

    def shown(text: str | None) -> str:
        is_number = column not in ("product", "basis") and re.fullmatch(r"-?\d+\.\d+(e[-+]?\d+)?", text or "")
        return _cell(float(text) if text and is_number else text)

    if column == "part":
        return f"part {part} {'ended' if second is None else 'added'}"
    change = f"{column} {shown(first)} to {shown(second)}"
    return change if part is None else f"part {part}: {change}"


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
