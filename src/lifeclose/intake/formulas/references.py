"""The cells that a formula names in square brackets. The rest of its text is left to DuckDB's parser."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple


class FormulaError(ValueError):
    """What is wrong with a formula, without its place."""


class Reference(NamedTuple):
    """`[header]`, or `lookup[header]`."""

    lookup: str | None
    header: str

    def __str__(self) -> str:
        return f"{self.lookup or ''}[{self.header}]"


@dataclass(frozen=True)
class Pieces:
    """A formula's text without its =, cut at each reference."""

    pieces: tuple[str | Reference, ...]

    @property
    def references(self) -> dict[str, Reference]:
        """By the name of the column that stands for each in `sql`. Each mention has its own name."""
        return {f"cell_no_{at}": piece for at, piece in enumerate(self.pieces) if isinstance(piece, Reference)}

    @property
    def sql(self) -> str:
        return "".join(piece if isinstance(piece, str) else f' "cell_no_{at}" ' for at, piece in enumerate(self.pieces))

    def with_readings(self, functions: Mapping[str, str]) -> str:
        """The formula as the user would write it, with these mentions put inside `number` or `date`."""
        return "=" + "".join(
            f"{function}({piece})" if (function := functions.get(f"cell_no_{at}")) else str(piece)
            for at, piece in enumerate(self.pieces)
        )


def cut_at_references(text: str, lookups: Collection[str]) -> Pieces:
    """Brackets inside quotation marks are text. A header may hold brackets in pairs, as in `[Sum [EUR]]`."""
    pieces: list[str | Reference] = []
    start = at = 0
    while at < len(text):
        if text[at] in "'\"":
            at = text.find(text[at], at + 1) + 1
            if not at:
                raise FormulaError("a quotation mark is not closed")
        elif text[at] == "[":
            end, lookup = _closing_bracket(text, at), _lookup_before(text[start:at], lookups)
            pieces += [text[start : at - len(lookup or "")], Reference(lookup, text[at + 1 : end].strip())]
            start = at = end + 1
        else:
            at += 1
    return Pieces((*pieces, text[start:]))


def _closing_bracket(text: str, opening: int) -> int:
    depth = 0
    for at in range(opening, len(text)):
        depth += {"[": 1, "]": -1}.get(text[at], 0)
        if not depth:
            return at
    raise FormulaError("a square bracket is not closed")


def _lookup_before(text: str, lookups: Collection[str]) -> str | None:
    for name in sorted(lookups, key=len, reverse=True):
        if text.endswith(name) and not _last_word(text.removesuffix(name)):
            return name
    word = _last_word(text)
    if word and word.upper() not in ("CASE", "WHEN", "THEN", "ELSE", "AND", "OR", "NOT", "LIKE", "BETWEEN", "FROM"):
        known = f"The lookups are: {', '.join(lookups)}" if lookups else "There is no lookup here"
        raise FormulaError(f'"{word}" stands before a square bracket, but is no lookup. {known}')
    return None


def _last_word(text: str) -> str:
    start = len(text)
    while start and (text[start - 1].isalnum() or text[start - 1] == "_"):
        start -= 1
    return text[start:]
