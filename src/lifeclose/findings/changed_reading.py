"""Changed mappings, codes, formats and defaults, which explain the alterations in the columns that they bear on."""

from collections.abc import Iterator

from lifeclose.database import scalar, table_names
from lifeclose.findings.case import Case
from lifeclose.findings.setup_differences import changes_of_section
from lifeclose.findings.topics import ALTERED
from lifeclose.intake.portfolio.columns import COLUMNS, Type, alternatives
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.setup import Setup
from lifeclose.summary.findings import SettingChange

_OF_EXITS = ("status", "exit_cause", "exit_date")
_FROM_THE_STATUS = ("came_back", "backdated", "deaths", "few_deaths", "lapses", "early_maturities", "lapsed_annuities")


def explain_by_the_reading(case: Case, old: Setup) -> None:
    """A column that is read in another way takes over the findings on what it states."""
    shared = [source for source in case.setup.config.sources if source in old.config.sources]
    for change, columns in (found for source in shared for found in _changes_of_reading(case, old, source)):
        explained = [ALTERED + other for name in columns for other in alternatives(name)]
        if set(columns) & set(_OF_EXITS):
            explained += _FROM_THE_STATUS
        if "state" in columns:
            explained += ["disabilities", "odd_retirements"]
        effect = scalar(case.run("explained_by_the_reading", explained=explained))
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
        if key != "columns":
            yield change.but(setting=change.setting + of), [rest[0]] if rest[0] in COLUMNS else by_format.get(key, [])


def _headers_read(case: Case, old: Setup, source: str) -> dict[str, str]:
    """By our column's name, the header from which the previous close read it."""
    if "raw" not in table_names(case.connection, "previous"):
        return {}
    read = case.columns("previous.raw")[1:]
    if source:
        read = scalar(case.connection.execute("SELECT headers FROM previous.sources WHERE source = ?", [source]))
    headers = {fold(header): header for header in read}
    return {
        name: headers[fold(h)] for name, h in ColumnMapping(old.of_source(source)).headers.items() if fold(h) in headers
    }
