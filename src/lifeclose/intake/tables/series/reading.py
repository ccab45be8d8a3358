"""A file into one column of figures by term, as they are written."""

import datetime as dt
import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from lifeclose.errors import InputError, listing
from lifeclose.intake.reader.notation import SIGNS, Cell, as_text, is_empty, is_number, sign_of
from lifeclose.intake.reader.small_file import Row, Sheet, read_sheets
from lifeclose.intake.reader.workbook_parts import has_formulas
from lifeclose.intake.tables.series.hints import mentions, names_rates, names_terms
from lifeclose.intake.tables.series.layout import Layout, layout_down, row_of_terms, turned
from lifeclose.intake.tables.series.selection import (
    is_date,
    of_the_date,
    readings_as_date,
    rows_where,
    where_settings,
)
from lifeclose.intake.tables.series.terms import Term, read_term
from lifeclose.intake.tables.series.zip_files import unpacked

_END_OF_A_BAND = r"\b(to|end|until|till|thru|through|upper|max|bis)\b"


@dataclass(frozen=True)
class SeriesRequest:
    """The settings that pick the figures. `what` is a term's name in a message.

    Of several columns, only those are offered whose headings `fit`. With `has_bands`, a second column may end a band.
    """

    what: str
    sheet: str | int | None = None
    column: str | int | None = None
    term_column: str | int | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    member: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date: dt.date | None = None
    unit_of_terms: str | None = None
    has_bands: bool = False
    fit: Callable[[Sequence[str]], bool] = lambda headings: True


class Series(NamedTuple):
    """In the file's order. `figures` are as written, but for those with a percent or per mille sign.

    `headings` are the column's own, and `titles` all other text above it. `is_one_of_many` says that the file
    has a row or a column for each of several dates.
    """

    sheet: Sheet
    rows: list[Row]
    terms: list[Term]
    figures: list[float]
    has_signs: bool
    headings: list[str]
    term_heading: str
    titles: list[str]
    date: dt.date | None
    is_one_of_many: bool
    # Settings that would pick one of the tables in the rows, for the message on a repeated term.
    ways_to_narrow: list[str]

    @property
    def place(self) -> str:
        return self.sheet.place

    def idle_setting(self, sheet: str | int | None, encoding: str | None) -> str | None:
        """The problem with a setting that this kind of file does not have."""
        key, value, kind = ("encoding", encoding, "a workbook") if self.sheet.name else ("sheet", sheet, "a text file")
        return None if value is None else f"{self.place}: {key} has no effect on {kind}. Remove it."

    def require_distinct(self, terms: Sequence[float], what: str) -> None:
        seen = set()
        for row, term in zip(self.rows, terms, strict=True):
            if term in seen:
                opening = f"{self.sheet.place_of(row)}: {what} {term:g} is repeated."
                if self.ways_to_narrow:
                    raise listing(f"{opening} The rows hold several tables. Pick one:", self.ways_to_narrow)
                raise InputError(f"{opening} Keep one row for it.")
            seen.add(term)


class _Picked(NamedTuple):
    """`keys` are the columns by which the rows were picked."""

    layout: Layout
    keys: set[int]
    date: dt.date | None = None


def read_series(path: Path, label: str, request: SeriesRequest) -> Series:
    with unpacked(path, label, request.member, request.sheet) as (file, name):
        sheet, found = _only_sheet(read_sheets(file, name, request.sheet, request.encoding), name, request)
        picked = _pick_down(found, request) if isinstance(found, Layout) else _pick_across(sheet, found, request)
        _refuse_stale_formulas(file, picked.layout)
    layout, date = picked.layout, picked.date
    end = _end_of_bands(layout, picked.keys) if request.has_bands else None
    columns = _figure_columns(layout, picked.keys | {end}, request)
    dated = {layout.heading(column): column for column in columns if is_date(layout.heading(column))}
    if request.column is None and len(dated) == len(columns) > 1:
        columns = [dated[as_text(of_the_date(dated, request.date, sheet.place)[0])]]
    column = _chosen_column(layout, columns, request)
    if not date and len(days := set(readings_as_date(layout.heading(column)).values())) == 1:
        date = days.pop()
    rows = layout.rows
    if date and (layout.sheet.is_turned or dated):  # On some dates a publisher quotes fewer terms.
        rows = [row for row in rows if not is_empty(row.at(column))]
    signs = {bool(sign_of(row.at(column))) for row in rows}
    terms, figures = _terms_and_figures(replace(layout, rows=rows), column, end, request)
    if len(signs) > 1:
        raise InputError(f"{sheet.place}: the unit is unclear, since only some rates have a percent sign.")
    above = [] if isinstance(found, Layout) else [row for row in sheet.rows if row.line < found.line]
    return Series(
        layout.sheet,
        rows,
        terms,
        figures,
        signs.pop(),
        layout.headings(column),
        layout.heading(layout.term),
        [*layout.titles, *(" ".join(map(as_text, row.cells)) for row in above)],
        date,
        bool(dated) or (len(columns) > 1 and bool(re.search(r"\b(19|20)\d\d\b", layout.full_heading(column)))),
        _ways_to_narrow(layout, {column, end}),
    )


