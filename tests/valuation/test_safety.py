import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from lifeclose.actuarial.safety.moments import cumulants
from lifeclose.intake.settings.risk import SafetySettings
from lifeclose.valuation.safety import METHODS, Exposure, assess
from support.risk_blocks import deaths

AMMETER = deaths(0.01, 100, count=1000)


def assessed(risks, totals=None, **given):
    settings = SafetySettings(**{"horizon": 1, **given})
    years = 20 if settings.horizon == "runoff" else settings.horizon
    lives = risks.count.sum()
    exposure = Exposure(
        cumulants=cumulants(risks, 1 if settings.is_closed else years),
        uncertain_cumulants=None,
        interest=1 / risks.discount - 1,
        years=years,
        policies=lives,
        sum_insured=100 * lives,
        premium_due=lives,
        future_premiums=8 * lives,
    )
    assessment = assess(settings, [risks], replace(exposure, **totals or {}))
    assert json.loads(json.dumps(assessment.figures.plain(), allow_nan=False)) == assessment.figures.plain()
    return assessment


@pytest.mark.parametrize("method", METHODS)
def test_the_chosen_method_gives_the_reserve_and_its_reserve_reaches_the_level(method):
    summary = assessed(AMMETER, method=method).figures.plain()
    assert (summary["method"], summary["reserve"]) == (method, summary["by_method"][method])
    expected = stats.binom.cdf(21, 1000, 0.01) if method == "exact" else 0.999
    reached = assessed(AMMETER, method=method, assets=summary["reserve"]).figures.plain()["level_reached"]
    assert reached == pytest.approx(expected, abs=1e-9)


def test_the_loading_spreads_the_reserve_over_the_horizon():
    summary = assessed(replace(AMMETER, discount=0.8), horizon=3, fund="closed").figures.plain()
    annual = 1100 / (1 + 0.8 + 0.64)
    loadings = [summary[key] for key in ("annual_loading", "loading_per_mille", "loading_percent")]
    assert loadings == pytest.approx([annual, annual / 100, annual / 10])


def test_over_the_runoff_the_percentage_is_of_all_future_premiums():
    summary = assessed(AMMETER, horizon="runoff").figures.plain()
    assert summary["fund"] == "closed"
    assert (summary["annual_loading"], summary["loading_percent"]) == pytest.approx((55, 13.75))


def test_a_share_of_nothing_is_null():
    summary = assessed(AMMETER, {"sum_insured": 0, "premium_due": 0}).figures.plain()
    assert (summary["loading_per_mille"], summary["loading_percent"]) == (None, None)


def test_pearson_takes_over_for_fractional_counts_and_says_why():
    assessment = assessed(deaths(0.01, 100, count=1000.5))
    summary, (warning,) = assessment.figures.plain(), assessment.warnings
    assert (summary["method"], summary["reserve"]) == ("pearson", summary["by_method"]["pearson"])
    assert (summary["by_method"]["exact"], summary["error"]) == (None, None)
    assert "whole counts" in warning
    assert '"pearson" takes over' in warning
    assert np.isnan(assessment.curve["exact"]).all()


def test_part_of_one_life_leaves_only_the_normal_law():
    assessment = assessed(deaths(0.01, 100, count=0.3), mortality_uncertainty=0)
    assert assessment.figures.plain()["method"] == "normal"
    assert assessment.figures.plain()["with_uncertainty"]["reserve"] is None
    assert sum("cannot be computed" in warning for warning in assessment.warnings + assessment.notes) == 3


@pytest.mark.parametrize(("method", "words"), [("exact", "only for comparison"), ("bruns", "rests on it")])
def test_a_fault_of_bruns_warns_only_if_the_reserve_is_affected(method, words):
    assessment = assessed(deaths(0.02, 100), method=method)
    (warning,) = assessment.warnings if method == "bruns" else assessment.notes
    assert warning.startswith("The Bruns series is unreliable")
    assert words in warning


def test_a_reserve_that_rounding_decides_is_warned_of():
    # The large risk takes up the whole tail, so W is flat from the largest of the small losses up to it.
    warnings = assessed(deaths(np.array([0.001, 0.01]), np.array([np.pi * 1e6, 100]), count=[1, 1000])).warnings
    assert any("could be resolved only" in warning for warning in warnings)


@pytest.mark.parametrize("q", [1e-15, 1e-40, 1e-200])
@pytest.mark.parametrize("count", [1e-6, 1, 1000])
def test_extreme_moments_still_give_finite_figures(q, count):
    summary = assessed(deaths(q, 1e12, count), assets=1e300, mortality_uncertainty=0).figures.plain()
    assert summary["reserve"] <= summary["bounds"]["chebyshev_pearson_2"]
    assert summary["level_reached"] == pytest.approx(1)


def test_a_fund_without_risk_needs_no_reserve():
    assessment = assessed(deaths(1.0, 100, count=7), assets=0, mortality_uncertainty=0.1)
    summary = assessment.figures.plain()
    assert summary["by_method"] == dict.fromkeys(METHODS, 0)
    assert (summary["skewness"], summary["level_reached"], assessment.warnings) == (None, 1, [])
    assert summary["with_uncertainty"] == {"variance": 0, "reserve": 0}


@pytest.mark.parametrize("method", ["bruns", "pearson", "normal"])
def test_a_like_fund_of_another_size_is_that_fund_assessed(method):
    by_size = assessed(deaths(0.01, 100, count=730), method=method).figures.plain()["by_size"]
    assert [row["policies"] for row in by_size] == [50, 100, 200, 500, 730, 1_000, 10_000, 100_000]
    for row in by_size[::3]:
        other = assessed(deaths(0.01, 100, count=row.pop("policies")), method=method).figures.plain()
        assert row == pytest.approx({key: other[key] for key in row})


def test_the_curve_reaches_past_every_reserve():
    assessment = assessed(AMMETER)
    loss = assessment.curve["loss"]
    assert loss[-1] > max(assessment.figures.plain()["by_method"].values())
    assert assessment.curve["exact"] == pytest.approx(stats.binom.cdf(loss / 100 + 10, 1000, 0.01), abs=1e-9)
