"""Workbooks (xlsx, xls, xlsb, ods), opened within the limits."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lifeclose.errors import InputError, MissingInput, listing
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.reader.unreadable_cells import unreadable_cells
from lifeclose.intake.reader.workbook_parts import column_number, counts_from_1904, xml_blocks
from lifeclose.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb'row r="(\d{1,10})"[^>/]*><(?!/)')
# The reader holds a sheet as a full rectangle, and ends the process where that does not fit in memory.
_LARGEST_SPARSE_SHEET = 30_000_000


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _COMPOUND_FILE)


class Workbook:
    """Opened whatever the file's name ends in."""

    def __init__(self, path: Path, label: str) -> None:
        from python_calamine import CalamineWorkbook

        self.path, self.label = path, label
        self.hides_errors = False
        with _damage_reported(label), path.open("rb") as file:
            if file.read(4) == _ZIP:
                _check_size(path, label)
            file.seek(0)
            self._book = CalamineWorkbook.from_filelike(file)
            self.counts_from_1904 = counts_from_1904(path)
        self.names: list[str] = self._book.sheet_names

    def sheets(self, wanted: str | int | None) -> list[str]:
        """Every sheet's name, or that of the one that is wanted: by its number from 1, or by its name."""
        if wanted is None:
            return self.names
        if isinstance(wanted, int) and 1 <= wanted <= len(self.names):
            return [self.names[wanted - 1]]
        for spelling in (str, fold):
            if len(named := [name for name in self.names if spelling(name) == spelling(str(wanted))]) == 1:
                return named
        choices = (f'sheet = "{name}"' for name in self.names)
        raise MissingInput(listing(f'{self.label}: there is no sheet "{wanted}". It has:', choices).problems)

    def rows(self, name: str) -> list[list[Any]]:
        """Every row from cell A1 on, all of one length. An empty cell is "", and an error is its text."""
        with _damage_reported(self.label):
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end is None:
                return []
            if sheet.end[1] >= MAX_COLUMNS:
                raise InputError(f'{self.label}: sheet "{name}" is past the limit of {MAX_COLUMNS:,} columns.')
            rows, errors = sheet.to_python(skip_empty_area=False), unreadable_cells(self.path, name)
        self.hides_errors = errors is None
        for (row, column), text in (errors or {}).items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return rows


@contextmanager
def _damage_reported(label: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader's Rust code is no Exception
        raise InputError(
            f"{label}: the file cannot be read as a workbook ({error}). It may be damaged or have a "
            "password. Save it again as xlsx or CSV."
        ) from None


def _check_size(path: Path, label: str) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{label}: the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**9} GB. "
                "Save it as CSV."
            )
        for part in archive.infolist():
            if "worksheets/" in part.filename and part.filename.endswith(".xml"):
                rows, columns = _extent(archive, part.filename)
                if rows * columns > max(_LARGEST_SPARSE_SHEET, part.file_size):
                    raise InputError(
                        f"{label}: stray cells stretch a sheet to {rows:,} rows and {columns:,} columns "
                        f"(the limit is {MAX_COLUMNS:,} columns). Delete the cells outside the table."
                    )


def _extent(archive: zipfile.ZipFile, part: str) -> tuple[int, int]:
    """The last row, and the last filled column if that lies beyond Z."""
    rows, columns = 0, 1
    for block in xml_blocks(archive, part):
        rows = max([rows, *map(int, _ROW.findall(block))])
        columns = max([columns, *map(column_number, set(_FAR_CELL.findall(block)))])
    return rows, columns
