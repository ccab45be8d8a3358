"""Results go to standard output; progress and messages go to standard error."""

import io
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lifeclose.summary import Summary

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


def show_summary(summary: "Summary") -> None:
    """The few lines that say how a valuation or a close came out."""
    show(f"{summary.name} at {summary.valuation_date}: {summary.status}")
    show_table((), [(f"  {name}", value) for name, value in _headlines(summary)], text_columns=2)
    for warning in summary.warnings:
        tell(f"Warning: {warning}")


def _headlines(summary: "Summary") -> Iterable[tuple[str, str]]:
    if rows := summary.rows:
        yield (
            "Rows",
            f"{rows.read:,} read: {rows.valued:,} valued, {rows.left_out:,} left out, {rows.rejected:,} rejected",
        )
    if math.isfinite(summary.reserve):
        yield "Reserve", f"{summary.reserve:,.2f}"
        yield "Premium due", f"{summary.premium_due:,.2f}"
    if movement := summary.movement:
        yield "Change", f"{movement.closing - movement.opening:+z,.2f} since the previous close"
    if grouped := summary.grouped:
        verdict = {True: "within tolerance", False: "OUT OF TOLERANCE", None: "nothing compared"}
        deviation = "" if grouped.deviation is None else f"deviation {grouped.deviation:+z.4%}, "
        coverage = f"coverage {grouped.coverage or 0:.1%}"
        yield "Group reserves", f"{verdict[grouped.within_tolerance]} ({deviation}{coverage})"
    if (safety := summary.safety) and math.isfinite(safety.reserve):
        yield "Safety reserve", f"{safety.reserve:,.0f} ({safety.method}, level {safety.level:g})"
    if checks := summary.checks:
        yield "Checks", f"{checks.passed} passed, {checks.warned} warned, {checks.failed} failed"
