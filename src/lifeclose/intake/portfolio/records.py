"""Lines of delimited text into records, each with the line on which it starts."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lifeclose.intake.portfolio.header_and_rows import check_row_limits, long_cell
from lifeclose.limits import MAX_CELL_CHARACTERS, MAX_COLUMNS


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
    lines: Iterable[str], delimiter: str, label: str, skipped: int = 0, width: int = 0, *, trial: bool = False
) -> Iterator[Record]:
    """A stray quotation mark spoils its own line, and swallows none of the rows of `width` fields below it.

    A `trial` is with a delimiter that may be the wrong one, and holds no record to the limits.
    """
    source, line = _Lines(lines), skipped + 1
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        taken, fault = source.taken, None
        taken.clear()
        try:
            fields = next(reader)
            is_sound = len(taken) == 1 or any(text.count(delimiter) < width - 1 for text in taken) or trial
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
