"""Each case's expected values come from a separate implementation; see tests/reference/README.md."""

import numpy as np
import pandas as pd
import pytest

import lifeclose
from support.folders import REFERENCE, SHARED

CASES = [*sorted(path.parent for path in REFERENCE.glob("*/expected.csv")), SHARED / "reference" / "peer_lifeinsurer"]


@pytest.fixture(scope="module", params=CASES, ids=lambda case: case.name)
def case(request):
    if not request.param.is_dir():
        pytest.skip("the case is not in ../shared/reference")
    with lifeclose.value(request.param / "close.toml") as valuation:
        yield valuation, pd.read_csv(request.param / "expected.csv")


def test_every_policy_has_its_expected_values(case):
    valuation, expected = case
    assert list(valuation.policies.policy_id) == list(expected.policy_id)
    for column in expected.columns.drop("policy_id"):
        relative, absolute = (1e-7, 0.01) if column.startswith("variance") else (1e-8, 1e-4)
        given = expected[column].dropna()
        wanted = pytest.approx(given.to_numpy(), rel=relative, abs=absolute)
        assert valuation.policies[column][given.index].to_numpy() == wanted, column


def test_the_summary_holds_the_expected_totals(case):
    valuation, expected = case
    valuation.sum_variances()
    summary = valuation.partial_summary()
    for total in ("net_premium", "premium_due", "reserve", "variance_year", "variance_runoff", "balance_reserve"):
        if total in expected and expected[total].notna().all():
            assert summary[total] == pytest.approx(expected[total].sum(), rel=1e-7, abs=1e-4)


def test_groups_agree_with_the_individual_reserves(case):
    valuation, _ = case
    grouped = valuation.reconcile()
    assert (grouped.coverage, grouped.within_tolerance) == (1, True)


def test_the_runoff_gives_back_the_reserve_of_the_risk_year(case):
    valuation, _ = case
    present_value = valuation.runoff.present_value.sum()
    reserve = valuation.connection.sql("SELECT sum(risk_year_reserve) FROM results").fetchall()[0][0]
    assert present_value == pytest.approx(reserve, rel=1e-11, abs=1e-6)
    assert np.isfinite(valuation.runoff.to_numpy()).all()
