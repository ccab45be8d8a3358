"""What every kind of source shares: finding the header, and filling the view `cells`.

One row of `cells` is one row of the source, with its `line`, its `row_no` among the rows, and the `fault`
of a row whose fields cannot be told apart. Each mapped column is `cell_<name>`, as text or typed. Where
numbers and text stand in one column, `native_<name>` holds the numbers, which no decimal mark may alter.
"""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import pyarrow as pa

from lifeclose.database import BATCH_ROWS as BATCH_ROWS
from lifeclose.database import Connection, query, registered, run
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.portfolio.scratch import drop_loaded_rows
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.reader.records import check_row_limits
from lifeclose.intake.settings.input_files import FileSettings
from lifeclose.limits import MAX_COLUMNS

HEADER_SEARCH_ROWS = 200
# A row with this many of our columns heads policies, even where another row or sheet has more.
COLUMNS_OF_A_PORTFOLIO = 4


@dataclass
class Source(ABC):
    """An opened portfolio. `date_format` is the one that the file declares, and `title` stands above its header."""

    label: str
    headers: list[str]
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    delimiter: str | None = None
    date_format: str | None = None
    title: str = ""
    counts_from_1904: bool = False
    first_rows: Sequence[Sequence[Any]] = ()
    # The settings under [portfolio] that mean nothing for this kind of source.
    idle_settings: tuple[str, ...] = ()
    last_line: int = 0
    sheet: str | None = None
    # The column that is kept even of a row whose fields cannot be told apart.
    id_position: int | None = None
    # The columns that are read for a key, a filter or a formula.
    used_positions: Collection[int] = ()

    def __post_init__(self) -> None:
        check_row_limits(self.headers, f"{self.label}, header")

    @property
    def place(self) -> str:
        """The file, and the sheet of a workbook."""
        return self.label if self.sheet is None else f'{self.label}, sheet "{self.sheet}"'

    def sample(self, position: int) -> list[str]:
        """A column's first cells, as text."""
        return [cell_text(row[position]) or "" for row in self.first_rows if position < len(row)]

    def whole_rows(self, lines: Collection[int]) -> dict[int, list[str]]:
        """Every cell of these lines, read or not, where the source can give them."""
        return {}

    @abstractmethod
    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        """Create the view `source_rows` from the columns at these positions."""

    def first_lines_alike(self, connection: Connection) -> pa.Table:
        """Each `line`, with the `first_line` that has the same in every column."""
        self.load(connection, by_position(range(len(self.headers))))
        alike = query(connection, "staging/first_lines_alike").to_arrow_table()
        drop_loaded_rows(connection)
        return alike


def by_position(positions: Iterable[int]) -> dict[str, int]:
    """Names for columns that are not yet ours."""
    return {f"c{at}": at for at in positions}


class Header(NamedTuple):
    """A row that may be the header. Of two, the greater is the likelier."""

    known: int
    words: int
    earliness: int

    @property
    def position(self) -> int:
        return -self.earliness


def find_header(rows: Iterable[Sequence[Any]], wanted: Collection[str]) -> Header:
    """The first row with the most of the wanted headers (given folded), or else with the most words."""
    best = Header(0, 0, 0)
    for position, row in enumerate(rows):
        if best.known >= COLUMNS_OF_A_PORTFOLIO and position > best.position + 1:
            break
        words = {cell for cell in row[: MAX_COLUMNS + 1] if isinstance(cell, str) and cell.strip()}
        if len(words) > best.known:
            folded = {fold(word[:200]) for word in words}
            found = Header(sum(w in wanted for w in folded), sum(w[:1].isalpha() for w in folded), -position)
            best = max(best, found)
    return best


def numbers_as_headers(columns: int) -> list[str]:
    return [str(number) for number in range(1, columns + 1)]


def without_header_advice(settings: FileSettings) -> str:
    return f"If the file has none, set header = false under [{settings.section}], and name its columns by number."


def cell_text(cell: Any) -> str | None:
    """A spreadsheet's or a frame's cell as it would be typed."""
    if cell is None or isinstance(cell, str):
        return cell or None
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e18:
        return str(int(cell))
    if isinstance(cell, Decimal) and cell.is_finite() and cell == cell.to_integral_value():
        return str(int(cell))
    if isinstance(cell, dt.datetime):
        return cell.date().isoformat()
    return str(cell)


def mixed_column(name: str, cells: Sequence[Any]) -> dict[str, pa.Array]:
    """The columns of `cells` for Python values of any type."""
    arrays = {f"cell_{name}": pa.array([cell_text(cell) for cell in cells], pa.string())}
    if name not in COLUMNS or COLUMNS[name].is_numeric:
        numbers = [float(cell) if _is_number(cell) else None for cell in cells]
        arrays[f"native_{name}"] = pa.array(numbers, pa.float64())
    return arrays


def _is_number(cell: Any) -> bool:
    return isinstance(cell, float | Decimal | Real) and not isinstance(cell, bool)


def load_batches(connection: Connection, batches: Iterator[pa.Table]) -> None:
    """Fill `cells` from tables, at least one, that hold `line`, `fault` and the cells."""
    for number, batch in enumerate(batches):
        with registered(connection, batch=batch):
            run(connection, "staging/append_batch" if number else "staging/first_batch")
