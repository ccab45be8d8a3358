"""The date for which a file's title lines say that it was drawn."""

import calendar
import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress

from lifeclose.intake.cautions import DAYS_TO_DRAW_AN_EXTRACT
from lifeclose.intake.portfolio.dates import month_named
from lifeclose.intake.reader.notation import tidy

_FORMS = (
    r"(?P<y>\d{4})(?P<s>[-/.]?)(?P<m>\d\d)(?P=s)(?P<d>\d\d)",
    r"(?P<d>\d\d?)[-/.] ?(?P<m>\d\d?)[-/.] ?(?P<y>\d{4}|\d\d)",
    r"(?P<m>\d\d?)/(?P<d>\d\d?)/(?P<y>\d{4}|\d\d)",
    r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?\W{0,2}(?P<m>[^\W\d]{3,9})\W{0,2}(?P<y>\d{4})",
    r"(?P<m>[^\W\d]{3,9})\W{1,2}(?P<d>\d\d?)(?:st|nd|rd|th)?\W{1,2}(?P<y>\d{4})",
    r"(?<!\d )(?<!\d\. )(?<!\d-)(?<!\dst )(?<!\dnd )(?<!\drd )(?<!\dth )(?P<m>[^\W\d]{3,9}) (?P<y>\d{4})",
)
_AS_AT = re.compile(r"\b(as at|as of|at|per|zum|au|stand|stichtag|valuation( date)?|reporting date|arrêté)\W*$")
_PRINTED = re.compile(
    r"\b(print|creat|generat|export|run\b|erstell|gedruck|druck|généré|édité|since|seit|depuis)\D{0,14}$"
)


def other_date_in_title(title: str, valuation_date: dt.date) -> dt.date | None:
    """A date that the title gives for the data, unless one of those that it gives fits the valuation date."""
    stated = list(data_dates(tidy(title[:20_000])))
    fits = any(-3 <= (date - valuation_date).days <= DAYS_TO_DRAW_AN_EXTRACT for date in stated)
    return None if fits else max(stated, default=None)


def data_dates(title: str) -> Iterator[dt.date]:
    """Those that end a month or follow words such as "as at". The day of printing says nothing of the data."""
    for form in _FORMS:
        for found in re.finditer(rf"(?<![^\W_]){form}(?!\d)", title):
            before = title[max(found.start() - 30, 0) : found.start()]
            with suppress(ValueError):
                year = int(found["y"]) + 2000 * (len(found["y"]) == 2)
                month = int(found["m"]) if found["m"].isdecimal() else month_named(found["m"])
                last = calendar.monthrange(year, month)[1]
                date = dt.date(year, month, int(found.groupdict().get("d") or last))
                if 1900 < year < 2200 and not _PRINTED.search(before) and (date.day == last or _AS_AT.search(before)):
                    yield date
