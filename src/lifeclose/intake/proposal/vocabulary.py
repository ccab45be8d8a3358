"""What headers, names of files and codes suggest, in the languages of Europe's larger markets.

These are suggestions for `init` alone. A close never reads a column by them.
"""

import re
import unicodedata
from collections.abc import Mapping
from enum import Enum, auto
from functools import cache

from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.reader.notation import fold


class Kind(Enum):
    """What a column's cells are."""

    EMPTY = auto()
    DATE = auto()
    WHOLE = auto()
    DECIMAL = auto()
    TEXT = auto()


@cache
def words_of(text: str) -> str:
    """In lower case, without accents, and with one space between words: "dateOfBirth_2" is "date of birth 2"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text[:200])
    plain = unicodedata.normalize("NFD", spaced.casefold().translate(str.maketrans("øłæ", "ola")))
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain)))


def says(pattern: str, text: str) -> bool:
    return bool(re.search(pattern, words_of(text)))


def first_that_fits(patterns: Mapping[str, str], text: str) -> str | None:
    return next((meaning for meaning, pattern in patterns.items() if says(pattern, text)), None)


def _both(one: str, other: str) -> str:
    return f"^(?=.*({one}))(?=.*({other}))"


MONTHLY = (
    r"monthly|month\b|\bmth|\bp ?m\b|\bp ?c ?m\b|\bmtl\b|monat(?!e)|mensu|\bmois\b|mensil|\bmes\b|\bmese\b|mensal|maand"
    r"|manad|maned|miesi"
)
YEARLY = r"annual|yearly|year\b|\bp ?a\b|\bann\b|jahr|jaehr|annuel|\ban\b|anual|annu[ao]\b|jaar|\bars|arlig|roczn"
INSTALMENT = r"instal|modal|zahlw|\brate\b|\brata\b|fraction|termijn|recibo|quittance|periodi"
PAID_UP = r"paid ?up|\bpup?\b|reduc|beitragsfr|\bbfr|pr\w*mienfr|reduit|liberad|ridott|premievrij|fribrev|saldad"
TOTAL = r"\btota|gesamt|\btot\b|razem"
LEAVING = r"leav|\bleft\b|\bdol\b|austritt|ausgesch|depart|radiat|uit ?dienst"
HISTORY = r"histor|verlauf|storico|geschied|entwicklung"
TRANCHE = r"\b(pre|post|vor|nach|bis|ab|avant|apres|antes|despues|ante|voor|na|gmp|excess|tranche|tramo)\b"
INTEREST = r"rechnungszins|^(valuation |technical |guaranteed )?interest( rate)?$|taux technique|rekenrente"
NO_KEY = r"^(years?|months?|age|t|jahr|monat|alter|annee|mois)$"
IDENTIFIER = r"\b(id|no|nr|num|ref|key|n|nro|cod|code)\b|numer|nummer|number|nr$|matric|schlussel"
_PREMIUM = r"prem(?!ier)|pr(a|ae)mie|beitr|\bprim[ae]s?\b|cotis|contrib|skladk|bijdrag|cuota"
_END = r"\bend|ende\b|\bfin\b|\bfine\b|\bfim\b|ceas|until|ablauf|expir|matur|echeance|\bterme\b|venc|scadenz|eind|slut"
_YEARS = r"\bterm\b|dauer|laufzeit|duree|duraci|durata|duracao|\bduur|looptijd|plazo|prazo|okres"
_AGE = r"\bage\b|alter\b|edad|\beta\b|idade|leeftijd|alder|wiek"
_START = (
    r"start|begin|\bbeg\b|issue|incep|commenc|join|entry|eintritt|effet|effect|efect|efeito|souscri|adhes|entree|debut"
    r"|inicio|\balta\b|decorrenz|inizio|ingang|aanvang|in ?dienst|poczat|teckn|ikraft|emis|embauche|\bhire"
)
_ANNUITY = r"annuit|pension|pensio|pensao|rente|\brenta|rendita|renda\b|arrerage|uitkering|emeryt"
_RESERVE = r"reserv|riserv|rezerw|deckungs|r(u|ue)ckst|provisi|provisao|voorzien|avsattn|hensatt|^(dk|dr|pm)$|liabilit"
_SPOUSE = r"spouse|partner s\b|widow|ehegatt|ehepart|witwe|conjoint|conyug|coniug|beneficia|begunst"
_ANOTHER_PERSON = rf"{_SPOUSE}|\b(2|ii)$"

# The first that fits counts. "other" keeps a header from the patterns below it.
_DATES = {
    "other": rf"statu|estado|stato\b|chang|ander|modif|updat|\blast\b|letzt|next|nachst|{_ANOTHER_PERSON}",
    "birth_date": r"birth|\bdob\b|\bgeb|naiss|\bnee? le\b|nacim|\bnac\b|nascit|nascim|fodel|fodsel|urodz|\bborn",
    "premium_end_date": _both(f"{_PREMIUM}|pay|zahl|paiement|pago|betal", _END),
    "first_payment_date": rf"retire|retraite|jubila|liquidation|{_both(_ANNUITY, _START)}",
    "exit_date": rf"{LEAVING}|exit|abgang|storno|sortie|resili|\bbaja|uscita|cessaz|uittred|royement|saida|terminat"
    r"|beeindig|avgang",
    "maturity_date": _END,
    "issue_date": _START,
}
_WHOLE_NUMBERS = {
    "other": r"month|monate|\bmois\b|meses|mesi\b|maanden|\bmths?\b|\bm$",
    "premium_term": _both(f"{_PREMIUM}|pay|zahl|paiement|pago|betal", f"{_YEARS}|years$|yrs$"),
    "entry_age": _both(_AGE, f"{_START}|entrada|ingresso"),
    "retirement_age": _both(_AGE, r"retir|pensio|rente|retraite|jubila"),
    "term": _YEARS,
}
_AMOUNTS = {
    "other": rf"{_SPOUSE}|percent|\bpct\b|(?<!monthly) rate$|prozent|factor|faktor|\btaux",
    "booked_reserve": _RESERVE,
    "surrender_value": r"surrender|cash value|r(u|ue)ckkauf|rachat|rescate|riscatto|afkoop|resgate",
    "bonus": r"bonus|(u|ue)berschuss|participation|winst",
    "salary": r"salar|salair|gehalt|lohn|entgelt|sueldo|stipendio|retribuz|\bloon|\blon\b|earnings|wage|\bpay$|remuner",
    "paid_up_sum": PAID_UP,
    "net_premium": _both(_PREMIUM, r"\bnet|\bpure\b|\bpura\b"),
    "gross_premium": _PREMIUM,
    "annuity": _ANNUITY,
    "sum_insured": r"\bsum|summe\b|summa\b|somm[ae]|\bsuma\b|[ck]apita|assured|face|benefit|leistung"
    r"|verzekerd\b|belop",
    "amount_paid": r"paid|payout|zahlung|verse|regle|pagad|pagat|liquidat|uitgekeerd|uitbetaald|utbet",
}
_CODES = {
    "other": _ANOTHER_PERSON,
    "currency": r"curr|\bccy\b|w(a|ae)hrung|\bwhg\b|devise|moneda|moeda|divisa|valuta|waluta|monnaie",
    "sex": r"\bsex|gender|geschl|sesso|geslacht|\bkon\b|kjonn|\bplec\b|genero",
    "frequency": r"freq|frecu|zahlw|zahlungsw|fraction|fraccion|frazion|periodici|forma de pago|termijn$|pay\w* mode",
    "exit_cause": r"reason|cause|causa|grund$|motif|motiv|reden|oorzaak|orsak|event|ereignis|evenement|przyczyn",
    "status": r"statu|estado|\bstato\b|\betat\b|situa|toestand",
    "part": r"\bpart\b|scheibe|tranche|tramo|layer|segment|baustein|increment|\bteil|onderdeel|volgn|\bseq|\blfd"
    r"|(cover|benefit|rider|garantie|dekking|garanzia|cobertura) (no|nr|id|num)|(no|n|num\w*) (de )?garantie",
    "product": r"produ|prodott|tarie?f|taryf|\bplan\b|modalidad|\bramo\b",
}
_IDS = {
    "person_id": r"person|partner|client|custom|kunde|insured|\bvp\b|assure|asegurad|assicurat|segurad|verzekerde"
    r"|relati|holder|tomador|souscript|\bvn\b",
    "policy_id": r"poli[csz]|\bpol\b|apolice|contra|vertrag|\bvers\b|member|mitglied|adherent|deelnemer|avtal|socio",
}
_USUAL = {fold(word): name for name, column in COLUMNS.items() for word in (name, *column.usual_names.split())}
KNOWN_HEADERS = frozenset(_USUAL)


def usual_meaning(header: str) -> str | None:
    """The column of ours that has this very name, here or in other systems."""
    return _USUAL.get(fold(header))


def suggested_meaning(header: str, kind: Kind, *, has_few_values: bool, is_small: bool) -> str | None:
    """What a part of the header suggests for cells of this kind. `is_small` is for numbers that could be years."""
    is_id = kind in (Kind.WHOLE, Kind.TEXT) and (says(IDENTIFIER, header) or kind is Kind.TEXT)
    tried = (
        (_DATES, kind is Kind.DATE),
        (_WHOLE_NUMBERS, kind is Kind.WHOLE and is_small),
        (_CODES, has_few_values and (kind is Kind.TEXT or (kind is Kind.WHOLE and is_small))),
        (_IDS, is_id),
        (_AMOUNTS, kind is Kind.DECIMAL or (kind is Kind.WHOLE and not is_id)),
        (_IDS, kind is Kind.WHOLE and not is_small),
        (_CODES, has_few_values and kind is Kind.WHOLE),
    )
    return next(filter(None, (first_that_fits(patterns, header) for patterns, fits in tried if fits)), None)


# What the name of a file or sheet suggests.
EXITS = (
    r"exit|movement|terminat|claims|deaths|lapses|abg(a|ae)ng|bewegung|storn|sortie|mouvement|sinistr|siniestr|bajas"
    r"|movim|uscite|cessaz|uittred|mutatie|royement|beeindig|saidas|avgang"
)
BOOKED = _RESERVE
MEMBER_STATES = {
    "spouse": r"dependa|depende|spouse|widow|survivor|witwe|hinterbl|veuv|conjoint|reversi|viud|superstit|nabestaand",
    "disabled": r"disab|invalid|ill health|incapac|arbeidsong",
    "deferred": r"deferred|preserved|vested|ausgeschied|unverfall|radie|differ|diferid|slaper|gewezen",
    "retired": r"pensioner|retire|in payment|rentner|rentenbez|retraite|pensionne|jubilad|pensionist|pensionat"
    r"|gepension|allocataire",
    "active": r"\bactiv|\baktiv|\bactif|\battiv|\bactie[fv]|anw(a|ae)rter|employee|cotisant|\bativo",
}

# What a code suggests, by column. The user confirms each.
_CAUSES = {
    "death": r"death|died|dead|\btod|sterb|dece|fallec|muerte|morte|obito|overl|\bdod",
    "transfer": r"transf|(u|ue)bertr|trasf|traslad|overdracht",
    "lapse": r"laps|surr|storn|r(u|ue)ckk|k(u|ue)ndig|rachat|resili|rescat|anula|riscatt|afkoop|resgat|royem|cancel",
    "maturity": r"matur|expir|ablauf|echeance|\bterme|venc|scad|afloop",
}
CODE_MEANINGS: dict[str, dict[str, str]] = {
    "exit_cause": _CAUSES,
    "status": {
        "paid_up": PAID_UP,
        **_CAUSES,
        "in_force": r"force|^a[ck]ti|attiv|vig[ou]|cours|lopend|paying|pflichtig",
    },
    "state": MEMBER_STATES | {"death": _CAUSES["death"]},
    "frequency": {
        "single": r"^[eu]$|single|einmal|uni[cq]|koopsom|eenmal",
        "2": r"^h$|half|halb|semes|semi",
        "4": r"^[vqtk]$|quart|viertel|trimes|kwart",
        "12": rf"^m$|{MONTHLY}",
        "1": rf"^[jay]$|{YEARLY}",
    },
    "sex": {
        "F": r"^(f|w|k|fem\w*|mujer|mulher|donna|vrouw|kvinn\w*)$",
        "M": r"^(masc\w*|hombre|homem|uomo|varon|man)$",
    },
}
CODE_MEANINGS["annuity_frequency"] = {m: words for m, words in CODE_MEANINGS["frequency"].items() if m != "single"}

# The fixed rates at which the euro replaced these currencies.
UNITS_PER_EURO = {
    "DEM": 1.95583, "DM": 1.95583, "ATS": 13.7603, "ÖS": 13.7603, "FRF": 6.55957, "FF": 6.55957, "NLG": 2.20371,
    "HFL": 2.20371, "BEF": 40.3399, "LUF": 40.3399, "ITL": 1936.27, "LIT": 1936.27, "ESP": 166.386, "PTA": 166.386,
    "PTE": 200.482, "IEP": 0.787564, "FIM": 5.94573,
}  # fmt: skip
