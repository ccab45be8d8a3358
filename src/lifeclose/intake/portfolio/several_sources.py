"""Every source of a close, fetched and staged as one portfolio, with its exits and booked reserves.

Among several, an id is stored as "source:id" and each source's lines count on from those before it, so that both
stay unique in every table. The table `sources` lets the outputs give back the id and the line of the source itself.
"""

import datetime as dt
import json
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from lifeclose.database import Connection, columns_of, registered, run, scalar, table_names
from lifeclose.errors import InputError, MissingInput
from lifeclose.intake.cautions import other_date
from lifeclose.intake.portfolio.assembly.plan import OWN, needs_assembly, wanted_headers
from lifeclose.intake.portfolio.booked import add_booked_reserves
from lifeclose.intake.portfolio.by_policy import create_previous_ids, mapping_of
from lifeclose.intake.portfolio.exits import Exits
from lifeclose.intake.portfolio.fetching import (
    archive_name,
    fetch_by_headers,
    fetch_table,
    label_of,
    with_portfolio_file,
)
from lifeclose.intake.portfolio.loading import Loaded, keep_read_columns
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.messages import first_faults
from lifeclose.intake.portfolio.moved_ids import attached_previous
from lifeclose.intake.portfolio.moved_ids import follow_renamed_sources as follow_renamed_sources
from lifeclose.intake.portfolio.origins import store_origins
from lifeclose.intake.portfolio.outside_exits import OutsideExits
from lifeclose.intake.portfolio.staged import Staged
from lifeclose.intake.portfolio.staging import stage
from lifeclose.intake.setup import Setup

_TABLES = ("policies", "left_out", "rejected", "ended_policies", "still_due", "claim_policies", "raw")
# A policy that was issued so long before the previous close may still have been unknown to it.
_DAYS_TO_ENTER_A_POLICY = 92


def source_names(setup: Setup, given: Any = None) -> dict[str, str]:
    """By source, what its input is called. `given` is a name or a frame that stands in for the only one."""
    setup = _with_given(setup, given)
    if given is not None and not isinstance(given, str):
        return dict.fromkeys(setup.config.sources, "portfolio")
    return {source: archive_name(setup, settings) for source, settings in setup.config.sources.items()}


def _with_given(setup: Setup, given: Any) -> Setup:
    if given is not None and len(setup.config.sources) > 1:
        raise InputError(
            "One portfolio cannot stand in for the several under [portfolios]. Name each one's file there."
        )
    return with_portfolio_file(setup, given) if isinstance(given, str) else setup


def fetch_source(setup: Setup, source: str, name: str | None = None) -> Path:
    """`name` is the one that `source_names` gives."""
    if name and len(setup.config.sources) == 1:
        setup = with_portfolio_file(setup, name)
    settings, alone = setup.config.sources[source], setup.of_source(source)
    if needs_assembly(settings):
        return fetch_by_headers(setup, settings, wanted_headers(ColumnMapping(alone))[OWN])
    return fetch_table(setup, settings, partial(keep_read_columns, alone, label_of(setup, settings)))


def fetch_tables(setup: Setup) -> dict[str, Path]:
    """The file of every source, lookup and table by policy, by its name in the archive. The exits' may be missing."""
    config, paths = setup.config, {}
    for source, settings in config.sources.items():
        paths[archive_name(setup, settings)] = fetch_source(setup, source)
        wanted = wanted_headers(ColumnMapping(setup.of_source(source)))
        for name, lookup in settings.lookups.items():
            paths[archive_name(setup, lookup)] = fetch_by_headers(setup, lookup, wanted[name])
    for table in filter(None, (config.exits, config.booked)):
        with suppress(MissingInput if table is config.exits else ()):  # type: ignore[arg-type]
            paths[archive_name(setup, table)] = fetch_by_headers(
                setup, table, wanted_headers(mapping_of(setup, table))[OWN]
            )
    return paths


def stage_sources(connection: Connection, setup: Setup, given: Any, *, keep_raw: bool) -> Staged:
    """The previous close is the catalog `previous`, if one is attached."""
    setup, config = _with_given(setup, given), setup.config
    previous = attached_previous(connection)
    previous_date = _date_of_previous(connection) if previous else None
    exits = Exits(connection, setup, previous_date) if config.exits else None
    if exits:
        create_previous_ids(connection, has_previous=bool(previous))
        exits.read(keep_raw=keep_raw)
    issued_since = previous_date and previous_date - dt.timedelta(_DAYS_TO_ENTER_A_POLICY)
    frame = None if isinstance(given, str) else given
    staged = _stage_each(connection, setup, frame, exits, issued_since, keep_raw=keep_raw)
    if previous:
        follow_renamed_sources(connection, previous, follow_moves=config.edition >= 3)
    if exits or config.booked:
        create_previous_ids(connection, has_previous=bool(previous))
    if exits:
        exits.settle()
        staged.warnings += exits.warnings
        _add_table(staged, exits.loaded)
    if config.booked:
        booked = add_booked_reserves(connection, setup, config.booked, staged, keep_raw=keep_raw)
        _add_table(staged, booked)
        staged.titles = booked.titles | staged.titles
    if exits or config.booked:
        run(connection, "staging/drop_by_policy")
    return staged


def _date_of_previous(connection: Connection) -> dt.date | None:
    if "summary" not in table_names(connection, "previous"):
        return None
    return dt.date.fromisoformat(json.loads(scalar(connection.execute("FROM previous.summary")))["valuation_date"])


