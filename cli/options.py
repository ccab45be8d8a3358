"""The arguments and options that several commands share."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifeclose.cli.printing import tell
from lifeclose.paths import new_file as new_file
from lifeclose.quick_imports import importing

if TYPE_CHECKING:
    from lifeclose.office.office import Office


class TableFormat(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    EXCEL_CSV = "excel-csv"


def parse_date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date such as 2025-12-31.') from None


def office_of(config: Path, workspace: Path | None = None) -> "Office":
    """Imported only now, so that `--help` is quick."""
    with importing():
        from lifeclose.office.office import Office
    return Office(config, workspace, tell=tell)


def _config(path: Path) -> Path:
    return path / "close.toml" if path.is_dir() else path


ConfigPath = Annotated[
    Path, typer.Argument(metavar="CONFIG", callback=_config, help="The close's close.toml, or its folder.")
]
DateOption = Annotated[
    dt.date | None,
    typer.Option("--date", parser=parse_date, metavar="YYYY-MM-DD", help="Valuation date, in place of the config's."),
]
PortfolioOption = Annotated[
    Path | None, typer.Option("--portfolio", metavar="FILE", help="Portfolio file, in place of the config's.")
]
WorkspaceOption = Annotated[
    Path | None,
    typer.Option("--workspace", metavar="DIR", help="Where runs are kept; by default closes/ beside the config."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
FormatOption = Annotated[
    TableFormat, typer.Option("--format", help="Of the output tables. excel-csv is CSV with the mark that Excel needs.")
]

RUN_HELP = 'A run\'s id or number, the date of a published close, or "latest".'
RunName = Annotated[str, typer.Argument(metavar="RUN", help=RUN_HELP)]
