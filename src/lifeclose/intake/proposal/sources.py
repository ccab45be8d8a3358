"""The section of one source: its file, its lookups, and the columns that are no amounts or codes."""

from lifeclose.intake.portfolio.columns import COLUMNS, Type, alternatives
from lifeclose.intake.proposal.amounts import write_amounts
from lifeclose.intake.proposal.codes import write_codes
from lifeclose.intake.proposal.draft import UNKNOWN, Draft, Option
from lifeclose.intake.proposal.joined_rows import JoinedRows, Lookup, header_of
from lifeclose.intake.proposal.joins import NEARLY_ALL, Link
from lifeclose.intake.proposal.layout import Layout, state_of
from lifeclose.intake.proposal.products import write_product_column
from lifeclose.intake.proposal.source_draft import SourceDraft, write_file
from lifeclose.intake.proposal.tables import Field, are_unique_together
from lifeclose.intake.proposal.times import write_times
from lifeclose.intake.proposal.vocabulary import INTEREST, Kind, says
from lifeclose.intake.reader.notation import fold

_OWN_NAMES = {fold(name) for name in COLUMNS}
_SUBSECTIONS = {
    "columns": 'Each line is ours = "theirs", and a guess: confirm it. A header that is our own name needs no line.',
    "defaults": "For a missing column or an empty cell.",
    "codes": 'For each column, "theirs" = "ours".',
}


def write_example_source(draft: Draft) -> None:
    place = ("portfolio",)
    draft.comment(place, "Delimited text, a workbook, Parquet or Prophet model points. {date} is the valuation date.")
    draft.set(place, "file", "inforce.csv")
    draft.comment(place, "These are detected. Set one only where a message asks for it.")
    for key, value in {"sheet": "In force", "encoding": "cp1252", "decimal": ",", "date_format": "%d/%m/%Y"}.items():
        draft.example(place, key, value)
    examples = {"columns": ("policy_id", "POL_NO"), "defaults": ("product", "endowment"), "codes": ("sex", {"1": "M"})}
    for name, example in examples.items():
        draft.comment((*place, name), _SUBSECTIONS[name].replace(", and a guess: confirm it", ""))
        draft.example((*place, name), *example)


def write_source(draft: Draft, rows: JoinedRows, layout: Layout) -> SourceDraft:
    source = SourceDraft(draft, rows, state_of(rows.table) if layout.is_scheme else None, layout.is_scheme)
    what = f"members in the state {source.state}" if source.state else "parts" if rows.has_parts_in_rows else ""
    draft.roles.append((rows.table.label, f"{what or 'policies'}, {rows.table.rows:,} rows"))
    write_file(draft, rows.section, rows.table)
    for name, lookup in rows.lookups.items():
        _write_lookup(source, name, lookup, layout)
    for name, comment in _SUBSECTIONS.items():
        draft.comment(source.place(name), comment)
    _write_ids(source)
    write_product_column(source)
    write_times(source)
    write_amounts(source)
    _write_named_columns(source)
    write_codes(source)
    _list_unread(source)
    return source


def _write_lookup(source: SourceDraft, name: str, lookup: Lookup, layout: Layout) -> None:
    draft, rows, place, key = source.draft, source.rows, source.place("lookups", name), lookup.keys[0]

    def on(links: list[Link]) -> str | list[str] | dict[str | int, str | int]:
        pairs = {header_of(link.theirs): rows.reference(link.ours) for link in links}
        if all(theirs == ours and isinstance(ours, str) for theirs, ours in pairs.items()):
            return links[0].ours.header if len(links) == 1 else [link.ours.header for link in links]
        return pairs

    write_file(draft, place, lookup.table, rows.table)
    if lookup.rivals:
        options = [Option(place, {"on": on([link])}, link.evidence()) for link in (key, *lookup.rivals)]
        question = f"Which column finds the row of {lookup.table.label}? For persons, it must be the insured life."
        draft.ask(f"{name}_on", question, options)
    else:
        draft.set(place, "on", on(lookup.keys), key.evidence())
    if lookup.latest:
        draft.set(place, "latest", header_of(lookup.latest), "of a key's rows, the latest up to the valuation date")
    if key.is_loose:
        draft.set(place, "match", "loose", "the keys differ in leading zeros or letter case")
    if key.found < NEARLY_ALL or key.ours.share_filled < NEARLY_ALL:
        options = [
            Option(place, {"optional": False}, "such a row is bad, and is listed"),
            Option(place, {"optional": True}, "such a row is valued, with empty cells from there"),
        ]
        draft.ask(f"{name}_optional", f"{key.evidence()} in {lookup.table.label}. May a row lack a match?", options)
    readers = [other for other in layout.sources if lookup.table in other.tables]
    if lookup.is_of_contracts and not lookup.latest and len(readers) == 1:
        draft.set(place, "complete", True, "a row there that nothing matches would be a lost policy")
    if any(other.table is lookup.table for other in layout.sources):
        draft.cautions.append(
            f"{rows.table.label} and {lookup.table.label} both have benefits for the same ids, and are two sources. "
            "A policy that is in both counts as two. If the second holds totals of the first, remove its section."
        )
    keys = " and ".join(f'"{link.ours.header}"' for link in lookup.keys)
    draft.roles.append((lookup.table.label, f"joined to {key.ours.table.own_name} by {keys}"))
    source.spent.update(link.ours for link in lookup.keys if not link.ours.meaning)


