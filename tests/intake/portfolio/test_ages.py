"""Durations and entry ages against a count of months written out in plain Python."""

import calendar
import datetime as dt
import math
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from support.staged_portfolio import setup_of, stage_with

RULES = ("nearest", "last", "next", "calendar", "exact")
BASES = {rule: {"interest": 0, "mortality": 0.01, "age_rule": rule} for rule in RULES}
POLICY = {"product": "whole_life", "sum_insured": 1}


def anniversary(start, months):
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    return dt.date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))


def years_between(start, end):
    months = 0
    while anniversary(start, months + 1) <= end:
        months += 1
    last, following = anniversary(start, months), anniversary(start, months + 1)
    return (months + Fraction((end - last).days, (following - last).days)) / 12


def entry_age(birth, issue, rule):
    age = years_between(birth, issue)
    return {
        "nearest": math.floor(age + Fraction(1, 2)),
        "last": math.floor(age),
        "next": math.floor(age) + 1,
        "calendar": issue.year - birth.year,
        "exact": float(age),
    }[rule]


def days_in(first_year, last_year):
    month_ends = st.builds(
        lambda year, month, day: anniversary(dt.date(year, 1, day), month),
        st.integers(first_year, last_year),
        st.sampled_from([0, 1, 1, 2, 7, 11]),
        st.sampled_from([1, 28, 29, 30, 31]),
    )
    return st.dates(dt.date(first_year, 1, 1), dt.date(last_year, 12, 31)) | month_ends


@settings(max_examples=8)
@given(
    lives=st.lists(st.tuples(days_in(1940, 1984), days_in(1985, 2022)), min_size=10, max_size=20),
    today=days_in(2023, 2028),
    rules=st.sampled_from([RULES, RULES[:4]]),
)
@example(
    lives=[(dt.date(1980, 2, 29), dt.date(2020, 2, 29)), (dt.date(1980, 2, 29), dt.date(2019, 2, 28))],
    today=dt.date(2025, 2, 27),
    rules=RULES,
)
def test_ages_and_durations_from_dates(lives, today, rules):
    cases = [(birth, issue, rule) for birth, issue in lives for rule in rules]
    frame = pd.DataFrame(cases, columns=["birth_date", "issue_date", "basis"])
    frame = frame.assign(product="pair", sum_insured=1, birth_date_2=frame.birth_date)
    products = {"pair": {"kind": "whole_life", "lives": 2, "stop": "last_death"}}
    setup = setup_of(valuation_date=today, bases={rule: BASES[rule] for rule in rules}, products=products)

    result = stage_with(setup, frame)

    ages = pytest.approx([entry_age(*case) for case in cases], abs=1e-12)
    durations = [float(years_between(issue, today + dt.timedelta(1))) for _, issue, _ in cases]
    assert result.column("entry_age") == ages
    assert result.column("entry_age_2") == ages
    assert result.column("duration") == pytest.approx(durations, abs=1e-12)


def test_issued_on_29_february_has_its_anniversary_on_the_28th():
    frame = pd.DataFrame([POLICY | {"entry_age": 40, "issue_date": "2020-02-29"}])

    assert stage_with(setup_of(valuation_date="2025-02-27"), frame).column("duration") == [5]


def test_other_ways_to_state_age_and_time():
    cases = [
        ({"birth_year": 1980, "issue_date": "2020-01-01", "basis": "exact"}, 39.5, 6, 2020),
        ({"birth_year": 1980, "issue_date": "2020-01-01", "basis": "nearest"}, 40, 6, 2020),
        ({"birth_year": 2020, "issue_date": "2020-02-01", "basis": "last"}, 0, 71 / 12, 2020),
        ({"birth_date": "1980-04-01", "duration": 5.25, "basis": "exact"}, 40.5, 5.25, 2020),
        ({"birth_date": "1980-04-01", "duration_months": 61, "basis": "calendar"}, 40, 61 / 12, 2020),
        ({"age": 50, "duration": 5.25, "basis": "exact"}, 44.75, 5.25, 2020),
        ({"age": 50, "duration": 5.25, "basis": "last"}, 44, 5.25, 2020),
        ({"age": 50.3, "duration": 5.3, "basis": "next"}, 45, 5.3, 2020),
        ({"entry_age": 40, "duration": 0, "basis": "next"}, 40, 0, 2026),
        ({"entry_age": 40.5, "duration": 1, "basis": "nearest"}, 41, 1, 2025),
    ]

    result = stage_with(setup_of(bases=BASES), pd.DataFrame([POLICY | row for row, *_ in cases]))

    found = [(row["entry_age"], row["duration"], row["issue_year"]) for row in result.rows()]
    assert found == [pytest.approx(tuple(expected)) for _, *expected in cases]
