"""Members' files that an earlier release got wrong or refused, and the settings and rows that a scheme refuses."""

import tomllib

import pandas as pd
import pytest

import lifeclose
from support.folders import ROOT
from support.valuing import makeham_rates, rate_file, settings

FAULTS = ROOT / "tests" / "faults"
EMPTIED = "=if([status] = 'active', NULL, number([annual_benefit]))"


def changed(folder, changes):
    """The fault's config, with dotted keys set."""
    config = tomllib.loads((FAULTS / folder / "close.toml").read_text())
    for path, value in changes.items():
        *sections, key = path.split(".")
        section = config
        for name in sections:
            section = section.setdefault(name, {})
        section[key] = value
    return config


RIGHT = {
    "exact-age-retires-late": ({"edition": 3}, [389_996.70] * 3),
    "accrued-benefit-hides-salary": ({"portfolio.columns.annuity": EMPTIED}, [256_911.48, 20_541.36]),
    "leaving-date-drops-deferred": ({"portfolio.columns.exit_date": ""}, [168_090.71, 118_879.55]),
    "spouse-share-per-member": ({"portfolio.columns": {"spouse_ratio": "continuation_pct"}}, [285_667.26, 231_727.22]),
    "turnover-by-service": (
        {"tables.leaving": {"source": "turnover.csv", "by": "service"}, "bases.fund.withdrawal": "leaving"},
        [2_548.21, 57_898.36],
    ),
    "turnover-by-age-and-entry-age": ({}, [370.36, 1_495.72]),
    "salary-scale-as-index": ({"tables.merit.holds": "index"}, [16_285.36, 107_337.26]),
    "pensioners-without-hire-date": ({}, [143_152.05, 209_689.34, 58_802.17]),
}


@pytest.mark.parametrize("folder", RIGHT)
def test_a_fault_gives_its_right_values(folder, monkeypatch):
    monkeypatch.chdir(FAULTS / folder)
    changes, expected = RIGHT[folder]
    with lifeclose.value(changed(folder, changes)) as valuation:
        reserves = [round(reserve, 2) for reserve in valuation.policies.reserve]
        assert expected in (reserves[: len(expected)], reserves[-len(expected) :])
        assert valuation.reconcile().within_tolerance


@pytest.mark.parametrize(
    ("folder", "words"),
    [("accrued-benefit-hides-salary", "salary is ignored"), ("spouse-share-per-member", "is the column spouse_ratio")],
)
def test_a_column_without_effect_gets_a_warning(folder, words):
    with lifeclose.value(FAULTS / folder / "close.toml") as valuation:
        assert any(words in warning for warning in valuation.stage().warnings)


@pytest.mark.parametrize(
    ("folder", "edition", "words"),
    [
        ("leaving-date-drops-deferred", 2, "day of leaving service"),
        ("accrued-benefit-hides-salary", 3, "fixed pension"),
    ],
)
def test_a_row_that_could_mean_two_things_is_refused(folder, edition, words, monkeypatch):
    monkeypatch.chdir(FAULTS / folder)
    with pytest.raises(lifeclose.InputError, match=words):
        lifeclose.value(changed(folder, {"edition": edition}))


PLAN = {"kind": "pension", "method": "projected_unit_credit", "retirement_age": 65, "accrual": 0.02}
ACTIVE = {"product": "plan", "state": "active", "age": 40, "issue_date": "2010-01-01", "salary": 50_000}
REFUSED = [
    ({}, {"years_from": "issue", "final_average": 3}, 'final_average needs years_from = "valuation_date"'),
    ({}, {"years_from": "issue", "guarantee": 5}, "guarantee needs years_from"),
    ({"interest_retired": 0.02}, {"method": "entry_age"}, "interest_retired in the basis .* and a unit-credit method"),
    ({}, {"method": "entry_age", "years_from": "valuation_date"}, "needs method"),
    ({}, {"accrual_amount": 100}, "accrual_amount takes no salary"),
    ({}, {"accrual": 0}, "earns nothing"),
    ({}, {"vesting": 2}, "vesting needs leavers"),
    ({}, {"service_from": "2005-01-01", "service_until": "2000-01-01"}, "must lie before"),
    ({}, {"amounts": "at_issue"}, "annuity_date"),
]


@pytest.mark.parametrize(("basis", "plan", "words"), REFUSED)
def test_a_setting_that_cannot_be_honoured_is_refused(basis, plan, words):
    with pytest.raises(lifeclose.InputError, match=words):
        lifeclose.value(settings(basis, edition=3, products={"plan": PLAN | plan}), pd.DataFrame([ACTIVE]))


def test_bad_rows_are_refused_and_rates_are_demanded_only_for_the_ages_ahead(tmp_path):
    table = rate_file(tmp_path, makeham_rates(20, 111).tolist(), first_age=20)
    plans = {"plan": PLAN | {"spouse_ratio": 0.5}, "old": PLAN | {"spouse_ratio": 0.5, "years_from": "issue"}}
    plans["later"] = plans["plan"] | {"spouse_before_retirement": False}
    config = settings({"mortality": table, "married": 0.8, "spouse_age_gap": -5}, edition=3, products=plans)
    config["bases"]["early"] = config["bases"]["standard"] | {"retirement": 0.1}
    rows = {
        "joined young": ({"age": 45, "issue_date": "2000-01-01"}, None),
        "joined young, from issue": ({"age": 45, "issue_date": "2000-01-01", "product": "old"}, None),
        "no spouse yet": ({"age": 21, "issue_date": "2025-01-01", "product": "later"}, None),
        "young spouse": ({"age": 21, "issue_date": "2025-01-01"}, "too young"),
        "no start": ({"issue_date": None}, "date of joining, or service"),
        "open": ({"service_until": "2030-01-01"}, "after the start of year 0"),
        "future": ({"service_from": "2030-01-01"}, "after the start of year 0"),
        "crossed": ({"service_from": "2020-01-01", "service_until": "2015-01-01"}, "after service_until"),
        "revalued": ({"state": "deferred", "annuity": 1, "annuity_date": "2030-01-01"}, "after the start of year 0"),
        "tranche from issue": ({"product": "old", "service_until": "2015-01-01"}, "cannot have it"),
        "early from issue": ({"product": "old", "basis": "early"}, "need years_from"),
        "nothing left": ({"state": "retired", "annuity": 1, "age": 70, "alive_1": "no"}, "nothing is left to pay"),
    }
    frame = pd.DataFrame([ACTIVE | {"policy_id": name, "basis": "standard"} | row for name, (row, _) in rows.items()])
    with lifeclose.value(config | {"checks": {"max_rejected": 20}}, frame) as valuation:
        reasons = dict(valuation.connection.sql("SELECT policy_id, reason FROM rejected").fetchall())
    assert reasons.keys() == {name for name, (_, words) in rows.items() if words}
    for name, reason in reasons.items():
        assert rows[name][1] in reason
