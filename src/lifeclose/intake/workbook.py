"""Workbooks (xlsx, xls, xlsb, ods), opened within the limits."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lifeclose.errors import InputError
from lifeclose.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FAR_CELL = re.compile(rb'c r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb'row r="(\d{1,10})"[^>/]*><(?!/)')
# The reader holds a sheet as a full rectangle, and ends the process where that does not fit in memory.
_LARGEST_SPARSE_SHEET = 30_000_000


def is_workbook(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _COMPOUND_FILE)


def open_workbook(path: Path, label: str) -> "CalamineWorkbook":
    """The workbook, whatever the file's name ends in."""
    from python_calamine import CalamineWorkbook

    with damage_reported(label), path.open("rb") as file:
        if file.read(4) == _ZIP:
            _check_size(path, label)
        file.seek(0)
        return CalamineWorkbook.from_filelike(file)


def sheet_rows(workbook: "CalamineWorkbook", sheet_name: str, label: str) -> list[list[Any]]:
    """Every row from cell A1 on, all of one length. An empty cell is ""."""
    with damage_reported(label):
        sheet = workbook.get_sheet_by_name(sheet_name)
        if sheet.end is None:
            return []
        if sheet.end[1] >= MAX_COLUMNS:
            raise InputError(f'{label}: sheet "{sheet_name}" is past the limit of {MAX_COLUMNS:,} columns.')
        return sheet.to_python(skip_empty_area=False)


@contextmanager
def damage_reported(label: str) -> Iterator[None]:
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


def xml_blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that overlap by more than a cell's length."""
    tail = b""
    with archive.open(part) as sheet:
        while block := sheet.read(2**22):
            yield tail + block
            tail = block[-10_000:]


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
