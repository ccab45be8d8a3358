"""`[exits]` and `[booked]` apply to all sources by `policy_id`. This reads such a table, and matches its ids."""

from collections.abc import Mapping
from dataclasses import replace

from lifeclose.database import Connection, quote_name, records, run, table_names
from lifeclose.errors import InputError
from lifeclose.intake.cautions import other_date
from lifeclose.intake.portfolio.assembly.plan import OWN, wanted_headers
from lifeclose.intake.portfolio.columns import COLUMNS, Column, Type
from lifeclose.intake.portfolio.fetching import open_table
from lifeclose.intake.portfolio.loading import Loaded, load_assembled
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.messages import first_faults
from lifeclose.intake.portfolio.origins import store_origins
from lifeclose.intake.portfolio.rules import cell_rule, checked
from lifeclose.intake.portfolio.scratch import scratch_space
from lifeclose.intake.portfolio.staged import Staged
from lifeclose.intake.portfolio.totals_row import differences, totals_warning
from lifeclose.intake.settings.input_files import ByPolicySettings
from lifeclose.intake.setup import Setup
from lifeclose.limits import MAX_AMOUNT
from lifeclose.source_lines import sources_in

_EXAMPLES = 3
_SOURCE = Column("source", Type.WORD, "the source that has the policy")
_AMOUNT_PAID = Column("amount_paid", Type.AMOUNT, "the benefit or surrender value that was paid", lowest=-MAX_AMOUNT)
# By section: its columns, and those of which it needs one.
_COLUMNS = {
    "exits": ([COLUMNS["exit_date"], COLUMNS["exit_cause"], _AMOUNT_PAID], ("exit_date", "exit_cause")),
    "booked": ([COLUMNS["part"], COLUMNS["booked_reserve"]], ("booked_reserve",)),
}


def mapping_of(setup: Setup, settings: ByPolicySettings) -> ColumnMapping:
    own, needed = _COLUMNS[settings.section]
    columns = [COLUMNS["policy_id"], *([_SOURCE] if setup.config.portfolios else []), *own]
    return ColumnMapping(
        setup, settings, {one.name: replace(one, edition=1) for one in columns}, [("policy_id",), needed]
    )


def read_by_policy(connection: Connection, setup: Setup, settings: ByPolicySettings, *, keep_raw: bool) -> Loaded:
    """Create the temporary table `<section>_rows`. A bad row could belong to any policy, so it stops the close."""
    mapping, section = mapping_of(setup, settings), settings.section
    source = open_table(setup, settings, wanted_headers(mapping)[OWN])
    with scratch_space(connection):
        loaded = load_assembled(connection, setup, mapping, source, keep_raw=keep_raw)
        _create_rows(connection, mapping, loaded)
        staged = Staged(0, 0, 0, 0, has_ids=True, columns=set(), totals={}, origins=loaded.origins)
        if problems := first_faults(connection, staged, source.place, "bad_rows"):
            raise InputError(problems)
        if keep_raw:
            columns = ", ".join(f"{text} AS {quote_name(header)}" for header, text in loaded.raw.items())
            connection.execute(f"CREATE OR REPLACE TABLE raw_{section} AS SELECT line, {columns} FROM cells")
            store_origins(connection, section, None, loaded.origins)
    given = {*(origin.field for origin in loaded.origins), *mapping.defaults}
    loaded.decisions = [f"{source.place}: {text}" for text in loaded.decisions]
    loaded.warnings += loaded.readings.warnings + mapping.idle(given) + other_date(source.label, setup.valuation_date)
    loaded.warnings += [totals_warning(source.place, one) for one in differences(loaded.stated, loaded.sums)]
    del loaded.sums["rows"]
    return loaded


def _create_rows(connection: Connection, mapping: ColumnMapping, loaded: Loaded) -> None:
    readings, columns = loaded.readings, {_SOURCE.name: _SOURCE, **mapping.columns}
    given = {name: column for name, column in columns.items() if name in readings.values}
    rules = [cell_rule(column) for column in given.values() if column.type is not Type.TEXT]
    values = []
    for name, column in columns.items():
        value = f"$default_{name}::{column.sql_type}"
        if name in given:
            scale = f" * {readings.scales[name]:.17e}" if name in readings.scales else ""
            values.append(f"has_{name} AND {checked(column)} IS NULL AS bad_{name}")
            value = f"if(has_{name}, {checked(column)}{scale}, {value})"
        values.append(f"{value} AS {name}")
    flaws = "is_filtered, flaw_column, flaw_value, flaw_reason"
    run(connection, "staging/fault_macros")
    run(
        connection,
        "staging/by_policy_rows",
        {
            "table": f"{mapping.section}_rows",
            "readings": readings.as_columns(columns),
            "values": ", ".join(values),
            "names": ", ".join(columns),
            "flaws": flaws
            if readings.is_assembled
            else "false AS is_filtered, NULL AS flaw_column, NULL AS flaw_value, NULL AS flaw_reason",
            "is_void": "exit_date IS NULL AND exit_cause IS NULL" if "exit_date" in columns else "false",
            "problems": "".join(
                f", problem('{rule.column}', {readings.texts[rule.column]}, if({rule.condition}, {rule.reason}, NULL))"
                for rule in rules
            ),
        },
        **{f"decimal_of_{name}": "." for name in given} | readings.parameters,
        **{f"default_{name}": mapping.defaults.get(name) for name in columns},
        **{f"allowed_{name}": mapping.allowed(name) for name in given},
        section=mapping.section,
    )


def create_previous_ids(connection: Connection, *, has_previous: bool) -> None:
    """The temporary tables `previous_ids` and `previous_exits`, which are empty at a first close."""
    run(connection, "staging/macros")
    run(connection, "staging/no_previous_ids")
    if has_previous:
        had_sources = bool(sources_in(connection, "previous"))
        run(connection, "staging/previous_ids", had_sources=had_sources)
        if "exits" in table_names(connection, "previous"):
            run(connection, "staging/previous_exits", had_sources=had_sources)


def match_ids(connection: Connection, settings: ByPolicySettings, place: str) -> None:
    """Create `matched_ids`: for each row, its policy's id as the close has it, and where that was found."""
    section = settings.section
    known: Mapping[str, object] = {
        "rows": f"{section}_rows",
        "has_sources": bool(sources_in(connection)),
        "is_loose": settings.match == "loose",
    }
    run(connection, "staging/match_ids", **known)
    if unclear := records(run(connection, "staging/unclear_ids", **known, examples=_EXAMPLES)):
        raise InputError(_unclear(row, section, place) for row in unclear)


def _unclear(row: dict[str, object], section: str, place: str) -> str:
    assert isinstance(row["ids"], list)
    assert isinstance(row["alike"], int)
    ids = " and ".join(f'"{policy_id}"' for policy_id in row["ids"][:_EXAMPLES])
    if row["is_near"]:
        cause = (
            f"is unknown, but is {ids} apart from leading zeros or letter case. If those mean nothing, set "
            f'match = "loose" under [{section}].'
        )
    elif row["in_several_sources"]:
        cause = f"could be {ids}. Say which source is meant, with a column source under [{section}]."
    else:
        cause = f'could be {ids}. Remove match = "loose" under [{section}].'
    more = f" Likewise in {row['alike'] - _EXAMPLES:,} more." if row["place"] == _EXAMPLES < row["alike"] else ""
    return f'{place}, line {row["line"]}: policy_id "{row["policy_id"]}" {cause}{more}'
