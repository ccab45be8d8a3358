"""A source with its lookups, as one table whose columns the config can name."""

from dataclasses import dataclass, field
from functools import cached_property

from lifeclose.intake.proposal.joins import Link, could_be_key
from lifeclose.intake.proposal.tables import Field, Table, date_in, loose_key
from lifeclose.intake.proposal.vocabulary import IDENTIFIER, Kind, says
from lifeclose.intake.reader.notation import fold


@dataclass
class Lookup:
    """`rivals` are other columns that could find the row, in place of the first of the `keys`."""

    keys: list[Link]
    rivals: list[Link] = field(default_factory=list)
    latest: Field | None = None

    @property
    def table(self) -> Table:
        return self.keys[0].theirs.table

    @property
    def is_of_contracts(self) -> bool:
        """As against persons, or a list of tariffs."""
        table, key = self.table, self.keys[0].theirs
        if key.meaning or self.latest:
            return key.meaning == "policy_id" or bool(table.meaning("issue_date") and not self.latest)
        dates, our_dates = table.of_kind(Kind.DATE), self.keys[0].ours.table.of_kind(Kind.DATE)
        # A contract starts when its first part does.
        starts_alike = any(2 * len(one.keys & ours.keys) > len(one.keys) for one in dates for ours in our_dates)
        return bool(table.meaning("issue_date", "product")) or len(dates) > 1 or starts_alike


@dataclass(eq=False)
class JoinedRows:
    """`section` is its place in the config."""

    table: Table
    lookups: dict[str, Lookup] = field(default_factory=dict)
    section: tuple[str, ...] = ("portfolio",)

    @property
    def tables(self) -> list[Table]:
        return [self.table, *(lookup.table for lookup in self.lookups.values())]

    @cached_property
    def fields(self) -> list[Field]:
        """Without the lookups' own keys and the dates of their histories."""
        spent = [link.theirs for lookup in self.lookups.values() for link in lookup.keys]
        spent += [lookup.latest for lookup in self.lookups.values() if lookup.latest]
        return [one for table in self.tables for one in table.fields if one not in spent]

    def meaning(self, *names: str) -> list[Field]:
        return [one for one in self.fields if one.meaning in names]

    @cached_property
    def policy_id(self) -> Field | None:
        to_contracts = [one.keys[0].ours for one in self.lookups.values() if one.is_of_contracts]
        to_others = [one.keys[0].ours for one in self.lookups.values() if not one.is_of_contracts]

        def likelihood(one: Field) -> tuple[bool, ...]:
            is_named = one.meaning == "policy_id"
            is_ours = fold(one.header) == fold("policy_id")
            is_own_key = one.is_unique and one not in to_others
            return is_ours, one in to_contracts, is_named, is_own_key, is_named and one.has_usual_name

        def is_possible(one: Field) -> bool:
            is_marked = says(IDENTIFIER, one.header) or one is self.table.fields[0]
            is_key = could_be_key(one) and is_marked and one.meaning != "product" and not one.is_amount
            is_varied = one.is_unique or 2 * len(one.counts) > len(one.cells) > 2
            return one.meaning == "policy_id" or one in to_contracts or (is_key and is_varied)

        return max(filter(is_possible, self.table.fields), key=likelihood, default=None)

    @property
    def has_parts_in_rows(self) -> bool:
        return self.policy_id is not None and len(self.policy_id.counts) < self.policy_id.counts.total()

    def cells(self, one: Field) -> list[str]:
        """Its cell for each row of the source, or "" where a lookup finds no row."""
        if one.table is self.table:
            return one.cells
        lookup = next(lookup for lookup in self.lookups.values() if lookup.table is one.table)
        rows = list(zip(one.cells, *(map(loose_key, link.theirs.cells) for link in lookup.keys), strict=True))
        if lookup.latest:
            when = [str(date_in(cell) or cell) for cell in lookup.latest.cells]
            rows = [row for _, row in sorted(zip(when, rows, strict=True))]
        by_key = {tuple(key): cell for cell, *key in rows}
        keys = zip(*(map(loose_key, self.cells(link.ours)) for link in lookup.keys), strict=True)
        return [by_key.get(key, "") for key in keys]

    def numbers(self, one: Field) -> list[float | None]:
        return [one.numbers.get(cell) for cell in self.cells(one)]

    def in_formula(self, one: Field) -> str:
        lookup = "" if self._is_found_alone(one) else next(n for n, x in self.lookups.items() if x.table is one.table)
        return f"{lookup}[{one.header}]"

    def reference(self, one: Field) -> str | int:
        """As a value of `columns`."""
        if not self._is_found_alone(one):
            reader = "date" if one.kind is Kind.DATE else "number" if one.is_amount else None
            return f"={reader}({self.in_formula(one)})" if reader else f"={self.in_formula(one)}"
        return header_of(one)

    def described(self, one: Field) -> str:
        return f"{one.table.own_name}: {one.sample()}" if self.lookups else one.sample()

    def _is_found_alone(self, one: Field) -> bool:
        """A header without a lookup's name means the source's own column, or that of the one lookup which has it."""
        holders = [t for t in self.tables if any(fold(other.header) == fold(one.header) for other in t.fields)]
        return one.table is self.table or (holders == [one.table] and one.table.has_header)


def header_of(one: Field) -> str | int:
    return one.header if one.table.has_header else int(one.header)
