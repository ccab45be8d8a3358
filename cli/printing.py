"""Results go to standard output; progress and messages go to standard error."""

import io
import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    pass

EXIT_STATUS = {"valued": 0, "published": 0, "checked": 0, "held": 1, "failed": 1, "rejected": 2}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def escape_unprintable() -> None:
    """A letter that the output's encoding lacks is written as an escape, as standard error does it."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _inert(text: str) -> str:
    """Text from a user's file must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text)


def show(text: str = "") -> None:
    print(_inert(text))


def tell(text: str) -> None:
    print(_inert(text), file=sys.stderr)


def show_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False, default=str))


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """Aligned columns that are never cut short: the first ones to the left, the figures to the right."""
    lines = [header, *rows] if header else list(rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell.ljust(width) if number < text_columns else cell.rjust(width)
            for number, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        show("  ".join(cells).rstrip())


def conclude(document: dict[str, Any], problems: list[str], success: list[str], failure: str, as_json: bool) -> None:
    if as_json:
        show_json(document | {"problems": problems or document.get("problems", [])})
    else:
        show("\n".join([failure, *problems] if problems else success))
    raise typer.Exit(1 if problems else 0)
