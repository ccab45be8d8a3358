"""Which files an office has, for which date, and how the config names them."""

import calendar
import datetime as dt
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from lifeclose.errors import InputError
from lifeclose.intake.files import readable
from lifeclose.intake.portfolio.mapping import listed
from lifeclose.intake.portfolio.title_dates import other_date_in_title
from lifeclose.intake.proposal.reading import MOST_ROWS, read_tables
from lifeclose.intake.proposal.tables import Table
from lifeclose.intake.reader.workbook import Workbook, is_workbook

MOST_FILES = 200
_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".rpt", ".pro")
# A folder with one of these holds our own results.
_OUR_OWN = ("summary.json", "ledger.duckdb", "runs")
_DATE_FORMS = ("%Y-%m-%d", "%Y_%m_%d", "%Y%m%d", "%d.%m.%Y", "%d-%m-%Y", "%d%m%Y", "%Y-%m", "%Y_%m", "%Y%m", "%Y")
_DIGITS = {"%Y": r"(?:19|20)\d\d", "%m": r"(?:0[1-9]|1[0-2])", "%d": r"(?:0[1-9]|[12]\d|3[01])"}


@dataclass
class OfficeFiles:
    tables: list[Table]
    valuation_date: dt.date
    cautions: list[str]


@dataclass
class _File:
    """`pattern` is its `name` in the config, with {date} in place of the `date` that the name holds."""

    path: Path
    name: str
    pattern: str
    date: dt.date | None
    is_named: bool


def last_year_end() -> dt.date:
    return dt.date(dt.datetime.now(dt.UTC).year - 1, 12, 31)


def read_office(folder: Path, paths: Sequence[Path], sheets: Sequence[str]) -> OfficeFiles:
    """Of files that differ only in their date, the latest stands for all."""
    files = list({file.name: file for path in paths for file in _files_at(folder, path)}.values())
    if len(files) > MOST_FILES:
        raise InputError(f"{len(files):,} files are past the limit of {MOST_FILES}. Name those of one close.")
    series = {file.pattern for file in files if sum(other.pattern == file.pattern for other in files) > 1}
    dates = sorted({file.date for file in files if file.date and file.pattern in series})
    latest = [file for file in files if file.pattern not in series or file.date == dates[-1]]
    tables, found, cautions = [], set[str](), []
    for file in latest:
        try:
            name = file.pattern if dates and file.date == dates[-1] else file.name
            own, own_sheets = read_tables(readable(file.path), name, sheets)
        except InputError as error:
            if file.is_named:
                raise
            cautions.append(f"Passed over: {error}")
            continue
        tables += own
        found |= own_sheets
    _refuse_unknown_sheets([sheet for sheet in sheets if sheet not in found], latest)
    if not tables:
        raise InputError([f"{', '.join(map(str, paths))}: no table was found there.", *cautions])
    if dates:
        cautions.append(
            f"There are files for {', '.join(map(str, dates))}. The config reads those of the valuation date. "
            "Close the earliest date first."
        )
    cautions += [
        f"{table.label}: only the first {MOST_ROWS:,} rows were looked at. A close reads all."
        for table in tables
        if table.share_read < 1
    ]
    return OfficeFiles(tables, dates[-1] if dates else _valuation_date(latest, tables), cautions)


def _refuse_unknown_sheets(unknown: list[str], files: list[_File]) -> None:
    if unknown:
        books = [file.path for file in files if is_workbook(file.path)]
        have = [f"{path.name} has {listed(Workbook(path, path.name).names)}." for path in books]
        raise InputError([f"There is no sheet {listed(unknown)}.", *(have or ["None of the files is a workbook."])])


def _valuation_date(files: list[_File], tables: list[Table]) -> dt.date:
    """The one in a title, or else in a name. A year alone may be a table's, so it comes last."""
    in_titles = (other_date_in_title(table.title, dt.date.min) for table in tables)
    in_names = [file.date for file in files if "{date:%Y}" not in file.pattern]
    for dates in (in_titles, in_names, [file.date for file in files]):
        if stated := list(filter(None, dates)):
            return max(stated)
    return last_year_end()


def _files_at(folder: Path, path: Path) -> Iterator[_File]:
    is_named = not path.is_dir()
    for found in [path] if is_named else _files_below(path, levels=2):
        name = _as_the_config_names_it(folder, found)
        yield _File(found, name, *_with_placeholder(name), is_named)


def _files_below(folder: Path, levels: int) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")):
            continue
        if path.is_file() and path.suffix.lower() in _SUFFIXES:
            yield path
        elif path.is_dir() and levels and not any((path / name).exists() for name in _OUR_OWN):
            yield from _files_below(path, levels - 1)


def _as_the_config_names_it(folder: Path, file: Path) -> str:
    """Relative where the two lie close together."""
    folder, file = folder.resolve(), file.resolve()
    near = file.is_relative_to(folder.parent)
    return (Path(os.path.relpath(file, folder)) if near else file).as_posix()


def _with_placeholder(name: str) -> tuple[str, dt.date | None]:
    """A date counts in the name of the file or of its own folder. A month or a year stands for its last day."""
    *far, near = re.split(r"/(?=[^/]*/[^/]*$)", name)
    pattern, found_date = near.replace("{", "{{").replace("}", "}}"), None
    for form in _DATE_FORMS:
        digits = re.sub("%[Ymd]", lambda part: _DIGITS[part[0]], re.escape(form))
        for text in re.findall(rf"(?<!\d){digits}(?!\d)", pattern)[::-1]:
            found_date = found_date or _last_day(text, form)
            if found_date and found_date.strftime(form) == text:
                pattern = pattern.replace(text, "{date}" if form == "%Y-%m-%d" else f"{{date:{form}}}")
    return "/".join([*far, pattern]), found_date


def _last_day(text: str, form: str) -> dt.date | None:
    try:
        date = dt.datetime.strptime(text, form).date()  # noqa: DTZ007
    except ValueError:
        return None
    month = date.month if "%m" in form else 12
    return date if "%d" in form else dt.date(date.year, month, calendar.monthrange(date.year, month)[1])
