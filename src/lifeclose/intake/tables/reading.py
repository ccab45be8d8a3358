"""A table file of any layout into a table of rates or an improvement scale."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.tables import ImprovementScale, RateTable
from lifeclose.errors import InputError
from lifeclose.intake.reader.small_file import Sheet, read_sheets
from lifeclose.intake.reader.text_file import TextFile, require_small
from lifeclose.intake.reader.workbook import is_workbook
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables.by_service import (
    FASTEST_GROWTH,
    SERVICE,
    looks_like_a_scale,
    read_by_service,
    table_by_entry_age,
    table_of_a_scale,
)
from lifeclose.intake.tables.credible_mortality import credible_mortality
from lifeclose.intake.tables.figures_by_age import Figures, Notes, Unit, overrule
from lifeclose.intake.tables.grid import grid_figures
from lifeclose.intake.tables.headings import names_age
from lifeclose.intake.tables.published_table import Publication, published_rates, published_scale
from lifeclose.intake.tables.rates import (
    CERTAINTY,
    probabilities,
    rates_of_survivors,
    stated_unit,
    unbroken,
    unit_of,
    without_leading_zeros,
)
from lifeclose.intake.tables.select import rows_by, runs_to_the_end, select_rows, with_own_ultimate, without_padding
from lifeclose.intake.tables.series.hints import Doubts, mentions
from lifeclose.intake.tables.soa_export import is_soa_export, read_soa_export
from lifeclose.intake.tables.xtbml import is_xml, read_xtbml
from lifeclose.intake.tables.years import table_by_year

HIGHEST_IMPROVEMENT = 0.25
_UNITS = {"fraction": Unit.PROBABILITY, "percent": Unit.PERCENT, "basis_points": Unit.PER_10_000}
# A table that is only shown has no role.
_BY_SERVICE = ("", "withdrawal", "disability", "salary_growth")
_LONGEST_SERVICE = 55

SheetReader = Callable[[Path, str, str | int | None, str | None], list[Sheet]]


class TableReading(NamedTuple):
    table: RateTable
    decisions: list[str]
    warnings: list[str]


def read_table(
    path: Path,
    label: str,
    settings: TableSettings,
    *,
    mortality: bool,
    role: str = "",
    doubts: Doubts | None = None,
    sheets_of: SheetReader = read_sheets,
) -> TableReading:
    """The rates as published, neither scaled nor closed.

    `label` is the name that messages give the file, and `role` the key of the basis that names the table.
    """
    notes = Notes()
    doubts = replace(doubts or Doubts(notes, edition=2), notes=notes)
    role = role or ("mortality" if mortality else "")
    if settings.by == "service" and role not in _BY_SERVICE:
        raise InputError(f'{label}: by = "service" is only for withdrawal, disability and salary_growth.')
    if settings.holds == "index" and role not in ("", "salary_growth"):
        raise InputError(f'{label}: holds = "index" is only for salary_growth.')
    if settings.by == "service":
        _warn_if_idle(label, settings, notes, "a table by service", "part", "select_by")
        return TableReading(read_by_service(path, label, settings, doubts), notes.decisions, notes.warnings)
    _warn_if_idle(label, settings, notes, "a table by age", "term_column")
    source = _open(path, label, settings, notes, sheets_of)
    if isinstance(source, Publication):
        figures = published_rates(source, label, settings, notes, mortality=mortality)
    else:
        figures = grid_figures(source, label, settings, notes, scale=bool(settings.by))
    figures = _in_stated_unit(figures, settings)
    _check_role(figures, settings, role, doubts)
    if figures.steps_are_entry_ages:
        unit = stated_unit(figures, settings.holds, notes) or Unit.PROBABILITY
        table = table_by_entry_age(figures, CERTAINTY.get(unit, 1), notes)
    elif settings.holds == "index":
        table = table_of_a_scale(figures)
    else:
        table = (_by_year if settings.by else _table)(figures, settings, notes, mortality)
    last_age = table.first_age + len(table.ultimate) - 1
    notes.decisions.append(f"{figures.place}: rates for ages {table.first_age} to {last_age}.")
    return TableReading(table, notes.decisions, notes.warnings)


def read_improvement(path: Path, label: str, settings: TableSettings, notes: Notes | None = None) -> ImprovementScale:
    """A scale by age, or by age and calendar year. What was detected is added to `notes`."""
    notes = notes or Notes()
    _warn_if_idle(label, settings, notes, "an improvement scale", "select_by", "by")
    source = _open(path, label, settings, notes)
    if isinstance(source, Publication):
        figures = published_scale(source, label, settings, notes)
    else:
        figures = grid_figures(source, label, settings, notes, scale=True)
    return _scale(_in_stated_unit(figures, settings), settings, notes)


def _in_stated_unit(figures: Figures, settings: TableSettings) -> Figures:
    if settings.unit is None:
        return figures
    unit = _UNITS[settings.unit]
    if figures.unit not in (None, Unit.PROBABILITY, unit) and not (unit is Unit.PROBABILITY and figures.is_signed):
        raise InputError(
            f'{figures.place}: the file speaks of {figures.unit and figures.unit.value}, but unit = "{settings.unit}". '
            "Remove unit, or correct the heading."
        )
    return figures if figures.is_signed else replace(figures, unit=unit, is_signed=True)


def _check_role(figures: Figures, settings: TableSettings, role: str, doubts: Doubts) -> None:
    """Refuse a table that would be read as rates by age, and is something else."""
    place, by_age = figures.place, figures.by_age
    may_be_service = bool(by_age) and min(by_age) <= 1 and max(by_age) < _LONGEST_SERVICE
    if figures.steps_are_entry_ages and role not in ("", "withdrawal"):
        raise InputError(f"{place}: only a table of withdrawal can have a column for each entry age. Pick one column.")
    if mentions(SERVICE, [figures.age_heading]) and not names_age(figures.age_heading):
        advice = 'Set by = "service" in its [tables] entry.' if role in _BY_SERVICE else "This table must go by age."
        doubts.refuse(f'{place}: the rows are headed "{figures.age_heading:.60}", but would be read as ages. {advice}')
    elif role in _BY_SERVICE[1:] and may_be_service and not names_age(figures.age_heading):
        doubts.refuse_from_edition_3(
            f"{place}: the rows run from {min(by_age)} to {max(by_age)}, and would be read as ages. If they are "
            'years of service, set by = "service" in its [tables] entry. If they are ages, head them "age".'
        )
    if role == "salary_growth" and settings.holds != "index" and settings.unit is None and not figures.is_signed:
        values = np.array([by_age[age] for age in sorted(by_age)])
        if figures.unit is None and looks_like_a_scale(values) and values.max() > FASTEST_GROWTH:
            doubts.refuse(
                f"{place}: the figures rise from {values[0]:g} to {values[-1]:g}, as a salary scale does. Set "
                'holds = "index" in its [tables] entry. If they are rates of growth in percent, set unit = "percent".'
            )


def _open(
    path: Path, label: str, settings: TableSettings, notes: Notes, sheets_of: SheetReader = read_sheets
) -> Publication | list[Sheet]:
    if not is_workbook(require_small(path, label)) and is_xml(text := TextFile(path, label, settings.encoding).whole()):
        _warn_if_idle(label, settings, notes, "XTbML", "sheet", "decimal")
        return read_xtbml(text, label)
    _warn_if_idle(
        label, settings, notes, *(("a workbook", "encoding") if is_workbook(path) else ("a text file", "sheet"))
    )
    sheets = sheets_of(path, label, settings.sheet, settings.encoding)
    exports = [sheet for sheet in sheets if is_soa_export(sheet)]
    return read_soa_export(exports[0], settings.decimal, notes) if len(exports) == 1 else sheets


def _warn_if_idle(label: str, settings: TableSettings, notes: Notes, what: str, *keys: str) -> None:
    notes.warnings += [f"{label}: {key} has no effect on {what}." for key in keys if getattr(settings, key) is not None]


def _by_year(figures: Figures, settings: TableSettings, notes: Notes, mortality: bool) -> RateTable:
    """What is noticed in every year is said of the last one alone."""
    years = {year: by_age for year, by_age in sorted(figures.by_step.items()) if by_age}
    if not years or not settings.by:
        raise InputError(
            f'{figures.place}: by = "{settings.by}" needs a column for each year, or a column of years, and there is '
            "none. Remove it, or remove a column or where that picks one year."
        )
    tables = {}
    for year, by_age in years.items():
        one = replace(figures, place=f"{figures.place}, year {year}", by_age=by_age, by_step={})
        tables[year] = _table(one, settings, notes if year == max(years) else Notes(), mortality and len(by_age) > 20)
    return table_by_year(tables, figures.place, settings.by, notes)


def _table(figures: Figures, settings: TableSettings, notes: Notes, mortality: bool) -> RateTable:
    place = figures.place
    if figures.by_step and figures.ultimate_in_rows and runs_to_the_end(figures, settings.select_by):
        figures = with_own_ultimate(figures, notes)
    first_age, values = without_leading_zeros(*unbroken(figures.by_age, place))
    unit = unit_of(figures, values, settings.holds, notes, mortality=mortality)
    select, first_select_age = None, 0
    if figures.by_step:
        if unit is Unit.SURVIVORS:
            raise InputError(f"{place}: a select table must hold rates, not survivors.")
        select_by = rows_by(figures, settings.select_by, notes)
        first_select_age, rows = select_rows(figures, select_by)
        select = probabilities(rows, first_select_age, unit, place)
        if figures.ultimate_in_rows and select_by == "entry_age":
            first_age += len(figures.by_step)
    elif settings.select_by and (settings.column is not None or settings.part is not None):
        _warn_if_idle(place, settings, notes, "rates by age alone", "select_by")
    elif settings.select_by:
        raise InputError(
            f"{place}: select_by is set, but no select rates were found. Head their columns 0, 1, 2 and so on."
        )
    if unit is Unit.SURVIVORS:
        rates = rates_of_survivors(values, first_age, place)
    else:
        rates = probabilities(values, first_age, unit, place)
    if mortality:
        rates = credible_mortality(rates, first_age, unit, place, settings.holds, notes)
        select = None if select is None else without_padding(select)
    return RateTable(place, first_age, rates, select, first_select_age)


def _scale(figures: Figures, settings: TableSettings, notes: Notes) -> ImprovementScale:
    place, by_year = figures.place, figures.by_step or {0: figures.by_age}
    first_year, last_year = min(by_year), max(by_year)
    for year in range(first_year, last_year + 1):
        if by_year.get(year, {}).keys() != by_year[first_year].keys():
            raise InputError(f"{place}: the year {year} does not have a rate for the same ages as {first_year}.")
    unit = stated_unit(figures, settings.holds, notes) or Unit.PROBABILITY
    if unit is Unit.SURVIVORS:
        raise InputError(f"{place}: an improvement scale holds rates, not survivors.")
    first_ages, columns = zip(*(unbroken(by_year[year], place) for year in sorted(by_year)), strict=True)
    rates = np.column_stack(columns) / CERTAINTY[unit]
    if (largest := np.abs(rates).max()) > HIGHEST_IMPROVEMENT:
        problem = (
            f"{place}: {largest:g} is too large for a yearly rate of improvement, which is a fraction such as "
            '0.015. For percentages, set unit = "percent".'
        )
        if largest >= 1:
            raise InputError(problem)
        overrule(problem, settings.holds, notes)
    years = f" and years {first_year} to {last_year}" if figures.by_step else ""
    notes.decisions.append(f"{place}: improvement for ages {first_ages[0]} to {first_ages[0] + len(rates) - 1}{years}.")
    return ImprovementScale(place, rates, first_ages[0], first_year)
