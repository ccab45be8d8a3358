"""One source's part of the draft, with what has been made of each of its columns so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lifeclose.intake.portfolio.columns import alternatives
from lifeclose.intake.proposal.draft import Draft, Option, Place
from lifeclose.intake.proposal.joined_rows import JoinedRows
from lifeclose.intake.proposal.tables import Field, Table
from lifeclose.intake.proposal.vocabulary import Kind
from lifeclose.intake.reader.notation import fold

MOST_OPTIONS = 8


@dataclass
class SourceDraft:
    """`read` has the likeliest column for each of ours, be it a guess or an open choice."""

    draft: Draft
    rows: JoinedRows
    state: str | None = None
    is_scheme: bool = False
    read: dict[str, Field] = field(default_factory=dict)
    spent: set[Field] = field(default_factory=set)

    def place(self, *steps: str) -> Place:
        return (*self.rows.section, *steps)

    def named(self, *meanings: str) -> list[Field]:
        """The free columns whose headers suggest one of these. Of columns with the same cells, only the first."""
        found: list[Field] = []
        for one in self.rows.meaning(*meanings):
            is_twin = any(
                other.table is not one.table and self.rows.cells(one) == self.rows.cells(other) for other in found
            )
            if is_twin:
                self.spent.add(one)
            elif one not in self.spent:
                found.append(one)
        return found

    def unnamed(self, kind: Kind | None = None) -> list[Field]:
        """The free columns whose headers suggest nothing."""
        return [
            one for one in self.rows.fields if not one.meaning and one not in self.spent and kind in (None, one.kind)
        ]

    def has(self, name: str) -> bool:
        return any(other in self.read for other in alternatives(name))

    def guess(self, name: str, one: Field) -> None:
        self.read[name] = one
        self.spent.add(one)
        if (reference := self.rows.reference(one)) != one.header or fold(one.header) != fold(name):
            self.draft.set(self.place("columns"), name, reference, self.rows.described(one))
            self.draft.guesses.setdefault(self.rows.table.label, {})[name] = str(reference)

    def option(self, name: str, one: Field, remark: str = "", value: Any = None) -> Option:
        """To read that column as `name`, or the formula `value` over it."""
        described = self.rows.described(one)
        remark = f"{remark}; {described}" if remark else described
        return Option(self.place("columns"), {name: value or self.rows.reference(one)}, remark)

    def none(self, name: str, remark: str) -> Option:
        return Option(self.place("columns"), {name: ""}, remark)

    def ask(
        self, name: str, question: str, fields: Sequence[Field], options: Sequence[Option], evidence: Sequence[str] = ()
    ) -> None:
        """`fields` are the columns that the options read, the likeliest first."""
        if fields:
            self.read[name] = fields[0]
        self.spent.update(one for one in fields if one.meaning)
        others = [self.place(part, other) for part in ("columns", "defaults") for other in _same_fact(name)]
        self.draft.ask(name, question, options, evidence, others)

    def pick(self, name: str, question: str, fields: Sequence[Field], otherwise: Sequence[Option] = ()) -> None:
        options = [self.option(name, one) for one in fields[:MOST_OPTIONS]]
        self.ask(name, question, fields, [*options, *otherwise])


def _same_fact(name: str) -> list[str]:
    shared: Mapping[str, list[str]] = {"sum_insured": ["annuity"], "gross_premium": ["premium_instalment"]}
    # The columns for an age are not among these: a file may give both the age today and the age at issue.
    return [name, *shared.get(name, [])] if name in shared or name == "age" else alternatives(name)


def write_file(draft: Draft, place: Place, table: Table, beside: Table | None = None) -> None:
    """The keys that name a table. A lookup's file is by default that of the source `beside` it."""
    if beside is None or beside.file != table.file:
        draft.set(place, "file", table.file)
    if not table.is_only_sheet:
        draft.set(place, "sheet", table.sheet)
    if not table.has_header:
        draft.set(place, "header", False, "the first line holds data, so columns go by number")
