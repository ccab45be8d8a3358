"""Figures by age into yearly rates without a gap, whatever their unit."""

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.errors import InputError
from lifeclose.intake.tables.figures_by_age import ByAge, Figures, Notes, Unit
from lifeclose.limits import MAX_AGE

_HOLDS = {"q": Unit.PROBABILITY, "per_mille": Unit.PER_MILLE, "survivors": Unit.SURVIVORS}
CERTAINTY = {
    Unit.PROBABILITY: 1,
    Unit.PERCENT: 100,
    Unit.PER_MILLE: 1000,
    Unit.PER_10_000: 10_000,
    Unit.PER_100_000: 100_000,
}
_RADICES = {1.0, *(10.0**power for power in range(3, 10))}


def check_ages(ages: list[int], place: str) -> None:
    """Refuse sorted ages that are none, past the limit or have a gap."""
    if not ages:
        raise InputError(f"{place}: the table holds no rates.")
    if ages[-1] > MAX_AGE:
        raise InputError(f"{place}: age {ages[-1]} is past the limit of age {MAX_AGE}. Remove the rows above it.")
    missing = sorted(set(range(ages[0], ages[-1])) - set(ages))
    if len(missing) > len(ages) > 2:
        shown = ", ".join(map(str, ages[:6]))
        raise InputError(
            f"{place}: the table is abridged (ages {shown} ...), and a rate for each age is needed. "
            "Use the complete table."
        )
    if missing:
        more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise InputError(
            f"{place}: there is no rate at age {missing[0]}{more}. A blank is never read as 0, so fill it in."
        )


def unbroken(by_age: ByAge, place: str) -> tuple[int, Array]:
    """The first age, and the figures from there on."""
    ages = sorted(by_age)
    check_ages(ages, place)
    return ages[0], np.array([by_age[age] for age in ages])


def without_leading_zeros(first_age: int, values: Array) -> tuple[int, Array]:
    """Survivors are often padded with zeros below the age at which they start."""
    start = int((values != 0).argmax())
    rest = values[start:]
    is_padded = len(rest) > 2 and rest[0] > 1 and rest[-1] < rest[0] and bool((np.diff(rest) <= 0).all())
    return (first_age + start, rest) if is_padded else (first_age, values)


def stated_unit(figures: Figures, holds: str | None, notes: Notes) -> Unit | None:
    """The setting goes before the file's word, but "q" only confirms that figures with a unit are rates."""
    if (
        holds is None
        or holds == "index"
        or figures.is_signed
        or (holds == "q" and figures.unit in CERTAINTY and _exceeds_one(figures))
    ):
        return figures.unit
    if figures.unit not in (None, _HOLDS[holds]):
        notes.warnings.append(
            f'{figures.place}: the file speaks of {figures.unit and figures.unit.value}, but holds = "{holds}" is set.'
        )
    return _HOLDS[holds]


def _exceeds_one(figures: Figures) -> bool:
    return any(value > 1 for column in (figures.by_age, *figures.by_step.values()) for value in column.values())


def unit_of(figures: Figures, values: Array, holds: str | None, notes: Notes, *, mortality: bool) -> Unit:
    """Only mortality that falls from a round number is taken for survivors unasked.

    A share married or a rate of withdrawal may well fall from 1.
    """
    unit = stated_unit(figures, holds, notes)
    falls = len(values) > 2 and values[-1] < values[0] and bool((np.diff(values) <= 0).all())
    if unit is None and mortality and falls and values[0] in _RADICES:
        unit = Unit.SURVIVORS
    if unit is None and (values > 1).sum() > 1:
        if mortality and (falls or values.max() > 1000):
            likely = 'probably holds = "survivors"'
        elif values.max() > 100:
            likely = 'probably holds = "per_mille"'
        else:
            likely = 'holds = "per_mille" or unit = "percent", whichever they are'
        raise InputError(
            f"{figures.place}: the figures reach {values.max():g}, so they are no probabilities. Say what "
            f"they are in its [tables] entry: {likely}."
        )
    if unit not in (None, Unit.PROBABILITY):
        notes.decisions.append(f"{figures.place}: the figures are read as {unit and unit.value}.")
    return unit or Unit.PROBABILITY


def probabilities(values: Array, first_age: int, unit: Unit, place: str) -> Array:
    """The rates in an array whose rows are ages. A blank (NaN) stays one."""
    rates = values / CERTAINTY[unit]
    for position in np.argwhere((rates < 0) | (rates > 1))[:1]:
        advice = ', or set holds = "per_mille"' if unit is Unit.PROBABILITY and (rates > 1).any() else ""
        raise InputError(
            f"{place}: {values[tuple(position)]:g} at age {first_age + position[0]} is not from 0 to "
            f"{CERTAINTY[unit]:,}, as {unit.value} are. Correct it{advice}."
        )
    return rates


def rates_of_survivors(survivors: Array, first_age: int, place: str) -> Array:
    """q_x = 1 − l_{x+1} / l_x, up to the last age at which both are known."""
    for index in np.flatnonzero((np.diff(survivors) > 0) | (survivors[1:] < 0))[:1]:
        raise InputError(
            f"{place}: survivors cannot go from {survivors[index]:g} to {survivors[index + 1]:g} at age "
            f"{first_age + index + 1}. Correct the figure, or look at the settings holds and decimal."
        )
    living = survivors[:-1][survivors[:-1] > 0]
    if not len(living):
        raise InputError(f"{place}: survivors at two ages at least are needed to give a rate.")
    return (living - survivors[1 : len(living) + 1]) / living
