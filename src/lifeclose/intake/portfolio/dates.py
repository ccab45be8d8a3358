"""Dates in every form but the plain ISO one. The order of day and month is decided for the whole file."""

import datetime as dt
import re
from collections.abc import Collection, Mapping
from contextlib import suppress

from lifeclose.errors import InputError
from lifeclose.intake.reader.notation import tidy

# The first line on which each text stands, by column and text.
Texts = Mapping[tuple[str, str], int]

_MONTHS = (
    "january januar jänner janvier",
    "february februar février fevrier",
    "march märz maerz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august août aout",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre decembre",
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/. ]?)(\d\d)\2(\d\d)(?:\.0+|\d{6})?|(\d{4})([-/.])(\d\d?)\6(\d\d?)")
_NUMERIC = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_NAMED = (
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?\W*(?P<m>[^\W\d]{3,})\W*(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[^\W\d]{3,})\W*(?P<d>\d\d?)(?:st|nd|rd|th)?\W+(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<y>\d{4})\W*(?P<m>[^\W\d]{3,})\W*(?P<d>\d\d?)"),
)
_SERIAL = re.compile(r"(\d{4,5}|2958465|2957003)(?:[.,]\d+)?")
_NO_DATE = re.compile(r"[0\-/. ]+")
_SERIAL_ZERO = dt.date(1899, 12, 30)
_DAYS_TO_1904 = 1462
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# How far past the valuation date a two-digit year may reach. A birth never lies past it.
_YEARS_AHEAD = {"issue_date": 10, "exit_date": 60, "maturity_date": 80, "first_payment_date": 60}
_YEARS_AHEAD |= {"tariff_date": 10, "premium_end_date": 80}