def _add_table(staged: Staged, loaded: Loaded | None) -> None:
    if loaded:
        staged.decisions += loaded.decisions
        staged.warnings += loaded.warnings
        staged.totals |= loaded.sums
        staged.file_totals |= loaded.stated
        staged.is_at_row_limit |= loaded.is_at_row_limit


def _stage_each(
    connection: Connection,
    setup: Setup,
    frame: Any,
    exits: Exits | None,
    issued_since: dt.date | None,
    *,
    keep_raw: bool,
) -> Staged:
    """Every source is tried, so that one run names all that are at fault."""
    parts, problems, offsets = dict[str, Staged](), [], [0]
    aside: dict[str, list[str]] = {}
    for source, settings in setup.config.sources.items():
        label = label_of(setup, settings) if frame is None else "portfolio"
        outside = OutsideExits(source, exits.settings.match == "loose") if exits and exits.loaded else None
        try:
            content = fetch_source(setup, source) if frame is None else frame
            parts[source] = staged = stage(
                connection,
                setup.of_source(source),
                content,
                label,
                keep_raw=keep_raw,
                exits=outside,
                issued_since=issued_since,
            )
        except InputError as error:
            if not source:
                raise
            section = f"[{settings.section}"
            problems += [text if text.startswith(section) else f"{section}] {text}" for text in error.problems]
            continue
        staged.warnings += other_date(label, setup.valuation_date)
        if keep_raw:
            store_origins(connection, settings.section, source, staged.origins)
        if staged.lines_per_row > 1:
            run(connection, "staging/split_rows", source=source, lines_per_row=staged.lines_per_row)
        if not source:
            return staged
        staged.faults = first_faults(connection, staged, staged.place) if staged.rejected else []
        if "basis" in settings.defaults:
            connection.execute("UPDATE policies SET basis_is_stated = true")
        last_line = scalar(run(connection, "staging/last_line"))
        _set_aside(connection, source, offsets[-1], aside)
        offsets.append(offsets[-1] + last_line)
    if problems:
        raise InputError(problems)
    _join_sources(connection, parts, offsets, aside)
    return _as_one(parts)


def _set_aside(connection: Connection, source: str, offset: int, aside: dict[str, list[str]]) -> None:
    """Move the source's tables to temporary ones, with its ids and lines as they are stored."""
    for table in sorted({*_TABLES} & {*table_names(connection), "still_due"}):
        columns = columns_of(connection, table)
        stored = [f"{name} + $offset::BIGINT AS {name}" for name in ("line", "policy_line") if name in columns]
        if table == "raw":
            stored = stored[:1]
        else:
            stored.append("$source || ':' || policy_id AS policy_id")
        aside.setdefault(table, []).append(name := f"{table}_{len(aside.get(table, ())) + 1}")
        more = ", $source AS source" if table in ("policies", "claim_policies") else ""
        fragments = {"part": name, "table": table, "stored": ", ".join(stored), "source": more}
        run(connection, "staging/set_source_aside", fragments, source=source, offset=offset)


def _join_sources(
    connection: Connection, parts: dict[str, Staged], offsets: list[int], aside: dict[str, list[str]]
) -> None:
    for table, each in aside.items():
        rows = " UNION ALL BY NAME ".join(f"FROM {part}" for part in each)
        connection.execute(f"CREATE OR REPLACE {'TEMP ' if table == 'still_due' else ''}TABLE {table} AS {rows}")
        connection.execute("".join(f"DROP TABLE {part};" for part in each))
        columns = columns_of(connection, table)
        if table != "raw" and "policy_line" in columns:
            connection.execute(f"UPDATE {table} SET policy_line = line WHERE policy_line IS NULL")
        if table != "raw" and "claim_pending" in columns:
            connection.execute(f"UPDATE {table} SET claim_pending = false WHERE claim_pending IS NULL")
    headers = [list(part.headers.values()) for part in parts.values()]
    with registered(
        connection, named=pa.table({"source": list(parts), "lines_before": offsets[:-1], "headers": headers})
    ):
        connection.execute("CREATE OR REPLACE TABLE sources AS FROM named")


def _as_one(parts: dict[str, Staged]) -> Staged:
    def named(field: str) -> dict[str, float]:
        return {
            f"{source}.{key}": value for source, part in parts.items() for key, value in getattr(part, field).items()
        }

    def texts(field: str) -> list[str]:
        return [f"{source}: {text}" for source, part in parts.items() for text in getattr(part, field)]

    each, totals = parts.values(), Counter[str]()
    for part in each:
        totals.update(part.totals)
    return Staged(
        *(sum(getattr(part, name) for part in each) for name in ("read", "valued", "left_out", "rejected")),  # type: ignore[arg-type]
        has_ids=all(part.has_ids for part in each),  # type: ignore[misc]
        columns=set().union(*(part.columns for part in each)),
        totals={**totals, **named("totals")},
        file_totals=named("file_totals"),
        decisions=texts("decisions"),
        warnings=texts("warnings"),
        titles={label: title for part in each for label, title in part.titles.items()},
        is_at_row_limit=any(part.is_at_row_limit for part in each),
        has_parts=any(part.has_parts for part in each),
        parts=parts,
        faults=[fault for part in each for fault in part.faults],
        stops=[stop for part in each for stop in part.stops],
        passed_over=texts("passed_over"),
    )
