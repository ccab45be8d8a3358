"""Finds each row's row in a lookup. A lookup never adds or loses a row."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifeclose.actuarial.arrays import Integers
from lifeclose.database import Connection, in_batches, registered, run
from lifeclose.errors import InputError
from lifeclose.intake.formulas.sandbox import Sandbox
from lifeclose.intake.portfolio.assembly.cells import (
    Cells,
    as_flags,
    computed,
    joined_texts,
    rows_where,
    taken,
    without,
)
from lifeclose.intake.portfolio.assembly.input_table import InputTable
from lifeclose.intake.portfolio.assembly.joined_rows import Flaw, JoinedRows
from lifeclose.intake.portfolio.assembly.plan import OWN, Cell, Field, LookupPlan, cells_of
from lifeclose.intake.portfolio.assembly.reading import Wanted
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.settings.input_files import LookupSettings

_EXAMPLES = 3
# It parts the cells of a key that has several, and is shown as a comma.
_BETWEEN_CELLS = "\x1f"


class Joined(NamedTuple):
    """`flaws` are the rows that lack a match which they need. `stop` says why the close cannot go on, if so."""

    flaws: list[Flaw]
    decision: str
    stop: str | None


class Lookup:
    def __init__(
        self, connection: Connection, sandbox: Sandbox, name: str, table: InputTable, plan: LookupPlan, today: dt.date
    ) -> None:
        assert isinstance(table.settings, LookupSettings)
        self._connection, self._name, self._table, self._plan, self._today = connection, name, table, plan, today
        self._settings, self._place = table.settings, table.source.place
        self._own = JoinedRows(sandbox, name, table)
        self._lines = self._own.lines[name]
        # Each row's place in the table as it was loaded.
        self._loaded = taken(pa.array(np.arange(len(table.lines))), table.rows).to_numpy()

    def join_to(self, rows: JoinedRows) -> Joined:
        is_kept = self._kept_rows()
        own_cells, own_flaws = _key_cells(self._own, [own for own, _ in self._plan.keys])
        self._refuse([flaw.among(is_kept) for flaw in own_flaws])
        offered = without(self._key(own_cells, self._settings.match), pa.array(~is_kept))
        their_cells, flaws = _key_cells(rows, [theirs for _, theirs in self._plan.keys])
        wanted = self._key(their_cells, self._settings.match)
        found = self._match(offered, wanted)
        rows.join(
            self._name, self._table, pa.array(self._loaded[found] if len(self._loaded) else found, mask=found < 0)
        )
        is_unmatched = self._unmatched(offered, wanted, found) & is_kept
        missing = np.flatnonzero(found < 0)
        if len(missing):
            unmatched_cells = [cells.of_rows(pa.array(missing)) for cells in their_cells]
            flaws.append(self._placed(self._without_a_match(missing, unmatched_cells, own_cells, is_kept), rows))
        unmatched = np.flatnonzero(is_unmatched)
        decision = (
            f"Lookup {self._name}: {len(self._lines):,} rows of {self._place}"
            + (f", of which its where keeps {is_kept.sum():,}" if self._plan.where else "")
            + f". Nothing matched {len(unmatched):,} of them, and {len(missing):,} rows found no match in it."
        )
        stop = self._incomplete(unmatched, own_cells) if self._settings.complete and len(unmatched) else None
        return Joined(flaws, decision, stop)

    def _kept_rows(self) -> np.ndarray:
        faults = taken(self._table.faults, self._table.rows)
        broken = rows_where(pc.is_valid(faults))
        self._refuse([Flaw(broken, pa.nulls(len(broken), pa.string()), faults.take(broken))])
        if self._plan.where is None:
            return np.ones(self._own.count, bool)
        truth, flaws = self._own.truth(self._plan.where)
        self._refuse(flaws)
        return as_flags(truth)

    def _key(self, cells: Sequence[Cells], match: str) -> pa.Array:
        texts = [
            one.trimmed if match == "exact" else computed(self._connection, "loose_id(text)", one.trimmed)
            for one in cells
        ]
        if len(texts) == 1:
            return texts[0]
        joined = pc.binary_join_element_wise(*texts, _BETWEEN_CELLS, null_handling="replace")
        return without(joined, pc.is_null(pc.coalesce(*texts)))

    def _match(self, offered: pa.Array, wanted: pa.Array) -> Integers:
        """For each wanted key, the row that has it, or -1."""
        if self._plan.latest is not None:
            offered = self._only_the_latest(offered, self._plan.latest)
        with registered(self._connection, offered=_numbered(key=offered), wanted=_numbered(key=wanted)):
            if run(self._connection, "staging/lookup_keys").fetchall():
                self._require_repeats_alike(offered)
            pairs = run(self._connection, "staging/lookup_pairs").fetchnumpy()
        self._connection.execute("DROP TABLE lookup_keys")
        found = np.full(len(wanted), -1, np.int64)
        found[pairs["wanted_row"]] = pairs["offered_row"]
        return found

    def _only_the_latest(self, offered: pa.Array, latest: Cell) -> pa.Array:
        cells, header = self._own.cells(latest), self._table.source.headers[latest.position]
        are_years = pc.all(pc.match_substring_regex(cells.text, r"^(18|19|20|21)\d\d$")).as_py()
        if are_years:
            since = computed(self._connection, "make_date(text::INTEGER, 1, 1)", cells.text)
        else:
            self._table.read([Wanted(cells, header, COLUMNS["issue_date"])])
            since = cells.read["date"].values
        undated = rows_where(pc.and_(pc.is_valid(offered), pc.is_null(since)))
        reason = f'under "{header}" is no date or year, which latest needs'
        self._refuse([Flaw(undated, pc.fill_null(cells.trimmed.take(undated), ""), pa.repeat(reason, len(undated)))])
        with registered(self._connection, offered=_numbered(key=offered, since=since)):
            rows = run(self._connection, "staging/lookup_latest", today=self._today).fetchnumpy()["row"]
        is_passed_over = np.ones(len(offered), bool)
        is_passed_over[rows] = False
        return without(offered, pa.array(is_passed_over))

    def _require_repeats_alike(self, offered: pa.Array) -> None:
        alike = self._table.first_lines_alike()[self._loaded]
        with registered(self._connection, repeats=_numbered(key=offered, line=self._lines, alike=alike)):
            conflicts = run(self._connection, "staging/lookup_conflicts", examples=_EXAMPLES).fetchall()
        if conflicts:
            examples = "; ".join(f'"{_shown(key)}" on lines {lines[0]} and {lines[1]}' for key, lines, _ in conflicts)
            settled = (
                "Those have the same latest date too" if self._plan.latest else "Set latest, if the latest row counts"
            )
            raise InputError(
                f"{self._place}: the lookup {self._name} finds two different rows for {conflicts[0][2]:,} of its keys: "
                f"{examples}. {settled}. Under [{self._settings.section}], a second column in on, "
                "or a where, can tell them apart. If they are parts of one policy, make this file the source."
            )

    def _unmatched(self, offered: pa.Array, wanted: pa.Array, found: Integers) -> np.ndarray:
        """The rows whose key no row asks for."""
        is_unmatched = np.ones(len(offered), bool)
        is_unmatched[found[found >= 0]] = False
        if len(rest := np.flatnonzero(is_unmatched)):
            keys = offered.take(rest)
            is_unmatched[rest] = ~as_flags(pc.is_in(keys, wanted.filter(pc.is_in(wanted, keys)), skip_nulls=True))
        return is_unmatched

    def _without_a_match(
        self, missing: Integers, their_cells: list[Cells], own_cells: list[Cells], is_kept: np.ndarray
    ) -> Flaw:
        """Even an optional lookup refuses a key that misses only by its zeros or case, since that is no absence."""
        section, keys = self._settings.section, self._key(their_cells, "exact")
        headers = ", ".join(
            f'"{self._table.source.headers[cell.position]}"' for own, _ in self._plan.keys for cell in cells_of(own)
        )
        absent = f"has no row under {headers} in {self._place}"
        if self._plan.latest is not None:
            absent += " that is dated up to the valuation date"
        is_near = np.zeros(len(missing), bool)
        if self._settings.match == "exact":
            exact, loose = (self._key(own_cells, match).filter(is_kept) for match in ("exact", "loose"))
            is_near = as_flags(pc.is_in(self._key(their_cells, "loose"), loose, skip_nulls=True))
            is_near = is_near & ~as_flags(pc.is_in(keys, exact))
        if_optional = f"If a row may lack one, set optional = true under [{section}]"
        reasons = pc.case_when(
            pa.StructArray.from_arrays([pa.array(is_near), pc.is_null(keys)], ["near", "empty"]),
            f"{absent}, but would have one apart from leading zeros or letter case. If those mean nothing, "
            f'set match = "loose" under [{section}]',
            f"is empty, so it finds no row in {self._place}. {if_optional}",
            f"{absent}. Correct one of the files. {if_optional}",
        )
        is_flawed = is_near if self._settings.optional else np.ones(len(missing), bool)
        values = pc.replace_substring(keys, _BETWEEN_CELLS, ", ")
        return Flaw(missing[is_flawed], values.filter(is_flawed), reasons.filter(is_flawed))

    def _placed(self, flaw: Flaw, rows: JoinedRows) -> Flaw:
        """With the file and line of the key, where that stands in an earlier lookup."""
        cell = next((cell for _, theirs in self._plan.keys for cell in cells_of(theirs) if cell.table != OWN), None)
        if cell is None:
            return flaw
        source, lines = rows.tables[cell.table].source, rows.lines[cell.table].take(flaw.rows)
        words = f'. The key stands under "{source.headers[cell.position]}" in {source.place}, line '
        return flaw._replace(
            reasons=pc.if_else(pc.is_valid(lines), joined_texts(flaw.reasons, words, lines), flaw.reasons)
        )

    def _incomplete(self, unmatched: Integers, own_cells: list[Cells]) -> str:
        first = pa.array(unmatched[:_EXAMPLES])
        keys = self._key([cells.of_rows(first) for cells in own_cells], "exact").to_pylist()
        examples = ", ".join(
            f'"{_shown(key)}" on line {line}' if key else f"one with an empty key on line {line}"
            for key, line in zip(keys, self._lines.take(first), strict=True)
        )
        return (
            f"{self._place}: no row of the source matches {len(unmatched):,} of its rows, such as {examples}. "
            f"They would not be valued, and [{self._settings.section}] has complete = true. Correct the files, or "
            "leave those rows out with a where of the lookup."
        )

    def _refuse(self, flaws: list[Flaw]) -> None:
        """A bad row of a lookup could belong to any policy, so it stops the close."""
        problems = []
        for flaw in flaws:
            for row, value, reason in zip(
                flaw.rows[:_EXAMPLES], flaw.values[:_EXAMPLES].to_pylist(), flaw.reasons, strict=False
            ):
                subject = "the row" if value is None else f'"{_shown(value)}"'
                problems.append(f"{self._place}, line {self._lines[row]}: {subject} {reason}.")
            if len(flaw.rows) > _EXAMPLES:
                problems[-1] += f" Likewise in {len(flaw.rows) - _EXAMPLES:,} more."
        if problems:
            raise InputError(problems)


def _key_cells(rows: JoinedRows, fields: list[Field]) -> tuple[list[Cells], list[Flaw]]:
    values = [rows.value(field) for field in fields]
    return [cells for cells, _ in values], [flaw for _, flaws in values for flaw in flaws]


def _numbered(**columns: pa.Array) -> pa.Table:
    return in_batches(pa.table({"row": np.arange(len(columns["key"])), **columns}))


def _shown(key: str) -> str:
    return key.replace(_BETWEEN_CELLS, ", ")[:60]
