"""The report's amounts of today, its generations, and the tie between the run-off and the best estimate."""

import pandas as pd
import pytest

import lifeclose
from support.reported_closes import report
from support.valuing import settings

PRODUCTS = {
    "loan": {"kind": "term", "decrease": "linear"},
    "indexed": {"kind": "endowment", "escalation": 0.02, "premium_escalation": 0.02, "amounts": "at_issue"},
    "rising": {"kind": "annuity", "escalation": 0.03, "amounts": "at_issue"},
    "saving": {"kind": "endowment", "costs": {"alpha": 0.03}, "balance": "zillmer", "unearned_premium": "apart"},
}
ROWS = pd.DataFrame(
    [
        {"product": "loan", "duration": 5.5, "term": 20, "sum_insured": 100_000},
        {"product": "indexed", "duration": 10.5, "term": 20, "sum_insured": 50_000, "gross_premium": 2_000},
        {"product": "rising", "duration": 4.5, "annuity": 1_000},
        {"product": "saving", "duration": 19.75, "term": 20, "sum_insured": 30_000},
    ]
).assign(entry_age=40, policy_id=list("ABCD"))


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    basis = {"generations": [{"from": "2010-01-01", "interest": 0.02}, {"from": "2021-01-01", "mortality": 0.02}]}
    config = settings(basis, edition=3, products=PRODUCTS, best_estimate={"curve": 0.02})
    with lifeclose.value(config, ROWS) as valuation:
        return report(valuation, tmp_path_factory.mktemp("report"), checked=False)


def by_first_column(written, title):
    return {next(iter(row.values())): row for row in written.sheet(title)}


def test_sums_annuities_and_premiums_are_those_of_the_running_year(written):
    products = by_first_column(written, "Reserves by product")
    assert products["loan"]["Sum insured"] == pytest.approx(75_000)
    assert products["indexed"]["Sum insured"] == pytest.approx(50_000 * 1.02**10)
    assert products["rising"]["Annuity"] == pytest.approx(1_000 * 1.03**4)
    assert products["Total"]["Sum insured"] == pytest.approx(105_000 + 50_000 * 1.02**10)
    assert by_first_column(written, "With costs")["indexed"]["Gross premium"] == pytest.approx(2_000 * 1.02**10)


def test_the_workbooks_reserve_is_the_headlines(written):
    policies = pd.DataFrame(written.sheet("Policies"))
    assert policies["Reserve"].sum() == pytest.approx(written.summary["balance_reserve"])
    assert policies["Net reserve"].sum() == pytest.approx(written.summary["reserve"])
    assert written.summary["balance_reserve"] < written.summary["reserve"] - 100


def test_the_reserve_by_generation_and_by_rate_of_interest(written):
    reserve = {row["Policy"]: row["Reserve"] for row in written.sheet("Policies")}
    by_generation = [row["Reserve"] for row in written.sheet("Reserves by generation")]
    assert by_generation[:3] == pytest.approx([reserve["D"], reserve["A"] + reserve["B"], reserve["C"]])
    by_rate = by_first_column(written, "Reserves by rate of interest")
    assert (by_rate[0.03]["Reserve"], by_rate[0.02]["Policies"]) == pytest.approx((reserve["D"], 3))


def test_a_bridge_leads_from_year_0_to_the_best_estimates_first_year(written):
    start, maturities, *others, end = (row["Value"] for row in written.sheet("Year 0 and the best estimate"))
    flows = pd.read_csv(written.folder / "cashflows.csv").query("month < 12")
    assert start == pytest.approx(pd.read_csv(written.folder / "runoff.csv").benefits[0])
    assert end == pytest.approx(flows[["death_benefits", "maturities", "annuities", "surrenders"]].sum().sum())
    assert 29_000 < maturities < 30_000
    assert start + maturities + sum(others) == pytest.approx(end)
