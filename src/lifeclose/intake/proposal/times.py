"""The columns for a row's age, its start, its term and its exit."""

from statistics import median_low

from lifeclose.intake.portfolio.columns import COLUMNS, alternatives
from lifeclose.intake.proposal.draft import UNKNOWN, Option
from lifeclose.intake.proposal.source_draft import MOST_OPTIONS, SourceDraft
from lifeclose.intake.proposal.tables import Field, date_in
from lifeclose.intake.proposal.vocabulary import LEAVING, Kind, says
from lifeclose.intake.reader.notation import fold

# Headers that other systems use in another sense than ours.
_FALSE_FRIENDS = {
    "age": {"age": "the age today", "entry_age": "the age at issue"},
    "duration": {"duration": "the years in force", "term": "the years of cover", "duration_months": "months in force"},
}
# An extract seldom has exits in more of its rows than this.
_MOST_EXITS = 0.3


def write_times(source: SourceDraft) -> None:
    _write_false_friends(source)
    _write_birth(source)
    _write_start(source)
    _write_exit(source)
    _write_term(source)


def _write_false_friends(source: SourceDraft) -> None:
    has_only_our_names = all(one.header in COLUMNS for one in source.rows.fields)
    for name, senses in _FALSE_FRIENDS.items():
        found = source.named(*alternatives(name))
        is_doubtful = len(found) == 1 and found[0].meaning == name and not says("att|curr|force|abge", found[0].header)
        if is_doubtful and not has_only_our_names:
            options = [source.option(ours, found[0], sense) for ours, sense in senses.items()]
            source.ask(name, f'What does "{found[0].header}" hold?', found, options)


def _by_time(fields: list[Field]) -> list[Field]:
    return sorted((one for one in fields if one.dates), key=lambda one: median_low(one.dates))


def _years(source: SourceDraft) -> list[Field]:
    """Unnamed columns that could hold ages or terms."""
    return [one for one in source.unnamed(Kind.WHOLE) if one.is_small and max(one.numbers.values(), default=0) > 4]


def _write_birth(source: SourceDraft) -> None:
    named = source.named("birth_date")
    if len(named) > 1:
        source.pick("birth_date", "Which column is the birth date of the insured life?", named)
    elif named:
        source.guess("birth_date", named[0])
    elif not source.has("birth_date") and not source.named(*alternatives("birth_date")):
        dates = _by_time(source.unnamed(Kind.DATE))
        ages = [source.option("entry_age", one, "the age at issue") for one in _years(source)[:MOST_OPTIONS]]
        _pick_or_miss(source, "birth_date", "Which column is the birth date, or the age?", dates, ages)


def _write_start(source: SourceDraft) -> None:
    rows, named = source.rows, source.named("issue_date")
    if not named and source.state in ("retired", "spouse", "disabled"):
        named = source.named("first_payment_date")
    if source.is_scheme:
        source.spent.update(source.named("first_payment_date"))
    ours = [one for one in named if one.header == "issue_date" and one.table is rows.table]
    # Each part may have a start of its own, under a header that we do not know.
    rivals = [one for one in source.unnamed(Kind.DATE) if one.table is rows.table and rows.has_parts_in_rows]
    if ours or (len(named) == 1 and (named[0].table is rows.table or not rivals)):
        source.guess("issue_date", (ours or named)[0])
    elif named:
        found = sorted(named + rivals, key=lambda one: one.table is not rows.table)
        question = "Which column is the start of the cover?"
        if rows.has_parts_in_rows:
            question += " An increase is valued from its own start, and not from the contract's."
        first, second = ([date_in(cell) for cell in rows.cells(one)] for one in found[:2])
        differ = sum(one != other for one, other in zip(first, second, strict=True))
        evidence = f'"{found[0].header}" and "{found[1].header}" differ in {differ:,} of {len(first):,} rows.'
        source.ask("issue_date", question, found, [source.option("issue_date", one) for one in found], [evidence])
    elif not source.has("issue_date") and not source.named(*alternatives("issue_date")):
        if (source.named("entry_age") and source.named("age")) or source.state not in (None, "active"):
            return
        dates = [one for one in _by_time(source.unnamed(Kind.DATE)) if not _lies_ahead(source, one)]
        dates.sort(key=lambda one: (one is source.read.get("birth_date"), one.table is not rows.table))
        years = [source.option("duration", one, "the years in force") for one in _years(source)[:MOST_OPTIONS]]
        _pick_or_miss(source, "issue_date", "Which column is the start of the cover?", dates, years)


def _lies_ahead(source: SourceDraft, one: Field) -> bool:
    return bool(one.dates) and median_low(one.dates) > source.draft.valuation_date


def _pick_or_miss(source: SourceDraft, name: str, question: str, dates: list[Field], others: list[Option]) -> None:
    if dates or others:
        source.pick(name, question, dates, others)
    else:
        source.draft.missing.append(f"a column or a default for {' or '.join(alternatives(name))}")
        source.draft.example(source.place("columns"), name, UNKNOWN, "needed, and no column was found for it")


def _write_exit(source: SourceDraft) -> None:
    """A row with an exit date is left out, and a deferred member's date of leaving service is none."""
    named = source.named("exit_date")
    if not named:
        return
    one, today = named[0], source.draft.valuation_date
    ended = sum((date := date_in(cell)) is not None and date <= today for cell in source.rows.cells(one))
    rows = source.rows.table.rows
    is_plain = not says(LEAVING, one.header) and not source.is_scheme and ended <= _MOST_EXITS * rows
    if len(named) == 1 and (is_plain or (fold(one.header) == fold("exit_date") and ended < rows)):
        source.guess("exit_date", one)
        return
    options = [source.none("exit_date", "these rows keep their benefit, and are valued")]
    if source.is_scheme and "annuity_date" in COLUMNS:
        options.insert(0, source.option("annuity_date", one, "they are valued, and the pension is as of that date"))
    options += [source.option("exit_date", other, "nothing is owed after that date") for other in named]
    question = f'Does "{one.header}" end all rights? Then {ended:,} of {rows:,} rows are left out.'
    source.ask("exit_date", question, named, options)


def _write_term(source: SourceDraft) -> None:
    if source.is_scheme or source.has("term") or source.named(*alternatives("term")):
        return
    dates = [one for one in source.unnamed(Kind.DATE) if _lies_ahead(source, one)]
    options = [source.option("maturity_date", one) for one in dates]
    options += [source.option("term", one) for one in _years(source)]
    if options:
        for_life = source.none("term", "all cover is for life")
        source.ask("term", "Which column says when the cover ends?", dates, [*options[:MOST_OPTIONS], for_life])
    elif not source.named("annuity"):
        source.draft.missing.append("term or maturity_date (needed but for whole life and annuities for life)")
