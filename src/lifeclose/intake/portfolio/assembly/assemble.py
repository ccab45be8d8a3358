"""A source with its lookups, filter, formulas and parts, as the view `source_rows`."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifeclose.database import Connection, in_batches
from lifeclose.intake.formulas.sandbox import Sandbox
from lifeclose.intake.portfolio.assembly.cells import Cells, as_flags, taken
from lifeclose.intake.portfolio.assembly.input_table import InputTable
from lifeclose.intake.portfolio.assembly.joined_rows import Flaw, JoinedRows, column_for
from lifeclose.intake.portfolio.assembly.lookups import Lookup
from lifeclose.intake.portfolio.assembly.part_rows import PartRows, benefits_of, has_benefit
from lifeclose.intake.portfolio.assembly.plan import (
    OWN,
    Cell,
    Computed,
    Constant,
    Field,
    Plan,
    Planner,
    cells_of,
    lookups_of,
)
from lifeclose.intake.portfolio.assembly.reading import kind_of
from lifeclose.intake.portfolio.columns import Column
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.origins import CellOrigin, FieldOrigin

_OF_EXITS = ("exit_date", "exit_cause", "status")


class RowFlaw(NamedTuple):
    """`subject` is what a message names. A flaw without a `part` is in every part of its rows."""

    flaw: Flaw
    subject: str
    part: int | None = None
    hides_exit: bool = False


@dataclass
class Assembled:
    """What staging needs to know beside the rows. `raw` is SQL over them, by the name of each column of `raw`."""

    tables: dict[str, InputTable]
    file_rows: int
    lines_per_row: int
    origins: list[FieldOrigin]
    raw: dict[str, str]
    has_flaws_or_filter: bool
    decimals: dict[str, str]
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stops: list[str] = field(default_factory=list)


def assemble(
    connection: Connection, mapping: ColumnMapping, files: Mapping[str, Source], today: dt.date, *, keep_raw: bool
) -> Assembled:
    """`files` has the source's own under `OWN`, and then its lookups."""
    with closing(Sandbox(today)) as sandbox:
        plan = Planner(mapping, files, sandbox).plan()
        tables = _load_tables(connection, mapping, files, plan, today)
        return _Assembly(connection, sandbox, mapping, plan, tables, today).run(keep_raw=keep_raw)


def _load_tables(
    connection: Connection, mapping: ColumnMapping, files: Mapping[str, Source], plan: Plan, today: dt.date
) -> dict[str, InputTable]:
    uses: dict[str, dict[int, list[Column]]] = {name: {} for name in files}
    in_formulas = set()
    for name, one in plan.fields():
        target = mapping.columns[name] if name else None
        if isinstance(one, Cell):
            uses[one.table].setdefault(one.position, [])[:0] = [target] if target and kind_of(target) else []
        for reference, kind in one.formula.cells() if isinstance(one, Computed) else ():
            assert isinstance(one, Computed)
            in_formulas.add(cell := one.cells[reference])
            uses[cell.table].setdefault(cell.position, []).extend([column_for(kind, target)] if kind else [])
    keys = [cell for lookup in plan.lookups.values() for own, _ in lookup.keys for cell in cells_of(own)]
    keys = cells_of(plan.columns.get("policy_id", Constant(0))) + keys
    settings = {OWN: mapping.settings, **lookups_of(mapping.settings)}
    tables = {
        name: InputTable(
            connection,
            source,
            settings[name],
            today,
            uses[name],
            [cell.position for cell in keys if cell.table == name],
        )
        for name, source in files.items()
    }
    for cell in sorted(in_formulas):
        tables[cell.table].warn_of_failed_lookups(cell.position)
    return tables


