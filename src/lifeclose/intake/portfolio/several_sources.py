"""Every source of a close, fetched and staged as one portfolio.

Among several, an id is stored as "source:id" and each source's lines count on from those before it, so that both
stay unique in every table. The table `sources` lets the outputs give back the id and the line of the source itself.
"""

import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from lifeclose.database import Connection, quote_name, quote_text, registered, run, scalar, table_names
from lifeclose.errors import InputError
from lifeclose.intake.cautions import other_date
from lifeclose.intake.portfolio.messages import first_faults
from lifeclose.intake.portfolio.queries import export_query
from lifeclose.intake.portfolio.staging import Staged, keep_read_columns, stage
from lifeclose.intake.reader.text_file import TextFile, require_small
from lifeclose.intake.setup import Setup, source_name
from lifeclose.source_lines import sources_in

_TABLES = ("policies", "left_out", "rejected", "ended_policies", "still_due")


def source_names(setup: Setup, given: Any = None) -> dict[str, str]:
    """By source, what its input is called. `given` is a name or a frame that stands in for the only one."""
    sources = setup.config.sources
    if given is None:
        return {source: source_name(setup.config, source, setup.valuation_date) for source in sources}
    if len(sources) > 1:
        raise InputError(
            "One portfolio cannot stand in for the several under [portfolios]. Name each one's file there."
        )
    return dict.fromkeys(sources, given if isinstance(given, str) else "portfolio")


def fetch_source(setup: Setup, source: str, name: str) -> Path:
    settings, files = setup.config.sources[source], setup.files
    if settings.database and settings.query and name == source_name(setup.config, source, setup.valuation_date):
        query = TextFile(require_small(files.fetch(settings.query), settings.query), settings.query).whole()
        url = files.urls.get(source, settings.database)
        return files.made(name, partial(export_query, url, query, settings.query, setup.valuation_date, files.folder))
    if settings.archive == "columns":
        return files.reduced(name, partial(keep_read_columns, setup.of_source(source), Path(name).name))
    return files.fetch(name)


def stage_sources(connection: Connection, setup: Setup, given: Any, *, keep_raw: bool) -> Staged:
    """Every source is tried, so that one run names all that are at fault."""
    parts, problems, offsets = {}, [], [0]
    tables = [*_TABLES, *["raw"] * keep_raw]
    for source, name in source_names(setup, given).items():
        label = name if name.startswith("the result of ") else Path(name).name
        try:
            content = fetch_source(setup, source, name) if given is None or isinstance(given, str) else given
            parts[source] = staged = stage(connection, setup.of_source(source), content, label, keep_raw=keep_raw)
        except InputError as error:
            section = f"[portfolios.{source}] " if source else ""
            problems += [section + text.removeprefix(section) for text in _in_its_section(source, error.problems)]
            continue
        staged.warnings += other_date(label, setup.valuation_date)
        if not source:
            return staged
        staged.warnings = _in_its_section(source, staged.warnings)
        staged.faults = _in_its_section(source, first_faults(connection, staged, label) if staged.rejected else [])
        if "basis" in setup.config.sources[source].defaults:
            connection.execute("UPDATE policies SET basis_is_stated = true")
        for table in tables:
            ids = "" if table == "raw" else ", $source || ':' || policy_id AS policy_id"
            fragments = {
                "part": f"{table}_{len(parts)}",
                "table": table,
                "ids": ids,
                "source": ", $source AS source" * (table == "policies"),
            }
            run(connection, "staging/set_source_aside", fragments, source=source, offset=offsets[-1])
        offsets.append(scalar(run(connection, "staging/last_line")) + offsets[-1])
    if problems:
        raise InputError(problems)
    for table in tables:
        each = [f"{table}_{number}" for number in range(1, len(parts) + 1)]
        rows = " UNION ALL BY NAME ".join(f"FROM {part}" for part in each)
        connection.execute(f"CREATE OR REPLACE {'TEMP ' * (table == 'still_due')}TABLE {table} AS {rows}")
        connection.execute("".join(f"DROP TABLE {part};" for part in each))
    with registered(
        connection,
        named=pa.table(
            {
                "source": list(parts),
                "lines_before": offsets[:-1],
                "headers": [list(part.headers.values()) for part in parts.values()],
            }
        ),
    ):
        connection.execute("CREATE OR REPLACE TABLE sources AS FROM named")
    return _as_one(parts)


def _in_its_section(source: str, messages: list[str]) -> list[str]:
    """The readers' advice names `[portfolio]`, which a config with several sources does not have."""
    return [
        re.sub(r"\[portfolio(?=[].])", lambda _: f"[portfolios.{source}", text) if source else text for text in messages
    ]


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
    )


def follow_renamed_sources(connection: Connection, previous: Path) -> None:
    """Where the previous close had a source that today's has not, attach it anew with the ids that its policies have
    now."""
    then, today = sources_in(connection, "previous"), sources_in(connection)
    if (set(then) or {""}) <= (set(today) or {""}):
        return
    connection.execute(
        f"DETACH previous; ATTACH {quote_text(str(previous))} AS stored (READ_ONLY); ATTACH ':memory:' AS previous"
    )
    run(connection, "staging/moved_ids", had_sources=bool(then), has_sources=bool(today), today=list(today))
    for table in map(quote_name, table_names(connection, "stored")):
        rows = f"FROM stored.{table}"
        if "policy_id" in connection.sql(rows).columns:
            rows = (
                f"SELECT t.* REPLACE (coalesce(new_id, policy_id) AS policy_id) {rows} AS t LEFT JOIN moved_ids "
                "USING (policy_id) ORDER BY t.rowid"
            )
        connection.execute(f"CREATE TABLE previous.{table} AS {rows}")
    connection.execute("DETACH stored")