class DateReader:
    """Reads the texts of all of a file's date columns in one way, and says what it decided."""

    def __init__(
        self,
        texts: Texts,
        date_format: str | None,
        today: dt.date,
        label: str,
        from_1904: bool = False,
        section: str = "portfolio",
        columns: Mapping[str, str] | None = None,
    ) -> None:
        """`columns` gives our column for each that `texts` has under another name."""
        self._section, self._columns = section, columns or {}
        self._today, self._label, self._from_1904 = today, label, from_1904
        self._format = re.split(r"[ T]*%[HIT]", date_format)[0] if date_format else None
        self._decisions: dict[str, None] = {}
        # Alone, a number of four digits is likelier a year than a day before 1927.
        self._has_serials = any(re.fullmatch(r"\d{5}([.,]\d+)?", text.strip()) for _, text in texts)
        self._order = _order_of(self._format, section) if self._format else self._find_order(texts)

    @property
    def decisions(self) -> list[str]:
        return list(self._decisions)

    def read(self, column: str, text: str) -> dt.date | None:
        """The date, or None for a row of zeros. A text that is no date is a ValueError."""
        if _NO_DATE.fullmatch(plain := tidy(text)):
            return None
        if self._format:
            with suppress(ValueError):
                date = dt.datetime.strptime(plain, self._format).date()  # noqa: DTZ007
                year = f"{date.year % 100:02}" if "%y" in self._format else f"{date.year:04}"
                return self._date(column, year, date.month, date.day)
        if found := _YEAR_FIRST.fullmatch(plain):
            year, _, month, day = (part for part in found.groups() if part is not None)
            return self._date(column, year, int(month), int(day))
        if found := _NUMERIC.fullmatch(plain):
            if found[2] == "." and not self._format:
                self._decisions["Dates with dots are read day first."] = None
                return self._in_order(column, found, "dmy")
            return self._in_order(column, found, self._order)
        for pattern in _NAMED:
            if found := pattern.fullmatch(plain):
                return self._date(column, found["y"], month_named(found["m"]), int(found["d"]))
        if (found := _SERIAL.fullmatch(plain)) and self._has_serials and not 1800 <= int(found[1]) <= 2200:
            self._decisions[f"Numbers in date columns are read as Excel's days from {1900 + 4 * self._from_1904}."] = (
                None
            )
            days = int(found[1]) + _DAYS_TO_1904 * self._from_1904
            return _SERIAL_ZERO + dt.timedelta(min(days, (dt.date.max - _SERIAL_ZERO).days))
        raise ValueError(text)

    def _in_order(self, column: str, found: re.Match[str], order: str) -> dt.date:
        parts = dict(zip(order, (found[1], found[3], found[4]), strict=True))
        return self._date(column, parts["y"], int(parts["m"]), int(parts["d"]))

    def _date(self, column: str, year: str, month: int, day: int) -> dt.date:
        if len(year) == 4:
            return dt.date(int(year), month, day)
        if len(year) != 2:
            raise ValueError(year)
        ahead = _YEARS_AHEAD.get(self._columns.get(column, column), 0)
        latest = (self._today.year + ahead, self._today.month, self._today.day)
        full = latest[0] - (latest[0] - int(year)) % 100
        self._decisions[f"Two-digit years in {column} are read as the latest up to {latest[0]}."] = None
        return dt.date(full - 100 * ((full, month, day) > latest), month, day)

    def _find_order(self, texts: Texts) -> str:
        """The one order in which every date of the file that has an order can be read."""
        readings: dict[tuple[str, str], dict[str, dt.date]] = {}
        for column, text in sorted(texts, key=texts.__getitem__):
            if (found := _NUMERIC.fullmatch(tidy(text))) and found[2] != ".":
                dates = {}
                for order in _ORDER_NAMES:
                    with suppress(ValueError):
                        dates[order] = self._in_order(column, found, order)
                if dates:
                    readings[column, text] = dates
        self._decisions.clear()  # Those were of orders that are only tried.
        if not readings:
            return "dmy"
        # With slashes a two-digit year comes last, unless a date shows otherwise.
        year_first = any("-" in text or set(dates) == {"ymd"} for (_, text), dates in readings.items())
        orders: Collection[str] = list(_ORDER_NAMES) if year_first else ["dmy", "mdy"]
        proof = None
        for key, dates in readings.items():
            possible = [order for order in orders if order in dates]
            if not possible:
                other = f'"{proof[1]}" on line {texts[proof]}' if proof else "the other dates"
                raise self._unclear(texts, key, f"is {_ORDER_NAMES[next(iter(dates))]}, unlike {other}")
            orders, proof = possible, key if len(possible) < len(orders) else proof
        for key, dates in readings.items():
            if len(meanings := sorted({dates[order] for order in orders}, reverse=True)) > 1:
                spelt = " or ".join(f"{date.day} {date:%B %Y}" for date in meanings)
                raise self._unclear(texts, key, f"could be {spelt}")
        order = next(iter(orders))
        if proof:
            shown = f'as "{proof[1]}" on line {texts[proof]} shows'
            self._decisions[f"Dates are read {_ORDER_NAMES[order]}, {shown}."] = None
        return order

    def _unclear(self, texts: Texts, key: tuple[str, str], cause: str) -> InputError:
        return InputError(
            f'{self._label}, line {texts[key]}: {key[0]} "{key[1]}" {cause}. '
            f'Set date_format under [{self._section}], for example "%d/%m/%Y".'
        )


def _order_of(date_format: str, section: str) -> str:
    fields = re.findall("%([dmbBYy])", date_format)
    order = "".join(fields).lower().replace("b", "m")
    try:
        dt.datetime.strptime(dt.date(2001, 2, 3).strftime(date_format), date_format)  # noqa: DTZ007
    except (ValueError, re.error):
        order = ""
    if sorted(order) != ["d", "m", "y"]:
        raise InputError(
            f'[{section}] date_format = "{date_format}" must hold a day, a month and a year, as "%d/%m/%Y" does.'
        )
    return order


def month_named(name: str) -> int:
    months = [n for n, names in enumerate(_MONTHS, 1) if any(full.startswith(name) for full in names.split())]
    if len(months) != 1:
        raise ValueError(name)
    return months[0]
