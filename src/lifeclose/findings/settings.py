"""Changed bases, tables, products, mappings, codes and defaults, each with its effect on today's portfolio."""

from collections.abc import Iterator

from lifeclose.database import table_names
from lifeclose.findings.case import Case
from lifeclose.findings.setting_changes import changes_of_business, changes_of_section
from lifeclose.findings.topics import ALTERED
from lifeclose.intake.portfolio.columns import COLUMNS, Type, alternatives
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.setup import Setup
from lifeclose.summary.findings import SettingChange
from lifeclose.valuation.revaluing import Rows, revalue

_CONTROLS = ("edition", "checks", "grouping", "safety", "best_estimate", "reinsurance")
# These are each period's own.
_NO_SETTINGS = (
    "portfolio.file",
    "portfolio.control_totals",
    "portfolio.archive",
    "checks.control_totals",
    "best_estimate.curve.source",
)
_OF_EXITS = ("status", "exit_cause", "exit_date")
_FROM_THE_STATUS = ("came_back", "backdated", "deaths", "few_deaths", "lapses", "early_maturities", "lapsed_annuities")
# Each takes a valuation. Further changes are undone together, with the last.
_MOST_VALUATIONS = 12


def find_changed_settings(case: Case) -> None:
    previous, old = case.valuation.previous, case.circumstances.previous_setup
    if previous is None:
        return
    if previous.has_ids and not case.valuation.stage().has_ids:
        case.doubt("ids_lost", "")
    if old is not None:
        _value_each_change(case, old)
        _explain_by_the_reading(case, old)
        controls = [change for section in _CONTROLS for change in changes_of_section(old, case.setup, section)]
        case.settings["changed_controls"] += [c for c in controls if not c.setting.startswith(_NO_SETTINGS)]
    if case.is_matched:
        case.run("other_changes_of_basis")
    for finding, changes in case.settings.items():
        if changes:
            first = max(changes, key=lambda change: abs(change.effect or 0))
            more = f", and {len(changes) - 1} more" * (len(changes) > 1)
            case.details[finding] = f"{first.setting} from {first.old} to {first.new}{more}"


def _value_each_change(case: Case, old: Setup) -> None:
    """Undo one change after another. Each one's effect is the step in today's reserves."""
    in_use = [totals.product for totals in case.valuation.sum_variances().products or ()]
    changes, setup = list(changes_of_business(old, case.setup, in_use)), case.setup
    if changes:
        case.connection.execute(
            "CREATE OR REPLACE TEMP TABLE reached AS SELECT line, policy_id, balance_reserve FROM results"
        )
    for number, change in enumerate(changes, 1):
        setup, effect = change.undo(setup), None
        if number < _MOST_VALUATIONS or number == len(changes):
            revalue(case.connection, setup, Rows("main", setup.valuation_date), "undone", case.valuation.mapper)
            step = case.run("undone_change", finding=change.finding, setting=change.shown.setting)
            effect = step.fetchall()[0][0]
        case.settings[change.finding].append(change.shown.but(effect=effect))


def _explain_by_the_reading(case: Case, old: Setup) -> None:
    """A column that is read in another way takes over the findings on what it states."""
    shared = [source for source in case.setup.config.sources if source in old.config.sources]
    for change, columns in (found for source in shared for found in _changes_of_reading(case, old, source)):
        explained = [ALTERED + other for name in columns for other in alternatives(name)]
        if set(columns) & set(_OF_EXITS):
            explained += _FROM_THE_STATUS
        if "state" in columns:
            explained += ["disabilities", "odd_retirements"]
        effect = case.run("explained_by_the_reading", explained=explained).fetchall()[0][0]
        for finding in explained:
            case.details.pop(finding, None)
        case.settings["changed_reading"].append(change.but(effect=effect))
    staged = case.valuation.stage()
    for source in shared:
        read = _headers_read(case, old, source), staged.parts.get(source, staged).headers
        had_exits, has_exits = (set(_OF_EXITS) & set(headers) for headers in read)
        if had_exits and not has_exits:
            # The period's exits are then valued as in force, and nothing tells which they are.
            case.doubts.add("changed_reading")


def _changes_of_reading(case: Case, old: Setup, source: str) -> Iterator[tuple[SettingChange, list[str]]]:
    """Each with the columns that it bears on."""
    staged, new = case.valuation.stage(), case.setup.of_source(source)
    was, now, of = (
        _headers_read(case, old, source),
        staged.parts.get(source, staged).headers,
        f" of {source}" * bool(source),
    )
    for name in COLUMNS if was else ():
        if fold(was.get(name, "")) != fold(now.get(name, "")) and name != "policy_id":
            before = f'read from "{was[name]}"' if name in was else "not read"
            after = f'read from "{now[name]}"' if name in now else "no longer read"
            yield SettingChange(setting=f"the column {name}{of}", old=before, new=after), [name]
    by_format = {
        "decimal": [name for name, column in COLUMNS.items() if column.type is Type.AMOUNT],
        "date_format": [name for name, column in COLUMNS.items() if column.type is Type.DATE and name != "exit_date"],
    }
    for change in changes_of_section(old.of_source(source), new, "portfolio"):
        _, key, *rest = [*change.setting.split("."), ""]
        if key != "columns" and not change.setting.startswith(_NO_SETTINGS):
            yield change.but(setting=change.setting + of), [rest[0]] if rest[0] in COLUMNS else by_format.get(key, [])


def _headers_read(case: Case, old: Setup, source: str) -> dict[str, str]:
    """By our column's name, the header from which the previous close read it."""
    if "raw" not in table_names(case.connection, "previous"):
        return {}
    read = case.columns("previous.raw")[1:]
    if source:
        read = case.connection.execute("SELECT headers FROM previous.sources WHERE source = ?", [source]).fetchall()[0][
            0
        ]
    headers = {fold(header): header for header in read}
    return {
        name: headers[fold(h)] for name, h in ColumnMapping(old.of_source(source)).headers.items() if fold(h) in headers
    }
