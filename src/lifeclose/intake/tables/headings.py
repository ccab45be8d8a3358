"""What the heading of a column says about its figures."""

import re
import unicodedata

from lifeclose.intake.tables.figures_by_age import SelectBy, Unit

_AGE_WORDS = {"age", "ages", "edad", "eta", "idade", "leeftijd", "alder", "wiek", "vek", "issueage"}
_DURATION = re.compile(r"t|dur|duree|dauer|(select|policy|pol)?(duration|year|yr)s?|(vers\w*|policen)jahr")
_YEAR = re.compile(
    r"(calendar|kalender)?(years?|jahr)|yr|annee|ano|anno|period|time(period)?"
    r"|cohort|jahrgang|generation|geburtsjahr|(birthyear|yearofbirth|yob)|anneedenaissance"
)
_OTHER_KEY = re.compile(r"sexe?|gender|geschlecht|id|no|nr|index|row|unnamed\d+|tableid|months?|weeks?|service")
_UNITS = {
    Unit.PER_100_000: r"(per|je|pro|pour|/) ?100[ ,.']?000|100[ ,.']?000 ?[*×·]? ?q|10\^5",
    Unit.PER_10_000: r"(per|je|pro|pour|/) ?10[ ,.']?000|10[ ,.']?000 ?[*×·]? ?q",
    Unit.PER_MILLE: r"‰|(per|pro|pour) ?(mil|thousand|tausend)|(per|je|pro|pour|/|[*×x]) ?1[ ,.']?000(?!\d)"
    r"|1[ ,.']?000 ?[*×·]? ?q",
    # "Loaded by 20%" names a table, not its unit.
    Unit.PERCENT: r"(?<!\d)(?<!\d )%|percent|per cent|prozent|\bpct\b",
}
_OTHER_SYMBOLS = {
    "m": "central death rates (mx)",
    "mu": "the force of mortality",
    "μ": "the force of mortality",
    "p": "chances of survival (px)",
    "d": "numbers of deaths (dx)",
    "e": "life expectancies (ex)",
    "a": "an annuity or a part of a year (ax)",
    **dict.fromkeys("LT", "years lived"),
    **dict.fromkeys("ACDMNRS", "commutation values or central death rates"),
}
_OTHER_WORDS = {
    r"central|zentral": _OTHER_SYMBOLS["m"],
    r"force of|hazard|intensit": _OTHER_SYMBOLS["mu"],
    r"ue?berlebenswahr|survival prob|probability of surviv": _OTHER_SYMBOLS["p"],
    r"^deaths$|number (of deaths|dying)|gestorbene": _OTHER_SYMBOLS["d"],
    r"exposure|exposed|^population$|^bestand$": "numbers exposed to risk",
    r"expectancy|expectation of|lebenserwartung|esperance": _OTHER_SYMBOLS["e"],
}
_SYMBOL = re.compile(r"(?<![^\W\d_])n?(mu|[^\W\d_])(?:_?[xy]|[(\[][xy](?:,n)?[)\]])(?![^\W\d_])")
_RATE_WORDS = re.compile(r"^q$|sterbewahr|probability of d|death prob|quotient")
_SURVIVOR_WORDS = re.compile(r"^l$|survivors|surviving|number of lives|ue?berlebende|survivants")
_ULTIMATE = re.compile(r"ult(imate)?(rates?|q|qx)?|qult(imate)?|qx\d*|ultimativ")
_SELECT_STEP = re.compile(r"(?:q|qx|select|sel|durations?|dur|d|t|policyyear|year|yr|jahr|dauer)*(\d{1,3})")


def words_in(text: str) -> list[str]:
    """The words in lower case and without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())


def key_of(text: str) -> str:
    """A name as it is compared: whatever its case, accents, spaces and separators."""
    return "".join(words_in(text))


def names_age(heading: str) -> bool:
    words = words_in(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))
    has_word = any(word in _AGE_WORDS or word.endswith("alter") for word in words)
    return (has_word and len(words) <= 5) or "".join(words) in ("x", "y", "rowcolumn")


def names_duration(heading: str) -> bool:
    """Whether it is a count of policy years; a bare "year" is one only where it holds small numbers."""
    return bool(_DURATION.fullmatch(key_of(heading)))


def names_year(heading: str) -> bool:
    return bool(_YEAR.fullmatch(key_of(heading)))


def names_key(heading: str) -> bool:
    """Whether the column tells rows apart, and so holds no rates."""
    return names_duration(heading) or names_year(heading) or bool(_OTHER_KEY.fullmatch(key_of(heading)))


def unit_in(heading: str) -> Unit | None:
    text = heading.lower().replace("_", " ")
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, text)), None)


def has_symbol(heading: str) -> bool:
    return bool(_SYMBOL.search(heading.lower() if heading.isupper() else heading)) or key_of(heading) == "q"


def quantity_in(heading: str) -> Unit | str | None:
    """Probabilities, survivors, in words any other function of a life table, or None if it names none.

    Case counts, since l(x) and L(x) are two things. A heading all in capitals cannot tell them apart.
    """
    words = " ".join(words_in(heading))
    if found := _SYMBOL.search(heading.lower() if heading.isupper() else heading):
        symbol = found[1]
        if symbol in "qQl":
            return Unit.SURVIVORS if symbol == "l" else Unit.PROBABILITY
        if other := _OTHER_SYMBOLS.get(symbol) or _OTHER_SYMBOLS.get(symbol.lower()):
            return other
        if symbol in "tcnrs":
            return _OTHER_SYMBOLS[symbol.upper()] if heading.isupper() else None
    if _RATE_WORDS.search(words):
        return Unit.PROBABILITY
    other = next((name for pattern, name in _OTHER_WORDS.items() if re.search(pattern, words)), None)
    return other or (Unit.SURVIVORS if _SURVIVOR_WORDS.search(words) else None)


def is_ultimate(label: str) -> bool:
    """In a column of durations: "Ultimate", or "26+"."""
    return bool(_ULTIMATE.fullmatch(key_of(label)) or re.fullmatch(r"\d+ ?\+", label))


def select_steps(headings: list[str]) -> bool:
    """Whether these head the durations of a select table in order, the last of them ultimate."""
    steps = [_select_step(heading) for heading in headings]
    if len(steps) < 2 or steps[0] not in (0, 1):
        return False
    if _ULTIMATE.fullmatch(key_of(headings[-1])):
        steps.pop()
    return steps == list(range(steps[0] or 0, (steps[0] or 0) + len(steps)))


def _select_step(heading: str) -> int | None:
    if found := re.fullmatch(r"q?_?\[x(?:-\d+)?\](?:\+(\d{1,2}))?", heading.lower().replace(" ", "")):
        return int(found[1] or 0)
    found = _SELECT_STEP.fullmatch(key_of(heading))
    return int(found[1]) if found else 0 if key_of(heading) == "select" else None


def select_by_in(text: str) -> SelectBy | None:
    """Which age the rows of a select table hold, if the text says so."""
    if re.search(r"\[x ?[-−–]|attained|erreicht|atteint", text.lower()):
        return "attained_age"
    if re.search(r"\[x\] ?\+|issue|entry|selection|select.?age|eintritt", text.lower()):
        return "entry_age"
    return None


def year_in(heading: str) -> int | None:
    """The calendar year in "2018", "≤ 1951" or "2036+"."""
    found = re.fullmatch(r"\D{0,8}((?:18|19|2[012])\d\d)\D{0,12}", heading)
    return int(found[1]) if found else None
