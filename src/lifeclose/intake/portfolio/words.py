"""How headers and codes are compared, and the usual words for our own codes."""

from collections.abc import Mapping
from typing import Any, TypeVar

from lifeclose.intake.reader.notation import BLANKS, fold, tidy

T = TypeVar("T")

FAILED_LOOKUPS = {"#n/a", "#nv"}


def is_empty(text: str) -> bool:
    return tidy(text) in BLANKS or tidy(text) in FAILED_LOOKUPS


class Vocabulary:
    """Finds a word as typed, or else in any spelling that fits only one meaning."""

    def __init__(self, meanings: Mapping[str, Any]) -> None:
        self._typed = dict(meanings)
        self._folded: dict[str, set[Any]] = {}
        for word, meaning in meanings.items():
            self._folded.setdefault(fold(word), set()).add(meaning)

    def __getitem__(self, text: str) -> Any:
        if text.strip() in self._typed:
            return self._typed[text.strip()]
        meanings = self._folded[fold(text)]
        if len(meanings) > 1:
            raise KeyError(text)
        return next(iter(meanings))


def _meanings(words: Mapping[T, str]) -> dict[str, T]:
    return {word: meaning for meaning, spellings in words.items() for word in spellings.split()}


SEXES = _meanings(
    {
        "M": "m male man men männlich maennlich mann männer herr h homme masculin",
        "F": "f female woman women w weiblich frau frauen femme féminin feminin",
    }
)
ALIVE = _meanings(
    {
        True: "yes y true t 1 alive ja j wahr lebt oui o vrai vivant",
        False: "no n false f 0 dead nein falsch tot non faux décédé",
    }
)
FREQUENCIES = _meanings(
    {
        1: "annual annually yearly jährlich annuel annuelle",
        2: "semi_annual semi_annually half_yearly halbjährlich semestriel semestrielle",
        4: "quarterly vierteljährlich trimestriel trimestrielle",
        12: "monthly monatlich mensuel mensuelle",
    }
)
STATES = _meanings(
    {
        "active": "active aktiv aktive aktiver anwärter anwärterin actif",
        "disabled": "disabled invalid invalide invalider invalidenrentner invalidenrentnerin",
        "retired": "retired retiree pensioner pensioniert rentner rentnerin altersrentner altersrentnerin "
        "retraité retraitée pensionné pensionnée",
        "spouse": "spouse widow widower witwe witwer ehegatte ehegattin hinterbliebene hinterbliebener "
        "veuve veuf conjoint conjointe",
    }
)
STATUSES = _meanings(
    {
        "in_force": "in_force active aktiv in_kraft actif en_vigueur",
        "death": "death dead died deceased tod verstorben gestorben décès deces décédé décédée",
        "lapse": "lapse lapsed surrender surrendered storno storniert rückkauf rachat",
        "maturity": "maturity matured expiry expired ablauf abgelaufen échéance échu échue",
        "draw": "draw drawn auslosung ausgelost ziehung gezogen tirage",
        "other": "other sonstige autre",
    }
)