class _Assembly:
    def __init__(
        self,
        connection: Connection,
        sandbox: Sandbox,
        mapping: ColumnMapping,
        plan: Plan,
        tables: dict[str, InputTable],
        today: dt.date,
    ) -> None:
        self._connection, self._sandbox, self._mapping, self._plan = connection, sandbox, mapping, plan
        self._tables, self._today, self._place = tables, today, tables[OWN].source.place
        self._rows = JoinedRows(sandbox, OWN, tables[OWN])
        self._flaws: list[RowFlaw] = []
        self._decisions: list[str] = []
        self._warnings: list[str] = []
        self._stops: list[str] = []

    def run(self, *, keep_raw: bool) -> Assembled:
        self._join_lookups()
        is_filtered = self._filter()
        values = self._values()
        parts = PartRows(self._kept_parts(values))
        frame = self._frame(parts, values)
        if is_filtered is not None or self._flaws:
            frame |= self._verdicts(parts, is_filtered)
        origins = list(self._origins())
        raw = self._raw_columns(frame, parts) if keep_raw else {}
        self._connection.register("frame", in_batches(pa.table(frame)))
        self._connection.execute("CREATE OR REPLACE TEMP VIEW source_rows AS FROM frame")
        return Assembled(
            self._tables,
            self._rows.count,
            parts.parts_in_row,
            origins,
            raw,
            has_flaws_or_filter="is_filtered" in frame,
            decimals={
                name: self._tables[one.table].notation.decimal()
                for name, one in self._plan.fields()
                if name and isinstance(one, Cell)
            },
            decisions=self._decisions,
            warnings=self._warnings,
            stops=self._stops,
        )

    def _join_lookups(self) -> None:
        for name, plan in self._plan.lookups.items():
            joined = Lookup(self._connection, self._sandbox, name, self._tables[name], plan, self._today).join_to(
                self._rows
            )
            self._flaws += [RowFlaw(flaw, f"lookups.{name}") for flaw in joined.flaws if len(flaw.rows)]
            self._decisions.append(joined.decision)
            self._stops += filter(None, [joined.stop])

    def _filter(self) -> np.ndarray | None:
        """A row that `where` cannot judge, for a missing match or a bad cell, is not filtered but rejected."""
        if self._plan.where is None:
            return None
        truth, flaws = self._rows.truth(self._plan.where)
        is_open, is_filtered = as_flags(pc.is_null(truth)), ~as_flags(truth)
        for lookup in {cell.table for cell in cells_of(self._plan.where)} - {OWN}:
            lacks_match = is_open & as_flags(pc.is_null(self._rows.lines[lookup]))
            for flaw in (one.flaw.among(lacks_match) for one in self._flaws):
                is_filtered[flaw.rows] = False
        for flaw in flaws:
            is_filtered[flaw.rows] = False
            self._flaws.append(RowFlaw(flaw, "where", hides_exit=True))
        if len(undecided := np.flatnonzero(is_open & is_filtered)):
            self._warnings.append(
                f"{self._place}, {len(undecided):,} row(s) from line {self._rows.lines[OWN][undecided[0]]}: where is "
                "neither true nor false, since a cell is empty, so the row is filtered. Use coalesce() to say "
                "what holds."
            )
        return is_filtered

    def _values(self) -> list[dict[str, Cells]]:
        """For each part, its columns. A field that the parts share is computed once."""
        known: dict[tuple[str, int], tuple[Cells, list[Flaw]]] = {}
        values: list[dict[str, Cells]] = []
        for part, row in enumerate(self._plan.rows):
            values.append({})
            for name, one in row.items():
                if (name, id(one)) not in known:
                    known[name, id(one)] = self._rows.value(one, self._mapping.columns[name])
                values[part][name], flaws = known[name, id(one)]
                self._flaws += [RowFlaw(flaw, name, part, hides_exit=name in _OF_EXITS) for flaw in flaws]
        return values

    def _kept_parts(self, values: list[dict[str, Cells]]) -> np.ndarray:
        is_kept = np.ones((self._rows.count, len(values)), bool)
        for part, own in enumerate(self._plan.parts.values()):
            if benefits := benefits_of(own, values[part]):
                is_kept[:, part] = np.any(
                    [has_benefit(self._mapping, name, values[part][name]) for name in benefits], 0
                )
                for one in self._flaws:
                    if one.part == part and one.subject in benefits:
                        is_kept[one.flaw.rows, part] = True
        if len(bare := np.flatnonzero(~is_kept.any(axis=1))):
            is_kept[bare, 0] = True
            reasons = pa.repeat("has no part, since the benefit of each is empty or 0", len(bare))
            self._flaws.append(RowFlaw(Flaw(bare, pa.nulls(len(bare), pa.string()), reasons), "row"))
        return is_kept

    def _frame(self, parts: PartRows, values: list[dict[str, Cells]]) -> dict[str, pa.Array]:
        own = self._tables[OWN]
        lines = parts.of_all(self._rows.lines[OWN]).to_numpy()
        frame = {
            "line": pa.array((lines - 1) * parts.parts_in_row + parts.part + 1),
            "row_no": parts.of_all(taken(own.row_numbers, own.rows)),
            "fault": parts.of_all(taken(own.faults, own.rows)),
        }
        for number, name in enumerate(self._plan.lookups, 1):
            frame[f"line_in_{number}"] = parts.of_all(self._rows.lines[name])
        for name in dict.fromkeys(name for row in values for name in row):
            frame |= parts.columns(self._mapping.columns[name], [row.get(name) for row in values])
        if self._plan.parts:
            frame["cell_part"] = pa.array(list(self._plan.parts)).take(parts.part)
        return frame

    def _verdicts(self, parts: PartRows, is_filtered: np.ndarray | None) -> dict[str, pa.Array]:
        """Whether each part is filtered, and its first flaw. One that hides whether the row has ended comes first."""
        flaws = sorted(self._flaws, key=lambda one: not one.hides_exit)
        starts = np.cumsum([0, *(len(one.flaw.rows) for one in flaws)])
        first = np.full((self._rows.count, parts.parts_in_row), -1)
        for one, start in reversed(list(zip(flaws, starts, strict=False))):
            in_parts = slice(None) if one.part is None else slice(one.part, one.part + 1)
            first[one.flaw.rows, in_parts] = (start + np.arange(len(one.flaw.rows)))[:, None]
        chosen = first[parts.row, parts.part]
        index = pa.array(chosen, mask=chosen < 0)

        def texts(arrays: list[pa.Array]) -> pa.Array:
            return pa.concat_arrays([pa.array([], pa.string()), *arrays]).take(index)

        hiding = sum(len(one.flaw.rows) for one in flaws if one.hides_exit)
        return {
            "is_filtered": pa.array(np.zeros(len(chosen), bool) if is_filtered is None else is_filtered[parts.row]),
            "flaw_hides_exit": pa.array((chosen >= 0) & (chosen < hiding)),
            "flaw_column": texts([pa.repeat(one.subject, len(one.flaw.rows)) for one in flaws]),
            "flaw_value": texts([one.flaw.values for one in flaws]),
            "flaw_reason": texts([one.flaw.reasons for one in flaws]),
        }

    def _origins(self) -> Iterator[FieldOrigin]:
        for part, row in enumerate(self._plan.rows):
            for name, one in row.items():
                cells = tuple(self._origin(cell) for cell in cells_of(one))
                yield FieldOrigin(name, part, _formula_of(one), cells)

    def _origin(self, cell: Cell) -> CellOrigin:
        source = self._tables[cell.table].source
        header = source.headers[cell.position]
        return CellOrigin(source.label, source.sheet, header, cell.table or None, list(self._tables).index(cell.table))

    def _raw_columns(self, frame: dict[str, pa.Array], parts: PartRows) -> dict[str, str]:
        """Add every cell that a column comes from to the frame, as it is written."""
        raw: dict[str, str] = {}
        for cell in dict.fromkeys(cell for row in self._plan.rows for one in row.values() for cell in cells_of(one)):
            origin, column = self._origin(cell), f"written_{len(raw)}"
            frame[column] = parts.of_all(self._rows.cells(cell).written)
            raw[origin.raw_column] = column
            if origin.lookup:
                raw[origin.line_column] = f"line_in_{origin.file_no}"
        return raw


def _formula_of(one: Field) -> str | None:
    if isinstance(one, Constant):
        return f"={str(one.value).lower()}"
    return one.formula.text if isinstance(one, Computed) else None