def _only_sheet(sheets: Sequence[Sheet], label: str, request: SeriesRequest) -> tuple[Sheet, Layout | Row]:
    """The sheet that holds rates, with its layout or else its row of terms."""
    found: list[tuple[Sheet, Layout | Row]] = []
    for sheet in sheets:
        across = row_of_terms(sheet) if request.term_column is None else None
        with suppress(*([InputError] if len(sheets) > 1 else [])):
            if own := across or layout_down(sheet, request.term_column, request.unit_of_terms):
                found.append((sheet, own))
    if not found:
        raise InputError(f"{label}: there is no column or row of {request.what}s with rates beside it.")
    if len(found) > 1:
        raise listing(f"{label}: several sheets hold rates. Pick one:", (f'sheet = "{one.name}"' for one, _ in found))
    return found[0]


def _pick_across(sheet: Sheet, terms: Row, request: SeriesRequest) -> _Picked:
    rows = [row for row in sheet.rows if row.line > terms.line and any(map(is_number, row.cells[1:]))]
    sheet.check_fields([terms], rows)
    if not rows:
        raise InputError(f"{sheet.place}: there are no rates below the {request.what}s.")
    names = {column: [as_text(cell)] for column, cell in enumerate(terms.cells) if cell != "" and not read_term(cell)}
    rows, keys = rows_where(sheet, rows, names, request.where)
    date = None
    dates = next((column for column, cell in enumerate(rows[0].cells[:5]) if is_date(cell)), None)
    if dates is not None and dates not in keys and request.column is None:
        cell, date = of_the_date({row.at(dates) for row in rows if is_date(row.at(dates))}, request.date, sheet.place)
        rows = [row for row in rows if row.at(dates) == cell]
    return _Picked(turned(sheet, terms, rows), set(), date)


def _pick_down(layout: Layout, request: SeriesRequest) -> _Picked:
    sheet, first = layout.sheet, layout.rows[0]
    headers = [row.cells for row in layout.header]
    dates = _dates_of_rows(layout)
    rows = [
        row
        for row in layout.rows
        if row.cells not in headers and not (dates and not read_term(row.at(layout.term)) and _date_in(row))
    ]
    sheet.check_fields(layout.header, rows)
    is_all_digits = len(first.cells) > 2 and all(as_text(cell).isdecimal() for cell in first.cells[1:3])
    if not layout.above and sheet.delimiter == "," and is_all_digits:
        raise InputError(f"{sheet.place_of(first)}: commas seem to divide both the fields and the decimals.")
    names = {column: layout.headings(column) for column in range(layout.width)}
    rows, keys = rows_where(sheet, rows, names, request.where)
    date, own_dates = None, {dates[row.line] for row in rows} if dates else set()
    if len(own_dates) > 1 and len({row.at(layout.term) for row in rows}) < len(rows):
        cell, date = of_the_date(own_dates, request.date, sheet.place)
        rows = [row for row in rows if dates[row.line] == cell]
    elif len(own_dates) == 1 and len(rows) > 1 and _date_in(rows[0]):
        date = of_the_date(own_dates, None, sheet.place)[1]
    return _Picked(replace(layout, rows=rows), keys, date)


def _date_in(row: Row) -> Cell:
    """The first cell that is a date, or the date at the end of a block's title."""
    for cell in row.cells:
        if is_date(cell):
            return cell
        if isinstance(cell, str) and " " in cell and is_date(last_word := cell.rpartition(" ")[2]):
            return last_word
    return ""


def _dates_of_rows(layout: Layout) -> dict[int, Cell]:
    """By line, the row's own date or the last one above it. Empty if the first row has neither."""
    date = next(filter(None, map(_date_in, [layout.rows[0], *reversed(layout.above)])), "")
    column = next((place for place, cell in enumerate(layout.rows[0].cells) if is_date(cell)), None)
    dates = {}
    for row in layout.rows if date else ():
        if column is not None and is_date(row.at(column)):
            dates[row.line] = date = row.at(column)
            continue
        if column is not None and read_term(row.at(layout.term)) and row.at(column) != "" and not _date_in(row):
            raise InputError(f'{layout.sheet.place_of(row)}: "{row.at(column)!s:.40}" is no date. Correct the row.')
        dates[row.line] = date = _date_in(row) or date
    return dates


