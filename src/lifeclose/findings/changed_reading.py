"""Changed mappings, formulas, filters, lookups, codes and defaults, which explain the findings on what they read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lifeclose.database import scalar, table_names
from lifeclose.findings.case import Case
from lifeclose.findings.setup_differences import changes_between
from lifeclose.findings.topics import ALTERED
from lifeclose.intake.portfolio.columns import COLUMNS, Type, alternatives
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.reader.notation import fold
from lifeclose.intake.settings.input_files import FileSettings
from lifeclose.intake.setup import Setup
from lifeclose.summary.findings import SettingChange

_OF_EXITS = ("status", "exit_cause", "exit_date")
_FROM_THE_STATUS = (
    *("came_back", "backdated", "deaths", "few_deaths", "lapses", "early_maturities", "lapsed_annuities"),
    *("vested_leavers", "stopped_feed"),
)
_FROM_THE_FILTER = ("filtered", "came_back", "backdated")
# Beside a column's own alterations.
_ALSO_FROM = {
    **dict.fromkeys(_OF_EXITS, _FROM_THE_STATUS),
    "status": (*_FROM_THE_STATUS, ALTERED + "premium_term"),
    "state": ("disabilities", "odd_retirements"),
    "bonus": ("general_bonus",),
    "salary": ("general_salary_rise",),
    "annuity": ("general_pension_rise",),
}
_BY_FORMAT = {
    "decimal": [name for name, column in COLUMNS.items() if column.type is Type.AMOUNT],
    "date_format": [name for name, column in COLUMNS.items() if column.type is Type.DATE and name != "exit_date"],
}
# These are each period's own, or bear on no value. Columns and lookups are compared apart.
_NO_PART_OF_THE_READING = {"file", "control_totals", "archive", "query_seconds", "query_rows", "columns", "lookups"}


class _Reading(NamedTuple):
    """Where one of our columns came from."""

    wording: str
    lookups: frozenset[str] = frozenset()


_Readings = Mapping[str, Mapping[str, _Reading]]


def explain_by_the_reading(case: Case, old: Setup) -> None:
    """A column that is read in another way takes over the findings on what it states."""
    was = _readings_before(case, old)
    now = _readings(case, "origins") if "origins" in table_names(case.connection) else {}
    for section, settings in case.setup.config.inputs.items():
        if (before := old.config.inputs.get(section)) is None:
            continue
        changes = [
            *_of_columns(section, was.get(section, {}), now.get(section, {})),
            *_of_settings(before, settings, now),
        ]
        for change, explained in changes:
            effect = scalar(case.run("explained_by_the_reading", explained=explained))
            for finding in explained:
                case.details.pop(finding, None)
            case.settings["changed_reading"].append(change.but(effect=effect))
    for section in was.keys() & now.keys():
        if was[section].keys() & _OF_EXITS and not now[section].keys() & _OF_EXITS and not case.setup.config.exits:
            # The period's exits are then valued as in force, and nothing tells which they are.
            case.doubts.add("changed_reading")
    for section in sorted(old.config.inputs.keys() ^ case.setup.config.inputs.keys()):
        if not section.startswith("portfolio") or ".lookups." in section:
            words = ("read", "no longer read") if section in old.config.inputs else ("not read", "read")
            case.settings["changed_reading"].append(SettingChange(setting=f"[{section}]", old=words[0], new=words[1]))


def _findings_on(columns: Sequence[str]) -> list[str]:
    own = [ALTERED + other for name in columns if name in COLUMNS for other in alternatives(name)]
    return own + [finding for name in columns for finding in _ALSO_FROM.get(name, ())]


def _of_columns(
    section: str, was: Mapping[str, _Reading], now: Mapping[str, _Reading]
) -> Iterator[tuple[SettingChange, list[str]]]:
    """Each change with the findings that it explains. A table that was not read at one close has none."""
    of = "" if section == "portfolio" else f" of {section.removeprefix('portfolios.')}"
    for name in COLUMNS if was and now else ():
        before, after = (one[name].wording if name in one else "" for one in (was, now))
        if _is_the_same(before, after) or name == "policy_id":
            continue
        words = f'read from "{before}"' if before else "not read", f'read from "{after}"' if after else "no longer read"
        yield SettingChange(setting=f"the column {name}{of}", old=words[0], new=words[1]), _findings_on([name])


def _is_the_same(before: str, after: str) -> bool:
    """A header may be spelled otherwise, and a formula be laid out otherwise."""
    if "=" in before[:1] + after[:1] or " | " in before + after:
        return before.split() == after.split()
    return fold(before) == fold(after)


def _of_settings(old: FileSettings, new: FileSettings, now: _Readings) -> Iterator[tuple[SettingChange, list[str]]]:
    source, _, lookup = new.section.partition(".lookups.")
    through_the_lookup = [name for name, reading in now.get(source, {}).items() if lookup in reading.lookups]
    before, after = (one.model_dump(mode="json", exclude=_NO_PART_OF_THE_READING) for one in (old, new))
    for change in changes_between(before, after, new.section):
        key, *rest = change.setting.removeprefix(f"{new.section}.").split(".")
        if lookup:
            explained = _findings_on(through_the_lookup)
        elif new.section == "booked":
            explained = []
        elif new.section == "exits":
            explained = [*_FROM_THE_STATUS, "vanished"]
        elif key == "where":
            explained = list(_FROM_THE_FILTER)
        elif key == "parts":
            explained = _findings_on([*rest[1:], "part"])
        else:
            explained = _findings_on(rest[:1] or _BY_FORMAT.get(key, []))
        yield change, explained


def _readings(case: Case, table: str) -> _Readings:
    """By section, and then by our column's name."""
    found: dict[str, dict[str, _Reading]] = {}
    for section, field, wordings, lookups in case.run("origins", origins=table).fetchall():
        if wording := " | ".join(dict.fromkeys(filter(None, wordings))):
            found.setdefault(section, {})[field] = _Reading(wording, frozenset(lookups))
    return found


def _readings_before(case: Case, old: Setup) -> _Readings:
    stored = table_names(case.connection, "previous")
    if "origins" in stored:
        return _readings(case, "previous.origins")
    if "raw" not in stored:
        return {}
    # A release that kept no origins read each column from one header.
    found = {}
    for source, settings in old.config.sources.items():
        read = case.columns("previous.raw")[1:]
        if source:
            read = scalar(case.connection.execute("SELECT headers FROM previous.sources WHERE source = ?", [source]))
        headers, wanted = {fold(header): header for header in read}, ColumnMapping(old.of_source(source)).headers
        found[settings.section] = {name: _Reading(headers[fold(h)]) for name, h in wanted.items() if fold(h) in headers}
    return found
