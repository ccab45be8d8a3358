"""Select rates, however their rows are laid out, into rows by entry age."""

from dataclasses import replace

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.errors import InputError
from lifeclose.intake.tables.figures_by_age import Figures, Notes, SelectBy
from lifeclose.intake.tables.rates import check_ages
from lifeclose.limits import MAX_AGE, MAX_YEARS

_LONGEST_SELECTION = 30


def rows_by(figures: Figures, setting: SelectBy | None, notes: Notes) -> SelectBy:
    """Which age the rows hold. The rates alone cannot tell, since both readings look credible."""
    period = len(figures.by_step)
    only_one_reading = period == 1 and not figures.ultimate_in_rows
    select_by = setting or figures.select_by or _shown_by_blanks(figures)
    if select_by is None and not only_one_reading:
        raise InputError(
            f"{figures.place}: this looks like a select table, and it does not say which age its rows hold. In "
            'its [tables] entry set select_by = "entry_age" if a life keeps to its row, or "attained_age" if it '
            "moves down a row each year. If the columns are separate tables, pick one with column."
        )
    select_by = select_by or "entry_age"
    notes.decisions.append(f"{figures.place}: select period {period}, with rows by {select_by.replace('_', ' ')}.")
    return select_by


def _shown_by_blanks(figures: Figures) -> SelectBy | None:
    """By attained age, each duration starts one age later than the one before."""
    starts = [min(column, default=0) for column in (*figures.by_step.values(), figures.by_age)]
    return "attained_age" if starts == list(range(starts[0], starts[0] + len(starts))) else None


def runs_to_the_end(figures: Figures, setting: SelectBy | None) -> bool:
    """Whether each entry age has its rates for life, so that the last duration is no ultimate table."""
    if (setting or figures.select_by) != "entry_age":
        return False
    first = figures.by_step[min(figures.by_step)]
    if not first or not figures.by_age:
        return False
    return max(figures.by_age) < max(first) or len(figures.by_step) > _LONGEST_SELECTION


def with_own_ultimate(figures: Figures, notes: Notes) -> Figures:
    """Every duration as select. An age's ultimate rate is then that of the longest duration at which it is reached."""
    columns = [*(figures.by_step[step] for step in sorted(figures.by_step)), figures.by_age]
    # Rows are filled up to a rectangle, past the age at which all have died.
    ends = {age: year for year, column in reversed(list(enumerate(columns))) for age in column if column[age] == 1}
    by_step = {
        year: {age: rate for age, rate in column.items() if year <= ends.get(age, year) and age + year <= MAX_AGE}
        for year, column in enumerate(columns)
    }
    ultimate = {age + year: rate for year, column in by_step.items() for age, rate in column.items()}
    notes.decisions.append(f"{figures.place}: each entry age has its own rates to the end of its row.")
    by_step = {year: column for year, column in by_step.items() if column}
    return replace(figures, by_age=ultimate, by_step=by_step, ultimate_in_rows=False)


def select_rows(figures: Figures, select_by: SelectBy) -> tuple[int, Array]:
    """The first entry age, and the figures by entry age and policy year, with NaN for a blank."""
    durations = sorted(figures.by_step)
    if durations[0] > 1 or durations[-1] - durations[0] >= len(durations) or len(durations) > MAX_YEARS:
        shown = ", ".join(map(str, durations[:8]))
        raise InputError(f"{figures.place}: the select durations ({shown}) must count from 0 or 1 without a gap.")
    lag = select_by == "attained_age"
    cells = {
        (age - year * lag, year): value
        for year, duration in enumerate(durations)
        for age, value in figures.by_step[duration].items()
    }
    ages = sorted({age for age, year in cells if year == 0})
    check_ages(ages, f"{figures.place}, first select year")
    # A life younger than the first full row has no select rates, and may not fall back on ultimate ones.
    first_age = ages[0] if lag else min(age for age, _ in cells)
    rows = np.array(
        [[cells.get((age, t), np.nan) for t in range(len(durations))] for age in range(first_age, ages[-1] + 1)]
    )
    _check_blanks(rows[ages[0] - first_age :], ages[0], figures.place)
    return first_age, rows


def without_padding(select: Array) -> Array:
    """Mortality rates with blanks for the zeros that fill a row after q = 1."""
    return np.where(np.logical_or.accumulate(select == 1, axis=1) & (select == 0), np.nan, select)


def _check_blanks(rows: Array, first_age: int, place: str) -> None:
    """A row may stop early only where the older ones do too, as they near the table's end."""
    given = ~np.isnan(rows)
    later = np.logical_or.accumulate(np.logical_or.accumulate(given[::-1, ::-1]), axis=1)[::-1, ::-1]
    for row, year in np.argwhere(later & ~given)[:1]:
        raise InputError(
            f"{place}: there is no select rate for entry age {first_age + row} in policy year {year + 1}. "
            "A blank is never read as 0, so fill it in, or look at the setting select_by."
        )
