"""How headers and codes are compared, and the usual words for our own codes."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from lifeclose.intake.reader.notation import BLANKS, fold, is_number, tidy

T = TypeVar("T")

_WITHOUT_DOTS = str.maketrans("äöü", "aou")
FAILED_LOOKUPS = {"#n/a", "#nv"}


def says_nothing(text: str) -> bool:
    return tidy(text) in BLANKS or tidy(text) in FAILED_LOOKUPS


def says_monthly(header: str) -> bool:
    return bool(re.search("monthly|permonth|mthly|monat(?!e)|mensuel|parmois", fold(header))) or bool(
        re.search(r"(?<![^\W_])(pcm|p\.? ?m|p/m|mtl|mth)(?![^\W_])|/ ?(mo|month|mois)\b", tidy(header))
    )


def loosely(text: str) -> str:
    """The same for what nobody would take for two codes. Unlike `fold`, it keeps "A+" from "A-"."""
    return fold(text) if is_number(text.strip()) else re.sub(r"[\s_]+|(?<=[^\W\d])-(?=[^\W\d])", "", tidy(text))


class Vocabulary:
    """Finds a word as typed, or else in any spelling that fits only one meaning."""

    def __init__(self, meanings: Mapping[str, Any]) -> None:
        self._typed = dict(meanings)
        self._folded: dict[str, set[Any]] = {}
        for word, meaning in meanings.items():
            self._folded.setdefault(fold(word), set()).add(meaning)

    def has_as_typed(self, text: str) -> bool:
        """But for case, spaces and the way to write a number."""
        return any(loosely(word) == loosely(text) for word in self._typed)

    def __getitem__(self, text: str) -> Any:
        if text.strip() in self._typed:
            return self._typed[text.strip()]
        meanings = self._folded[fold(text)]
        if len(meanings) > 1:
            raise KeyError(text)
        return next(iter(meanings))


class Words(dict[str, T]):
    """Our own codes, from their spellings: English, then German, then French, with a bar between the languages."""

    def __init__(self, spellings: Mapping[T, str]) -> None:
        self.languages: dict[str, set[int]] = {}
        for meaning, text in spellings.items():
            for language, words in enumerate(text.split("|")):
                for word in words.split():
                    for spelling in {word, word.translate(_WITHOUT_DOTS)}:
                        self[spelling] = meaning
                        self.languages.setdefault(fold(spelling), set()).add(language)


SEXES = Words(
    {
        "M": "m male man men | m männlich mann männer herr | h m homme masculin",
        "F": "f female woman women | w weiblich frau frauen | f femme féminin",
    }
)
ALIVE = Words(
    {
        True: "yes y true t 1 alive | ja j wahr lebt 1 | oui o vrai vivant 1",
        False: "no n false f 0 dead | nein falsch tot 0 | non faux décédé 0",
    }
)
_INSTALMENTS: dict[int | str, str] = {
    1: "annual annually yearly | jährlich | annuel annuelle",
    2: "semi_annual semi_annually half_yearly | halbjährlich | semestriel semestrielle",
    4: "quarterly | vierteljährlich | trimestriel trimestrielle",
    12: "monthly | monatlich | mensuel mensuelle",
}
FREQUENCIES = Words(_INSTALMENTS)
PREMIUM_FREQUENCIES = Words(
    _INSTALMENTS | {"single": "single single_premium | einmalig einmalbeitrag einmalprämie | unique prime_unique"}
)
_DEATH = "death dead died deceased | tod verstorben gestorben | décès décédé décédée"
STATES = Words(
    {
        "active": "active | aktiv aktive aktiver anwärter anwärterin | actif active",
        "disabled": "disabled invalid | invalid invalide invalider invalidenrentner invalidenrentnerin | invalide",
        "retired": "retired retiree pensioner | pensioniert rentner rentnerin altersrentner altersrentnerin "
        "| retraité retraitée pensionné pensionnée",
        "spouse": "spouse widow widower | witwe witwer ehegatte ehegattin hinterbliebene hinterbliebener "
        "| veuve veuf conjoint conjointe",
        "deferred": "deferred vested deferred_member | ausgeschieden unverfallbar beitragsfrei | différé radié",
        "death": _DEATH,
        "lapse": "lapse",
        "transfer": "transfer",
    }
)
YES_NO = Words(
    {True: "yes y true t 1 | ja j wahr 1 | oui o vrai 1", False: "no n false f 0 | nein falsch 0 | non faux 0"}
)
DECREASES = Words(
    {
        "level": "level none no constant | konstant | constant",
        "linear": "linear | linear | linéaire",
        "mortgage": "mortgage annuity | annuitätisch hypothek | emprunt",
    }
)
TIMINGS = Words(
    {
        "advance": "advance in_advance due | vorschüssig | à_échoir avance",
        "arrears": "arrears in_arrears | nachschüssig | échu à_terme_échu terme_échu",
    }
)
_CAUSES = {
    "in_force": "in_force active | aktiv in_kraft | actif en_vigueur",
    "death": _DEATH,
    "lapse": "lapse lapsed surrender surrendered | storno storniert rückkauf | rachat",
    "maturity": "maturity matured expiry expired | ablauf abgelaufen | échéance échu échue",
    "draw": "draw drawn | auslosung ausgelost ziehung gezogen | tirage",
    "transfer": "transfer transferred transfer_out | übertragung übertritt | transfert",
    "claim_pending": "claim_pending",
    "other": "other | sonstige | autre",
}
CAUSES = Words(_CAUSES)
STATUSES = Words(_CAUSES | {"paid_up": "paid_up | beitragsfrei prämienfrei | réduit libéré"})
