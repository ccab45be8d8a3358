"""A column of rates beside a column of terms or policy years, as yield curves and lapse tables have them."""

import re
from pathlib import Path
from typing import NamedTuple

from lifeclose.errors import InputError, listing
from lifeclose.intake.reader.notation import SIGNS, as_text, fold, is_empty, is_number, sign_of, term_in
from lifeclose.intake.reader.small_file import Row, Sheet, read_sheets
from lifeclose.intake.reader.workbook_parts import has_formulas

_OF_RATES, _OF_TERMS = (
    re.compile(r"rate|spot|yield|zins|taux|lapse|storno"),
    re.compile(r"term|year|tenor|matur|laufzeit|jahr|dur"),
)
_NO_RATES = re.compile(r"discount|diskont|price|forward|persist|surviv")


class Series(NamedTuple):
    """`rates` are as written, but for those with a percent sign. `headings` stand above the column."""

    sheet: Sheet
    rows: list[Row]
    terms: list[float]
    rates: list[float]
    headings: list[str]
    has_signs: bool

    @property
    def is_headed_percent(self) -> bool:
        return any(re.search(r"%|percent|prozent|pct", heading.lower()) for heading in self.headings)


def read_series(path: Path, label: str, what: str, sheet: str | int | None, column: str | int | None) -> Series:
    """`what` is what the first column is called in a message."""
    found = [(one, rows) for one in read_sheets(path, label, sheet) if (rows := _rows_of_figures(one))]
    if not found:
        raise InputError(f"{label}: there is no column of {what}s with rates beside it.")
    if len(found) > 1:
        raise listing(f"{label}: several sheets hold rates. Pick one:", (f'sheet = "{one.name}"' for one, _ in found))
    ((chosen, rows),) = found
    header, at = [row for row in chosen.rows if row.line < rows[0].line], _first_filled(rows[0])
    heading = as_text(header[-1].at(at)).lower() if header and len(header[-1].cells) > 1 else ""
    if _OF_RATES.search(heading) and not _OF_TERMS.search(heading) and not is_empty(header[-1].at(at + 1)):
        raise InputError(f'{chosen.place}: the first column is headed "{heading:.40}". Put the {what}s first.')
    chosen.check_fields([row for row in header if len(row.cells) > 1], rows)
    if (
        not header
        and chosen.delimiter == ","
        and all(re.fullmatch(r"\d+", as_text(c)) for c in rows[0].cells[1:3])
        and len(rows[0].cells) > 2
    ):
        raise InputError(f"{chosen.place_of(rows[0])}: commas seem to divide both the fields and the decimals.")
    _refuse_stale_formulas(path, chosen, rows, at)
    own = _column(chosen, header, rows, at, column)
    decimal, by_month = (
        chosen.decimal(rows, [own]),
        any(re.search("month|monat|mois", as_text(row.at(at)).lower()) for row in header[-1:]),
    )
    terms, rates = [], []
    for row in rows:
        term, rate = term_in(row.at(at)), chosen.number(row, own, decimal)
        if term is None:
            raise InputError(f'{chosen.place_of(row)}: "{row.at(at)!s:.40}" is no {what}. Correct the cell.')
        if rate is None:
            raise InputError(f"{chosen.place_of(row)}: there is a gap, since {what} {term:g} has no rate. Fill it.")
        term /= 12 if by_month and is_number(row.at(at)) else 1
        if term in terms:
            raise InputError(f"{chosen.place_of(row)}: {what} {term:g} is repeated. Keep one row for it.")
        terms.append(term)
        rates.append(rate / SIGNS.get(sign_of(row.at(own)), 1))
    if len(signs := {bool(sign_of(row.at(own))) for row in rows}) > 1:
        raise InputError(f"{chosen.place}: the unit is unclear, since only some rates have a percent sign.")
    order = sorted(range(len(rows)), key=terms.__getitem__)
    headings = [as_text(row.at(own)) for row in header if not is_empty(row.at(own))]
    return Series(chosen, [rows[n] for n in order], sorted(terms), [rates[n] for n in order], headings, signs.pop())


def _first_filled(row: Row) -> int:
    return next(place for place, cell in enumerate(row.cells) if cell != "")


def _first_term(row: Row) -> float:
    return term_in(row.at(_first_filled(row))) or 0.0


def _rows_of_figures(sheet: Sheet) -> list[Row]:
    """From the first row that starts with a term and has a figure beside it, to the last that starts with a term."""
    termed = [n for n, row in enumerate(sheet.rows) if term_in(row.at(_first_filled(row))) is not None]
    first = next(
        (n for n in termed if any(map(is_number, sheet.rows[n].cells[_first_filled(sheet.rows[n]) + 1 :]))), None
    )
    if first is None:
        return []
    # A first term whose rate is missing or unreadable is a fault like any other, and no heading.
    while first - 1 in termed and _first_term(sheet.rows[first - 1]) < _first_term(sheet.rows[first]):
        first -= 1
    last = termed[-1]
    while last + 1 < len(sheet.rows) and any(map(is_number, sheet.rows[last + 1].cells)):
        last += 1
    return sheet.rows[first : last + 1]


def _column(sheet: Sheet, header: list[Row], rows: list[Row], at: int, wanted: str | int | None) -> int:
    filled = [
        c for c in range(at + 1, max(len(row.cells) for row in rows)) if any(is_number(row.at(c)) for row in rows)
    ]
    names = {c: [as_text(row.at(c)) for row in header if not is_empty(row.at(c))] for c in filled}
    if wanted is None:
        fitting = [c for c in filled if not _NO_RATES.search(" ".join(names[c]).lower())]
    else:
        fitting = [c for c in filled if wanted == c + 1 or fold(str(wanted)) in map(fold, names[c][:2] + names[c][-1:])]
    if len(fitting) == 1:
        return fitting[0]
    problem = "it is not clear which column has the rates" if wanted is None else f'"{wanted}" names no single column'
    choices = (f'column = "{names[c][0]}"' if names[c] else f"column = {c + 1}" for c in filled)
    raise listing(f"{sheet.place}: {problem}. Pick one:", choices)


def _refuse_stale_formulas(path: Path, sheet: Sheet, rows: list[Row], at: int) -> None:
    """A workbook that was saved without calculating holds what its formulas gave on empty cells."""
    values = {cell for row in rows for cell in row.cells[at + 1 :] if is_number(cell)}
    if len(rows) >= 10 and len(values) <= 2 and sheet.name and has_formulas(path, sheet.name):
        raise InputError(
            f"{sheet.place}: its formulas give {' or '.join(sorted(map(as_text, values)))} throughout, so their stored "
            "values are stale. Open the workbook, let it calculate and save it, or take a sheet of plain values."
        )
