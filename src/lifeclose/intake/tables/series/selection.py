"""The rows that `where` picks, and among a file's dates the one that belongs to the valuation date."""

import datetime as dt
import re
from calendar import monthrange
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from lifeclose.errors import InputError, listing
from lifeclose.intake.reader.notation import Cell, as_text, fold
from lifeclose.intake.reader.small_file import Row, Sheet

# A weekend and public holidays can lie between the last day of trading and the valuation date.
DAYS_BEFORE = 5
_MONTH_ALONE = "%Y-%m"
_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d.%m.%y", "%d-%m-%Y", _MONTH_ALONE),
    *("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y"),
    *("%d %b %Y", "%d %b %y", "%d-%b-%Y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
)
_MAY_BE_A_DATE = re.compile(r"\d{8}|\d{4}-\d\d|\w{1,9}[-./ ]\w{1,9},?[-./ ]\d{1,4}")
_TIME_OF_DAY = re.compile(r"[ T]\d\d?:\d\d(:\d\d)?Z?$")


@lru_cache(maxsize=20_000)
def readings_as_date(cell: Cell) -> Mapping[str, dt.date]:
    """By each format that fits the cell, its date. A month alone stands for its last day."""
    text, readings = _TIME_OF_DAY.sub("", as_text(cell)), {}
    for form in _DATE_FORMATS if _MAY_BE_A_DATE.fullmatch(text) else ():
        with suppress(ValueError):
            day = dt.datetime.strptime(text, form).replace(tzinfo=dt.UTC).date()
            if 1900 <= day.year <= 2300:
                readings[form] = day.replace(day=monthrange(day.year, day.month)[1]) if form == _MONTH_ALONE else day
    return readings


def is_date(cell: Cell) -> bool:
    return bool(readings_as_date(cell))


def of_the_date(cells: Iterable[Cell], date: dt.date | None, place: str) -> tuple[Cell, dt.date]:
    """The cell of the valuation date, or else the last one shortly before it. Without a date, the latest."""
    readings = {cell: readings_as_date(cell) for cell in cells}
    choices: dict[Cell, dt.date] = {}
    for form in _DATE_FORMATS:
        if all(form in forms for forms in readings.values()):
            days = {cell: forms[form] for cell, forms in readings.items()}
            near = [cell for cell, day in days.items() if date is None or 0 <= (date - day).days <= DAYS_BEFORE]
            if near:
                latest = max(near, key=days.__getitem__)
                choices[latest] = days[latest]
    if len(choices) == 1:
        return choices.popitem()
    if choices:
        raise InputError(f"{place}: its dates could have the day or the month first. Pick the date with where.")
    if not set(_DATE_FORMATS).intersection(*readings.values()):
        raise InputError(f"{place}: its dates are written in several ways. Write them all as 2025-12-31.")
    first, *_, last = 2 * sorted(readings, key=lambda cell: min(readings[cell].values()))
    has = f"is of {as_text(first)}" if first == last else f"runs from {as_text(first)} to {as_text(last)}"
    raise InputError(
        f"{place}: there are no rates of {date}, or of the {DAYS_BEFORE} days before it. The file {has}. "
        "Use a file that has the valuation date."
    )


def rows_where(
    sheet: Sheet, rows: Sequence[Row], names: Mapping[int, Sequence[str]], where: Mapping[str, Any]
) -> tuple[list[Row], set[int]]:
    """The rows that have the wanted values, and the columns that they are picked by."""
    picked, used = list(rows), set[int]()
    for name, wanted in where.items():
        columns = [column for column, own in names.items() if fold(name) in map(fold, own)]
        if len(columns) != 1:
            known = ", ".join(own[-1] for own in list(names.values())[:20] if own) or "none"
            raise InputError(f'{sheet.place}: where needs one column "{name}". The headings are: {known:.300}.')
        (column,) = columns
        values = dict.fromkeys(row.at(column) for row in picked)
        if "" in values:
            empty = next(row for row in picked if row.at(column) == "")
            raise InputError(f'{sheet.place_of(empty)}: "{name}" is empty. Fill it in.')
        equal = {cell for cell in values if _is_wanted(cell, wanted)}
        if not equal:
            raise listing(f'{sheet.place}: no row has {name} = "{wanted}". It has:', where_settings(name, values))
        picked = [row for row in picked if row.at(column) in equal]
        used.add(column)
    return picked, used


def where_settings(name: str, values: Iterable[Cell]) -> list[str]:
    key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else f'"{name}"'
    return [f'where = {{ {key} = "{as_text(value)}" }}' for value in values]


def _is_wanted(cell: Cell, wanted: Any) -> bool:
    text = as_text(wanted) if isinstance(wanted, float) else str(wanted).strip()
    if as_text(cell).casefold() == text.casefold():
        return True
    return readings_as_date(text).get("%Y-%m-%d") in readings_as_date(cell).values()
