"""The two synthetic offices, from their raw files to their own figures."""

import pandas as pd
import pytest

from lifeclose.valuation.api import prepare
from lifeclose.valuation.policy_trace import explain
from lifeclose.valuation.trace_text import explanation_as_text
from support.folders import ROOT

OFFICES = ROOT / "tests" / "offices"


def assert_within_a_cent(valuation, office):
    expected = pd.read_csv(OFFICES / office / "expected.csv", dtype={"policy_id": str})
    expected = expected[expected.date == str(valuation.setup.valuation_date)].set_index("policy_id").balance_reserve
    ours = valuation.policies.groupby("policy_id").balance_reserve.sum()
    # A pending claim has no row among the valued policies, and no reserve.
    assert dict.fromkeys(expected.index, 0) | ours.to_dict() == pytest.approx(expected.to_dict(), abs=0.01)
    assert valuation.sum_variances().policies == len(ours)


@pytest.mark.slow
def test_the_burial_fund_and_the_origin_of_a_field(tmp_path):
    with prepare(OFFICES / "burial_fund" / "close.toml", None, "2024-12-31", tmp_path / "run.duckdb") as valuation:
        assert_within_a_cent(valuation, "burial_fund")
        policy_id = valuation.policies.policy_id.mode()[0]
        shown = explain(valuation.setup, valuation.connection, policy_id)
    persons = (OFFICES / "burial_fund" / "2024" / "PARTNER.csv").read_text(encoding="latin-1").splitlines()
    assert len(shown["parts"]) > 1
    for part in shown["parts"]:
        origins = {origin["field"]: origin for origin in part["origins"]}
        (born,) = origins["birth_date"]["cells"]
        assert born["file"].endswith("PARTNER.csv")
        assert born["text"] in persons[born["line"] - 1]
        assert origins["sum_insured"]["formula"].startswith("=coalesce(")
    assert f"PARTNER.csv, line {born['line']}, [Geburtsdatum]" in explanation_as_text(shown)


@pytest.mark.slow
def test_the_pension_scheme_counts_members_and_not_tranches():
    with prepare(OFFICES / "pension_scheme" / "close.toml") as valuation:
        assert_within_a_cent(valuation, "pension_scheme")
        fund, grouped = valuation.sum_members(), valuation.reconcile()
    assert sum(state.members for state in fund.by_state) == 400
    assert (fund.payroll, fund.normal_cost) == pytest.approx((3_566_000, 841_363.62), abs=0.01)
    assert (grouped.coverage, grouped.failures) == (1, [])
