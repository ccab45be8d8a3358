"""The cells that the workbook reader gives as empty although they are not.

They are errors such as #REF!, and formulas that were never calculated. Taken for empty, they would get a default.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

Cells = dict[tuple[int, int], str]

# Where none of these stands in a sheet, it has no error and no formula, and need not be parsed.
_WORTH_PARSING = re.compile(rb"""=\s*["']e["']|<(?:[\w.-]+:)?f[\s>/]|\A(?:\xff\xfe|\xfe\xff)""")
_FORMULA = re.compile(rb"<(?:[\w.-]+:)?f[\s>/]")
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d{1,10})")
_NOT_CALCULATED = "#formula: open and save the workbook to give it a value"


def unreadable_cells(path: Path, sheet_name: str) -> Cells | None:
    """Their texts by row and column from 0, or None for a workbook in which they cannot be found."""
    if not zipfile.is_zipfile(path):
        return _in_xls(path, sheet_name)
    with zipfile.ZipFile(path) as archive:
        part = _sheet_part(archive, sheet_name)
        return _in_xlsx(archive, part) if part else None


def has_formulas(path: Path, sheet_name: str) -> bool:
    """Known only of an xlsx workbook."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        part = _sheet_part(archive, sheet_name)
        return part is not None and any(map(_FORMULA.search, xml_blocks(archive, part)))


def counts_from_1904(path: Path) -> bool:
    """Whether day numbers start in 1904, as in workbooks from a Mac."""
    if not zipfile.is_zipfile(path):
        book = _xls_book(path)
        return bool(book and book.datemode)
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        settings = fromstring(archive.read("xl/workbook.xml")).iterfind("{*}workbookPr")
        return any(one.get("date1904") in ("1", "true") for one in settings)


def _in_xlsx(archive: zipfile.ZipFile, part: str) -> Cells:
    found: Cells = {}
    if not any(map(_WORTH_PARSING.search, xml_blocks(archive, part))):
        return found
    row = -1
    with archive.open(part) as sheet:
        for _, element in iterparse(sheet):
            if element.tag.rpartition("}")[2] == "row":
                # A row or a cell that does not say where it is follows the one before.
                row, column = int(element.get("r", row + 2)) - 1, -1
                for cell in element.iterfind("{*}c"):
                    place = _REFERENCE.fullmatch(cell.get("r", ""))
                    column = column_number(place[1].encode()) - 1 if place else column + 1
                    if text := _fault(cell):
                        found[int(place[2]) - 1 if place else row, column] = text
                element.clear()
    return found


def _fault(cell: Element) -> str | None:
    kind, value = cell.get("t"), cell.findtext("{*}v")
    if kind == "e":
        return value or "#error"
    is_text = kind == "inlineStr" or (kind == "str" and value is not None)
    return _NOT_CALCULATED if not value and not is_text and cell.find("{*}f") is not None else None


def _xls_book(path: Path) -> Any:
    import xlrd

    try:
        return xlrd.open_workbook(
            file_contents=path.read_bytes(), on_demand=True, logfile=io.StringIO(), ignore_workbook_corruption=True
        )
    except Exception:  # The reader proper has accepted this file, so that xlrd's refusal is no cause to stop.
        return None


def _in_xls(path: Path, sheet_name: str) -> Cells | None:
    import xlrd

    try:
        sheet = _xls_book(path).sheet_by_name(sheet_name)
    except Exception:  # Likewise.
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
