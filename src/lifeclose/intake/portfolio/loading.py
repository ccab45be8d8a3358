"""Puts a source's rows into the view `cells`, from a flat file or by assembly, and says how each column is read."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lifeclose.database import Connection, connect, run
from lifeclose.intake.cautions import other_date
from lifeclose.intake.portfolio.assembly.assemble import assemble
from lifeclose.intake.portfolio.assembly.plan import OWN, lookups_of, wanted_headers
from lifeclose.intake.portfolio.assembly.reading import kind_of
from lifeclose.intake.portfolio.column_formats import Readings, Survey
from lifeclose.intake.portfolio.fetching import open_table
from lifeclose.intake.portfolio.file_notation import Notation
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.mapping import ColumnMapping, listed
from lifeclose.intake.portfolio.origins import CellOrigin, FieldOrigin
from lifeclose.intake.portfolio.read_columns import write_read_columns
from lifeclose.intake.portfolio.rows_without_data import lines_without_data, repeated_headers
from lifeclose.intake.portfolio.sources import open_source
from lifeclose.intake.portfolio.totals_row import differences, find_totals_row
from lifeclose.intake.portfolio.unread_columns import lookalikes
from lifeclose.intake.settings.input_files import FileSettings
from lifeclose.intake.setup import Setup

_ROW_LIMITS = (2**16, 2**20)

# The sum of each amount over some rows of `cells`.
Totals = Callable[[str], dict[str, float]]


@dataclass
class Loaded:
    """`raw` is SQL over `cells`, by the name of each column of the table `raw`. `stated` are the amounts of
    totals rows, and `sums` the totals to hold them against, where those are no column of ours."""

    source: Source
    readings: Readings
    origins: list[FieldOrigin]
    raw: dict[str, str]
    skipped_lines: list[int] = field(default_factory=list)
    stated: dict[str, float] = field(default_factory=dict)
    sums: dict[str, float] = field(default_factory=dict)
    decisions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stops: list[str] = field(default_factory=list)
    titles: dict[str, str] = field(default_factory=dict)
    is_at_row_limit: bool = False

    def add_file(self, source: Source, settings: FileSettings, notation: Notation, mapping: ColumnMapping) -> None:
        """Take over what was decided about one of its files, and what gives reason for doubt."""
        read = {cell.header for one in self.origins for cell in one.cells if cell.place == source.place}
        unread = [at for at in _unread(source) if source.headers[at] not in read]
        decisions = source.decisions + notation.decisions
        if unread:
            decisions.append(f"Columns not read: {listed([source.headers[at] for at in unread])}.")
        self.decisions += [text if source is self.source else f"{source.place}: {text}" for text in decisions]
        self.warnings += source.warnings + notation.warnings
        if mapping.is_portfolio:
            self.warnings += lookalikes(
                mapping, source, unread, {*(one.field for one in self.origins), *mapping.defaults}
            )
        self.warnings += [
            f"[{settings.section}] {key} has no effect on a file such as {source.label}."
            for key in source.idle_settings
            if getattr(settings, key) != FileSettings.model_fields[key].default
        ]
        if settings.date_format and not (mapping.is_portfolio or notation.has_read_dates):
            self.warnings.append(f"[{settings.section}] date_format has no effect, since no text is read as a date.")
        if source.last_line in _ROW_LIMITS:
            self.is_at_row_limit = True
            self.warnings.append(
                f"{source.place} ends at row {source.last_line:,}, which is Excel's last. The export was probably cut."
            )


def load_flat(connection: Connection, mapping: ColumnMapping, content: Any, label: str, today: dt.date) -> Loaded:
    source = open_source(content, label, mapping.settings, mapping.headers.values())
    positions = mapping.positions(source.headers, source.place)
    source.load(connection, positions)
    measured = [name for name in positions if kind_of(mapping.columns[name])]
    skipped = lines_without_data(connection, source, positions, measured, mapping.knows)
    _leave_out(connection, skipped)
    notation = Notation(connection, source, mapping.settings, today)
    readings = Survey(connection, source, mapping).readings(notation)
    cells = {name: CellOrigin(label, source.sheet, source.headers[at]) for name, at in positions.items()}
    origins = [FieldOrigin(name, 0, None, (cell,)) for name, cell in cells.items()]
    raw = {cell.raw_column: readings.texts[name] for name, cell in cells.items()}
    loaded = Loaded(source, readings, origins, raw, skipped, titles={label: source.title})
    loaded.add_file(source, mapping.settings, notation, mapping)
    return loaded


def set_totals_row_aside(connection: Connection, loaded: Loaded, mapping: ColumnMapping, totals: Totals) -> None:
    """Of a flat file. A row without a label is a totals row only if its amounts are the sums."""
    found = find_totals_row(connection, mapping)
    if found is None:
        return
    line, labelled = found
    stated = {name: amount for name, amount in totals(f"line = {line}").items() if name != "rows" and amount}
    if labelled or (stated and not differences(stated, totals(f"line <> {line}"))):
        _leave_out(connection, [*loaded.skipped_lines, line])
        loaded.decisions.append(f"Line {line} is a totals row. It is no policy, and serves as a control total.")
        loaded.stated = stated


def load_assembled(
    connection: Connection, setup: Setup, mapping: ColumnMapping, own: Source, *, keep_raw: bool
) -> Loaded:
    """`own` is the source's own file, opened with `wanted_headers`."""
    wanted, today = wanted_headers(mapping), setup.valuation_date
    lookups = {name: open_table(setup, one, wanted[name]) for name, one in lookups_of(mapping.settings).items()}
    assembled = assemble(connection, mapping, {OWN: own, **lookups}, today, keep_raw=keep_raw)
    _leave_out(connection, [])
    readings = Survey(connection, own, mapping, assembled.lines_per_row).readings(None)
    readings.is_assembled = assembled.has_flaws_or_filter
    readings.parameters |= {f"decimal_of_{name}": mark for name, mark in assembled.decimals.items()}
    loaded = Loaded(own, readings, assembled.origins, assembled.raw)
    for name, table in assembled.tables.items():
        loaded.add_file(table.source, table.settings, table.notation, mapping)
        loaded.stated |= table.stated
        loaded.sums |= table.sums
        loaded.warnings += other_date(table.source.label, today) if name != OWN else []
    # A lookup that is not drawn anew for each date may well have another date in its title.
    dated = [lookups[name] for name, one in lookups_of(mapping.settings).items() if "{date" in (one.file or "")]
    loaded.titles = {source.label: source.title for source in (*dated, own)}
    loaded.sums["rows"] = assembled.file_rows
    loaded.decisions += assembled.decisions
    loaded.warnings += assembled.warnings
    loaded.stops = assembled.stops
    return loaded


