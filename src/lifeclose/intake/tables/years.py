"""A table for each year of birth or each calendar year, into one table of rates."""

from collections.abc import Iterable

import numpy as np

from lifeclose.actuarial.tables import ByYear, RateTable
from lifeclose.errors import InputError, listing
from lifeclose.intake.tables.figures_by_age import Notes


def three_readings(place: str, one_year: Iterable[str]) -> InputError:
    """The years alone cannot tell whether they are generations, and one year's rates understate a long life."""
    return listing(
        f"{place}: there is a table for each year. Say in its [tables] entry how to read them:",
        [
            'by = "birth_year"  (the years are generations, and each life takes its own)',
            'by = "calendar_year"  (each policy year takes the rates of its calendar year)',
            *(f"{setting}  (that year's rates for all lives and years)" for setting in one_year),
        ],
    )


def table_by_year(tables: dict[int, RateTable], place: str, by: str, notes: Notes) -> RateTable:
    """A year that lacks an age takes it from the nearest year that has it, unless all its lives have died by then."""
    first, last = min(tables), max(tables)
    if missing := [year for year in range(first, last) if year not in tables]:
        raise InputError(f"{place}: there is no table for the year {missing[0]}. With by, every year needs one.")
    youngest = min(table.first_age for table in tables.values())
    rates = np.full((len(tables), max(t.first_age + len(t.ultimate) for t in tables.values()) - youngest), np.nan)
    for year, table in tables.items():
        start = table.first_age - youngest
        rates[year - first, start:] = 1 if table.ultimate[-1] == 1 else np.nan
        rates[year - first, start : start + len(table.ultimate)] = table.ultimate
    lacking = np.isnan(rates)
    for age in np.flatnonzero(lacking.any(axis=0)):
        if not len(given := np.flatnonzero(~lacking[:, age])):
            raise InputError(f"{place}: no year has a rate at age {youngest + age}.")
        rates[:, age] = rates[given[np.abs(np.arange(len(rates))[:, None] - given).argmin(axis=1)], age]
    words = by.replace("_", " ")
    filled = " An age that a year lacks is taken from the nearest year that has it." if lacking.any() else ""
    notes.decisions.append(f"{place}: a table for each {words} from {first} to {last}.{filled}")
    return RateTable(f"{place}, by {words}", youngest, rates[-1], by_year=ByYear(rates, first, by == "birth_year"))
