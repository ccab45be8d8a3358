"""How an office's tables belong together: sources, their lookups, exits, booked reserves and tables of rates."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from lifeclose.intake.proposal.joined_rows import JoinedRows, Lookup
from lifeclose.intake.proposal.joins import LEAST_MATCH, NEARLY_ALL, Link, could_be_key, links_between
from lifeclose.intake.proposal.tables import BENEFITS, Field, Table, are_unique_together
from lifeclose.intake.proposal.vocabulary import (
    BOOKED,
    EXITS,
    HISTORY,
    MEMBER_STATES,
    Kind,
    first_that_fits,
    says,
    words_of,
)

_LEAST_AGES = 10
_MOST_COLUMNS_OF_EVENTS = 6


@dataclass
class Layout:
    sources: list[JoinedRows] = field(default_factory=list)
    exits: list[Table] = field(default_factory=list)
    booked: list[Table] = field(default_factory=list)
    rate_tables: list[Table] = field(default_factory=list)
    unused: list[Table] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def is_scheme(self) -> bool:
        """Whether the sources are the members of a pension scheme."""
        states = {state_of(source.table) for source in self.sources} - {None}
        return len(states) > 1 or any(source.meaning("salary") for source in self.sources)


def state_of(table: Table) -> str | None:
    """The state of members that the name of the file or sheet suggests."""
    return first_that_fits(MEMBER_STATES, table.own_name)


def find_layout(tables: list[Table]) -> Layout:
    layout = Layout()
    layout.rate_tables = [table for table in tables if len(tables) > 1 and _holds_rates(table)]
    rest = _without_copies([table for table in tables if table not in layout.rate_tables], layout) or tables[:1]
    for table in sorted(rest, key=lambda table: len(table.fields)):
        others = [other for other in rest if other is not table]
        if others and _holds_exits(table, others):
            layout.exits.append(table)
        elif others and _holds_reserves(table, others):
            layout.booked.append(table)
        else:
            continue
        rest.remove(table)
    lookups = {table: [one for other in rest if other is not table for one in _lookup(table, other)] for table in rest}
    for table in _sources(rest, lookups):
        layout.sources.append(_joined(table, lookups))
    names = _distinct([key_name(source.table.own_name, "source") for source in layout.sources])
    for source, name in zip(layout.sources, names, strict=True):
        source.section = ("portfolios", name) if len(names) > 1 else ("portfolio",)
    used = [table for source in layout.sources for table in source.tables]
    layout.unused += [table for table in rest if table not in used]
    layout.cautions += [
        f"{table.label} seems to hold benefits, but has no ages or dates, and is not used."
        for table in rest
        if table not in used and table.meaning(*BENEFITS)
    ]
    return layout


def key_name(text: str, otherwise: str) -> str:
    """A name that can stand in a config and a formula without quotation marks."""
    return "_".join(re.findall("[a-z]+", words_of(text)))[:40] or otherwise


def _distinct(names: list[str]) -> list[str]:
    return [f"{name}_{number}" if name in names[: number - 1] else name for number, name in enumerate(names, 1)]


def _holds_rates(table: Table) -> bool:
    ages, *rates = table.fields
    steps = [later - earlier for earlier, later in pairwise(ages.numbers.values())]
    runs_by_age = ages.is_small and len(steps) >= _LEAST_AGES and set(steps) == {1}
    return runs_by_age and bool(rates) and all(one.kind is Kind.DECIMAL and one.typical <= 1 for one in rates)


def _without_copies(tables: list[Table], layout: Layout) -> list[Table]:
    """The same rows under the same headers would be valued twice."""
    kept: list[Table] = []
    for table in tables:
        if original := next((other for other in kept if _is_copy(table, other)), None):
            layout.unused.append(table)
            layout.cautions.append(
                f"{table.file} has mostly the same rows as {original.file}, and is not used. "
                "If it is the newer one, name it in the config in place of the other."
            )
        else:
            kept.append(table)
    return kept


def _is_copy(table: Table, other: Table) -> bool:
    if [one.header for one in table.fields] != [one.header for one in other.fields]:
        return False
    lasting = [at for at, one in enumerate(table.fields) if at == 0 or one.kind is Kind.DATE][:2]
    ours, theirs = (set(zip(*(one.fields[at].cells for at in lasting), strict=True)) for one in (table, other))
    return len(lasting) > 1 and len(ours & theirs) > len(ours) / 2


def _holds_exits(table: Table, others: list[Table]) -> bool:
    dates = [one for one in table.fields if one.kind is Kind.DATE or one.meaning == "exit_date"]
    if state_of(table) or not any(map(could_be_key, table.fields)) or not dates:
        return not table.rows and says(EXITS, table.own_name)
    if says(EXITS, table.own_name) and not table.meaning("salary"):
        return True
    named = [one for one in table.meaning("exit_date", "exit_cause") if one.share_filled == 1]
    if len(named) > 1 and not table.meaning("annuity", "salary"):
        return True
    # In any language: a short list with one date of the last years and a code.
    is_short = len(table.fields) <= _MOST_COLUMNS_OF_EVENTS and 2 * table.rows < max(other.rows for other in others)
    is_recent = len(dates) == 1 and bool(dates[0].dates) and dates[0].dates[-1].year - dates[0].dates[0].year <= 2
    has_code = any(one.is_code and not one.is_unique and not one.is_amount for one in table.fields)
    return is_short and is_recent and has_code and not table.has_age and not table.meaning("issue_date", *BENEFITS)


def _holds_reserves(table: Table, others: list[Table]) -> bool:
    if table.has_age or not table.amounts:
        return False
    is_linked = any(links_between(table, other) or links_between(other, table) for other in others)
    if table.meaning("booked_reserve"):
        has_only_reserves = not table.meaning(*BENEFITS, "issue_date")
        return has_only_reserves or (is_linked and any(other.meaning(*BENEFITS) for other in others))
    has_one_figure = len(table.amounts) == 1 and not table.amounts[0].meaning and not table.of_kind(Kind.DATE)
    is_by_policy = any(link.ours.is_unique for other in others for link in links_between(table, other))
    others_have_amounts = any(other.amounts and len(other.fields) > len(table.fields) for other in others)
    return says(BOOKED, table.own_name) or (has_one_figure and is_by_policy and others_have_amounts)


def _has_benefits(table: Table) -> bool:
    return any(one.meaning in (None, *BENEFITS) for one in table.amounts)


def _lookup(table: Table, other: Table) -> Iterator[Lookup]:
    """How the rows of `table` would find a row of `other`, if they can."""
    if all(one.has_age and _has_benefits(one) for one in (table, other)):
        return
    links = links_between(table, other)
    if usable := [link for link in links if link.theirs.is_unique and not _are_two_books(link)]:
        best = usable[0]
        rivals = [link for link in usable[1:] if link.theirs is best.theirs and _is_rival(link, best)]
        is_an_extra = best.ours.is_unique and best.used < NEARLY_ALL and not _has_benefits(table)
        if not (is_an_extra and other.amounts and not state_of(table)):
            yield Lookup([best], rivals)
    elif links and (more := _more_keys(links[0])):
        yield Lookup([links[0], *more])
    elif links and links[0].ours.is_unique and (latest := _date_of_a_history(links[0].theirs)):
        yield Lookup(links[:1], latest=latest)
    elif not state_of(other) and (not _has_benefits(other) or _date_of_a_history(other.fields[0])):
        # Only some rows have a row there, as only some policies have a rating.
        for link in (link.reversed() for link in links_between(other, table)[:1]):
            latest = None if link.theirs.is_unique else _date_of_a_history(link.theirs)
            if link.ours.is_unique and (link.theirs.is_unique or latest) and link.found < LEAST_MATCH:
                yield Lookup([link], latest=latest)


def _are_two_books(link: Link) -> bool:
    """Two systems may both number their policies from 1."""
    tables = (link.ours.table, link.theirs.table)
    all_have_benefits = all(table.meaning(*BENEFITS) for table in tables)
    return link.ours.is_unique and all_have_benefits and not any(table.has_age for table in tables)


def _is_rival(link: Link, best: Link) -> bool:
    """The holder and the insured person are both found among the persons. A running number may be so by accident."""
    is_accident = link.ours.is_unique and link.ours.meaning != "person_id" and link.strength < best.strength - 0.2
    return link.ours.cells != best.ours.cells and not is_accident


def _more_keys(link: Link) -> list[Link]:
    """A second column, with the same header in both tables, that makes the key unique."""
    for ours in link.ours.table.fields:
        for theirs in link.theirs.table.fields:
            is_shared = ours is not link.ours and ours.header == theirs.header and ours.keys <= theirs.keys
            if (
                is_shared
                and not link.ours.is_unique
                and not ours.is_amount
                and are_unique_together(link.theirs, theirs)
            ):
                return [Link(ours, theirs, 1, 1)]
    return []


def _date_of_a_history(key: Field) -> Field | None:
    """Rows with the same key are a history if they are salaries, or say so. Otherwise they are parts."""
    table = key.table
    has_one_fact = len(table.fields) == 3 and not table.amounts
    if key.is_unique or not (table.meaning("salary") or says(HISTORY, table.own_name) or has_one_fact):
        return None
    years = [one for one in table.of_kind(Kind.WHOLE) if all(1900 < year < 2200 for year in one.numbers.values())]
    return next((one for one in table.of_kind(Kind.DATE) + years if are_unique_together(key, one)), None)


def _sources(tables: list[Table], lookups: dict[Table, list[Lookup]]) -> list[Table]:
    """The tables that no other looks up. Of two that look up each other, the one with the benefits."""

    def weight(table: Table) -> tuple[bool, bool, bool, int]:
        is_history = any(one.table is table and one.latest for own in lookups.values() for one in own)
        return not is_history, bool(state_of(table) or table.meaning(*BENEFITS)), bool(table.amounts), len(table.fields)

    fully_matched = {one.table for own in lookups.values() for one in own if one.keys[0].found >= LEAST_MATCH}
    for table in tables:
        lookups[table] = [
            one
            for one in lookups[table]
            if one.keys[0].found >= LEAST_MATCH or not (one.latest and one.table in fully_matched)
        ]
    for table in sorted(tables, key=weight, reverse=True):
        for one in lookups[table]:
            lookups[one.table] = [back for back in lookups[one.table] if back.table is not table]
    looked_up = {one.table for own in lookups.values() for one in own if not _loses_benefits(one, lookups)}
    roots = [table for table in tables if table not in looked_up] or [max(tables, key=weight)]
    sources = [source for table in roots if _could_be_policies(source := _joined(table, lookups))]
    with_lives = [
        one for one in sources if state_of(one.table) or any(t.has_age or t.of_kind(Kind.DATE) for t in one.tables)
    ]
    return [source.table for source in with_lives or sources] or roots[:1]


def _loses_benefits(lookup: Lookup, lookups: dict[Table, list[Lookup]]) -> bool:
    """Whether the looked-up table has benefits of its own in rows that nothing asks for."""
    key = lookup.keys[0].theirs
    asked = {k for own in lookups.values() for one in own if one.keys[0].theirs is key for k in one.keys[0].ours.keys}
    has_own = bool(lookup.table.meaning("sum_insured", "annuity")) and not lookup.latest
    return has_own and len(asked & key.keys) < NEARLY_ALL * len(key.keys) * lookup.keys[0].ours.table.share_read


def _could_be_policies(source: JoinedRows) -> bool:
    known = {one.meaning for one in source.fields if one.has_usual_name or one.meaning in BENEFITS}
    has_dates_and_amounts = any(one.kind is Kind.DATE for one in source.fields) and any(
        one.is_amount for one in source.fields
    )
    return bool(known & {*BENEFITS}) or len(known) > 3 or has_dates_and_amounts


def _joined(table: Table, lookups: dict[Table, list[Lookup]]) -> JoinedRows:
    """The strongest join comes first: with running numbers, a policy's id is found among the persons too."""
    source = JoinedRows(table)
    while possible := [one for own in source.tables for one in lookups[own] if one.table not in source.tables]:
        lookup = max(possible, key=lambda one: one.keys[0].strength)
        source.lookups[_distinct([*source.lookups, key_name(lookup.table.own_name, "lookup")])[-1]] = lookup
    return source
