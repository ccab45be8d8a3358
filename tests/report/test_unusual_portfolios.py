"""Portfolios for which some figure is zero, missing or not computable."""

import re

import matplotlib
import pytest

import lifeclose
from support.checked_closes import ordinary, valuation_of
from support.folders import REFERENCE
from support.report_files import number
from support.reported_closes import report

ONE = {"policy_id": "A", "product": "endowment", "sex": "M", "entry_age": 40, "term": 10, "sum_insured": 1000}


def reported(folder, rows, **sections):
    with valuation_of(folder, rows, **sections) as valuation:
        return report(valuation, folder / "out", checked=False)


def assert_clean(written):
    assert written.summary["status"] == "published"
    assert not re.search(r"\b(nan|inf|None)\b|[−+-]0(\.0+)?%?(\s|$)", written.page.text)


def test_single_policy(single):
    assert_clean(single)
    assert "Net reserve of 1 policy." in single.page.text
    assert "There is no published close of an earlier date" in single.page.text
    assert dict(single.page.tables["Loading"])["Level that the assets reach"] == "over 99.9999%"


@pytest.mark.parametrize(
    ("row", "shown"),
    [
        pytest.param({"duration": 0}, "Reserve 0.00 ", id="just issued"),
        pytest.param({"duration": 10}, "To hold against chance 0.00 ", id="due, so without risk"),
        pytest.param({"duration": 1, "count": 2.5, "net_premium": 900}, "Exact not computable", id="negative, in part"),
        pytest.param({"duration": 5, "sum_insured": 0}, "Reserve 0 ", id="nothing insured"),
    ],
)
def test_edge_of_a_single_policy(tmp_path, row, shown):
    written = reported(tmp_path, [ONE | row])
    assert_clean(written)
    assert shown in written.page.text


def test_closed_fund_relates_its_safety_reserve_to_future_premiums(tmp_path):
    written = reported(tmp_path, ordinary(), safety={"horizon": "runoff", "fund": "closed", "method": "pearson"})
    assert_clean(written)
    assert "Percent of future premiums" in dict(written.page.tables["Loading"])
    assert {"Pearson", "Loss over the whole run-off, thousands"} <= set(written.page.charts["Loss distribution"])


def test_portfolio_with_nothing_to_group_claims_no_agreement(tmp_path, term_is_a_new_kind):
    row = ONE | {"duration": 5, "product": "joint", "sex_2": "F", "entry_age_2": 38}
    written = reported(tmp_path, [row], products={"joint": {"kind": "term", "lives": 2, "stop": {"sets": [[1]]}}})
    assert_clean(written)
    assert "nothing was compared" in written.page.text and "agrees" not in written.page.text
    assert "ends when those alive are one of: none, 1" in written.page.text


def test_groups_that_are_allowed_no_difference(tmp_path):
    checks = {"cohort_tolerance": 0, "materiality": 0}
    written = reported(tmp_path, ordinary(), checks=checks, grouping={"mean_age": "q"})
    assert_clean(written)
    assert "Marks beyond 400% are drawn there." in written.page.text


def test_same_close_gives_the_same_bytes_whatever_the_users_chart_settings(tmp_path):
    with lifeclose.value(REFERENCE / "pension" / "close.toml") as valuation:
        first = report(valuation, tmp_path / "first", checked=False)
        with matplotlib.rc_context({"svg.fonttype": "path", "axes.facecolor": "black"}):
            second = report(valuation, tmp_path / "second", checked=False)
    assert_clean(first)
    assert first.source == second.source
    assert (first.folder / "report.xlsx").read_bytes() == (second.folder / "report.xlsx").read_bytes()


def test_a_fund_has_one_movement_for_the_signer_and_the_insurers_in_the_technical_part(fund):
    assert_clean(fund)
    steps = {step: number(amount) for step, amount in fund.page.tables["Movement of the liability"][1:]}
    opening, closing = steps.pop("Opening liability"), steps.pop("Closing liability")
    # Half a death was expected, and each of the others frees a pensioner's reserve, which is an eighth of what is left.
    assert steps == pytest.approx({"Benefits paid": -10_000, "Gain from deaths": -1.5 * closing / 8}, abs=1)
    assert opening + sum(steps.values()) == pytest.approx(closing, abs=1)
    text = fund.page.text
    assert (
        text.index("Movement of the liability")
        < text.rindex("Technical")
        < text.index("From opening to closing reserve")
    )
