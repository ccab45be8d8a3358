"""How numbers and text are shown, on the page and in the workbook alike."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

MISSING = "–"
# Control characters, halves of surrogate pairs, and the marks that reverse the direction of what follows.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_OF_A_FUND = {
    "policy years": "years of membership",
    "policy year": "year of membership",
    "policies": "members",
    "policy": "member",
    "premiums": "contributions",
    "premium": "contribution",
    "annuities": "pensions",
    "annuity": "pension",
    "new business": "new members",
}
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@dataclass(frozen=True)
class Number:
    """A way to show numbers. With `trim`, `decimals` is the most that are shown."""

    decimals: int = 0
    percent: bool = False
    signed: bool = False
    grouped: bool = True
    trim: bool = False

    def __call__(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        decimals, rounded = self.fitted([value]).decimals, self._rounded(value)
        sign = "−" if rounded < 0 else "+" if rounded > 0 and self.signed else ""
        grouping = "," if self.grouped else ""
        return f"{sign}{abs(rounded):{grouping}.{decimals}f}{self._unit}"

    @property
    def _unit(self) -> str:
        return "%" if self.percent else ""

    @property
    def change(self) -> "Number":
        return replace(self, signed=True)

    @cached_property
    def cell_format(self) -> str:
        """The same, in a spreadsheet's notation."""
        digits = ("#,##0" if self.grouped else "0") + ("." + "0" * self.decimals if self.decimals else "") + self._unit
        return f"+{digits};-{digits};{digits}" if self.signed else digits

    def fitted(self, values: Iterable[float]) -> "Number":
        """Without the decimals that are 0 in all these values, so that a column stays aligned."""
        if not self.trim:
            return self
        texts = (f"{self._rounded(value):.{self.decimals}f}" for value in set(values))
        needed = max((len(text.partition(".")[2].rstrip("0")) for text in texts), default=0)
        return replace(self, decimals=needed, trim=False)

    def is_zero(self, value: float) -> bool:
        return self._rounded(value) == 0

    def _rounded(self, value: float) -> float:
        return round(100 * value if self.percent else value, self.decimals)


# Years and line numbers.
INDEX = Number(grouped=False)
COUNT = Number(2, trim=True)
DECIMAL = Number(2)
YEARS = Number(1)
SHARE = Number(1, percent=True)
DEVIATION = Number(3, percent=True, signed=True)
# A rate that the user set is shown with the digits that were typed.
RATE = Number(6, percent=True, trim=True)
COEFFICIENT = Number(4)


def amount_format(size: float | None) -> Number:
    """Whole units for a portfolio of a million or more, cents below that, and more for sums insured of 1."""
    if size is None:
        return Number(2, trim=True)
    return Number(0 if size >= 1e6 else 2 if size >= 1e3 else 4)


def significant(values: Iterable[float | None]) -> Number:
    """Two decimals, or up to six where the smallest of these needs them to show two digits."""
    smallest = min((abs(value) for value in values if value), default=1.0)
    return Number(min(max(1 - math.floor(math.log10(smallest)), 2), 6))


def printable(text: object, most: int) -> str:
    """Text that any page or sheet can hold, cut to `most` characters with a mark where it was cut."""
    whole = str(text)
    return _UNPRINTABLE.sub("\ufffd", whole if len(whole) <= most else whole[: most - 1] + "…")


def in_words(key: str) -> str:
    """One of our own keys as a label."""
    return key.replace("_", " ").capitalize()


def counted(number: float, one: str, many: str | None = None) -> str:
    return f"{COUNT(number)} {one if number == 1 else many or one + 's'}"


def long_date(date: dt.date | None) -> str:
    """In English whatever the locale, like the words around it."""
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}" if date else MISSING


def in_a_funds_words(text: str) -> str:
    """Names of files, columns and settings keep theirs."""

    def translated(found: re.Match[str]) -> str:
        word = _OF_A_FUND[found[0].lower()]
        return word.capitalize() if found[0][0].isupper() else word

    return re.sub(rf"(?<![\w\"/.-])({'|'.join(_OF_A_FUND)})(?![\w\"]|\.\w)", translated, text, flags=re.IGNORECASE)
