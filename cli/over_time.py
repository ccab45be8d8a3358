"""The commands `movement` and `experience`, which look across many closes."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Any

import typer

from lifeclose.cli.options import ConfigPath, JsonOption, RunName, WorkspaceOption, office_of, parse_date
from lifeclose.cli.printing import show, show_json, show_table, tell


def movement(
    config: ConfigPath,
    first: RunName,
    last: RunName,
    rows: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each policy's steps to this CSV file.")
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the movement of the reserve between any two closes, in total and by product."""
    from lifeclose.summary.accounting_note import LIABILITY_STEPS
    from lifeclose.summary.spans import STEPS

    moved = office_of(config, workspace).movement(first, last, rows)
    for warning in moved.warnings:
        tell(f"Warning: {warning}")
    for note in moved.notes:
        tell(f"Note: {note}")
    span = moved.span
    if as_json:
        show_json(span.plain())
        return
    show(f"From run {moved.runs[0]} to run {moved.runs[-1]}, over {len(moved.runs) - 1} close(s)")
    steps = ("opening", *STEPS, "restated", "closing")
    parts = [*((part.product, part) for part in span.products or ()), ("Total", span)]
    show_table(
        ("Product", *steps), ([name, *(f"{getattr(part, step):z,.2f}" for step in steps)] for name, part in parts)
    )
    if stated := span.accounting_note:
        lines = (
            "opening",
            *LIABILITY_STEPS,
            "closing",
            "net_liability",
            "profit_or_loss",
            "other_comprehensive_income",
        )
        amounts = {line: getattr(stated, line) for line in lines}
        show()
        show_table(
            ("Accounting note", "Amount"), ([line, f"{one:z,.2f}"] for line, one in amounts.items() if one is not None)
        )


def experience(
    config: ConfigPath,
    first: Annotated[
        dt.date | None, typer.Option("--from", parser=parse_date, metavar="DATE", help="By default the first close.")
    ] = None,
    last: Annotated[
        dt.date | None, typer.Option("--to", parser=parse_date, metavar="DATE", help="By default the last.")
    ] = None,
    by: Annotated[
        str, typer.Option(metavar="KEYS", help="Any of product,sex,age,policy_year,state,source,basis.")
    ] = "",
    band: Annotated[int, typer.Option(min=1, max=130, help="The years in each band of age.")] = 10,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compare deaths, lapses and disabilities with what was expected, over many closes."""
    keys = list(dict.fromkeys(by.replace(",", " ").split()))
    studied = office_of(config, workspace).experience(first, last, keys, band)
    for note in studied.notes:
        tell(f"Note: {note}")
    rows = studied.rows
    if as_json:
        show_json(rows)
        return
    header = (
        "Cause",
        *keys,
        "Exposure",
        "Actual",
        "Expected",
        "A/E (95%)",
        "Of sums",
        "Of annuities",
        "Yearly rate (95%)",
    )
    show_table(header, (_line(row, keys, band) for row in rows), text_columns=1 + len(keys))
    deaths = [row for row in rows if row["cause"] == "death" and row["actual"]]
    if number := sum(row["actual"] for row in deaths):
        delay = sum(row["actual"] * row["mean_delay_days"] for row in deaths) / number
        late = sum(row["reported_late"] for row in deaths)
        show(
            f"A death reached a close after {delay:.0f} days on average. "
            f"{late:,.10g} of {number:,.10g} were reported late."
        )


def _line(row: dict[str, Any], keys: list[str], band: int) -> list[str]:
    def interval(name: str, form: str) -> str:
        return (
            ""
            if row[name] is None
            else f"{row[name]:{form}} ({row[f'{name}_low']:{form}} to {row[f'{name}_high']:{form}})"
        )

    def in_amounts(name: str) -> str:
        return f"{row[f'actual_{name}'] / row[f'expected_{name}']:.0%}" if row[f"expected_{name}"] else ""

    cells = [
        "" if row[key] is None else f"{row[key]}-{row[key] + band - 1}" if key == "age" and band > 1 else str(row[key])
        for key in keys
    ]
    expected = "" if row["expected"] is None else f"{row['expected']:,.2f}"
    numbers = [f"{row['exposure']:,.1f}", f"{row['actual']:,.10g}", expected, interval("ratio", ".0%")]
    return [row["cause"], *cells, *numbers, in_amounts("sum_insured"), in_amounts("annuity"), interval("rate", ".2%")]
