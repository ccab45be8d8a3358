"""The sections for exits and booked reserves that stand in files of their own."""

from collections import Counter
from collections.abc import Sequence

from lifeclose.intake.proposal.codes import ask_for_codes
from lifeclose.intake.proposal.draft import UNKNOWN, Draft, Option, Place
from lifeclose.intake.proposal.joined_rows import JoinedRows, header_of
from lifeclose.intake.proposal.joins import NEARLY_ALL, could_be_key, likeness, link_of
from lifeclose.intake.proposal.layout import Layout
from lifeclose.intake.proposal.source_draft import write_file
from lifeclose.intake.proposal.tables import Field, Table, are_unique_together, loose_key
from lifeclose.intake.proposal.vocabulary import BOOKED, EXITS, Kind, says


def write_exits(draft: Draft, layout: Layout) -> None:
    if not layout.exits:
        return
    table = max(layout.exits, key=lambda table: (says(EXITS, table.own_name), table.rows))
    place, ids = _open(draft, "exits", table, layout.exits, layout)
    draft.roles.append((table.label, f"exits, {table.rows:,} rows"))
    free = [one for one in table.fields if one is not ids]
    dates = [one for one in free if one.kind is Kind.DATE and one.meaning != "birth_date"]
    _column(draft, place, "exit_date", "Which column is the day of the exit?", table.meaning("exit_date") or dates)
    codes = [one for one in free if one.is_code and not one.is_amount and one.meaning in (None, "status")]
    if causes := table.meaning("exit_cause") or codes:
        _column(draft, place, "exit_cause", "Which column is the cause of the exit?", causes)
        _ask_for_causes(draft, causes[0], ids, layout)
    else:
        options = [Option(("exits", "defaults"), {"exit_cause": cause}) for cause in ("death", "lapse", "other")]
        draft.ask("exits_exit_cause", f"{table.label} has no column for the cause. What ended these policies?", options)
    paid = table.meaning("amount_paid")
    if amounts := paid or [one for one in free if one.is_amount]:
        question = "Which column is the amount that was paid out?"
        _column(draft, place, "amount_paid", question, amounts, is_certain=bool(paid), may_lack=True)


def write_booked(draft: Draft, layout: Layout) -> None:
    if not layout.booked:
        return

    def likelihood(table: Table) -> tuple[bool, bool]:
        return any(one.is_unique for one in table.fields if could_be_key(one)), says(BOOKED, table.own_name)

    table = max(layout.booked, key=likelihood)
    place, ids = _open(draft, "booked", table, layout.booked, layout)
    dates = [one for one in table.of_kind(Kind.DATE) if are_unique_together(ids, one)]
    if not ids.is_unique and len(dates) == 1:
        remark = "the table has the reserves of several dates"
        draft.set(("booked",), "where", f"=date({JoinedRows(table).in_formula(dates[0])}) = valuation_date", remark)
    draft.roles.append((table.label, f"booked reserves, {table.rows:,} rows"))
    named = table.meaning("booked_reserve")
    question = f"Which column is the booked reserve? If {table.label} holds none, delete [booked] and this choice."
    is_certain = bool(named) or says(BOOKED, table.own_name)
    _column(draft, place, "booked_reserve", question, named or table.amounts, is_certain=is_certain)


def _open(draft: Draft, section: str, table: Table, alike: list[Table], layout: Layout) -> tuple[Place, Field]:
    """Write the file and its column of ids. Returns the place of the columns, and that column."""
    valued = [source.policy_id for source in layout.sources if source.policy_id]

    def likelihood(one: Field) -> float:
        named = 1 if one.meaning == "policy_id" else 0
        return named + max((link_of(one, ids).found + likeness(one, ids) for ids in valued), default=0)

    ids = max([one for one in table.fields if could_be_key(one)] or table.fields[:1], key=likelihood)
    write_file(draft, (section,), table)
    widths = [{len(text) for text in one.counts} for one in valued if any(text[0] == "0" for text in one.counts)]
    has_lost_zeros = any(len(own) == 1 and min(map(len, ids.counts), default=99) < min(own) for own in widths)
    if has_lost_zeros or any(link_of(ids, one).is_loose for one in valued):
        draft.set((section,), "match", "loose", "the ids differ in leading zeros or letter case")
    draft.set((section, "columns"), "policy_id", header_of(ids), ids.sample())
    for other in (other for other in alike if other is not table):
        draft.roles.append((other.label, "not used"))
        draft.cautions.append(f"{other.label} could be [{section}] too, which takes one table. {table.label} is read.")
    return (section, "columns"), ids


def _column(
    draft: Draft,
    place: Place,
    name: str,
    question: str,
    found: Sequence[Field],
    *,
    is_certain: bool = True,
    may_lack: bool = False,
) -> None:
    if len(found) == 1 and is_certain:
        draft.set(place, name, header_of(found[0]), found[0].sample())
        return
    options = [Option(place, {name: header_of(one)}, one.sample()) for one in found]
    options += [Option(place, {name: ""}, "none")] if may_lack else []
    draft.ask(f"{place[0]}_{name}", question, options or [Option(place, {name: UNKNOWN})])


def _ask_for_causes(draft: Draft, cause: Field, ids: Field, layout: Layout) -> None:
    """A list of movements also has events that end nothing, such as a retirement. Those members are still there."""
    valued = {key for source in layout.sources if source.policy_id for key in source.policy_id.keys}
    staying = Counter(code for code, key in zip(cause.cells, ids.cells, strict=True) if loose_key(key) in valued)
    in_force = {code: "in_force" for code, rows in cause.counts.items() if staying[code] >= NEARLY_ALL * rows}
    # Where the extract keeps its ended rows, being in it says nothing.
    suggested = in_force if layout.is_scheme and len(in_force) < len(cause.counts) else {}

    facts = {code: f"of which {staying[code]:,} are still in the portfolio's files" for code in cause.counts}
    ask_for_codes(draft, ("exits", "codes"), "exit_cause", cause, facts, suggested)
