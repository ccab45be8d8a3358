"""Columns that are not read, but whose name or values look like something that would change the figures."""

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches

from lifeclose.intake.portfolio.columns import COLUMNS, alternatives
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.words import says_nothing
from lifeclose.intake.reader.notation import fold

_ANNUITY, _PREMIUM, _FREQUENCY = (
    "(ann|rent|pens)",
    "(prem|pay|prae?m|beitr|zahl|prime|cotis)",
    "(freq|mode$|zahlw|zahlungsw|instal|fraction|periodicit)",
)
# Parts of a folded header. The first that fits counts.
_HINTS = {
    "annuity_frequency": f"{_ANNUITY}(?!ual).*{_FREQUENCY}|{_FREQUENCY}.*{_ANNUITY}",
    "frequency": _FREQUENCY,
    "premium_term": f"{_PREMIUM}.*(term$|dauer|dur$|duree|years$|yrs$)|(duree|term).*{_PREMIUM}|paidup|beitragsfrei",
    "deferment": "defer|aufsch|differe",
    "count": "^(n|no|nb|nbr|num|number|nombre|anz|anzahl)(of|de)?(pol|contr|vertr)[a-z]*s$"
    "|(pol|polic[a-z]*|lives)(count|cnt)$|^weight$",
    "entry_age_2": "^(no|num|number)?(of)?lives$|jointlife|secondlife"
    "|(age|dob|birth[a-z]*|alter|geb[a-z]*)(life|vp)?2$",
    "status": "(lapse|surrender|storno|death|cancel)(flag|ind|date|datum)$",
}
_OF_MEMBERS = ("state", "salary", "service", "retirement_age")
_BY_THEIR_WORDS = ("frequency", "status", "state")
_THE_SAME_FACT = {"status": ("exit_cause", "exit_date")}


class LaterEdition(str):
    """The warning that a later edition would read a column."""


def lookalikes(mapping: ColumnMapping, source: Source, unused: Sequence[int], given: Collection[str]) -> Iterator[str]:
    wanting = [
        name
        for name in COLUMNS
        if name not in mapping.mapped and not any(other in given for other in alternatives(name))
    ]
    wanting = [name for name in wanting if name not in _OF_MEMBERS or mapping.has_members]
    spellings = {fold(word): name for name in wanting for word in (name, *COLUMNS[name].usual_names.split())}
    spellings = {
        word: name for word, name in spellings.items() if name not in mapping.of_a_later_edition or word == fold(name)
    }
    own = [fold(name) for name in mapping.columns if fold(name) in spellings]
    wanting = [name for name in wanting if not any(other in given for other in _THE_SAME_FACT.get(name, ()))]
    for at in unused:
        header, values = source.headers[at], {cell for cell in source.sample(at) if not says_nothing(cell)}
        near = [fold(header)] if fold(header) in spellings else get_close_matches(fold(header), own, 1, 0.88)
        name = spellings[near[0]] if near else _by_its_name(header, values) or _by_its_values(values)
        if name in mapping.of_a_later_edition:
            yield LaterEdition(
                f'The column "{header}" is not read in edition {mapping.edition}. To read it, set edition = '
                f'{COLUMNS[name].edition} at the top of the config, or {name} = "{header}" under '
                f'[{mapping.section}.columns]; {name} = "" ends this warning.'
            )
        elif name and name not in mapping.columns and (near or name in wanting):
            yield f'The column "{header}" is not read, since no product has that many lives.'
        elif near or name in wanting:
            yield (
                f'The column "{header}" is not read. If it holds {name}, set {name} = "{header}" under '
                f'[{mapping.section}.columns]; if not, {name} = "" ends this warning.'
            )


def _by_its_name(header: str, values: Collection[str]) -> str | None:
    name = next((name for name, hint in _HINTS.items() if re.search(hint, fold(header))), None)
    return name if values else None


def _by_its_values(values: Collection[str]) -> str | None:
    folded = set(map(fold, values))
    if fold("12") in folded and len(folded) > 1 and folded <= {fold(str(m)) for m in COLUMNS["frequency"].choices}:
        return "frequency"
    for name in _BY_THEIR_WORDS:
        meanings = {fold(word): meaning for word, meaning in COLUMNS[name].words.items()}
        if folded <= meanings.keys() and {meanings[word] for word in folded} - {1, "single", "in_force", "active"}:
            return name
    return None
