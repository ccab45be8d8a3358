"""The terms of a curve in years, by `terms` and `term_offset`."""

import datetime as dt

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.errors import InputError
from lifeclose.intake.settings.expected import CurveSettings
from lifeclose.intake.tables.series import Series
from lifeclose.intake.tables.series.hints import Doubts, mentions, suggested
from lifeclose.intake.tables.series.terms import UNITS_IN_A_YEAR

# EIOPA's curves, which are the longest, end here.
_LONGEST_TERM = 150
_MOST_SEGMENTS = 5


def terms_in_years(series: Series, settings: CurveSettings, date: dt.date | None, doubts: Doubts) -> tuple[Array, str]:
    """In the file's order, and the unit of those terms that carry none."""
    unit, offset = _unit_of_terms(series, settings, doubts), settings.term_offset or 0
    terms = np.array([term.start / UNITS_IN_A_YEAR[term.unit or unit] for term in series.terms])
    terms += offset / UNITS_IN_A_YEAR[unit]
    series.require_distinct(terms.tolist(), "term")
    if terms.min() < 0:
        raise InputError(f"{series.place}: term_offset = {offset:g} makes the first term negative. Correct it.")
    if not offset and all(term.is_calendar_year for term in series.terms):
        follows = date is not None and (date.month, date.day) == (12, 31) and terms.min() == date.year + 1
        raise InputError(
            f"{series.place}: the terms are calendar years. "
            + (f"Set term_offset = {1 - terms.min():g}." if follows else "Add a column of terms in years.")
        )
    if terms.max() > _LONGEST_TERM + max(offset, 0):
        longest = max(term.start for term in series.terms)
        likely = 'terms = "months" or "days"' if longest <= 12 * _LONGEST_TERM else 'terms = "days"'
        doubts.refuse(f"{series.place}: a term of {terms.max():,g} years cannot be. Set {likely}, whichever they are.")
    return terms, unit


def _unit_of_terms(series: Series, settings: CurveSettings, doubts: Doubts) -> str:
    bare = sorted(term.start for term in series.terms if term.unit is None)
    if not bare:
        if settings.terms and settings.term_offset is None:
            doubts.warn(f"{series.place}: terms has no effect, since each term carries its own unit.")
        return settings.terms or "years"
    headed = suggested("terms", [series.term_heading])
    if settings.terms is None and headed == "months" and doubts.headings_decide:
        return "months"
    unit = settings.terms or "years"
    if headed not in (None, unit):
        doubts.refuse(
            f'{series.place}: the terms are headed "{series.term_heading:.60}", but would be read as {unit}. '
            f'Set terms = "{headed}", or correct the heading.'
        )
    from_a_year = [term for term in bare if term >= 12]
    if settings.terms is None and headed is None and len(from_a_year) > 2 and not any(t % 12 for t in from_a_year):
        doubts.refuse(
            f"{series.place}: the terms go in steps of 12, as months do. "
            'Set terms = "months" or "years", whichever they are.'
        )
    return unit


def check_term_zero(series: Series, terms: Array, rates: Array, settings: CurveSettings, doubts: Doubts) -> None:
    """A rate for the term 0 discounts nothing. It shows that the terms may mean something else."""
    if terms[0] > 0 or len(terms) == 1 or settings.term_offset is not None:
        return
    place, counts_steps = series.place, bool(np.allclose(np.diff(terms), terms[1]))
    starts_bands = mentions(r"\b(from|start|ab|von)\b", [series.term_heading])
    is_few = len(terms) <= _MOST_SEGMENTS and terms[1] > 1 and rates[0] != 0
    if settings.rates != "forward" and (starts_bands or (is_few and settings.rates is None)):
        doubts.refuse(
            f"{place}: the rates seem to hold from each term to the next, since the first is for the term 0. "
            'If each payment is discounted at one of them, set rates = "segment". '
            'If they are spot rates for those very terms, set rates = "spot" and term_offset = 0.'
        )
    elif counts_steps and rates[0] not in (0, rates[1]):
        doubts.refuse_from_edition_3(
            f"{place}: the first rate is for the term 0, and would not be used. If the rows count the periods from 0, "
            "so that it is the first period's rate, set term_offset = 1. If it is an overnight rate, set "
            "term_offset = 0."
        )


def refuse_gaps(series: Series, terms: Array) -> None:
    """Markets quote ever wider steps. A step that is wider than those on both its sides is a row that was lost."""
    steps = np.diff(terms, prepend=0)
    before, after = np.append(0, steps[:-1]), np.append(steps[1:], np.inf)
    # Terms in days miss whole years by a few days.
    if (gaps := (steps > np.maximum(np.maximum(before, after), 1) + 0.05)).any():
        end = int(gaps.argmax())
        raise InputError(
            f"{series.place}: there is a gap between the terms {terms[end] - steps[end]:g} and {terms[end]:g}. "
            "Add the rows that are missing."
        )
