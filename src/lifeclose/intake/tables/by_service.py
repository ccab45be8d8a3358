"""Tables of a pension basis that go by service or by entry age, and salary scales."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.tables import ENTRY_AGES, RateTable
from lifeclose.errors import InputError
from lifeclose.intake.reader.notation import age_in
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables.curve_units import PARTS_OF_ONE
from lifeclose.intake.tables.figures_by_age import Figures, Notes
from lifeclose.intake.tables.headings import names_age, select_by_in
from lifeclose.intake.tables.lapse_rates import (
    YearlyRates,
    check_range,
    figures_by_year,
    read_series_by_year,
    unit_of_yearly_rates,
)
from lifeclose.intake.tables.rates import unbroken
from lifeclose.intake.tables.series.hints import Doubts, mentions
from lifeclose.intake.tables.sheet_blocks import Block, Column
from lifeclose.limits import MAX_YEARS

SERVICE = r"service|tenure|dienst|zugeh[öo]e?rigkeit|anciennet|tempo de (?:empresa|servi)|\byos\b"
_RATES = YearlyRates("rate", "year of service", highest=1, believable=0.25)
_EXAMPLE_OF_A_SCALE = 'A salary scale needs holds = "index", and the rates of growth need no holds.'
_YOUNGEST_ENTRY_AGE = 14
FASTEST_GROWTH = 0.3


def read_by_service(path: Path, label: str, settings: TableSettings, doubts: Doubts) -> RateTable:
    """By the whole years of service at a year's start."""
    series = read_series_by_year(path, label, settings, _RATES)
    place, heading = series.place, series.term_heading
    if problem := series.idle_setting(settings.sheet, settings.encoding):
        doubts.refuse(problem)
    if names_age(heading) and not mentions(SERVICE, [heading]):
        raise InputError(f'{place}: the rows are headed "{heading:.60}", but by = "service". Remove by.')
    by_year = figures_by_year(series, _RATES)
    if missing := [year for year in range(max(by_year) + 1) if year not in by_year]:
        advice = "Add it." if missing[0] else "The first year is 0, as no whole year has been served at its start."
        raise InputError(f"{place}: there is no rate for {missing[0]} whole years of service. {advice}")
    figures = np.array([by_year[year] for year in sorted(by_year)])
    if settings.holds == "index":
        rates = growth_of_a_scale(figures, place)
    else:
        unit = unit_of_yearly_rates(series, settings, _RATES, doubts)
        rates = figures / PARTS_OF_ONE[unit]
        if looks_like_a_scale(figures) and rates.max() > 1:
            raise InputError(f"{place}: the figures rise from {figures[0]:g}. {_EXAMPLE_OF_A_SCALE}")
        check_range((rates * settings.scale).tolist(), 0, place, _RATES, is_fraction=unit == "fraction")
    doubts.notes.decisions.append(f"{place}: rates for 0 to {len(rates) - 1} years of service. The last holds on.")
    return RateTable(f"{place}, by service", 0, rates, by_service=np.tile(rates, (ENTRY_AGES, 1)))


def looks_like_a_scale(figures: Array) -> bool:
    """It is positive, it rises or stays, and never faster than salaries do."""
    if len(figures) < 3 or figures.min() <= 0 or figures[-1] <= figures[0]:
        return False
    growth = figures[1:] / figures[:-1] - 1
    return bool(growth.min() > -0.02 and growth.max() <= FASTEST_GROWTH)


def growth_of_a_scale(scale: Array, place: str) -> Array:
    """Row x leads from the salary at x to that at x + 1. From the last row on, the scale stays as it is."""
    if len(scale) < 2 or scale.min() <= 0:
        raise InputError(f"{place}: a salary scale needs at least two figures, all above 0. {_EXAMPLE_OF_A_SCALE}")
    growth = scale[1:] / scale[:-1] - 1
    if np.abs(growth).max() > FASTEST_GROWTH or (scale.max() < 0.2 and scale[-1] <= scale[0]):
        raise InputError(
            f'{place}: with holds = "index", salaries would change by up to {np.abs(growth).max():.0%} a year, and '
            f"by {scale[-1] / scale[0] - 1:+.0%} in all. {_EXAMPLE_OF_A_SCALE}"
        )
    return np.append(growth, 0.0)


def table_of_a_scale(figures: Figures) -> RateTable:
    if figures.by_step:
        raise InputError(f"{figures.place}: a salary scale has one column. Pick it with column.")
    first_age, scale = unbroken(figures.by_age, figures.place)
    return RateTable(f"{figures.place}, a salary scale", first_age, growth_of_a_scale(scale, figures.place))


def entry_age_columns(block: Block, settings: TableSettings) -> dict[int, Column]:
    """By entry age, where the rows are ages and each column is for the members who joined at an age."""
    columns = [column for column in block.columns if column.name]
    digits = ("".join(filter(str.isdecimal, column.name)) for column in columns)
    ages = [age_in(column.name) or age_in(own) for column, own in zip(columns, digits, strict=True)]
    known = [age for age in ages if age is not None and age >= _YOUNGEST_ENTRY_AGE]
    if settings.column is not None or len(known) < max(len(columns), 2) or known != sorted(set(known)):
        return {}
    headings = [*block.titles, *(column.title for column in columns)]
    is_named = select_by_in(" ".join(headings)) == "entry_age" or mentions(r"\bhire", headings)
    starts = [next((block.age_of(row) for row in block.rows if row.at(one.index) != ""), None) for one in columns]
    return dict(zip(known, columns, strict=True)) if is_named or starts == known else {}


def table_by_entry_age(figures: Figures, parts_of_one: float, notes: Notes) -> RateTable:
    """A member takes the column of the highest entry age that is not above their own, or else the first."""
    entry_ages = sorted(figures.by_step)
    by_service = np.zeros((ENTRY_AGES, MAX_YEARS))
    for number, (entry_age, beyond) in enumerate(pairwise([*entry_ages, ENTRY_AGES])):
        place = f"{figures.place}, entry age {entry_age}"
        first_age, rates = unbroken(figures.by_step[entry_age], place)
        if first_age > entry_age:
            raise InputError(
                f"{place}: there is no rate at age {entry_age}. A blank is never read as 0, so fill it in."
            )
        rates = rates / parts_of_one
        if rates.min() < 0 or rates.max() > 1:
            raise InputError(f'{place}: a rate is not from 0 to 1. For percentages, set unit = "percent".')
        by_age = np.zeros(ENTRY_AGES + MAX_YEARS)
        by_age[first_age : first_age + len(rates)] = rates
        by_age[:first_age] = rates[0]
        own = np.arange(entry_age if number else 0, beyond)
        by_service[own] = by_age[own[:, None] + np.arange(MAX_YEARS)]
    notes.decisions.append(f"{figures.place}: rates by age, for the entry ages {', '.join(map(str, entry_ages))}.")
    first_age, first_column = unbroken(figures.by_step[entry_ages[0]], figures.place)
    return RateTable(f"{figures.place}, by entry age", first_age, first_column / parts_of_one, by_service=by_service)
