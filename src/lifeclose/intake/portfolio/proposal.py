"""A first `close.toml`, with guesses at a portfolio's columns for the user to confirm."""

import datetime as dt
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

from lifeclose.actuarial.contracts import PLAIN_KINDS
from lifeclose.database import connect, run
from lifeclose.intake.portfolio.columns import COLUMNS, Type, alternatives
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.mapping import listed, missing_facts
from lifeclose.intake.portfolio.sources import open_source
from lifeclose.intake.portfolio.words import says_monthly, says_nothing
from lifeclose.intake.portfolio.worksheet import SheetSource
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.settings.input_files import PortfolioSettings

_MOST_CODES = 40
_OFTEN_NEEDED = {
    ("sum_insured", "annuity"): "an amount",
    ("term", "term_months", "maturity_date", "end_age"): "needed but for whole life, annuities for life and pensions",
    ("sex",): "needed where a table differs by sex",
    ("policy_id",): "without it, closes cannot be compared policy by policy",
}
_OTHER_CURES = {"product": ", or an entry for each under [products]", "basis": ", or an entry for each under [bases]"}
_INTEREST = re.compile("rechnungszins|^(valuation|technical|guaranteed)?interest(rate)?$|tauxtechnique")
# Headers that other systems use in another sense than ours.
_FALSE_FRIENDS = {
    "age": 'age is read as the age today. If it is the age at issue, write entry_age = "{}".',
    "duration": 'duration is read as the years in force. If it is the years of cover, write term = "{}"; '
    'if it is in months, duration_months = "{}".',
}


@dataclass
class Proposal:
    """`guesses` are our names with the file's headers; `codes` the file's words that we do not know."""

    guesses: dict[str, str] = field(default_factory=dict)
    codes: dict[str, list[str]] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    sheet: str | None = None
    product: str = "endowment"


def propose(path: Path, sheet: str | None = None) -> Proposal:
    spellings = {name: [name, *column.usual_names.split()] for name, column in COLUMNS.items()}
    every = [spelling for names in spellings.values() for spelling in names]
    source = open_source(path, path.name, PortfolioSettings(sheet=sheet), every)
    places = {fold(header): at for at, header in reversed(list(enumerate(source.headers)))}
    positions: dict[str, int] = {}
    for name, names in spellings.items():
        # Beside a column of years, other systems keep only the odd months in one of months.
        if COLUMNS[name].months_of in positions:
            continue
        if found := [places[fold(spelling)] for spelling in names if fold(spelling) in places]:
            positions[name] = found[0]
    has_no_sums = "sum_insured" not in positions and bool({"annuity", "salary"} & {*positions})
    if (
        has_no_sums
        and "annuity_frequency" not in positions
        and "frequency" in positions
        and "prem" not in fold(source.headers[positions["frequency"]])
    ):
        positions["annuity_frequency"] = positions.pop("frequency")
    # A fund's one column for it says which kind of member a row is, and also who has died.
    lacks_state = {"salary", "status", "state"} & {*positions} == {"salary", "status"}
    if lacks_state and _unknown_words(source, {"status": positions["status"]}):
        positions["state"] = positions.pop("status")
    headers = {name: source.headers[at] for name, at in positions.items()}
    codes = _unknown_words(source, positions)

    missing = [f"a column or a default for {fact}" for fact in missing_facts(positions)]
    stated = {other for name in positions for other in alternatives(name)} | (
        {"term", "annuity"} if has_no_sums else set()
    )
    missing += [f"{' or '.join(names)} ({why})" for names, why in _OFTEN_NEEDED.items() if not {*names} & stated]
    if "salary" in positions:
        missing.append('a product of kind = "pension" for the members, as in docs/pension-fund.md')
    missing += [
        f"codes for {name} {listed(words)}" + _OTHER_CURES.get(name, f"; ours are {COLUMNS[name].allowed}")
        for name, words in codes.items()
    ]
    if (lives := max((COLUMNS[name].life for name in positions), default=1)) > 1:
        missing.append(f"a product with lives = {lives} and stop, for the rows that have further lives")
    unused = [header for at, header in enumerate(source.headers) if header and at not in positions.values()]
    return Proposal(
        guesses={name: header for name, header in headers.items() if fold(header) != fold(name)},
        codes=codes,
        cautions=[
            caution.replace("{}", headers[name])
            for name, caution in _FALSE_FRIENDS.items()
            if name in headers and sum(other in headers for other in alternatives(name)) == 1
        ]
        + list(_hints(unused)),
        missing=missing,
        unused=unused,
        sheet=source.sheet if isinstance(source, SheetSource) and sheet else None,
        product="plan" if "salary" in positions else "annuity" if has_no_sums else "endowment",
    )


