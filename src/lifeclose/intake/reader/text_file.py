"""A text file of any size: its encoding, its lines, and a form of it that DuckDB reads."""

import codecs
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from lifeclose.errors import InputError
from lifeclose.limits import MAX_CELL_CHARACTERS, MAX_COLUMNS, MAX_SMALL_FILE_BYTES
from lifeclose.paths import scratch_folder

_BLOCK = 2**20
_LONGEST_LINE = MAX_COLUMNS * (MAX_CELL_CHARACTERS + 3)
# What other scripts, and letters in UTF-8, look like when they are read as cp1252.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{4,20}|[ÂÃ][^\x00-\x7f]")
_NAMES = {"utf-8": "UTF-8", "utf-8-sig": "UTF-8 with a byte-order mark"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:4096:2], head[1:4096:2]
    if odd.count(0) > len(odd) / 2 >= even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 >= odd.count(0):
        return "utf-16-be"
    return None


def require_small(path: Path, label: str) -> Path:
    if path.stat().st_size > MAX_SMALL_FILE_BYTES:
        raise InputError(
            f"{label}: the file is past the limit of {MAX_SMALL_FILE_BYTES // 10**6} MB for a config or table."
        )
    return path


class TextFile:
    """`last_line` is the number of the last line that is not empty, and `longest_line` a length in bytes."""

    def __init__(self, path: Path, label: str, encoding: str | None = None) -> None:
        self.path, self.label = path, label
        with path.open("rb") as file:
            head = file.read(4096)
        known = _codec(encoding, _marked_encoding(head), label)
        if not known and sum(byte < 9 for byte in head) > max(len(head) / 10, 4):
            raise InputError(f"{label}: this is neither text nor a workbook. Save it as CSV or xlsx.")
        for candidate in [known] if known else ["utf-8", "cp1252"]:
            self.encoding, self.is_guess = candidate, not known and candidate != "utf-8"
            with suppress(UnicodeError):
                self._measure()
                return
        raise InputError(
            f"{label}: the file is not text in {known or 'UTF-8, UTF-16 or cp1252'}. "
            'Set encoding where the config names the file, for example "cp1250", or save it as UTF-8.'
        )

    @property
    def encoding_name(self) -> str:
        return _NAMES.get(self.encoding, self.encoding)

    def whole(self) -> str:
        """The text of a small file, with one kind of line end."""
        text = require_small(self.path, self.label).read_bytes().decode(self.encoding)
        return re.sub(r"\r+\n?", "\n", text).removeprefix("\ufeff").rstrip("\x1a")

    def lines(self) -> Iterator[str]:
        with self._open() as file:
            for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1):
                if len(line) == _LONGEST_LINE:
                    raise InputError(
                        f"{self.label}, line {number}: the line is past the limit of {MAX_COLUMNS:,} columns, "
                        f"or of {MAX_CELL_CHARACTERS:,} characters in a cell."
                    )
                yield line.removeprefix("\ufeff")

    def head(self, most: int) -> list[str]:
        """The first lines, but few where they are very long."""
        lines, size = [], 0
        for line in islice(self.lines(), most):
            lines.append(line)
            size += len(line)
            if size > _BLOCK:
                break
        return lines

    @contextmanager
    def as_utf8(self, header_line: int) -> Iterator[tuple[Path, int]]:
        """A file in UTF-8 with the lines below the header, and how many lines to skip in it."""
        # DuckDB counts skipped lines in its own way where they are blank or hold quotation marks.
        if self.encoding in _NAMES and header_line == 1 and not self._has_bare_returns:
            yield self.path.absolute(), 1
            return
        with scratch_folder() as folder:
            copy = folder / "portfolio.csv"
            with self._open() as source, copy.open("w", encoding="utf-8", newline="\n") as target:
                for _ in range(header_line):
                    source.readline()
                shutil.copyfileobj(source, target, _BLOCK)
            yield copy, 0

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding)

    def _measure(self) -> None:
        """Decodes the whole file, so that a wrong encoding shows before any row is read."""
        self.last_line, self.longest_line = 0, 0
        self.warnings: list[str] = []
        lines, running = 0, 0
        with self._open() as file:
            while block := file.read(_BLOCK):
                content = np.frombuffer(block.encode(), np.uint8)
                ends = np.flatnonzero(content == ord("\n"))
                lengths = np.diff(ends, prepend=-running - 1, append=len(content)) - 1
                lines, running = lines + len(ends), int(lengths[-1])
                self.longest_line = max(self.longest_line, int(lengths.max()))
                if filled := len(block.rstrip("\n")):
                    self.last_line = lines - (len(block) - filled) + 1
                if self.is_guess and not self.warnings and (garbled := _GARBLED.search(block)):
                    self.warnings.append(
                        f'{self.label} is not UTF-8, and read as cp1252 it holds "{garbled[0]}". If that is '
                        "wrong, set encoding where the config names it, or save the file as UTF-8."
                    )
            self._has_bare_returns = file.newlines not in (None, "\n", "\r\n")


def _codec(setting: str | None, marked: str | None, label: str) -> str | None:
    if setting is None:
        return marked
    try:
        "".encode(setting)
        b"a".decode(setting, "ignore")
    except (LookupError, ValueError):
        raise InputError(f'{label}: encoding = "{setting}" is no known encoding. Try "cp1252".') from None
    # A file's own mark is surer than a setting that was made for an earlier file.
    return marked or codecs.lookup(setting).name
