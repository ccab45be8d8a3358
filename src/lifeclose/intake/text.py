"""Bytes into text, in whichever encoding a file was saved."""

import codecs
from pathlib import Path

from lifeclose.errors import InputError
from lifeclose.limits import MAX_SMALL_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(head: bytes) -> str | None:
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


def read_small_file(path: Path, label: str) -> bytes:
    """A config or table file's bytes."""
    if path.stat().st_size > MAX_SMALL_FILE_BYTES:
        raise InputError(
            f"{label}: the file is past the limit of {MAX_SMALL_FILE_BYTES // 10**6} MB for a config or table."
        )
    return path.read_bytes()


def decode(content: bytes, label: str, encoding: str | None = None) -> str:
    """The text, in the encoding that is given or marked, or else UTF-8, or else cp1252."""
    known = encoding or marked_encoding(content)
    for candidate in [known] if known else ["utf-8", "cp1252"]:
        try:
            return content.decode(candidate).removeprefix("\ufeff")
        except LookupError:
            raise InputError(f'{label}: "{candidate}" is no known encoding.') from None
        except UnicodeError:
            continue
    raise InputError(f"{label}: the file is not text in {known or 'UTF-8, UTF-16 or cp1252'}.")
