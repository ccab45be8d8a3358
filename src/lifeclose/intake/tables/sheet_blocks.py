"""Where on a sheet the tables stand: their ages, their rows and the headings of their columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from lifeclose.errors import InputError
from lifeclose.intake.reader.notation import age_in, as_text, is_number
from lifeclose.intake.reader.small_file import Row, Sheet
from lifeclose.intake.tables.headings import names_age, names_key, year_in
from lifeclose.limits import MAX_COLUMNS

_DEEPEST_HEADER = 5
_SEARCHED_ROWS = 400
_YOUNGEST_OPEN_AGE = 59
_YEAR_OR_DURATION = re.compile(r"(18|19|20|21|)\d?\d([.,]0)?")
_TOTAL = re.compile(r"total|sum|gesamt|average|mean", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """`headings` run from the top row of the header down."""

    index: int
    headings: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.headings[-1] if self.headings else ""

    @property
    def title(self) -> str:
        return " ".join(self.headings)


@dataclass(frozen=True)
class Block:
    """Rows with an age, and the columns that belong to that age. `titles` is the text above them."""

    sheet: Sheet
    rows: list[Row]
    age: Column
    columns: list[Column]
    header: list[Row]
    titles: list[str]
    strays: list[Row]

    def age_of(self, row: Row) -> int:
        return age_in(row.at(self.age.index)) or 0

    def check_rows(self, columns: Sequence[Column]) -> None:
        """A figure beside an unreadable age would otherwise pass for a title or a footnote."""
        self.sheet.check_fields(self.header, self.rows)
        for row in self.strays:
            age = as_text(row.at(self.age.index))
            figures = [as_text(row.at(c.index)) for c in columns if is_number(row.at(c.index))]
            if row.line < self.rows[0].line:
                figures = [f for f in figures if not (names_age(age) or _YEAR_OR_DURATION.fullmatch(f))]
            if figures and not _TOTAL.search(" ".join(map(as_text, row.cells))):
                raise InputError(
                    f'{self.sheet.place_of(row)}: "{age:.40}" is not a whole age. Correct or remove the row.'
                )


def find_blocks(sheet: Sheet) -> list[Block]:
    """Every table on the sheet, whether they stand side by side or one below another."""
    ages = _named_age_columns(sheet.rows) or _counting_columns(sheet)
    if not ages and not sheet.is_turned and len(sheet.rows) <= MAX_COLUMNS:
        return find_blocks(sheet.turned())
    width = max((len(row.cells) for row in sheet.rows), default=0)
    edges = pairwise([0, *ages[1:], width])
    return [b for age, edge in zip(ages, edges, strict=False) for b in _stacked(sheet, age, range(*edge))]


def _named_age_columns(rows: list[Row]) -> list[int]:
    """The age columns of the lowest header row that names one, since a title may speak of age too."""
    found: list[int] = []
    for number, row in enumerate(rows[:_SEARCHED_ROWS]):
        if found and age_in(row.at(found[0])) is not None:
            break
        below = rows[number + 1 : number + 2 + _DEEPEST_HEADER]
        named = [
            column
            for column, cell in enumerate(row.cells)
            if isinstance(cell, str) and age_in(cell) is None and names_age(cell)
            if sum(age_in(other.at(column)) is not None for other in below) >= min(2, len(below) or 1)
        ]
        # An age beside the first (attained beside entry age) or at the far right opens no second table.
        found = [
            column
            for column in named
            if column == named[0]
            or not (column - 1 in named or names_key(as_text(row.at(column - 1))) or row.at(column + 1) == "")
        ] or found
    return found


def _counting_columns(sheet: Sheet) -> list[int]:
    """Without a heading, the ages are the one column that counts in steps of 1, or of 5 if abridged."""
    rows = sheet.rows[:_SEARCHED_ROWS]
    counting: dict[tuple[int, ...], int] = {}
    for column in range(max((len(row.cells) for row in rows), default=0)):
        ages = [age for row in rows if (age := age_in(row.at(column))) is not None]
        steps = [abs(later - age) for age, later in pairwise(ages) if later != age]
        filled = sum(is_number(row.at(column)) for row in rows)
        if len(set(ages)) > 2 or len(ages) == len(rows):
            regular = sum(step in (1, 5) for step in steps)
            if regular > 0.7 * len(steps) and len(ages) > 0.7 * filled:
                counting.setdefault(tuple(ages), column)
    if len(counting) > 1 and not sheet.is_turned:
        numbers = " and ".join(str(column + 1) for column in list(counting.values())[:3])
        raise InputError(f'{sheet.place}: columns {numbers} could each hold the ages. Head the right one "age".')
    return list(counting.values()) if len(counting) == 1 else []


def _stacked(sheet: Sheet, age_column: int, span: range) -> Iterator[Block]:
    """A new table begins where text has come between the rows and either an age comes again or the header changes."""
    sheet = _with_open_ages(sheet, age_column)
    ages = [age_in(row.at(age_column)) for row in sheet.rows]
    others = [column for column in span if column != age_column]
    above: list[Row] = []
    between: list[Row] = []
    rows: list[Row] = []
    strays: list[Row] = []
    seen: set[int] = set()
    for number, (row, age) in enumerate(zip(sheet.rows, ages, strict=True)):
        beside = ages[max(number - 1, 0) : number + 2]
        if age is None or not (age - 1 in beside or age + 1 in beside or _has_number(row, others)):
            between.append(row)
            continue
        if rows and between and (age in seen or _is_new_header(between, above, others)):
            yield from _block(sheet, age_column, span, above, rows, strays)
            above, rows, strays, seen = _titled_like(above, between, others), [], [], set()
        elif not rows:
            above, strays = between, between[-1:]
        else:
            strays += between
        between = []
        rows.append(row)
        seen.add(age)
    yield from _block(sheet, age_column, span, above, rows, strays + between[:1])


def _with_open_ages(sheet: Sheet, column: int) -> Sheet:
    """A label such as "80 ou mais" is an age in any language if it holds the one that comes next."""
    rows = list(sheet.rows)
    for number, (above, row) in enumerate(pairwise(sheet.rows), 1):
        label, before = as_text(row.at(column)), age_in(above.at(column)) or 0
        if before >= _YOUNGEST_OPEN_AGE and age_in(label) is None and re.findall(r"\d+", label) == [str(before + 1)]:
            rows[number] = row._replace(cells=[*row.cells[:column], float(before + 1), *row.cells[column + 1 :]])
    return replace(sheet, rows=rows)


def _has_number(row: Row, columns: Sequence[int]) -> bool:
    return any(is_number(row.at(column)) for column in columns)


def _is_new_header(between: list[Row], above: list[Row], columns: list[int]) -> bool:
    """A header that is only repeated, as on a new page, is none; nor is a row with a damaged age."""
    old, new = ([[row.at(c) for c in columns] for row in _header(rows, columns)[-1:]] for rows in (above, between))
    return bool(new) and new != old and not _has_number(between[-1], columns)


def _titled_like(first: list[Row], later: list[Row], columns: list[int]) -> list[Row]:
    """A later table that has only a title shares the header of the one before."""
    if _header(later, columns):
        return later
    return [*_header(first, columns), *later]


def _header(above: list[Row], columns: list[int]) -> list[Row]:
    """The lowest run of rows that have something over the figures."""
    header: list[Row] = []
    for row in reversed(above):
        if any(row.at(column) != "" for column in columns):
            header.insert(0, row)
        elif header:
            break
        if header and (row.follows_gap or len(header) == _DEEPEST_HEADER):
            break
    return header


def _block(
    sheet: Sheet, age_column: int, span: range, above: list[Row], rows: list[Row], strays: list[Row]
) -> Iterator[Block]:
    numeric = [c for c in span if c != age_column and any(is_number(row.at(c)) for row in rows)]
    if not numeric:
        return
    first = next((column for column in numeric if column > age_column), numeric[0])
    header = _header(above, [column for column in numeric if column >= first])
    filled = [_spread(row, span, first) for row in header[:-1]] + [row.cells for row in header[-1:]]
    columns = [
        Column(column, tuple(as_text(cells[column]) for cells in filled if any(map(as_text, cells[column:][:1]))))
        for column in span
    ]
    age = columns.pop(age_column - span.start)
    # With the ages across the top, the corner cell names the rows.
    heads_years = sheet.is_turned and all(year_in(column.name) for column in columns)
    if names_key(age.name) and not (names_age(age.title) or heads_years):
        return
    lines = {row.line for row in header[-1:]}
    titles = [
        text for row in above if row.line not in lines and (text := " ".join(as_text(row.at(c)) for c in span).strip())
    ]
    yield Block(sheet, rows, age, columns, header, titles, strays)


def _spread(row: Row, span: range, first: int) -> list[str]:
    """An upper heading covers the columns to its right, as a merged cell does.

    Where none stands over the first figures the headings are centred, and what each covers is unknown.
    """
    cells = [as_text(row.at(column)) for column in range(span.stop)]
    if cells[first]:
        for column in range(first + 1, span.stop):
            cells[column] = cells[column] or cells[column - 1]
    return cells
