"""A cell as a term, such as `5`, `6M` or `30D`, or as a band of years, such as `3-5` or `11+`."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from lifeclose.intake.reader.notation import Cell, as_text, number_in

UNITS_IN_A_YEAR = {"years": 1.0, "months": 12.0, "weeks": 365 / 7, "days": 365.0}
_UNITS = {
    "years": "y|j|a|yrs?|years?|jahre?n?|ans?",
    "months": "m|mo|mths?|months?|monate?|mois",
    "weeks": "w|wks?|weeks?|wochen?",
    "days": "d|days?|tage?|jours?",
}
_UNIT = "|".join(f"(?P<{unit}>{words})" for unit, words in _UNITS.items())
_TERM = re.compile(
    r"(?:(?:policy )?year |jahr |y)?(?P<from>[≥] ?|>= ?|ab |from )?(?P<start>\d+(?:[.,]\d+)?)"
    rf"(?: ?(?:-|–|—|\.\.|to|bis|à) ?(?P<end>\d{{1,3}}))? ?(?P<plus>\+)? ?(?:{_UNIT})?\.?"
    r" ?(?P<open>\+|(?:and|or|&) (?:over|more|later|above|up)|(?:und|oder) mehr|ff\.?)?"
)
_CALENDAR_YEARS = range(1900, 2301)


class Term(NamedTuple):
    """`unit` is the cell's own. A band has an `end`, which is infinite where the band is open."""

    start: float
    end: float | None = None
    unit: str | None = None

    @property
    def is_round(self) -> bool:
        """Terms are whole numbers or whole months, which a column of rates is not for long."""
        return self.unit is not None or abs(12 * self.start - round(12 * self.start)) < 0.041

    @property
    def is_calendar_year(self) -> bool:
        return self.unit is None and self.start in _CALENDAR_YEARS


@lru_cache(maxsize=4096)
def read_term(cell: Cell) -> Term | None:
    text = as_text(cell).lower()
    found = _TERM.fullmatch(text) if len(text) < 40 else None
    if found is None:
        number = number_in(cell, "," if "," in text else ".") if "e" in text else None
        return Term(number) if number is not None and number >= 0 else None
    is_open = found["from"] or found["plus"] or found["open"]
    end = math.inf if is_open else float(found["end"]) if found["end"] else None
    return Term(float(found["start"].replace(",", ".")), end, next((unit for unit in _UNITS if found[unit]), None))
