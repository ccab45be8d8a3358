"""From a portfolio to the tables `policies`, `left_out`, `rejected` and `raw`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from lifeclose.database import Connection, connect, quote_name, run
from lifeclose.intake.portfolio.column_formats import Survey
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.portfolio.derivation import Derivation
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.mapping import ColumnMapping, listed
from lifeclose.intake.portfolio.outside_exits import join_outside_exits
from lifeclose.intake.portfolio.parts import gather_parts
from lifeclose.intake.portfolio.read_columns import write_read_columns
from lifeclose.intake.portfolio.sources import open_source
from lifeclose.intake.portfolio.totals_row import differences, find_totals_row
from lifeclose.intake.portfolio.unread_columns import lookalikes
from lifeclose.intake.setup import Setup

_ROW_LIMITS = (2**16, 2**20)


@dataclass
class Staged:
    """What became of a portfolio's rows.

    `totals` are over every row read, as written; `file_totals` are those of the file's own totals row.
    `columns` are ours that the file or a default gives, and `headers` the file's names for them.
    `titles` has what stands above the header, by the file's name.
    """

    read: int
    valued: int
    left_out: int
    rejected: int
    has_ids: bool
    columns: set[str]
    totals: dict[str, float]
    file_totals: dict[str, float] = field(default_factory=dict)
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    is_at_row_limit: bool = False
    has_parts: bool = False
    # Of several sources: each one's own, and the messages on its first bad rows.
    parts: dict[str, "Staged"] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


def stage(connection: Connection, setup: Setup, source: Any, label: str, *, keep_raw: bool) -> Staged:
    """Sort every row of a path or a DataFrame into valued, left out or rejected.

    Bad rows raise nothing. Only a file that cannot be read, or not in one way alone, is an InputError.
    """
    mapping, settings = ColumnMapping(setup), setup.config.portfolio
    opened = open_source(source, label, settings, mapping.headers.values())
    positions = mapping.positions(opened.headers, opened.place)
    headers = {name: opened.headers[at] for name, at in positions.items()}
    with scratch_space(connection):
        opened.load(connection, positions)
        run(connection, "staging/cells", {"where": "true"})
        readings = Survey(connection, opened, mapping).readings(settings, setup.valuation_date)
        derivation = Derivation(connection, setup, mapping, readings, mapping.defaults)
        file_totals = _set_totals_row_aside(connection, derivation, mapping, opened)
        totals = derivation.totals()
        if derivation.has_parts and {"status", "state", "exit_cause"} & readings.values.keys():
            run(connection, "staging/no_outside_exits")
            derivation.find_exits_of_parts("policy_id")
            if join_outside_exits(connection, setup, readings, readings.values["policy_id"]):
                derivation = Derivation(connection, setup, mapping, readings, mapping.defaults)
        if readings.ids_may_repeat:
            derivation.find_repeated_ids()
        notes = derivation.create_policies("policies")
        run(connection, "staging/empty_tables")
        if derivation.has_parts:
            run(connection, "staging/part_columns")
        if _counts(connection)[0] < totals["rows"]:
            derivation.sort_the_rest()
            notes += run(connection, "staging/left_out_notes").fetchall()
        if derivation.has_parts:
            gather_parts(connection, side_by_side=False, has_counts="count" in positions)
        if keep_raw:
            texts = {header: readings.texts[name] for name, header in headers.items()}
            columns = ", ".join(f"{text} AS {quote_name(header)}" for header, text in texts.items())
            run(connection, "staging/raw", {"columns": columns})

    given = {*positions, *mapping.defaults}
    given |= {"gross_premium"} if "premium_instalment" in given else set()
    unread = _unread(opened, positions)
    unused = [opened.headers[at] for at in unread]
    decisions = opened.decisions + readings.decisions + [f"Columns not read: {listed(unused)}."] * bool(unused)
    warnings = [*opened.warnings, *readings.warnings, *lookalikes(mapping, opened, unread, given), *mapping.idle(given)]
    warnings += mapping.unscaled(headers)
    idle = [key for key in opened.idle_settings if getattr(settings, key) is not None]
    warnings += [f"[portfolio] {key} has no effect on a file such as {label}." for key in idle]
    if is_at_row_limit := opened.last_line in _ROW_LIMITS:
        warnings.append(
            f"{label} ends at row {opened.last_line:,}, which is Excel's last. The export was probably cut."
        )
    warnings += [f"{label}: the totals row gives {found}." for found in differences(file_totals, totals)]
    for note, rows, line in notes:
        place = f"line {line}" if rows == 1 else f"{rows:,} rows from line {line}"
        warnings.append(f"{label}, {place}: {note}.")
    return Staged(
        int(totals["rows"]),
        *_counts(connection),
        has_ids="policy_id" in positions,
        columns=given,
        totals=totals,
        file_totals=file_totals,
        decisions=decisions,
        warnings=list(dict.fromkeys(warnings)),
        headers=headers,
        is_at_row_limit=is_at_row_limit,
        has_parts=derivation.has_parts,
        titles={label: opened.title},
    )


def keep_read_columns(setup: Setup, label: str, path: Path, target: Path) -> None:
    """Write what `stage` needs of a file. What the other columns suggest is noted while they are still there."""
    mapping = ColumnMapping(setup)
    opened = open_source(path, label, setup.config.portfolio, mapping.headers.values())
    positions = mapping.positions(opened.headers, opened.place)
    with connect() as connection, scratch_space(connection):
        opened.load(connection, positions)
        opened.warnings += lookalikes(mapping, opened, _unread(opened, positions), {*positions, *mapping.defaults})
        write_read_columns(connection, opened, target)


def _unread(source: Source, positions: Mapping[str, int]) -> list[int]:
    return [at for at, name in enumerate(source.headers) if name and at not in positions.values()]


def _set_totals_row_aside(
    connection: Connection, derivation: Derivation, mapping: ColumnMapping, source: Source
) -> dict[str, float]:
    """The amounts of the totals row. A row without a label is one only if its amounts are the sums."""
    found = find_totals_row(connection, mapping)
    if found is None:
        return {}
    line, labelled = found
    stated = derivation.totals(f"(FROM cells WHERE line = {line})")
    stated = {name: amount for name, amount in stated.items() if name != "rows" and amount}
    if not labelled:
        others = derivation.totals(f"(FROM cells WHERE line <> {line})")
        if not stated or differences(stated, others):
            return {}
    run(connection, "staging/cells", {"where": f"line <> {line}"})
    source.decisions.append(f"Line {line} is a totals row. It is no policy, and serves as a control total.")
    return stated


def _counts(connection: Connection) -> tuple[int, int, int]:
    return run(connection, "staging/counts").fetchall()[0]


@contextmanager
def scratch_space(connection: Connection) -> Iterator[None]:
    run(connection, "staging/macros")
    try:
        yield
    finally:
        # After an error that ended the connection, that error is the one to report.
        with suppress(duckdb.Error):
            lookups = "".join(f"DROP TABLE IF EXISTS temp.dates_{name};" for name in COLUMNS if "_date" in name)
            run(connection, "staging/drop_scratch", {"lookups": lookups})
            connection.unregister("frame")
