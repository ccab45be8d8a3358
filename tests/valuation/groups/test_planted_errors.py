"""An error in the individual side alone must fail the close, and say where."""

from dataclasses import replace

import numpy as np
import pytest

import lifeclose
from benchmarks import portfolios
from lifeclose.valuation import partitions
from support import shaped_book

CONFIG = portfolios.config() | {"sensitivities": {}}
FAULTS = {
    "an age off by one": lambda p, r: (replace(p, entry_age=p.entry_age + 1), r),
    "the other sex's table": lambda p, r: (replace(p, female=~p.female), r),
    "interest off by 0.25 points": lambda p, r: (p, replace(r, bases=[b.shocked(interest=0.0025) for b in r.bases])),
    "a duration off by a year": lambda p, r: (replace(p, duration=np.maximum(p.duration - 1, 0)), r),
}
BOOKS = {"mixed": portfolios.SINGLE_LIFE_KINDS, "endowments": ["endowment"], "term": ["term"]}


@pytest.mark.parametrize("kinds", BOOKS.values(), ids=BOOKS)
@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_fault_in_the_engines_input_is_caught(monkeypatch, fault, kinds):
    right = partitions.value_policies
    monkeypatch.setattr(partitions, "value_policies", lambda policies, request: right(*fault(policies, request)))
    with lifeclose.value(CONFIG, portfolios.single_lives(2000, 1, kinds)) as valuation:
        assert valuation.summary["status"] == "failed"
        assert "does not account for this" in valuation.summary["grouped"]["failures"][0]


@pytest.mark.parametrize("kinds", BOOKS.values(), ids=BOOKS)
def test_one_per_cent_of_the_policies_missing_is_caught(kinds):
    with lifeclose.value(CONFIG, portfolios.single_lives(2000, 1, kinds)) as valuation:
        valuation.value_reserves()
        valuation.connection.execute("DELETE FROM results WHERE line % 100 = 0")
        assert valuation.summary["status"] == "failed"


def test_the_group_side_reads_no_individual_reserve():
    with lifeclose.value(CONFIG, portfolios.single_lives(300)) as valuation:
        valuation.value_reserves()
        valuation.connection.execute("CREATE OR REPLACE TABLE results AS SELECT line, net_premium FROM results")
        valuation.group_reserves()
        total = valuation.connection.sql("SELECT sum(reserve) FROM group_reserves WHERE method <> 'lidstone'")
        assert total.fetchall()[0][0] == pytest.approx(valuation_total(300), rel=0.001)


def valuation_total(size):
    with lifeclose.value(CONFIG, portfolios.single_lives(size)) as valuation:
        return valuation.policies.reserve.sum()


def booked(frame, factor):
    with lifeclose.value(CONFIG, frame) as valuation:
        return frame.assign(booked_reserve=(valuation.policies.reserve * factor).round(2))


@pytest.mark.slow
def test_booked_reserves_two_per_cent_high_in_one_policy_year_fail_that_year_alone():
    frame = portfolios.single_lives(3000, 2)
    wrong = np.ceil(frame.duration) == 7
    with lifeclose.value(CONFIG, booked(frame, np.where(wrong, 1.02, 1))) as valuation:
        failing = valuation.groups.query("method == 'jecklin' and not within_tolerance")
        listed = valuation.connection.sql("SELECT policy_id FROM booked_differences").df().policy_id
        assert valuation.summary["status"] == "failed"
    assert list(failing.cohort) == [7, 7]
    assert all("booked total is" in diagnosis and "above" in diagnosis for diagnosis in failing.diagnosis)
    assert len(listed) == 20
    assert set(listed) <= set(frame.policy_id[wrong])


def test_right_booked_reserves_pass_also_where_some_are_missing():
    frame = booked(portfolios.single_lives(500, 2), 1)
    frame.loc[::3, "booked_reserve"] = np.nan
    with lifeclose.value(CONFIG, frame) as valuation:
        assert valuation.summary["grouped"]["within_tolerance"] is True
        assert valuation.summary["grouped"]["booked"] == pytest.approx(frame.booked_reserve.sum())


def test_booked_reserves_are_checked_on_several_lives():
    frame, config = portfolios.two_lives(10), portfolios.config(married=0.8) | {"products": portfolios.PRODUCTS}
    with lifeclose.value(config, frame.assign(booked_reserve=1.0)) as valuation:
        assert valuation.summary["grouped"]["within_tolerance"] is False


def test_a_one_age_methods_own_error_is_named_as_such():
    with lifeclose.value(CONFIG | {"grouping": {"mean_age": "q"}}, portfolios.single_lives(2000, 1, ["term"])) as v:
        failures = v.summary["grouped"]["failures"]
    assert failures
    assert all("one-age method's own error" in failure for failure in failures)


def test_lidstones_z_is_a_second_opinion_that_stops_no_close():
    with lifeclose.value(CONFIG, portfolios.endowments(2000)) as valuation:
        lidstone = valuation.groups.query("method == 'lidstone'")
        assert lidstone.policies.sum() == 2000
        assert lidstone.group_reserve.sum() == pytest.approx(lidstone.individual_reserve.sum(), rel=0.02)
        assert not lidstone.within_tolerance.all()
        assert valuation.summary["status"] == "valued"


def shifted(name, by):
    return lambda p, r: (replace(p, shapes={**p.shapes, name: p.shapes[name] + by}), r)


def with_other(key, change):
    return lambda p, r: (
        p,
        replace(
            r,
            products=[
                replace(one, **{key: change(getattr(one, key))}) if getattr(one, key) else one for one in r.products
            ],
        ),
    )


# Most are far below the 0.5% that an inexact method is allowed.
BY_SHAPE = {
    "indexed": shifted("escalation", 1e-4),
    "rising_premium": shifted("premium_escalation", 1e-4),
    "linear": shifted("decrease", -1),
    "mortgage": shifted("loan_rate", 1e-3),
    "with_bonus": shifted("bonus", 1),
    "refund": with_other("loading", lambda loading: loading + 0.01),
    "waiting": shifted("waiting_period", 1),
    "guaranteed": shifted("guarantee", 1),
    "arrears": shifted("arrears", -1),
    "reversion": shifted("reversion", 1e-3),
    "fixed_term": lambda p, r: (replace(p, entry_age=p.entry_age + 1), r),
    "rated": shifted("extra_mortality", 0.01),
    "joint": lambda p, r: (replace(p, entry_age=p.entry_age + np.array([[0], [1]])), r),
    "survivor": lambda p, r: (replace(p, dead=p.dead + 2), r),
    "zillmer": with_other("costs", lambda costs: costs._replace(zillmer=0.0299)),
    "gross": with_other("costs", lambda costs: costs._replace(alpha=0.0299)),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", shaped_book.PRODUCTS)
def test_a_small_error_is_caught_in_each_shape(monkeypatch, name):
    right = partitions.value_policies
    monkeypatch.setattr(
        partitions, "value_policies", lambda policies, request: right(*BY_SHAPE[name](policies, request))
    )
    with lifeclose.value(shaped_book.config([name]), shaped_book.book(12, names=[name])) as valuation:
        assert valuation.reconcile().within_tolerance is False
