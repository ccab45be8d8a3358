"""A file or sheet as `init` sees it: its columns, each with what its header and its cells suggest."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import islice
from statistics import median

from lifeclose.intake.portfolio.columns import COLUMNS, Type, alternatives
from lifeclose.intake.portfolio.dates import DateReader
from lifeclose.intake.portfolio.words import SEXES
from lifeclose.intake.proposal.vocabulary import (
    IDENTIFIER,
    UNITS_PER_EURO,
    Kind,
    says,
    suggested_meaning,
    usual_meaning,
)
from lifeclose.intake.reader.notation import CURRENCY_CODES, bare_amount, decimal_shown, fold, number_in
from lifeclose.limits import MAX_YEARS

MOST_CODES = 40
BENEFITS = ("sum_insured", "annuity", "salary")
_SAMPLED_VALUES = 500
_SHARE_OF_A_KIND = 0.9
_SEX_WORDS = {fold(word) for word in SEXES}


@lru_cache(maxsize=2**16)
def date_in(text: str) -> dt.date | None:
    """Good enough to tell early dates from late ones. The close decides the order of day and month."""
    for order in (None, "%m/%d/%Y"):
        with suppress(ValueError, OverflowError):
            reader = DateReader({}, order, dt.datetime.now(dt.UTC).date(), "")
            date = reader.read("issue_date", re.sub(r"[ T]\d\d?:\d\d.*", "", text))
            return date if date and date.year >= COLUMNS["birth_date"].lowest else None
    return None


def kind_of(texts: Iterable[str]) -> Kind:
    counts = Counter(map(_kind_of_one, texts))
    enough = _SHARE_OF_A_KIND * counts.total()
    if not counts:
        return Kind.EMPTY
    if counts[Kind.DATE] >= enough:
        return Kind.DATE
    if counts[Kind.WHOLE] + counts[Kind.DECIMAL] + counts[Kind.DATE] >= enough:
        return Kind.DECIMAL if counts[Kind.DECIMAL] else Kind.WHOLE
    return Kind.TEXT


def _is_currency(code: str) -> bool:
    return code.upper() in UNITS_PER_EURO or bool(re.fullmatch(CURRENCY_CODES, code))


def _kind_of_one(text: str) -> Kind:
    if date_in(text):
        return Kind.DATE
    if text.isdecimal():
        return Kind.WHOLE
    amount = bare_amount(text)[0]
    return Kind.TEXT if number_in(amount, ".") is None and number_in(amount, ",") is None else Kind.DECIMAL


@dataclass(eq=False)
class Field:
    """A column of the office's. An empty cell is "", and in a file with no header `header` is the column's number."""

    table: "Table" = field(repr=False)
    header: str
    cells: list[str] = field(repr=False)

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(filter(None, self.cells))

    @cached_property
    def kind(self) -> Kind:
        return kind_of(islice(self.counts, _SAMPLED_VALUES))

    @cached_property
    def meaning(self) -> str | None:
        """One of our columns, or another word of the vocabulary such as "currency"."""
        if fold(self.header) == "id" and len(self.table.of_kind(Kind.DATE)) == 1 and self._heads_persons():
            return "person_id"
        if self.has_usual_name:
            return usual_meaning(self.header)
        if self.kind is Kind.TEXT and self.is_code and all(map(_is_currency, self.counts)):
            return "currency"
        header = self.header if self.table.has_header else ""
        suggested = suggested_meaning(header, self.kind, has_few_values=self.is_code, is_small=self.is_small)
        if not suggested and len(self.counts) == 2 and {fold(code) for code in self.counts} <= _SEX_WORDS:
            return "sex"
        return suggested

    def _heads_persons(self) -> bool:
        others = [one for one in self.table.fields if fold(one.header) != "id"]
        return any(one.meaning == "birth_date" for one in others) and not any(one.is_amount for one in others)

    @property
    def has_usual_name(self) -> bool:
        return self.table.has_header and usual_meaning(self.header) is not None

    @property
    def share_filled(self) -> float:
        return self.counts.total() / max(len(self.cells), 1)

    @property
    def is_unique(self) -> bool:
        return len(self.counts) == self.counts.total() > 0

    @property
    def is_code(self) -> bool:
        return self.kind in (Kind.WHOLE, Kind.TEXT) and len(self.counts) <= MOST_CODES

    @cached_property
    def is_small(self) -> bool:
        """Whether its numbers could be ages, terms or codes."""
        return self.kind is Kind.WHOLE and all(value <= MAX_YEARS for value in self.numbers.values())

    @cached_property
    def is_amount(self) -> bool:
        if self.meaning in COLUMNS:
            return COLUMNS[self.meaning].type is Type.AMOUNT and self.meaning != "count"
        if self.kind is Kind.DECIMAL:
            return self.typical > 1
        looks_like_an_id = says(IDENTIFIER, self.header) or any(len(n) > 1 and n[0] == "0" for n in self.counts)
        is_first_and_unique = self is self.table.fields[0] and self.is_unique
        return self.kind is Kind.WHOLE and not (self.is_small or looks_like_an_id or is_first_and_unique)

    @cached_property
    def numbers(self) -> dict[str, float]:
        """By the cell's text."""
        if self.kind not in (Kind.WHOLE, Kind.DECIMAL):
            return {}
        bare = {text: bare_amount(text)[0] for text in self.counts}
        mark = decimal_shown(islice(bare.values(), _SAMPLED_VALUES)) or self.table.likely_decimal
        return {text: number for text, cell in bare.items() if (number := number_in(cell, mark)) is not None}

    @cached_property
    def typical(self) -> float:
        """The median of its numbers other than 0."""
        return median([number for cell in self.cells if (number := self.numbers.get(cell))] or [0])

    @cached_property
    def dates(self) -> list[dt.date]:
        """Some of its dates, in order."""
        return sorted(filter(None, map(date_in, islice(self.counts, _SAMPLED_VALUES))))

    @cached_property
    def keys(self) -> set[str]:
        return {loose_key(text) for text in self.counts}

    def sample(self) -> str:
        """Its first values, for the user to recognise it by."""
        shown = " | ".join(f"{text:.24}" for text in islice(self.counts, 3)) or "empty"
        if 0 < self.share_filled < 1:
            return f"{shown}; filled in {self.counts.total():,} of {len(self.cells):,} rows"
        return shown


