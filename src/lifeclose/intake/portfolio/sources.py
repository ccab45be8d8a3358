"""Which kind of source a portfolio is. Its content decides, since an archived copy has lost its name."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lifeclose.errors import InputError
from lifeclose.intake.portfolio.delimited import open_delimited
from lifeclose.intake.portfolio.frames import open_frame, open_parquet
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.read_columns import open_read_columns
from lifeclose.intake.portfolio.worksheet import open_sheet
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.reader.workbook import is_workbook
from lifeclose.intake.settings.input_files import FileSettings

_NO_TABLES = {b"\x1f\x8b": "a compressed file. Unpack it", b"%PDF": "a PDF. Export the table as CSV or xlsx"}


def open_source(source: Any, label: str, settings: FileSettings, headers: Iterable[str]) -> Source:
    """Open a path or a DataFrame. The expected `headers` show which sheet and row hold the header."""
    if not isinstance(source, Path):
        return open_frame(source, label)
    with source.open("rb") as file:
        start = file.read(4)
    for mark, advice in _NO_TABLES.items():
        if start.startswith(mark):
            raise InputError(f"{label}: this is {advice}.")
    if start == b"PAR1":
        return open_read_columns(source, label) or open_parquet(source, label)
    opener = open_sheet if is_workbook(source) else open_delimited
    return opener(source, label, settings, {fold(header) for header in headers})
