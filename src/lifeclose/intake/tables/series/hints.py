"""What a heading suggests of its column. A setting decides, and a file that contradicts it is refused."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from lifeclose.errors import InputError
from lifeclose.intake.tables.figures_by_age import Notes

# By setting and value, the words that suggest it.
_WORDS: Mapping[str, Mapping[str, str]] = {
    "rates": {
        "spot": r"spot|zero(?![- ]coupon (?:bond )?price)|kassa",
        "forward": r"forward|\bfwd\b|terminzins",
        "discount": r"discount ?factor|(?:diskont\w*|abzinsungs)faktor|facteur|\bdf\b|\bzcb\b|price|^discount$",
        "segment": r"segment",
    },
    "compounding": {
        "yearly": r"(?<!semi)(?<!semi[- ])annual(?:ly)? compound|compounded annually|annual effective",
        "semiannual": r"semi[- ]?annual|half[- ]?yearly|halbj|bond[- ]equivalent",
        "continuous": r"continuous|stetig|force of interest",
    },
    "unit": {
        "percent": r"(?<!\d)%|percent|per cent|prozent|\bpct\b",
        "basis_points": r"\bbps?\b|basis ?p(?:oint|unkt)",
        "per_mille": r"‰|per ?mille|promille|per 1[ ,.]?000\b",
    },
    "terms": {
        "years": r"year|\byrs?\b|jahr|ann[ée]e|\bans\b",
        "months": r"month|monat|\bmois\b",
        "days": r"\bdays?\b|\btagen?\b|\bjours?\b",
    },
}
_NO_UNIT_OF_TERMS = re.compile(r"months?[- ]end|end[- ]of[- ](?:the )?month|monats(?:ende|ultimo)|fin de mois")
_RATES = re.compile(r"rate|spot|yield|zins|taux|lapse|storno|commission|provision|forward|factor|%")
_TERMS = re.compile(r"term|year|\byr\b|tenor|matur|laufzeit|jahr|dur|month|monat|\bdays?\b|service|^t$")


def _plain(headings: Iterable[str]) -> str:
    return _NO_UNIT_OF_TERMS.sub("", " ".join(headings).lower().replace("_", " "))


def suggested(setting: str, headings: Iterable[str]) -> str | None:
    """The one value of a setting that the headings speak of. None if they speak of none, or of several."""
    text = _plain(headings)
    values = [value for value, words in _WORDS[setting].items() if re.search(words, text)]
    return values[0] if len(values) == 1 else None


def mentions(words: str, headings: Iterable[str]) -> bool:
    return bool(re.search(words, _plain(headings)))


def names_rates(heading: str) -> bool:
    return bool(_RATES.search(_plain([heading])))


def names_terms(heading: str) -> bool:
    return bool(_TERMS.search(_plain([heading])))


@dataclass(frozen=True)
class Doubts:
    """What follows where a file and its settings disagree.

    The files of an earlier run were accepted once. They must stay readable, so they only get a warning.
    """

    notes: Notes
    edition: int
    is_archived: bool = False

    @property
    def headings_decide(self) -> bool:
        """Before edition 3, a column's own heading can stand in for `unit`, `terms` and `column`."""
        return self.edition < 3

    def refuse(self, problem: str) -> None:
        if not self.is_archived:
            raise InputError(problem)
        self.warn(problem)

    def refuse_from_edition_3(self, problem: str) -> None:
        """For a file that an earlier edition may have read rightly."""
        if self.edition >= 3:
            self.refuse(problem)
        else:
            self.warn(problem)

    def warn(self, problem: str) -> None:
        self.notes.warnings.append(problem)
