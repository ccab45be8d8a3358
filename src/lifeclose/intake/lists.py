"""A general contract's lists of benefits and premiums, by policy year and survivor set."""

from pathlib import Path

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.product import survivor_label
from lifeclose.errors import InputError
from lifeclose.intake.reader.notation import SIGNS, as_text, is_number, number_in, sign_of
from lifeclose.intake.reader.small_file import Row, Sheet, read_sheets
from lifeclose.limits import MAX_AMOUNT, MAX_YEARS


def read_list(path: Path, label: str, lives: int) -> dict[int, Array]:
    """For each survivor set that has a column, its amount in each policy year from 0 to the last row's.

    A row holds until the next, and nothing is due before the first.
    """
    sheet, header, rows = _find_list(path, label)
    year_column = _headings(header).index("t")
    sets = _survivor_sets(sheet, header, rows, lives)
    sheet.check_fields([header], rows)
    decimal = sheet.decimal(rows, list(sets.values()))
    by_year: dict[int, list[float]] = {}
    for row in rows:
        year = sheet.number(row, year_column, decimal)
        if year is None or year not in range(MAX_YEARS + 1):
            raise InputError(
                f'{sheet.place_of(row)}: t = "{as_text(row.at(year_column))}" must be a whole number of years '
                f"from 0 to the limit of {MAX_YEARS}."
            )
        if year in by_year:
            raise InputError(f"{sheet.place_of(row)}: t = {year:g} comes a second time. Keep one row for it.")
        by_year[int(year)] = [_amount(sheet, row, column, decimal) for column in sets.values()]
    amounts = np.zeros((max(by_year) + 1, len(sets)))
    for start in sorted(by_year):
        amounts[start:] = by_year[start]
    return dict(zip(sets, amounts.T, strict=True))


def _headings(row: Row) -> list[str]:
    """A spreadsheet may write the set of life 1 as 1.0."""
    return [as_text(number_in(cell, ".") or cell).lower().replace(" ", "") for cell in row.cells]


def _find_list(path: Path, label: str) -> tuple[Sheet, Row, list[Row]]:
    """The header is the first row with a cell "t". Rows below it that hold no number are notes."""
    found = []
    for sheet in read_sheets(path, label):
        start = next((n for n, row in enumerate(sheet.rows) if "t" in _headings(row)), len(sheet.rows))
        if rows := [row for row in sheet.rows[start + 1 :] if any(map(is_number, row.cells))]:
            found.append((sheet, sheet.rows[start], rows))
    if len(found) > 1:
        raise InputError(f"{label}: several sheets hold a list. Keep one list in each file.")
    if not found:
        raise InputError(f'{label}: a list needs a header such as "t,1+2,1,2,none", and a row of amounts below it.')
    return found[0]


def _survivor_sets(sheet: Sheet, header: Row, rows: list[Row], lives: int) -> dict[int, int]:
    """The column of each survivor set."""
    known = {survivor_label(alive): alive for alive in range(2**lives)}
    headings = _headings(header)
    sets: dict[int, int] = {}
    for column, heading in enumerate(headings):
        if column == headings.index("t") or not (heading or any(row.at(column) != "" for row in rows)):
            continue
        alive = known.get("+".join(sorted(heading.split("+"))))
        if alive is None:
            raise InputError(
                f'{sheet.place_of(header)}: column {column + 1}, "{heading:.40}", is no set of survivors among '
                f"{lives} {'life' if lives == 1 else 'lives'}. Name those alive, such as "
                f'"{survivor_label(2**lives - 1)}", or "none".'
            )
        if sets.setdefault(alive, column) != column:
            raise InputError(f'{sheet.place_of(header)}: the set "{survivor_label(alive)}" has two columns.')
    if not sets:
        raise InputError(f'{sheet.place_of(header)}: there is no column for a set of survivors, such as "1".')
    return sets


def _amount(sheet: Sheet, row: Row, column: int, decimal: str) -> float:
    amount = sheet.number(row, column, decimal)
    if amount is None:
        raise InputError(f"{sheet.place_of(row)}: column {column + 1} is empty. Write the amount, or 0.")
    if not 0 <= amount <= MAX_AMOUNT:
        raise InputError(f"{sheet.place_of(row)}: the amount {amount:g} must be from 0 to {MAX_AMOUNT:g}.")
    return amount / SIGNS.get(sign_of(row.at(column)), 1)