def _write_ids(source: SourceDraft) -> None:
    rows = source.rows
    if not rows.policy_id:
        source.draft.missing.append("policy_id (without it, closes cannot be compared policy by policy)")
        return
    source.guess("policy_id", rows.policy_id)
    to_persons = [one for one in rows.lookups.values() if one.table.has_age and not one.is_of_contracts]
    if len(to_persons) == 1 and not to_persons[0].rivals and to_persons[0].keys[0].ours is not rows.policy_id:
        source.guess("person_id", to_persons[0].keys[0].ours)
    if rows.has_parts_in_rows:
        _write_part(source, rows.policy_id)
    source.spent.update(one for one in rows.meaning("part") if fold(one.header) != "part")


def _write_part(source: SourceDraft, policy_id: Field) -> None:
    others = [one for one in source.rows.table.fields if one is not policy_id and not one.is_amount]
    telling = [one for one in others if one.share_filled == 1 and are_unique_together(policy_id, one)]
    named = [one for one in others if one.meaning == "part"]
    if len(named) == 1:
        source.guess("part", named[0])
        return
    repeated = sum(count > 1 for count in policy_id.counts.values())
    question = (
        f'{repeated:,} values of "{policy_id.header}" stand in several rows. If these are the parts of one policy, '
        "each is valued. Which column tells them apart?"
    )
    options = [source.option("part", one) for one in sorted(named or telling, key=lambda one: len(one.counts))]
    source.ask("part", question, [], [*options, source.none("part", "an id must not repeat; such rows are bad")])


def _write_named_columns(source: SourceDraft) -> None:
    """Every other column of ours that a header suggests."""
    frequencies = source.named("frequency")
    has_only_pensions = "sum_insured" not in source.read and bool(source.read.keys() & {"annuity", "salary"})
    is_of_pensions = len(frequencies) == 1 and not says("prem|beitr|prime", frequencies[0].header)
    if has_only_pensions and is_of_pensions and not source.named("annuity_frequency"):
        source.guess("annuity_frequency", frequencies[0])
    # A fund's one column for it says which kind of member a row is, and also who has died.
    if source.is_scheme and not source.state and not source.named("state") and len(source.named("status")) == 1:
        source.guess("state", source.named("status")[0])
    for name, column in COLUMNS.items():
        # Beside a column of years, other systems keep only the odd months in one of months.
        if name in source.read or column.months_of in source.read or name in ("policy_id", "part"):
            continue
        found = [one for one in source.named(name) if one.has_usual_name] or source.named(name)
        if len(found) == 1 and (found[0].has_usual_name or column.type is not Type.TEXT):
            source.guess(name, found[0])
        elif len(found) > 1 and column.type is not Type.TEXT:
            source.pick(name, f"Which column is {name} ({column.meaning})?", found, [source.none(name, "none")])
    if "sex" not in source.read:
        pairs = [one for one in source.unnamed() if one.is_code and not one.is_amount and len(one.counts) <= 2]
        pairs = [one for one in pairs if len(one.counts) == 2 or not one.table.has_header]
        if pairs and not all(one.has_usual_name for one in source.read.values()):
            source.pick("sex", "Which column is the sex?", pairs, [source.none("sex", "the tables are unisex")])
        else:
            source.draft.missing.append("sex (needed where a table differs by sex)")
    if source.state:
        source.draft.set(source.place("defaults"), "state", source.state, "by the name of the file or sheet")
    elif source.is_scheme and not source.has("state") and "annuity" in source.read:
        option = Option(source.place("defaults"), {"state": UNKNOWN}, "active, deferred, retired, disabled or spouse")
        source.ask("state", "In which state are these members?", [], [option])
    if ("annuity" in source.read and "annuity_frequency" not in source.read and source.is_scheme) or source.state:
        _ask_for_instalments(source)
    if (lives := max((COLUMNS[name].life for name in source.read if name in COLUMNS), default=1)) > 1:
        source.draft.missing.append(f"a product with lives = {lives} and stop, for the rows that have further lives")


def _ask_for_instalments(source: SourceDraft) -> None:
    if "annuity_frequency" not in source.read:
        place = source.place("defaults")
        options = [
            Option(place, {"annuity_frequency": 12}, "monthly"),
            Option(place, {"annuity_frequency": 1}, "yearly"),
        ]
        source.ask("annuity_frequency", "How often are these pensions paid?", [], options)


def _list_unread(source: SourceDraft) -> None:
    draft, place = source.draft, source.place("columns")
    unread = [one for one in source.rows.fields if one not in source.spent and one.header != "!"]
    if unread:
        draft.comment(place, "Not read, unless a choice above takes them. Map any that bears on the value:")
    for one in unread:
        draft.unread.setdefault(one.table.label, []).append(one.header)
        # Free text may hold names, which must not come into the config: it is archived with every close.
        is_free_text = one.kind is Kind.TEXT and not (one.is_code and 4 * len(one.counts) <= len(one.cells))
        draft.comment(place, f'- "{one.header}"' + ("" if is_free_text else f" ({source.rows.described(one)})"))
        if says(INTEREST, one.header):
            draft.cautions.append(
                f'If "{one.header}" differs by row, write a basis for each rate, and set basis = "{one.header}" with '
                "codes. If the rate goes by the date of issue, give the basis generations."
            )
        if (
            fold(one.header) in _OWN_NAMES
            and one.meaning
            and not any(n in source.read for n in alternatives(one.meaning))
        ):
            draft.set(place, one.meaning, "", "this column has our name, and is passed over")