def keep_read_columns(setup: Setup, label: str, path: Path, target: Path) -> None:
    """Write what `stage` needs of a flat file. What the other columns suggest is noted while they are still there."""
    mapping = ColumnMapping(setup)
    source = open_source(path, label, mapping.settings, mapping.headers.values())
    positions = mapping.positions(source.headers, source.place)
    with connect() as connection:
        run(connection, "staging/macros")
        source.load(connection, positions)
        repeated_headers(connection, source, positions)
        unread = [at for at in _unread(source) if at not in positions.values()]
        source.warnings += lookalikes(mapping, source, unread, {*positions, *mapping.defaults})
        write_read_columns(connection, source, target)


def _unread(source: Source) -> list[int]:
    return [at for at, name in enumerate(source.headers) if name and at not in source.used_positions]


def _leave_out(connection: Connection, lines: list[int]) -> None:
    run(connection, "staging/cells", {"where": f"line NOT IN ({', '.join(map(str, lines))})" if lines else "true"})


def headers_of(origins: list[FieldOrigin]) -> Mapping[str, str]:
    """By our column, its header or formula. Where the parts of a row differ, it has all of them."""
    wordings: dict[str, dict[str, None]] = {}
    for origin in origins:
        wordings.setdefault(origin.field, {})[origin.wording] = None
    return {name: " | ".join(each) for name, each in wordings.items()}
