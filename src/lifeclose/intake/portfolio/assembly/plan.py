"""Where each column, key and filter of a source comes from: a cell of which file, a formula, or a constant."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lifeclose.errors import InputError
from lifeclose.intake.formulas.formula import Formula
from lifeclose.intake.formulas.references import FormulaError, Reference, cut_at_references
from lifeclose.intake.formulas.sandbox import Sandbox
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.mapping import ColumnMapping, listed, position_of
from lifeclose.intake.settings.input_files import LookupSettings, MappedSettings

# The name of the source's own file among those of its lookups.
OWN = ""


class Cell(NamedTuple):
    """A column of the source's own file, or of a lookup."""

    table: str
    position: int


class Constant(NamedTuple):
    value: float | bool | dt.date


class Computed(NamedTuple):
    formula: Formula
    cells: dict[Reference, Cell]


Field = Cell | Computed | Constant


class LookupPlan(NamedTuple):
    """`keys` has the lookup's side of each pair first."""

    keys: list[tuple[Field, Field]]
    latest: Cell | None
    where: Field | None


@dataclass
class Plan:
    """A part has None for a column that it passes over."""

    columns: dict[str, Field] = field(default_factory=dict)
    parts: dict[str, dict[str, Field | None]] = field(default_factory=dict)
    lookups: dict[str, LookupPlan] = field(default_factory=dict)
    where: Field | None = None

    @property
    def rows(self) -> list[dict[str, Field]]:
        """The columns of each row that one row of the file becomes."""
        merged = [{**self.columns, **part} for part in self.parts.values()]
        return [{name: one for name, one in row.items() if one is not None} for row in merged] or [self.columns]

    def fields(self) -> Iterator[tuple[str | None, Field]]:
        """Every field, with our column if it gives one."""
        for row in self.rows:
            yield from row.items()
        others: list[Field | None] = [self.where]
        for lookup in self.lookups.values():
            others += [*(side for pair in lookup.keys for side in pair), lookup.latest, lookup.where]
        yield from ((None, one) for one in others if one is not None)


def cells_of(one: Field) -> list[Cell]:
    return (
        [one] if isinstance(one, Cell) else list(dict.fromkeys(one.cells.values())) if isinstance(one, Computed) else []
    )


def lookups_of(settings: MappedSettings) -> Mapping[str, LookupSettings]:
    return getattr(settings, "lookups", {})


def needs_assembly(settings: MappedSettings) -> bool:
    has_formula = any(header.startswith("=") for header in settings.columns.values())
    return bool(has_formula or settings.where or lookups_of(settings) or getattr(settings, "parts", None))


def wanted_headers(mapping: ColumnMapping) -> dict[str, set[str]]:
    """By file, every header that it may be asked for. That is known before any file is opened."""
    settings, lookups = mapping.settings, lookups_of(mapping.settings)
    of_the_row = [*mapping.headers.values(), *mapping.headers_of_parts, settings.where or ""]
    of_the_row += [theirs for lookup in lookups.values() for theirs in lookup.on.values()]
    references = [reference for text in of_the_row for reference in _references_in(text, lookups)]
    wanted = {name: {one.header for one in references if one.lookup in (None, name)} for name in (OWN, *lookups)}
    for name, lookup in lookups.items():
        own = [*lookup.on, lookup.latest or "", lookup.where or ""]
        wanted[name] |= {reference.header for text in own for reference in _references_in(text, lookups)}
    return wanted


def _references_in(text: str, lookups: Mapping[str, Any]) -> list[Reference]:
    references = [Reference(None, text)] if text else []
    with suppress(FormulaError):
        references += cut_at_references(text, lookups).references.values()
    return references


