"""From a portfolio to the tables `policies`, `left_out`, `rejected` and `raw`."""

import datetime as dt
from typing import Any

import pyarrow as pa

from lifeclose.database import Connection, quote_name, run, scalar
from lifeclose.intake.portfolio.assembly.plan import OWN, needs_assembly, wanted_headers
from lifeclose.intake.portfolio.derivation import Derivation
from lifeclose.intake.portfolio.loading import Loaded, headers_of, load_assembled, load_flat, set_totals_row_aside
from lifeclose.intake.portfolio.loading import keep_read_columns as keep_read_columns
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.messages import name_the_lookups
from lifeclose.intake.portfolio.outside_exits import OutsideExits, with_outside_exits
from lifeclose.intake.portfolio.parts import gather_parts
from lifeclose.intake.portfolio.scratch import scratch_space as scratch_space
from lifeclose.intake.portfolio.shared_amounts import count_once, totals_as_written
from lifeclose.intake.portfolio.sources import open_source
from lifeclose.intake.portfolio.staged import Staged as Staged
from lifeclose.intake.portfolio.totals_row import differences, totals_warning
from lifeclose.intake.portfolio.unread_columns import LaterEdition
from lifeclose.intake.setup import Setup

_ZERO_MAY_MEAN_LIFE = "premium_term is 0"


def stage(
    connection: Connection,
    setup: Setup,
    source: Any,
    label: str,
    *,
    keep_raw: bool,
    exits: OutsideExits | None = None,
    issued_since: dt.date | None = None,
) -> Staged:
    """Sort every row of a path or a DataFrame into valued, left out or rejected.

    Bad rows raise nothing. Only a file that cannot be read, or not in one way alone, is an InputError.
    The ended rows that were issued since `issued_since` are also kept whole, in `claim_policies`.
    """
    mapping = ColumnMapping(setup)
    with scratch_space(connection):
        if needs_assembly(mapping.settings):
            own = open_source(source, label, mapping.settings, wanted_headers(mapping)[OWN])
            loaded = load_assembled(connection, setup, mapping, own, keep_raw=keep_raw)
        else:
            loaded = load_flat(connection, mapping, source, label, setup.valuation_date)
        readings = loaded.readings
        derivation = Derivation(connection, setup, mapping, readings, mapping.defaults)
        if not needs_assembly(mapping.settings):
            set_totals_row_aside(connection, loaded, mapping, derivation.totals)
        totals = derivation.totals()
        read = int(totals["rows"])
        derivation = with_outside_exits(connection, setup, mapping, readings, derivation, exits)
        notes = _sort_rows(connection, derivation, loaded, read, issued_since)
        if derivation.has_parts:
            notes += count_once(connection, loaded)
            totals |= totals_as_written(derivation, loaded)
        if keep_raw:
            columns = ", ".join(f"{text} AS {quote_name(header)}" for header, text in loaded.raw.items())
            run(connection, "staging/raw", {"columns": columns})

    # Arrow keeps the room of an assembly for itself, and the engine needs it next.
    pa.default_memory_pool().release_unused()
    totals |= loaded.sums
    headers, place = dict(headers_of(loaded.origins)), loaded.source.place
    given = {*headers, *mapping.defaults}
    warnings = [*loaded.warnings, *readings.warnings, *mapping.idle(given), *mapping.unscaled(loaded.origins)]
    warnings += [totals_warning(place, found) for found in differences(loaded.stated, totals)]
    for note, rows, line in notes:
        line = readings.line_in_file(line)
        warnings.append(f"{place}, {f'line {line}' if rows == 1 else f'{rows:,} rows from line {line}'}: {note}.")
    return Staged(
        read,
        *_counts(connection),
        has_ids="policy_id" in headers,
        columns=given | ({"gross_premium"} if "premium_instalment" in given else set()),
        totals=totals,
        file_totals=loaded.stated,
        decisions=loaded.decisions,
        warnings=[str(warning) for warning in dict.fromkeys(warnings)],
        headers=headers,
        titles=loaded.titles,
        is_at_row_limit=loaded.is_at_row_limit,
        has_parts=derivation.has_parts,
        place=place,
        lines_per_row=readings.lines_per_row,
        origins=loaded.origins,
        stops=loaded.stops,
        passed_over=[str(warning) for warning in warnings if isinstance(warning, LaterEdition)],
    )


def _sort_rows(
    connection: Connection, derivation: Derivation, loaded: Loaded, read: int, issued_since: dt.date | None
) -> list[tuple[str, int, int]]:
    """Returns each note on the rows, with the number of its rows and the first line."""
    if loaded.readings.ids_may_repeat:
        derivation.find_repeated_ids()
    notes = derivation.create_policies("policies")
    if any(note.startswith(_ZERO_MAY_MEAN_LIFE) for note, *_ in notes) and scalar(
        run(connection, "staging/pays_for_life")
    ):
        notes = [one for one in notes if not one[0].startswith(_ZERO_MAY_MEAN_LIFE)]
    run(connection, "staging/empty_tables")
    if derivation.has_parts:
        run(connection, "staging/part_columns")
    if _counts(connection)[0] < read:
        derivation.sort_the_rest(issued_since)
        notes += run(connection, "staging/left_out_notes").fetchall()
        name_the_lookups(connection, loaded.origins, loaded.readings.lines_per_row)
    if derivation.has_parts:
        side_by_side = loaded.readings.lines_per_row > 1
        gather_parts(connection, side_by_side=side_by_side, has_counts="count" in loaded.readings.values)
    return notes


def _counts(connection: Connection) -> tuple[int, int, int]:
    return run(connection, "staging/counts").fetchall()[0]