def loose_key(text: str) -> str:
    """The same for keys that differ only in letter case or leading zeros."""
    return text.casefold().lstrip("0") or text[:1]


@dataclass(eq=False)
class Table:
    """`file` is as the config names it. `share_read` is below 1 where only the start of a long file was read."""

    file: str
    name: str
    sheet: str | None = None
    title: str = ""
    has_header: bool = True
    is_only_sheet: bool = True
    likely_decimal: str = "."
    share_read: float = 1.0
    fields: list[Field] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.name if self.is_only_sheet else f'{self.name}, sheet "{self.sheet}"'

    @property
    def own_name(self) -> str:
        """The name that tells it from the office's other tables."""
        return self.name.rpartition(".")[0] or self.name if self.is_only_sheet else str(self.sheet)

    @property
    def rows(self) -> int:
        return len(self.fields[0].cells)

    def meaning(self, *names: str) -> list[Field]:
        return [one for one in self.fields if one.meaning in names]

    def of_kind(self, kind: Kind) -> list[Field]:
        return [one for one in self.fields if one.kind is kind]

    @property
    def amounts(self) -> list[Field]:
        return [one for one in self.fields if one.is_amount]

    @property
    def has_age(self) -> bool:
        return bool(self.meaning(*alternatives("birth_date")))


def are_unique_together(*fields: Field) -> bool:
    rows = list(zip(*(one.cells for one in fields), strict=True))
    return len(set(rows)) == len(rows)
