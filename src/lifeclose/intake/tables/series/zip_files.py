"""The file that holds the rates, inside a zip file such as EIOPA's monthly download."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from lifeclose.errors import InputError, listing
from lifeclose.intake.reader.workbook import Workbook, is_workbook
from lifeclose.limits import MAX_SMALL_FILE_BYTES
from lifeclose.paths import scratch_folder

_PARTS_OF_A_WORKBOOK = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}
_TABLE_ENDINGS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".txt"}
_MOST_MEMBERS_TRIED = 20


def is_zip_of_files(path: Path) -> bool:
    """A workbook is a zip file too."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return not _PARTS_OF_A_WORKBOOK & set(archive.namelist())
    return False


@contextmanager
def unpacked(path: Path, label: str, member: str | None, sheet: str | int | None) -> Iterator[tuple[Path, str]]:
    """The file to read, with its name for messages. Any other file than a zip file is that itself."""
    if not is_zip_of_files(path):
        if member is not None:
            raise InputError(f"{label}: member names a file inside a zip file, and this is none. Remove member.")
        yield path, label
        return
    with zipfile.ZipFile(path) as archive, scratch_folder() as scratch:
        names = [one.filename for one in archive.infolist() if not one.is_dir() and "__MACOSX" not in one.filename]
        tables = [name for name in names if PurePosixPath(name).suffix.lower() in _TABLE_ENDINGS]
        target = scratch / "member"
        if member is not None:
            fitting = [name for name in names if name == member]
            fitting = fitting or [name for name in names if PurePosixPath(name).name.lower() == member.lower()]
        elif isinstance(sheet, str) and 1 < len(tables) <= _MOST_MEMBERS_TRIED:
            fitting = [name for name in tables if _has_sheet(_copied(archive, name, target, label), sheet)]
        else:
            fitting = tables
        if not tables and not fitting:
            raise InputError(f"{label}: the zip file holds no workbook and no CSV file.")
        if len(fitting) != 1:
            problem = f'it has no single file "{member}"' if member else "it is not clear which file has the rates"
            raise listing(f"{label}: {problem}. Pick one:", (f'member = "{name}"' for name in fitting or tables))
        yield _copied(archive, fitting[0], target, label), f"{label}, {fitting[0]}"


def _copied(archive: zipfile.ZipFile, name: str, target: Path, label: str) -> Path:
    """One byte past the limit is enough for the reader to refuse the file."""
    try:
        with archive.open(name) as packed:
            target.write_bytes(packed.read(MAX_SMALL_FILE_BYTES + 1))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(f"{label}: {name} cannot be unpacked. It may be damaged or have a password.") from None
    return target


def _has_sheet(path: Path, sheet: str) -> bool:
    with suppress(InputError):
        return is_workbook(path) and bool(Workbook(path, "").sheets(sheet))
    return False
