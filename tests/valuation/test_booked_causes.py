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
    "no_unearned_premium": (config(), linear, 'unearned_premium = "apart"'),
    "earlier_date": (config(), lambda: reserves(config(), date="2025-09-30").reserve, None),
    "unit": (config(), lambda: 100 * reserves(config()).reserve, "booked_reserve = 0.01"),
}


def causes(settings, booked):
    strict = settings | {"checks": {"cohort_tolerance": 0.0005, "total_tolerance": 0.0001, "materiality": 0}}
    with lifeclose.value(strict, ROWS.assign(booked_reserve=booked.round(2))) as valuation:
        grouped = valuation.reconcile()
    assert (grouped.individual_agree, grouped.booked_agree) == (True, False)
    return grouped


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_each_usual_cause_is_named(name):
    settings, booked, lines = CASES[name]
    grouped = causes(settings, booked())
    (found,) = grouped.booked_causes
    assert found.cause == name.split()[0]
    assert found.config is None if lines is None else lines in found.config
    assert found.explanation in grouped.failures[0]
    *steps, booked = grouped.booked_bridge
    assert sum(step.policies for step in steps if step.step == "unexplained") <= len(ROWS) / 10
    assert sum(step.amount for step in steps) == pytest.approx(booked.amount, rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.long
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


def test_several_conventions_are_one_step_each_and_the_rest_is_listed():
    rows = ROWS.assign(frequency=12, gross_premium=(ROWS.sum_insured / ROWS.term).round(2))
    keys = {"balance": "gross", "unearned_premium": "apart", "premium_mode": "yearly", "reserve_premium": "tariff"}
    totals = [
        reserves(config(costs=COSTS, **dict(list(keys.items())[:number])) | {"edition": 3}, rows).balance_reserve
        for number in range(len(keys) + 1)
    ]
    booked = totals[-1].round(2)
    booked[[3, 8]] += 700
    with lifeclose.value(config(costs=COSTS) | {"edition": 3}, rows.assign(booked_reserve=booked)) as valuation:
        summary = valuation.complete()
        listed = valuation.connection.execute("SELECT policy_id FROM booked_differences WHERE unexplained <> 0")
        assert {policy_id for (policy_id,) in listed.fetchall()} == set(ROWS.policy_id[[3, 8]].astype(str))
    assert (summary.status, summary.grouped.booked_agree) == ("valued", False)
    causes = {step.config: step.amount for step in summary.grouped.booked_bridge if step.step == "cause"}
    lines = [f'[products.endowment] {key} = "{value}"' for key, value in keys.items()]
    assert causes == pytest.approx(dict(zip(lines, np.diff([total.sum() for total in totals]), strict=True)))
    [rest] = [step for step in summary.grouped.booked_bridge if step.step == "unexplained"]
    assert (rest.policies, rest.amount) == (2, pytest.approx(1400, abs=0.02))