class Planner:
    """`files` has the source's own first, and then its lookups in their order."""

    def __init__(self, mapping: ColumnMapping, files: Mapping[str, Source], sandbox: Sandbox) -> None:
        self._mapping, self._files, self._sandbox = mapping, files, sandbox
        self._problems: list[str] = []
        # By a lookup's key, the cell that it was joined on.
        self._joined_on: dict[Cell, Field | None] = {}

    def plan(self) -> Plan:
        """Every setting is tried, so that one run names all that are at fault."""
        settings, everything, plan = self._mapping.settings, list(self._files), Plan()
        for name, lookup in lookups_of(settings).items():
            plan.lookups[name] = self._lookup(name, lookup, everything[: everything.index(name)])
        plan.where = self._field(settings.where, f"[{settings.section}] where", everything)
        for name, header in self._mapping.headers.items():
            place = f"[{settings.section}.columns] {name}"
            one = self._field(header, place, everything, is_needed=name in self._mapping.mapped)
            if one is not None and name in self._mapping.columns:
                plan.columns[name] = one
        for part, columns in getattr(settings, "parts", {}).items():
            plan.parts[part] = {
                name: self._field(value, f"[{settings.section}.parts.{part}] {name}", everything)
                for name, value in columns.items()
                if name in self._mapping.columns
            }
        if self._problems:
            raise InputError(self._problems)
        for row in plan.rows:
            self._mapping.require_facts(row, self._files[OWN].headers, self._files[OWN].place)
        return plan

    def _lookup(self, name: str, lookup: LookupSettings, so_far: list[str]) -> LookupPlan:
        place = f"[{lookup.section}]"
        pairs = [
            (self._field(own, f"{place} on", [name]), self._field(theirs, f"{place} on", so_far))
            for own, theirs in lookup.on.items()
        ]
        self._joined_on |= {own: theirs for own, theirs in pairs if isinstance(own, Cell)}
        latest = self._field(lookup.latest, f"{place} latest", [name])
        if isinstance(latest, Computed):
            self._problems.append(f"{place} latest must name a column of dates or of years, and cannot be a formula.")
        return LookupPlan(
            [(own, theirs) for own, theirs in pairs if own is not None and theirs is not None],
            latest if isinstance(latest, Cell) else None,
            self._field(lookup.where, f"{place} where", [name]),
        )

    def _field(self, value: Any, place: str, scope: Sequence[str], *, is_needed: bool = True) -> Field | None:
        """`scope` names the files that it may use."""
        if not isinstance(value, str):
            return None if value is None else Constant(value)
        if not value.strip():
            return None
        try:
            if value.startswith("=") and not any(value in self._files[name].headers for name in scope):
                return self._formula(value, place, scope)
            if (cell := self._find(Reference(None, value), place, scope)) is not None or not is_needed:
                return cell
            if any(value.startswith(f"{name}[") for name in scope if name):
                return self._formula(f"={value}", place, scope)
            raise self._missing(Reference(None, value), place, scope)
        except InputError as error:
            self._problems += error.problems
            return None

    def _formula(self, text: str, place: str, scope: Sequence[str]) -> Field:
        formula, cells = self._sandbox.read(text, place, [name for name in self._files if name]), {}
        for reference, _ in formula.cells():
            if reference.lookup and reference.lookup not in scope:
                raise formula.refusal(f"{reference} is not known yet, since lookups apply in the order written")
            if (cell := self._find(reference, place, scope)) is None:
                raise self._missing(reference, place, scope)
            cells[reference] = cell
        return cells[formula.only_cell] if formula.only_cell else Computed(formula, cells)

    def _find(self, reference: Reference, place: str, scope: Sequence[str]) -> Cell | None:
        """In the first file of the scope, or else in the one other that has the header."""
        found = []
        for name in [reference.lookup] if reference.lookup else scope:
            source = self._files[name]
            if (at := position_of(reference.header, source.headers, source.place, place)) is not None:
                found.append(Cell(name, at))
                if name == scope[0]:
                    break
        found = [cell for cell in found if self._joined_on.get(cell) not in found]
        if len(found) > 1:
            choices = " or ".join(str(Reference(cell.table, reference.header)) for cell in found)
            raise InputError(
                f'{place}: the column "{reference.header}" is in more than one lookup. Say which is meant, in a '
                f"formula: {choices}."
            )
        return found[0] if found else None

    def _missing(self, reference: Reference, place: str, scope: Sequence[str]) -> InputError:
        files = [self._files[name] for name in ([reference.lookup] if reference.lookup else scope)]
        headers = " ".join(f"{source.place} has: {listed(source.headers)}." for source in files)
        return InputError(f'{place}: there is no column "{reference.header}". {headers}')