def _hints(unused: list[str]) -> Iterator[str]:
    for header in unused:
        if says_monthly(header):
            yield f'If "{header}" is a monthly amount, map it and set, for example, scale = {{ annuity = 12 }} above.'
        elif _INTEREST.search(fold(header)):
            yield f'If "{header}" differs by row, write a basis for each rate, and set basis = "{header}" with codes.'


def config_text(template: str, proposals: Mapping[str, Proposal], valuation_date: dt.date) -> str:
    """`proposals` are by the file's name. Several files become sources, each named after its own."""
    before, section, after = re.split(r"(?ms)(^\[portfolio\].*?^\$codes\n\n)", template)
    sections, names = [], set[str]()
    for number, (file, proposal) in enumerate(proposals.items(), 1):
        name = re.sub(r"[^a-z]+", "_", Path(file).stem.lower()).strip("_") or "source"
        names.add(name := f"{name}_{number}" if name in names else name)
        own = section.replace("[portfolio", f"[portfolios.{name}") if len(proposals) > 1 else section
        sections.append(_section_text(own, proposal, file))
    start, end = (Template(part).substitute(valuation_date=valuation_date) for part in (before, after))
    return start + "".join(sections) + end


def _section_text(template: str, proposal: Proposal, file: str) -> str:
    columns = [f"{name} = {_quoted(header)}  # a guess: confirm it" for name, header in proposal.guesses.items()]
    comments = proposal.cautions + [f"Not read: {listed(proposal.unused)}"] * bool(proposal.unused)
    codes = [
        f"{name} = {{ {', '.join(_quoted(word) + ' = ' + _quoted('?') for word in words)} }}"
        for name, words in proposal.codes.items()
    ]
    return Template(template).substitute(
        file=_quoted(file),
        sheet=f"sheet = {_quoted(proposal.sheet)}" if proposal.sheet else '# sheet = "In force"',
        columns="\n".join(columns + _commented(comments)) or '# policy_id = "POL_NO"',
        defaults="\n".join(
            _commented([f'product = "{proposal.product}"', *(f"Still missing: {m}" for m in proposal.missing)])
        ),
        codes="\n".join(_commented(codes or ['sex = { "1" = "M", "2" = "F" }'])),
    )


def _unknown_words(source: Source, positions: dict[str, int]) -> dict[str, list[str]]:
    worded = {name: at for name, at in positions.items() if COLUMNS[name].type is Type.WORD or COLUMNS[name].words}
    unknown = {}
    if worded:
        with connect() as connection:
            run(connection, "staging/macros")
            source.load(connection, worded)
            run(connection, "staging/cells", {"where": "true"})
            for name in worded:
                known = {fold(word) for word in (map(str, PLAIN_KINDS) if name == "product" else COLUMNS[name].words)}
                known |= {fold(str(choice)) for choice in COLUMNS[name].choices}
                found = run(connection, "staging/survey_texts", {"text": f"cell_{name}::VARCHAR", "where": "true"})
                words = [
                    text.strip() for text, _ in found.fetchall() if fold(text) not in known and not says_nothing(text)
                ]
                if words:
                    unknown[name] = list(dict.fromkeys(words))[:_MOST_CODES]
    return unknown


def _quoted(text: str) -> str:
    """A TOML string. JSON's escapes are TOML's too."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _commented(lines: list[str]) -> list[str]:
    """A header or code from the user's file must not end the comment and become a setting."""
    return ["# " + re.sub(r"[\x00-\x1f\x7f]", " ", line) for line in lines]
