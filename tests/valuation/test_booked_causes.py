"""Booked reserves that differ for a usual reason get that reason, and the lines of config that adopt it."""

import numpy as np
import pytest

import lifeclose
from benchmarks import portfolios

COSTS = {"alpha": 0.035, "beta": 0.03, "gamma": 0.002}
ROWS = portfolios.dated(400, 3).query("product == 'endowment'").assign(frequency=1).reset_index(drop=True)


def config(basis=None, **product):
    return portfolios.config(**(basis or {})) | {"products": {"endowment": product}, "sensitivities": {}}


def reserves(settings, rows=ROWS, date=None):
    with lifeclose.value(settings, rows, date) as valuation:
        found = valuation.policies.set_index("policy_id")
        return found.reindex(ROWS.policy_id).reset_index(drop=True)


def at(duration):
    ours = reserves(config())
    rows = ROWS.drop(columns=["issue_date", "birth_date"]).assign(
        entry_age=ours.entry_age, duration=duration(ours.duration)
    )
    return reserves(config(), rows).reserve


def linear():
    elapsed = reserves(config()).duration % 1
    return (1 - elapsed) * at(np.floor) + elapsed * at(np.ceil)


CASES = {
    "zillmer": (config(costs=COSTS), lambda: reserves(config(costs=COSTS)).zillmer_reserve, 'balance = "zillmer"'),
    "zillmer at an unknown rate": (config(), lambda: reserves(config(costs=COSTS)).zillmer_reserve, "alpha = 0.035"),
    "gross": (config(costs=COSTS), lambda: reserves(config(costs=COSTS)).gross_reserve, 'balance = "gross"'),
    "floor": (
        config(costs=COSTS | {"alpha": 0.15}, balance="zillmer"),
        lambda: reserves(config(costs=COSTS | {"alpha": 0.15})).zillmer_reserve.clip(0),
        'floor = "zero"',
    ),
    "age_rule": (
        config({"mortality": "soa:254"}),
        lambda: reserves(config({"mortality": "soa:254", "age_rule": "next"})).reserve,
        'age_rule = "next"',
    ),
    "interest": (config(), lambda: reserves(config({"interest": 0.0175})).reserve, "interest = 0.0175"),
    "other_sex": (
        config(),
        lambda: reserves(config(), ROWS.assign(sex=ROWS.sex.map({"M": "F", "F": "M"}))).reserve,
        "swap M and F",
    ),
    "anniversary": (config(), lambda: at(np.floor), None),
    "no_unearned_premium": (config(), linear, None),
    "earlier_date": (config(), lambda: reserves(config(), date="2025-09-30").reserve, None),
    "unit": (config(), lambda: 100 * reserves(config()).reserve, None),
}


def causes(settings, booked):
    strict = settings | {"checks": {"cohort_tolerance": 0.0005, "total_tolerance": 0.0001, "materiality": 0}}
    with lifeclose.value(strict, ROWS.assign(booked_reserve=booked.round(2))) as valuation:
        grouped = valuation.reconcile()
    assert (grouped.individual_agree, grouped.booked_agree) == (True, False)
    return grouped


@pytest.mark.parametrize("name", CASES)
def test_each_usual_cause_is_named(name):
    settings, booked, lines = CASES[name]
    grouped = causes(settings, booked())
    (found,) = grouped.booked_causes
    assert found.cause == name.split()[0]
    assert found.config is None if lines is None else lines in found.config
    assert found.explanation in grouped.failures[0]


@pytest.mark.parametrize("seed", range(3))
def test_random_differences_get_no_cause(seed):
    noise = np.random.default_rng(seed).normal(1.01, 0.02 / 3**seed, len(ROWS))
    (found,) = causes(config(costs=COSTS), reserves(config()).reserve * noise).booked_causes
    assert found.cause is None
    assert "none of the usual causes" in found.explanation


def test_a_zillmerised_office_publishes_with_its_booked_reserves():
    booked = reserves(config(costs=COSTS)).zillmer_reserve.clip(0).round(2)
    with lifeclose.value(
        config(costs=COSTS, balance="zillmer", floor="zero"), ROWS.assign(booked_reserve=booked)
    ) as valuation:
        assert valuation.reconcile().booked_agree is True
