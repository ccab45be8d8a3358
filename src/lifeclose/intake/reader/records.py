"""Lines of delimited text into records, each with the line on which it starts."""

import csv
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from lifeclose.errors import InputError
from lifeclose.limits import MAX_CELL_CHARACTERS, MAX_COLUMNS

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}


class Record(NamedTuple):
    line: int
    fields: list[str]
    fault: str | None = None


class _Lines:
    """Lines that remember which of them the current record took, and can give those back."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._rest = iter(lines)
        self._given_back: deque[str] = deque()
        self.taken: list[str] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        self.taken.append(self._given_back.popleft() if self._given_back else next(self._rest))
        return self.taken[-1]

    def keep_only_the_first(self) -> str:
        self._given_back.extendleft(reversed(self.taken[1:]))
        del self.taken[1:]
        return self.taken[0].rstrip("\n")


def split_records(
    lines: Iterable[str], delimiter: str, label: str, are_rows: Callable[[list[str]], bool] | None, skipped: int = 0
) -> Iterator[Record]:
    """A stray quotation mark spoils its own line, and swallows none below it where the lines `are_rows`.

    Without that test this is a trial of a delimiter that may be the wrong one, and holds no record to the limits.
    """
    trial = are_rows is None
    source, line = _Lines(lines), skipped + 1
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        taken, fault = source.taken, None
        taken.clear()
        try:
            fields = next(reader)
            is_sound = len(taken) == 1 or not (are_rows and are_rows(taken))
        except StopIteration:
            return
        except csv.Error:
            is_sound = False
        if not is_sound:
            text = source.keep_only_the_first()
            fault = "has a quotation mark that is not closed" if text.count('"') % 2 else None
            try:
                fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                if not trial:
                    raise long_cell(f"{label}, line {line}") from None
                fields = text.split(delimiter)
        if not trial and (len(taken) > 1 or len(taken[0]) > MAX_CELL_CHARACTERS or len(fields) > MAX_COLUMNS):
            check_row_limits(fields, f"{label}, line {line}")
        yield Record(line, fields, fault)
        line += len(taken)


def check_row_limits(cells: Sequence[Any], place: str) -> None:
    if len(cells) > MAX_COLUMNS:
        raise InputError(f"{place}: {len(cells):,} columns are past the limit of {MAX_COLUMNS:,} columns.")
    if any(len(cell) > MAX_CELL_CHARACTERS for cell in cells if isinstance(cell, str)):
        raise long_cell(place)


def long_cell(place: str) -> InputError:
    return InputError(f"{place}: a cell is past the limit of {MAX_CELL_CHARACTERS:,} characters.")
