"""Two different codes in one column must not get one meaning, unless the config says so."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from lifeclose.errors import InputError
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.words import Words, loosely
from lifeclose.intake.reader.notation import fold


def merged_codes(mapping: ColumnMapping, name: str, meanings: Mapping[str, Any], label: str) -> Iterator[str]:
    """Warnings for words of two languages. Letters that leave nothing for the other meaning are refused."""
    words, found = mapping.columns[name].words, {meaning for meaning in meanings.values() if meaning is not None}
    codes = {loosely(text): text for text, meaning in meanings.items() if meaning is not None}
    advice = f"Say what each code means with codes under [{mapping.section}]: {name} = {{ ... }}."
    for one, other in combinations(list(codes.values())[:200], 2):
        if meanings[one] != meanings[other]:
            continue
        both = f'{label}: {name} has both "{one}" and "{other}", which would both be read as {meanings[one]}.'
        stated = [mapping.is_stated(name, text) for text in (one, other)]
        is_ours = isinstance(words, Words) and all(fold(text) in words.languages for text in (one, other))
        if all(stated) or (is_ours and (any(stated) or fold(one) == fold(other))):
            continue
        if isinstance(words, Words) and is_ours:
            are_letters = len(fold(one)) == len(fold(other)) == 1
            if are_letters and len(found) == 1:
                raise InputError(f"{both} {advice}")
            if are_letters or not words.languages[fold(one)] & words.languages[fold(other)]:
                yield f"{both} {advice}"
        elif fold(one) == fold(other):
            raise InputError(f"{both} {advice}")
