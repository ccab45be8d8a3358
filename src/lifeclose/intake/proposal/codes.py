"""The office's codes that we do not know, each with what the rows show about it."""

from collections import Counter
from collections.abc import Mapping
from itertools import compress
from typing import Any

from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.proposal.draft import UNKNOWN, Draft, Option, Place
from lifeclose.intake.proposal.joins import NEARLY_ALL
from lifeclose.intake.proposal.source_draft import SourceDraft
from lifeclose.intake.proposal.tables import MOST_CODES, Field, date_in
from lifeclose.intake.proposal.vocabulary import CODE_MEANINGS, first_that_fits
from lifeclose.intake.reader.notation import fold


def write_codes(source: SourceDraft) -> None:
    for name, one in source.read.items():
        if name in COLUMNS and COLUMNS[name].words:
            facts, suggested = _what_rows_show(source, one) if name == "status" else ({}, {})
            ask_for_codes(source.draft, source.place("codes"), name, one, facts, suggested)
    _ask_for_premium_term_of_zero(source)


def known_meaning(name: str, code: str) -> Any:
    column = COLUMNS[name]
    known = {fold(word): meaning for word, meaning in column.words.items()}
    return (known | {fold(str(choice)): choice for choice in column.choices}).get(fold(code))


def ask_for_codes(
    draft: Draft,
    place: Place,
    name: str,
    one: Field,
    facts: Mapping[str, str],
    suggested: Mapping[str, str],
) -> None:
    """Where one code is unknown, the others may mean something else too: 4 may be the fourth frequency."""
    codes = sorted(code for code, _ in one.counts.most_common(MOST_CODES))
    known = {code: known_meaning(name, code) for code in codes}
    # "H" and "M" are two men in French, and a man and a woman in Spanish.
    is_one_sex = name == "sex" and len({fold(code) for code in codes}) == 2 and len(set(known.values())) == 1
    if None not in known.values() and not is_one_sex:
        return
    if name == "sex" and len(codes) == 2 and all(len(code) == 1 for code in codes):
        answers = [dict(zip(codes, sexes, strict=True)) for sexes in ("MF", "FM")]
    else:
        answers = [{code: _suggestion(name, code, known[code], suggested) for code in codes}]
    evidence = [", ".join(filter(None, [f"{code:.40}: {one.counts[code]:,} rows", facts.get(code)])) for code in codes]
    question = f'What do the codes of "{one.header}" mean? Ours are {COLUMNS[name].allowed}.'
    topic = "exits_codes" if place[0] == "exits" else f"{name}_codes"
    draft.ask(topic, question, [Option(place, {name: answer}) for answer in answers], evidence)


def _suggestion(name: str, code: str, known: Any, suggested: Mapping[str, str]) -> str:
    if known is not None and not code.isdecimal():
        return str(known).lower() if isinstance(known, bool) else str(known)
    return first_that_fits(CODE_MEANINGS.get(name, {}), code) or suggested.get(code, UNKNOWN)


def _what_rows_show(source: SourceDraft, status: Field) -> tuple[dict[str, str], dict[str, str]]:
    """By code of the status: what holds for nearly all of its rows, and the meaning that this suggests."""
    rows, today = source.rows, source.draft.valuation_date
    signs: list[tuple[str, str, list[bool]]] = []
    for one in rows.meaning("paid_up_sum"):
        signs.append((f'with "{one.header}"', "paid_up", list(map(bool, rows.numbers(one)))))
    for one in rows.meaning("premium_end_date"):
        over = [(date := date_in(cell)) is not None and (date - today).days <= 1 for cell in rows.cells(one)]
        signs.append((f'with "{one.header}" in the past', "in_force", over))
    if premium := source.read.get("gross_premium") or source.read.get("premium_instalment"):
        unpaid = [not amount for amount in rows.numbers(premium)]
        signs.append(("with no premium, as if paid up", UNKNOWN, unpaid))
    facts, suggested = {}, {code: "in_force" for code, _ in status.counts.most_common(1)}
    codes = rows.cells(status)
    totals = Counter(codes)
    for fact, meaning, holds in reversed(signs):
        for code, count in Counter(compress(codes, holds)).items():
            if count >= NEARLY_ALL * totals[code]:
                facts[code], suggested[code] = fact, meaning
    return facts, suggested


def _ask_for_premium_term_of_zero(source: SourceDraft) -> None:
    """For us a premium term of 0 is a paid-up policy. Other systems write it for premiums during the whole cover."""
    term, premium = source.read.get("premium_term"), source.read.get("gross_premium")
    if not term or not premium:
        return
    rows = zip(source.rows.numbers(term), source.rows.numbers(premium), strict=True)
    if paying := sum(years == 0 and bool(amount) for years, amount in rows):
        place = source.place("codes")
        options = [
            Option(place, {"premium_term": {"0": ""}}, "premiums are paid as long as the cover runs"),
            Option(place, {"premium_term": {"0": 0}}, "the policy is paid up"),
        ]
        question = f'"{term.header}" is 0 in {paying:,} rows that have a premium. What does 0 mean?'
        source.draft.ask("premium_term_codes", question, options)