def _end_of_bands(layout: Layout, keys: set[int]) -> int | None:
    """The column beside the terms, if it holds each band's last year."""
    column, rows = layout.term + 1, layout.rows
    others = [c for c in range(layout.width) if c not in (layout.term, column) and is_number(rows[0].at(c))]
    if column in keys or not others:
        return None
    if mentions(_END_OF_A_BAND, [layout.heading(column)]) and not names_rates(layout.heading(column)):
        return column
    steps = set()
    for row, later in pairwise(rows):
        end, start = read_term(row.at(column)), read_term(later.at(layout.term))
        steps.add(start.start - end.start if start and end else None)
    return column if len(rows) > 2 and steps in ({0}, {1}) and not names_terms(layout.heading(others[0])) else None


def _figure_columns(layout: Layout, keys: set[int | None], request: SeriesRequest) -> list[int]:
    """Left of the terms stand row numbers and calendar years, and figures only if there are none on the right."""
    columns = [
        column
        for column in range(layout.width)
        if column != layout.term and column not in keys
        if any(is_number(row.at(column)) and not is_date(row.at(column)) for row in layout.rows)
    ]
    if not columns:
        raise InputError(f"{layout.sheet.place}: there are no rates beside the {request.what}s.")
    if request.column is not None:
        return columns
    right = [column for column in columns if column > layout.term]
    return [c for c in columns if c in right or names_rates(layout.heading(c))] if right else columns


def _chosen_column(layout: Layout, columns: list[int], request: SeriesRequest) -> int:
    wanted = request.column
    if wanted is not None:
        fitting = layout.columns_named(wanted, columns)
    else:
        fitting = columns if len(columns) == 1 else [c for c in columns if request.fit(layout.headings(c))]
    if len(fitting) == 1:
        return fitting[0]

    def setting(column: int) -> str:
        for name in [*layout.headings(column)[:1], layout.full_heading(column)]:
            if name and layout.columns_named(name, columns) == [column]:
                return f'column = "{name}"'
        return f"column = {column + 1}"

    kind = "row" if layout.sheet.is_turned else "column"
    problem = f"it is not clear which {kind} has the rates" if wanted is None else f'"{wanted}" names no single {kind}'
    raise listing(f"{layout.sheet.place}: {problem}. Pick one:", map(setting, fitting or columns))


def _terms_and_figures(
    layout: Layout, column: int, end: int | None, request: SeriesRequest
) -> tuple[list[Term], list[float]]:
    sheet, what = layout.sheet, request.what
    decimal = request.decimal or sheet.decimal(layout.rows, [column])
    terms, figures = [], []
    for row in layout.rows:
        term, figure = read_term(row.at(layout.term)), sheet.number(row, column, decimal)
        is_band = term is not None and term.end not in (None, math.inf)
        if term is None or (is_band and not request.has_bands):
            raise InputError(f'{sheet.place_of(row)}: "{row.at(layout.term)!s:.40}" is no {what}. Correct the cell.')
        if figure is None:
            raise InputError(
                f"{sheet.place_of(row)}: there is a gap, since {what} {term.start:g} has no rate. Fill it."
            )
        if end is not None:
            last = read_term(row.at(end))
            term = term._replace(end=last.end or last.start if last else math.inf)
        terms.append(term)
        figures.append(figure / SIGNS.get(sign_of(row.at(column)), 1))
    return terms, figures


def _ways_to_narrow(layout: Layout, figures: set[int | None]) -> list[str]:
    """By the first headed column that has few values, as one that tells tables apart has."""
    for column in range(layout.width):
        if column != layout.term and column not in figures and (name := layout.heading(column)):
            values = dict.fromkeys(row.at(column) for row in layout.rows)
            if 1 < len(values) <= len(layout.rows) / 2 and not names_rates(name):
                return where_settings(name, values)
    return []


def _refuse_stale_formulas(path: Path, layout: Layout) -> None:
    """A workbook that was saved without calculating holds what its formulas gave on empty cells."""
    sheet = layout.sheet
    values = {cell for row in layout.rows for cell in row.cells[layout.term + 1 :] if is_number(cell)}
    if len(layout.rows) >= 10 and 0 < len(values) <= 2 and sheet.name and has_formulas(path, sheet.name):
        raise InputError(
            f"{sheet.place}: its formulas give {' or '.join(sorted(map(as_text, values)))} throughout, so their stored "
            "values are stale. Open the workbook, let it calculate and save it, or take a sheet of plain values."
        )
