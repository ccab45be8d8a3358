"""What the workbook reader does not tell, from the parts of the file itself."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import fromstring

_FORMULA = re.compile(rb"<(?:[\w.-]+:)?f[\s>/]")


def has_formulas(path: Path, sheet_name: str) -> bool:
    """Known only of an xlsx workbook."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        part = sheet_part(archive, sheet_name)
        return part is not None and any(map(_FORMULA.search, xml_blocks(archive, part)))


def counts_from_1904(path: Path) -> bool:
    """Whether day numbers start in 1904, as in workbooks from a Mac."""
    if not zipfile.is_zipfile(path):
        book = xls_book(path)
        return bool(book and book.datemode)
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        settings = fromstring(archive.read("xl/workbook.xml")).iterfind("{*}workbookPr")
        return any(one.get("date1904") in ("1", "true") for one in settings)


def xls_book(path: Path) -> Any:
    import xlrd

    try:
        return xlrd.open_workbook(
            file_contents=path.read_bytes(), on_demand=True, logfile=io.StringIO(), ignore_workbook_corruption=True
        )
    except Exception:  # The reader proper has accepted this file, so that xlrd's refusal is no cause to stop.
        return None


def sheet_part(archive: zipfile.ZipFile, sheet_name: str) -> str | None:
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
