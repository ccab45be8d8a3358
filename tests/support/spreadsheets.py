"""Has LibreOffice calculate workbooks, after their stored values are spoilt and any of their cells changed."""

import io
import os
import re
import shutil
import subprocess
import zipfile

import pytest
from python_calamine import CalamineWorkbook

SPOILT = 123456789
ALWAYS_RECALCULATE = """<?xml version="1.0"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry"><item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop></item></oor:items>"""


def named_cells(content):
    """By the sheet's number from 1 and by name, the first cell of each name."""
    book = zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml").decode()
    found = re.findall(r'<definedName name="(\w+)" localSheetId="(\d+)">[^<]*?!\$([A-Z]+)\$(\d+)', book)
    return {(int(sheet) + 1, name): (column, int(row)) for name, sheet, column, row in found}


def changed(content, change=None):
    """`change` has for a name a function of the cell's value, or for a column of its row and its value."""
    cells, changes, source, target = (
        named_cells(content),
        change or {},
        zipfile.ZipFile(io.BytesIO(content)),
        io.BytesIO(),
    )
    with zipfile.ZipFile(target, "w") as copy:
        for part in source.namelist():
            text = source.read(part).decode()
            if sheet := re.fullmatch(r"xl/worksheets/sheet(\d+)\.xml", part):
                text = re.sub(r"</f><v>[^<]*", f"</f><v>{SPOILT}", text)
                for key, function in changes.items():
                    name, below = (key, 0) if isinstance(key, str) else key
                    if place := cells.get((int(sheet[1]), name)):
                        found = re.search(rf'(<c r="{place[0]}{place[1] + below}"[^>]*><v>)([^<]*)', text)
                        # A cell with a formula is no input.
                        text = text.replace(found[0], found[1] + repr(function(float(found[2])))) if found else text
            copy.writestr(part, text)
    return target.getvalue()


def calculated(folder, books):
    """By name, the rows of each workbook's first sheet. One start of LibreOffice serves all."""
    if not (program := shutil.which("soffice")):
        assert not os.environ.get("CI"), "CI must install LibreOffice"
        pytest.skip("there is no LibreOffice on PATH to calculate the workbook")
    for name, content in books.items():
        (folder / f"{name}.xlsx").write_bytes(content)
    (folder / "profile" / "user").mkdir(parents=True, exist_ok=True)
    (folder / "profile" / "user" / "registrymodifications.xcu").write_text(ALWAYS_RECALCULATE)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated"]
    subprocess.run([*command, *(f"{name}.xlsx" for name in books)], cwd=folder, check=True, capture_output=True)
    return {name: first_sheet((folder / "calculated" / f"{name}.xlsx").read_bytes()) for name in books}


def first_sheet(content):
    """By policy, the cells under their headings."""
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    start = next(number for number, row in enumerate(rows) if row[0] == "Policy")
    return {row[0]: dict(zip(rows[start], row, strict=True)) for row in rows[start + 1 :]}
