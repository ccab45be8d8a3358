import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifeclose
from benchmarks import portfolios
from lifeclose.database import connect
from lifeclose.valuation import spool
from support.valuing import settings


def test_the_lifelib_portfolio_has_its_known_totals(samples):
    with lifeclose.value(samples / "lifelib-inforce.toml") as valuation:
        summary = valuation.summary
    assert summary["rows"] == {"read": 10_000, "valued": 8_233, "left_out": 1_767, "rejected": 0}
    amounts = [summary[name] for name in ("policies", "net_premium", "premium_due", "reserve")]
    assert amounts == pytest.approx([416_624, 885_050_680.61, 882_918_591.93, 2_318_544_419.79], abs=0.005)
    variances = [summary["variance_year"], summary["variance_runoff"]]
    assert variances == pytest.approx([6.120922823222e14, 4.224230877934e15], rel=1e-12)


def test_the_policies_are_the_same_before_and_after_the_summary():
    frame = portfolios.single_lives(100)
    with lifeclose.value(portfolios.config(), frame) as first, lifeclose.value(portfolios.config(), frame) as second:
        assert second.summary["status"] == "valued"
        pd.testing.assert_frame_equal(first.policies, second.policies, check_exact=True)


def test_bad_input_lists_every_problem():
    frame = portfolios.endowments(5).assign(
        product=["endowment"] * 4 + ["endwment"], term=[-1, 20, 20, 20, 20], duration=1
    )
    with pytest.raises(lifeclose.InputError) as raised:
        lifeclose.value(portfolios.config(), frame)
    assert "endwment" in str(raised.value) and "term" in str(raised.value)
    with pytest.raises(lifeclose.InputError, match="DataFrame or a path"):
        lifeclose.value(portfolios.config(), [1, 2])


def test_amounts_in_a_small_currency_unit_lose_nothing():
    row = {"product": "term", "entry_age": 40, "term": 20, "duration": 5}
    frames = (pd.DataFrame([row | {"sum_insured": amount}]) for amount in (1, 1e14))
    unit, large = (lifeclose.value(settings(), frame).summary for frame in frames)
    assert large["reserve"] == pytest.approx(1e14 * unit["reserve"], rel=1e-12)
    assert large["variance_runoff"] == pytest.approx(1e28 * unit["variance_runoff"], rel=1e-12)
    assert large["grouped"]["within_tolerance"] is True


def test_nothing_insured_is_valued_at_nothing():
    row = {"product": "endowment", "entry_age": 40, "term": 20, "duration": 5, "sum_insured": 0}
    summary = lifeclose.value(settings(), pd.DataFrame([row])).summary
    assert (summary["status"], summary["reserve"], summary["safety"]["reserve"]) == ("valued", 0, 0)


def test_risks_kept_on_disk_give_the_same_safety_reserve(monkeypatch):
    def safety():
        return lifeclose.value(portfolios.config(), portfolios.single_lives(200)).summary["safety"]

    in_memory = safety()
    monkeypatch.setattr(spool, "_MOST_BYTES_IN_MEMORY", 1000)
    assert safety() == in_memory


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=50), st.randoms())
def test_a_total_does_not_depend_on_the_order_of_summing(amounts, random):
    def total(values):
        return DATABASE.execute("SELECT exact_sum(x) FROM unnest(?::DOUBLE[]) AS t (x)", [values]).fetchall()[0][0]

    in_order = total(amounts)
    assert total(random.sample(amounts, len(amounts))) == in_order
    assert in_order == pytest.approx(math.fsum(amounts), rel=1e-15, abs=1e-14)


DATABASE = connect()
