"""Cover that ends otherwise than by a term: with a general contract's lists, or with the table."""

import pandas as pd
import pytest

import lifeclose
from support.valuing import list_file, rate_file, settings, valued

YEARS = 20
COSTS = {"alpha": 0.03, "beta": 0.02, "gamma": 0.002}


def listed_endowment(folder, premiums=(1,) * YEARS + (0,)):
    benefits = {"1": [0] * YEARS + [1, 0], "none": [1] * (YEARS + 1) + [0]}
    return {
        "kind": "general",
        "benefits": list_file(folder, "benefits.csv", benefits),
        "premiums": list_file(folder, "premiums.csv", {"1": premiums}),
        "costs": COSTS,
    }


def close(config, rows):
    with lifeclose.value(config, pd.DataFrame(rows)) as valuation:
        return valuation.policies, valuation.runoff, valuation.summary["warnings"]


@pytest.mark.parametrize(("premiums", "row"), [((1,) * YEARS + (0,), {}), ((1,), {"premium_term": YEARS})])
def test_lists_that_end_give_the_costs_and_run_off_of_the_plain_endowment(tmp_path, premiums, row):
    products = {"listed": listed_endowment(tmp_path, premiums), "plain": {"kind": "endowment", "costs": COSTS}}
    config = settings(products=products)
    rows = [{"entry_age": 40, "duration": duration, "sum_insured": 1000} for duration in (0, 7.25, 19, 19.6, 20)]
    listed, listed_runoff, warnings = close(config, [one | row | {"product": "listed"} for one in rows])
    plain, plain_runoff, _ = close(config, [one | {"product": "plain", "term": YEARS} for one in rows])
    pd.testing.assert_frame_equal(listed[:-1].drop(columns="product"), plain[:-1].drop(columns="product"), atol=1e-8)
    # Only a term sets W = 1 on the last day, so that there the second split may differ.
    figures = plain.columns.drop(["product", "stay_premium", "exit_premium"])
    pd.testing.assert_frame_equal(listed[figures], plain[figures], atol=1e-8)
    pd.testing.assert_frame_equal(listed_runoff, plain_runoff, atol=1e-7)
    assert not any("list" in warning for warning in warnings)


def test_a_policy_past_its_lists_has_no_reserve_and_a_warning(tmp_path):
    config = settings(products={"listed": listed_endowment(tmp_path)})
    policies, runoff, warnings = close(
        config, [{"product": "listed", "entry_age": 40, "duration": 23, "sum_insured": 1}]
    )
    assert (policies.reserve[0], policies.gross_reserve[0]) == (0, 0)
    assert (runoff.maturity.sum(), runoff.death.sum()) == (1, 0)
    assert any("lists that have run out" in warning for warning in warnings)


def test_premiums_that_outlast_the_benefits_get_a_warning(tmp_path):
    config = settings(products={"listed": listed_endowment(tmp_path, premiums=(1,))})
    *_, warnings = close(config, [{"product": "listed", "entry_age": 40, "duration": 3, "sum_insured": 1}])
    assert any("premiums are valued for life" in warning for warning in warnings)


@pytest.mark.parametrize("duration", [25, 25.25, 25.75])
def test_a_pensioner_older_than_the_table_still_leaves_a_spouses_pension(duration):
    plan = {"kind": "pension", "retirement_age": 65, "spouse_ratio": 0.6}
    config = settings({"mortality": "soa:34068", "married": 0.8}, products={"plan": plan})
    row = {"product": "plan", "state": "retired", "sex": "M", "entry_age": 100, "duration": duration, "annuity": 10_000}
    # Member and spouse each draw once more. Between anniversaries the rest of this year's pension is paid out.
    expected = 10_000 + 0.8 * 6000 / 1.03 - 10_000 * (-duration % 1)
    assert valued(config, [row]).reserve[0] == pytest.approx(expected)


@pytest.mark.parametrize("row", [{"term": 5}, {"annuity_frequency": 12}])
def test_the_year_of_the_last_listed_annuity_still_runs(tmp_path, row):
    income = {"kind": "general", "benefits": list_file(tmp_path, "benefits.csv", {"1": [1] * 5 + [0]})}
    policy = {"product": "income", "entry_age": 40, "duration": 4.5, "sum_insured": 1200}
    *_, warnings = close(settings(products={"income": income}), [policy | row])
    assert not any("list" in warning for warning in warnings)


@pytest.mark.parametrize(("age_rule", "entry_age"), [("nearest", 25), ("exact", 25.4)])
def test_the_disabled_need_no_rates_before_anyone_can_be_disabled(tmp_path, age_rule, entry_age):
    def figures(first_age, disability_from=30):
        basis = {
            "age_rule": age_rule,
            "disability": rate_file(tmp_path, [0.01] * 30, disability_from, "disability.csv"),
            "disabled_mortality": rate_file(tmp_path, [0.05] * (110 - first_age) + [1], first_age),
        }
        config = settings(basis, products={"pension": {"retirement_age": 65}})
        rows = [{"product": "pension", "entry_age": entry_age, "duration": d, "annuity": 1000} for d in (1, 30)]
        with lifeclose.value(config, pd.DataFrame(rows)) as valuation:
            assert valuation.summary["grouped"]["within_tolerance"]
            return valuation.policies

    pd.testing.assert_frame_equal(figures(first_age=30), figures(first_age=20))
    with pytest.raises(lifeclose.InputError, match="too young"):
        figures(first_age=30, disability_from=28)
