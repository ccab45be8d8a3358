"""Mistakes in a pension fund's year."""

import datetime as dt

import pytest

from support.planted_faults import plants
from support.synthetic_office import Desk, extract
from support.valuing import settings

FIRST, SECOND = dt.date(2024, 12, 31), dt.date(2025, 12, 31)
PLAN = {"kind": "pension", "retirement_age": 65, "accrual": 0.02, "escalation": 0.02, "revaluation": 0.02}
CONFIG = settings(
    {"married": 0.7, "salary_growth": 0.03},
    edition=2,
    products={"plan": PLAN | {"spouse_ratio": 0.6, "method": "projected_unit_credit"}},
    portfolio={"file": "inforce-{date}.csv", "defaults": {"product": "plan", "sex": "M"}},
    safety={"horizon": 1},
)
STAFF = [
    {
        "policy_id": f"A{n}",
        "state": "active",
        "sex": "M",
        "birth_date": f"{1970 + n}-07-01",
        "issue_date": "2012-07-01",
        "salary": 50_000 + 900 * n,
    }
    for n in range(15)
]
PENSIONERS = [
    {
        "policy_id": f"R{n}",
        "state": "retired",
        "birth_date": f"{1940 + n // 2}-07-01",
        "issue_date": "1980-07-01",
        "annuity": 20_000 + 500 * n,
    }
    | ({"birth_date_2": "1946-07-01"} if n < 2 else {})
    for n in range(30)
]


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("fund"))
    desk.close(FIRST, extract(STAFF + PENSIONERS), CONFIG, checked=False)
    return desk


def year(salaries=1.035, pensions=1.02, dead=(), spouse_share=0.6):
    rows = [row | {"salary": row["salary"] * salaries} for row in STAFF]
    for number, row in enumerate(PENSIONERS):
        risen = row["annuity"] * pensions
        rows.append(row | ({"state": "dead"} if number in dead else {"annuity": risen}))
        if number in dead and spouse_share:
            widow = {"state": "spouse", "sex": "F", "birth_date": "1946-07-01", "issue_date": "2025-07-01"}
            rows.append(widow | {"policy_id": f"S{number}", "annuity": spouse_share * risen})
    return rows


def found(desk, rows, date=SECOND):
    return desk.close(date, extract(rows), CONFIG, checked=False, publish=False).findings


@pytest.mark.parametrize(
    ("changes", "holding"),
    [
        ({"dead": (0, 1, 5), "pensions": 1.03}, {}),
        ({"dead": (5, 6), "spouse_share": 0}, {}),
        ({"pensions": 1.02**2}, {"altered_annuity": 30}),
        ({"pensions": 1}, {"unmoved_amounts": 30}),
        ({"salaries": 1}, {"unmoved_amounts": 15}),
        ({"dead": (0, 1), "spouse_share": 0}, {"missing_spouses": 2}),
        ({"dead": (5, 6), "spouse_share": 1}, {"odd_retirements": 2}),
    ],
    ids=str,
)
@pytest.mark.long
def test_what_holds_a_year(desk, changes, holding):
    assert {finding.id: finding.policies for finding in found(desk, year(**changes)) if finding.holds} == holding


def test_a_spouses_excess_is_the_effect(desk):
    rows = year(dead=(5,), spouse_share=1)
    close = desk.close(SECOND, extract(rows), CONFIG, checked=False, publish=False)
    [liability] = [state.liability for state in close.fund.by_state if state.state == "spouse"]
    assert close.findings[0].effect == pytest.approx(liability * (1 - 0.6 / 1.02))


@plants("missing_spouses")
def test_many_deaths_without_one_spouse_are_a_finding_even_if_none_was_known(desk):
    assert "missing_spouses" in [finding.id for finding in found(desk, year(dead=range(2, 30), spouse_share=0))]


def test_one_mistyped_salary_stands_alone_among_the_rises(desk):
    rows = year()
    rows[0]["salary"] = STAFF[0]["salary"] * 10
    assert [(finding.policies, finding.title[-3:]) for finding in found(desk, rows)] == [(1, "×10")]


def test_within_a_year_the_rises_may_be_still_to_come(desk):
    assert found(desk, STAFF + PENSIONERS, dt.date(2025, 9, 30)) == []


@plants("stale_assets")
@pytest.mark.slow
def test_assets_that_stand_still_are_listed(tmp_path):
    desk, outcomes = Desk(tmp_path), []
    for month, assets in ((3, 5e6), (5, 5e6), (7, 6e6)):
        config = CONFIG | {"fund": {"plan_assets": assets}}
        close = desk.close(dt.date(2025, month, 31), extract(STAFF), config, checked=False)
        outcomes.append([(finding.id, finding.outcome) for finding in close.findings])
    assert outcomes == [[], [("stale_assets", "note")], []]


@plants("unmoved_amounts")
def test_findings_are_the_same_when_their_policies_are_merged_in_parts(desk, monkeypatch):
    rows = year(pensions=1.1, salaries=1)
    at_once = found(desk, rows)
    monkeypatch.setattr("lifeclose.findings.gathering._ROWS_MERGED_AT_ONCE", 7)
    assert found(desk, rows) == at_once
    assert sorted(finding.policies for finding in at_once) == [15, 30]
