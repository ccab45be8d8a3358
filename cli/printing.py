"""Results go to standard output; progress and messages go to standard error."""

import io
import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import typer

from lifeclose.arguments import ArgumentRequest
from lifeclose.text_tables import aligned, inert

EXIT_STATUS = {"valued": 0, "published": 0, "checked": 0, "held": 1, "failed": 1, "rejected": 2}
# By the name of an argument of `Office`, how a command takes it, where that is not just "--" and the name.
_FLAGS = {
    "restate": '--restate "REASON"',
    "first": "--from",
    "last": "--to",
    "folder": "--out",
    "findings": "--finding",
}


def escape_unprintable() -> None:
    """A letter that the output's encoding lacks is written as an escape, as standard error does it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def with_flag(text: str) -> str:
    """A message that asks for an argument, with the flag that gives it."""
    if isinstance(text, ArgumentRequest):
        return f"{text} Use {_FLAGS.get(text.argument, f'--{text.argument}')}."
    return text


def show(text: str = "") -> None:
    print(inert(text))


def tell(text: str) -> None:
    print(inert(with_flag(text)), file=sys.stderr)


def show_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False, default=str))


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Aligned columns that are never cut short: the first ones to the left, the figures to the right."""
    for line in aligned(header, rows, text_columns=text_columns):
        show(line)


def conclude(document: dict[str, Any], problems: list[str], success: list[str], failure: str, as_json: bool) -> None:
    if as_json:
        show_json(document | {"problems": problems or document.get("problems", [])})
    else:
        show("\n".join(map(with_flag, [failure, *problems] if problems else success)))
    raise typer.Exit(1 if problems else 0)
