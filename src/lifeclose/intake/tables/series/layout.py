"""Where the terms and the figures stand on a sheet. The numbers show it; a heading only settles a tie."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from lifeclose.errors import listing
from lifeclose.intake.reader.notation import Cell, as_text, fold, is_empty, is_number
from lifeclose.intake.reader.small_file import Row, Sheet
from lifeclose.intake.tables.series.hints import names_rates, names_terms, suggested
from lifeclose.intake.tables.series.selection import is_date
from lifeclose.intake.tables.series.terms import Term, read_term

_SEARCHED_COLUMNS, _SEARCHED_HEADER_ROWS, _SAMPLED_ROWS = 30, 40, 2_000
# Of the rows with figures. The others are faulty, or belong to a header with numbers in it.
_SHARE_OF_TERMS = 0.6


@dataclass(frozen=True)
class Layout:
    """`above` are the rows above the figures, and `term` is the column of terms."""

    sheet: Sheet
    above: list[Row]
    rows: list[Row]
    term: int

    @cached_property
    def header(self) -> list[Row]:
        """The rows that head single columns. A title has one cell, or in a text file another number of fields."""
        header: list[Row] = []
        for row in reversed(self.above):
            filled = [column for column, cell in enumerate(row.cells) if cell != ""]
            is_split_title = bool(header and self.sheet.delimiter) and len(row.cells) != len(header[-1].cells)
            heads_figures = not header and bool(filled) and filled[0] > self.term
            if (len(filled) > 1 and not is_split_title) or heads_figures:
                header.insert(0, row)
        return header

    @property
    def titles(self) -> list[str]:
        lines = {row.line for row in self.header}
        return [" ".join(map(as_text, row.cells)).strip() for row in self.above if row.line not in lines]

    @cached_property
    def distinct_terms(self) -> set[Term]:
        """Of the first and the last rows, which are enough to tell a column of terms."""
        sample = self.rows[:_SAMPLED_ROWS] + self.rows[-_SAMPLED_ROWS:]
        return {term for row in sample if (term := read_term(row.at(self.term)))}

    @cached_property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    def headings(self, column: int) -> list[str]:
        """From the top down."""
        return [as_text(row.at(column)) for row in self.header if not is_empty(row.at(column))]

    def heading(self, column: int) -> str:
        return "".join(self.headings(column)[-1:])

    def full_heading(self, column: int) -> str:
        """With what an upper row has to its left, as a merged cell does: "2025 Dec"."""
        upper = (
            next((row.at(c) for c in range(column, self.term, -1) if row.at(c) != ""), "") for row in self.header[:-1]
        )
        return " ".join(filter(None, [*map(as_text, upper), *(as_text(row.at(column)) for row in self.header[-1:])]))

    def columns_named(self, wanted: str | int, among: Sequence[int]) -> list[int]:
        def names(column: int) -> list[str]:
            own = [as_text(row.at(column)) for row in self.above if not is_empty(row.at(column))]
            return [*own[:2], *own[-1:], self.full_heading(column)]

        numbered = [column for column in among if wanted == column + 1]
        return numbered or [column for column in among if fold(str(wanted)) in map(fold, names(column))]


def _is_figure(cell: Cell) -> bool:
    return cell != "" and (is_number(cell) or read_term(cell) is not None)


def row_of_terms(sheet: Sheet) -> Row | None:
    """Where the terms run across the sheet: the last row of them, above rows that a date or a name opens."""
    found = None
    for number, row in enumerate(sheet.rows[: min(_SEARCHED_HEADER_ROWS, len(sheet.rows) - 1)]):
        if (first := _start_of_terms(row)) is None:
            continue
        below = [one for one in sheet.rows[number + 1 :][:_SEARCHED_HEADER_ROWS] if any(map(is_number, one.cells))]
        own_label = row.cells[:first]
        if any(map(is_date, own_label)) or not below:
            continue
        if any(own_label) and any(one.cells[:first] == own_label for one in below):
            continue
        is_labelled = first > 0 and all(is_date(one.at(0)) or read_term(one.at(0)) is None for one in below)
        if (is_labelled and any(one.at(0) != "" for one in below)) or (len(sheet.rows) == 2 and len(row.cells) > 3):
            found = row
            if _start_of_terms(below[0]) is None or not names_terms(as_text(below[0].at(0))):
                break
    return found


def _start_of_terms(row: Row) -> int | None:
    """The column from which a row holds nothing but rising terms, and perhaps the headings of some notes."""
    filled = [(column, read_term(cell)) for column, cell in enumerate(row.cells) if cell != ""]
    while filled and filled[-1][1] is None and not is_number(row.at(filled[-1][0])):
        filled.pop()
    first = next((place for place, (_, term) in enumerate(filled) if term), len(filled))
    terms = [term for _, term in filled[first:] if term and term.is_round]
    if len(terms) < max(len(filled) - first, 2) or terms[0].is_calendar_year:
        return None
    is_rising = all(one.start < later.start or one.unit != later.unit for one, later in pairwise(terms))
    return filled[first][0] if is_rising else None


def turned(sheet: Sheet, terms: Row, rows: Sequence[Row]) -> Layout:
    """The terms as a column, and each of these rows as a column beside it, at the place of its line."""
    first = _start_of_terms(terms) or 0
    by_line = {row.line: row for row in (terms, *rows)}
    columns = [
        Row(column + 1, [by_line[line].at(column) if line in by_line else "" for line in range(1, max(by_line) + 1)])
        for column in range(len(terms.cells))
    ]
    figures = [column for column in columns[first:] if read_term(column.at(terms.line - 1))]
    return Layout(replace(sheet, rows=columns, delimiter="", is_turned=True), columns[:first], figures, terms.line - 1)


def layout_down(sheet: Sheet, term_column: str | int | None, unit_of_terms: str | None) -> Layout | None:
    """The layout of a sheet whose terms stand in a column. None if it has no such column with figures beside it."""
    sample = sheet.rows[:: len(sheet.rows) // _SAMPLED_ROWS + 1]
    rows = [row for row in sample if sum(map(_is_figure, row.cells[:_SEARCHED_COLUMNS])) > 1]
    width = min(max((len(row.cells) for row in rows), default=0), _SEARCHED_COLUMNS)
    cells = {column: Counter(row.at(column) for row in rows) for column in range(width)}
    enough = min(_SHARE_OF_TERMS * len(rows), max(len(rows) - 1, 1))
    layouts = {
        column: layout
        for column, counts in cells.items()
        if sum(count for cell, count in counts.items() if read_term(cell) and not is_date(cell)) >= enough
        if (layout := _rows_with_terms(sheet, column))
    }
    if term_column is not None and layouts:
        named = [one for column, one in layouts.items() if one.columns_named(term_column, [column])]
        if len(named) != 1:
            raise listing(
                f'{sheet.place}: term_column = "{term_column}" names no single column of terms. It has:',
                (one.heading(column) or f"column {column + 1}" for column, one in layouts.items()),
            )
        return named[0]
    believable = filter(_may_hold_terms, layouts.values())
    return max(believable, key=lambda one: _likeness_to_terms(one, unit_of_terms), default=None)


def _may_hold_terms(layout: Layout) -> bool:
    heading = layout.heading(layout.term)
    terms = layout.distinct_terms
    return names_terms(heading) or (2 * sum(term.is_round for term in terms) > len(terms) and not names_rates(heading))


def _likeness_to_terms(layout: Layout, unit_of_terms: str | None) -> tuple[bool, ...]:
    """The tests come in the order of their weight. Of columns that are alike in all, the first has the terms."""
    terms = layout.distinct_terms
    heading = layout.heading(layout.term)
    return (
        sum(term.is_round for term in terms) >= 0.9 * len(terms) or (names_terms(heading) and not names_rates(heading)),
        not all(term.is_calendar_year for term in terms),
        len(terms) > 1,
        not names_rates(heading),
        any(term.unit for term in terms) or names_terms(heading),
        unit_of_terms is not None and suggested("terms", [heading]) == unit_of_terms,
    )


def _has_lost_its_term(row: Row, above: Row, column: int) -> bool:
    """Years head columns, and an overnight rate has no term that would discount anything."""
    figures = [read_term(cell) for cell in row.cells if is_number(cell) and not is_date(cell)]
    if not figures or any(term and term.is_calendar_year for term in figures):
        return False
    label = as_text(row.at(column))
    is_named = names_terms(label) or fold(label) in ("on", "overnight")
    return names_terms(as_text(above.at(column))) and sum(cell != "" for cell in above.cells) > 1 and not is_named


def _rows_with_terms(sheet: Sheet, column: int) -> Layout | None:
    """From the first row that has a term and a figure beside it, to the last that has a term."""
    rows = sheet.rows

    def has_figure(row: Row) -> bool:
        return any(is_number(cell) for place, cell in enumerate(row.cells) if place != column)

    terms = {number: term for number, row in enumerate(rows) if (term := read_term(row.at(column)))}
    first = next((number for number in terms if has_figure(rows[number])), None)
    if first is None:
        return None
    # A first term whose rate is missing or unreadable is a fault like any other, and no heading.
    while first - 1 in terms and terms[first - 1].start < terms[first].start:
        first -= 1
    # So is a first rate whose term is unreadable.
    if first > 1 and _has_lost_its_term(rows[first - 1], rows[first - 2], column):
        first -= 1
    last = max(terms)
    while last + 1 < len(rows) and any(map(is_number, rows[last + 1].cells)):
        last += 1
    return Layout(sheet, rows[:first], rows[first : last + 1], column)
