"""`lifeclose value`: the figures and nothing else."""

from pathlib import Path
from typing import Annotated

import typer

from lifeclose.cli.options import (
    ConfigPath,
    DateOption,
    FormatOption,
    JsonOption,
    PortfolioOption,
    TableFormat,
    office_of,
)
from lifeclose.cli.print_summary import show_summary
from lifeclose.cli.printing import EXIT_STATUS, show, show_json, tell

_MOST_FAILURES_SHOWN = 10


def value(
    config: ConfigPath,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where the figures are written.")],
    date: DateOption = None,
    portfolio: PortfolioOption = None,
    format: FormatOption = TableFormat.CSV,
    as_json: JsonOption = False,
) -> None:
    """Write the figures, with no data checks and nothing stored."""
    summary = office_of(config).write_figures(out, date, portfolio, format)
    from lifeclose.valuation.outputs import FORMATS

    problems = summary.problems or (summary.grouped.failures if summary.grouped else [])
    if as_json:
        show_json(summary.plain())
    elif summary.status != "rejected":
        show_summary(summary)
        show(f"The figures are in {out}")
    shown = problems if summary.status == "rejected" else problems[:_MOST_FAILURES_SHOWN]
    for problem in shown:
        tell(problem)
    if summary.status == "rejected" and summary.rows and summary.rows.rejected:
        tell(f"Each problem is listed in {out / f'rejected.{FORMATS[format]}'}.")
    if len(shown) < len(problems):
        tell(f"{len(problems) - len(shown)} more are in {out / f'groups.{FORMATS[format]}'}.")
    raise typer.Exit(EXIT_STATUS[summary.status])
