"""The cells that the workbook reader gives as empty although they are not.

They are errors such as #REF!, and formulas that were never calculated. Taken for empty, they would get a default.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import fromstring

Cells = dict[tuple[int, int], str]

_UNREADABLE_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,10})"(?![^>]*t="str")[^>]*>'
    rb"(?:(?:<f[^>]*>(?:[^<]*</f>)?)?<v>(#[^<]*)</v>|<f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?)</c>"
)


def unreadable_cells(path: Path, sheet_name: str) -> Cells | None:
    """Their texts by row and column from 0, or None for a workbook in which they cannot be found."""
    if not zipfile.is_zipfile(path):
        return _in_xls(path, sheet_name)
    with zipfile.ZipFile(path) as archive:
        part = _sheet_part(archive, sheet_name)
        return _in_xlsx(archive, part) if part else None


def _in_xlsx(archive: zipfile.ZipFile, part: str) -> Cells:
    return {
        (int(row) - 1, column_number(letters) - 1): error.decode(errors="replace")
        or "#formula: open and save the workbook to give it a value"
        for block in xml_blocks(archive, part)
        if b't="e"' in block or b"<f" in block
        for letters, row, error in _UNREADABLE_CELL.findall(block)
    }


def _in_xls(path: Path, sheet_name: str) -> Cells | None:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), on_demand=True, logfile=io.StringIO(), ignore_workbook_corruption=True
        )
        sheet = book.sheet_by_name(sheet_name)
    except Exception:  # The reader proper has accepted this file, so that xlrd's refusal is no cause to stop.
        return None
    return {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#error")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def _sheet_part(archive: zipfile.ZipFile, sheet_name: str) -> str | None:
    if "xl/workbook.xml" not in archive.namelist():
        return None
    targets = {
        link.get("Id"): link.get("Target", "") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if sheet.get("name") == sheet_name:
            target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
            return "xl/" + target.removeprefix("/").removeprefix("xl/")
    return None


def xml_blocks(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's XML in pieces that overlap by more than a cell's length."""
    tail = b""
    with archive.open(part) as sheet:
        while block := sheet.read(2**22):
            yield tail + block
            tail = block[-10_000:]


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
