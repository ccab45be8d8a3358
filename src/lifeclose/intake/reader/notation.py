"""How words, ages and numbers are written in a cell."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

Cell = str | float

_YEARS = r"(?:years?|yrs?|jahre?n?|ans?|años?|ann[io]|jaar)"
_AND_OVER = r"(?:\+|(?:and|or|&) (?:over|older|above|more|up)|(?:und|oder|u\.) (?:älter|mehr)|(?:et|ou) plus)"
_AGE = re.compile(
    rf"(?:age |alter |y(?:_ge)?|[≤≥] ?|[<>]= ?)?\[?0*(\d{{1,3}})\]?(?:[.,]0{{1,2}}|[.,]0{{4,}})?"
    rf"(?: ?(?:-|–|to|bis) ?\d{{1,3}})? ?{_YEARS}? ?{_AND_OVER}? ?{_YEARS}?\.?",
    re.ASCII,
)
_INFANT = re.compile(rf"(?:< ?|under |unter |less than |y_lt)1 ?{_YEARS}?")
BLANKS = {"", "-", "--", "–", "—", ".", "n/a", "na", "n.a.", "null", "(null)", "<null>", "none", "nil"}
BLANKS |= {"<na>", "nat", "\\n", "k.a.", "k. a.", "leer", "(leer)", "(blank)", "n/d", "néant"}
BLANKS |= {"00/00/0000", "00.00.0000", "00-00-0000", "0000-00-00", "0000/00/00"}
# Statistical offices have some more.
_EMPTY = BLANKS | {"..", "...", "…", ":", "#n/a", "nan"}
# By decimal mark, for Python and SQL alike. Thousands stand in groups of three, or in India's groups of two.
NUMBER_FORMS = {
    mark: rf"[+-]?((\d+|[1-9]\d{{0,2}}(([{group}]\d{{3}})+|{indian}( \d{{3}})+|('\d{{3}})+))"
    rf"([{mark}](\d{{3}}( \d{{1,3}})+|\d*))?|[{mark}]\d+)([eE][+-]?\d+)?"
    for mark, group, indian in ((".", ",", r"(,\d\d)+,\d{3}|"), (",", ".", ""))
}
CURRENCY_CODES = r"CHF|EUR|USD|GBP|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|ZAR|INR|CNY|S?Fr\.?|kr\.?"
_CURRENCY = re.compile(rf"(?:US|[ACRS])?[$¢-¥\u20a0-\u20c0]|{CURRENCY_CODES}", re.IGNORECASE)
TOTAL = re.compile(
    r"\W*(?:grand |overall )?(?:totals?|totale|totaux|sum|summen?|gesamt(?:summe|ergebnis|bestand)?|insgesamt|somme)"
    r"(?: général| general)?(?:\W*|[ :(]+(?P<remark>.+))"
)
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]{1,15}(\.[0-9]*)?")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
SIGNS = {"%": 100, "‰": 1000}


def tidy(text: str) -> str:
    """Without padding, and with one spelling for each letter and digit."""
    return unicodedata.normalize("NFKC", text).replace("\0", "").strip().casefold()


def fold(text: str) -> str:
    """The same for all spellings that differ only in case, spaces, separators, accents, or ae for ä."""
    text = tidy(text)
    if _PLAIN_NUMBER.fullmatch(text):
        return repr(float(text))
    if not text.isascii():
        text = unicodedata.normalize(
            "NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.translate(_UMLAUTS)))
        )
    return "".join(filter(str.isalnum, text)) or text


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _EMPTY


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@lru_cache(maxsize=4096)
def age_in(cell: Cell) -> int | None:
    """The age in "40", "40 Jahre" or "110+", and the first age of a band such as "40-44"."""
    text = as_text(cell).lower()
    if _INFANT.fullmatch(text):
        return 0
    if "e+" in text and (number := number_in(text, ".")) is not None:
        text = as_text(number)
    found = _AGE.fullmatch(text) if len(text) < 40 else None
    return int(found[1]) if found else None


def sign_of(cell: Cell) -> str:
    """The percent or per mille sign that the cell ends in, if any."""
    return cell[-1] if isinstance(cell, str) and cell[-1:] in SIGNS else ""


def number_in(cell: Cell, decimal: str) -> float | None:
    """The number under one decimal mark, leaving aside a percent or per mille sign."""
    if isinstance(cell, str):
        text = cell.removesuffix(sign_of(cell)).rstrip().replace("−", "-").replace("’", "'")
        if not re.fullmatch(NUMBER_FORMS[decimal], text, re.ASCII):
            return None
        cell = float(re.sub(rf"[^-+\deE{decimal}]", "", text).replace(",", "."))
    return cell if math.isfinite(cell) else None


def bare_amount(cell: Cell) -> tuple[Cell, str]:
    """An amount as books write it, such as "(CHF 1'200.-)", as a plain number and its currency."""
    if not isinstance(cell, str):
        return cell, ""
    currency = _CURRENCY.search(cell)
    text = re.sub(r"(?<=\d[.,])[-–—]+(?=\)?$)", "00", _CURRENCY.sub("", cell, count=1).strip())
    text = re.sub(r"^\( *(.*?) *\)$|^(.*\d) *-$|^- +(.*)", r"-\1\2\3", text)
    return (text, currency[0].upper() if currency else "") if is_number(text) else (cell, "")


@lru_cache(maxsize=4096)
def is_number(cell: Cell) -> bool:
    return number_in(cell, ".") is not None or number_in(cell, ",") is not None


def decimal_shown(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that most of the cells need; None where each can be read with either."""
    lead = {".": 0, ",": 0}
    for cell in cells:
        fitting = [decimal for decimal in lead if number_in(cell, decimal) is not None]
        if len(fitting) == 1:
            lead[fitting[0]] += 1
    return max(lead, key=lead.__getitem__) if any(lead.values()) else None


_TERM = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:(m|mo|mths?|months?|monate?|mois)|y|j|a|yrs?|years?|jahre?|ans?)?\.?\+?")


def term_in(cell: Cell) -> float | None:
    """In years, from such as "5", "5Y" or "6 months"."""
    found = _TERM.fullmatch(as_text(cell).lower())
    return float(found[1].replace(",", ".")) / (12 if found[2] else 1) if found else None
