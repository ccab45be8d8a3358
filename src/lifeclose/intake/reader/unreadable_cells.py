"""The cells that the workbook reader gives as empty although they are not.

They are errors such as #REF!, and formulas that were never calculated. Taken for empty, they would get a default.
"""

import re
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from lifeclose.intake.reader.workbook_parts import column_number, sheet_part, xls_book, xml_blocks

Cells = dict[tuple[int, int], str]

# Where none of these stands in a sheet, it has no error and no formula, and need not be parsed.
_WORTH_PARSING = re.compile(rb"""=\s*["']e["']|<(?:[\w.-]+:)?f[\s>/]|\A(?:\xff\xfe|\xfe\xff)""")
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d{1,10})")
_NOT_CALCULATED = "#formula: open and save the workbook to give it a value"


def unreadable_cells(path: Path, sheet_name: str) -> Cells | None:
    """Their texts by row and column from 0, or None for a workbook in which they cannot be found."""
    if not zipfile.is_zipfile(path):
        return _in_xls(path, sheet_name)
    with zipfile.ZipFile(path) as archive:
        part = sheet_part(archive, sheet_name)
        return _in_xlsx(archive, part) if part else None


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


def _in_xls(path: Path, sheet_name: str) -> Cells | None:
    import xlrd

    try:
        sheet = xls_book(path).sheet_by_name(sheet_name)
    except Exception:  # Likewise.
        return None
    return {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#error")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }
