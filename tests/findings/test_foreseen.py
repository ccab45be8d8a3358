"""What products and bases foresee is no finding, and no gain or loss."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from support.planted_faults import plants
from support.shaped_book import book, config
from support.synthetic_office import Desk, extract
from support.valuing import makeham_rates, settings

FIRST, SECOND = dt.date(2024, 12, 31), dt.date(2025, 12, 31)
FILE = {"portfolio": {"file": "inforce-{date}.csv"}, "checks": {"first_close": FIRST}, "safety": {"horizon": 1}}


@plants("changed_controls")
@pytest.mark.slow
def test_a_year_of_indexed_policies_shows_the_rises_as_ageing(tmp_path):
    rows, desk, stated = book(30, names=["indexed"]), Desk(tmp_path), config(["indexed"], **FILE)
    desk.close(FIRST, rows.to_csv(index=False), stated, checked=False)
    later = rows.assign(duration=rows.duration + 1, sum_insured=(rows.sum_insured * 1.02).round(2))
    stated["checks"] = stated["checks"] | {"allow_same_file": True}
    close = desk.close(SECOND, later.to_csv(index=False), stated)
    assert (close.status, [finding.id for finding in close.findings]) == ("published", ["changed_controls"])
    assert close.movement.alterations == pytest.approx(0, abs=0.1)
    assert close.movement.ageing == pytest.approx(close.movement.closing - close.movement.opening, abs=0.1)
    assert (
        desk.close(
            SECOND,
            later.assign(sum_insured=rows.sum_insured * 1.2).to_csv(index=False),
            stated,
            publish=False,
            checked=False,
        ).status
        == "held"
    )


def plan(method):
    basis = {"disability": 0.01, "withdrawal": 0.04, "rates": "dependent", "married": 0.7, "salary_growth": 0.025}
    keys = {"kind": "pension", "retirement_age": 65, "accrual": 0.02, "escalation": 0.01, "revaluation": 0.015}
    return settings(
        basis,
        edition=2,
        products={"plan": keys | {"leavers": "deferred", "spouse_ratio": 0.6, "method": method}},
        **FILE,
    )


MEMBERS = [
    {"policy_id": "active", "state": "active", "entry_age": 30, "duration": 15, "salary": 50_000, "count": 1000},
    {"policy_id": "deferred", "state": "deferred", "entry_age": 30, "duration": 20, "annuity": 6_000, "count": 200},
    {"policy_id": "retired", "state": "retired", "entry_age": 30, "duration": 45, "annuity": 20_000, "count": 500},
]


def as_assumed():
    """A year on, with exactly the expected share of each row gone to each state.

    A row gives the amount of the year that has just ended, so a new pension is one rise short of its first payment.
    """
    q = makeham_rates(30)
    rows = []
    for row in MEMBERS:
        dying, later = q[row["duration"]], row | {"duration": row["duration"] + 1}

        def new(state, share, pension, later=later):
            return later | {
                "policy_id": f"{later['policy_id']} {state}",
                "state": state,
                "count": later["count"] * share,
                "salary": None,
                "annuity": pension,
            }

        if row["state"] == "active":
            earned = 0.02 * 16 * row["salary"] * 1.025
            rows.append(later | {"count": row["count"] * (0.95 - dying), "salary": row["salary"] * 1.025})
            rows += [new("disabled", 0.01, earned / 1.01), new("deferred", 0.04, earned / 1.015)]
            rows.append(new("spouse", 0.7 * dying, earned / 1.01))
        else:
            rise = 1.015 if row["state"] == "deferred" else 1.01
            rows.append(later | {"count": row["count"] * (1 - dying), "annuity": row["annuity"] * rise})
            rows.append(new("spouse", 0.7 * dying, row["annuity"] * rise**2 / 1.01))
    return [row | {"annuity": 0.6 * row["annuity"]} if row["state"] == "spouse" else row for row in rows]


def closed(desk, date, rows, method, **options):
    return desk.close(
        date, extract([row | {"product": "plan", "sex": "M"} for row in rows]), plan(method), checked=False, **options
    )


@pytest.mark.parametrize("method", ["entry_age", "unit_credit", "projected_unit_credit"])
@pytest.mark.slow
def test_a_year_in_which_every_assumption_comes_true_shows_no_gain_or_loss(tmp_path, method):
    desk = Desk(tmp_path)
    first = closed(desk, FIRST, MEMBERS, method)
    steps = closed(desk, SECOND, as_assumed(), method, publish=False).fund_movement
    for source in (
        "salaries",
        "increases",
        "deaths",
        "disabilities",
        "leavers",
        "basis_change",
        "new_members",
        "other",
    ):
        assert getattr(steps, source) == pytest.approx(0, abs=1e-3), source
    assert (steps.service_cost, steps.benefits_paid) == pytest.approx((first.premium_due, -500 * 20_000 * 1.01))
    assert steps.interest == pytest.approx(0.03 * (steps.opening + steps.service_cost + steps.benefits_paid))
    assert sum(amount for step, amount in steps if step != "closing") == pytest.approx(steps.closing)


@pytest.mark.slow
def test_a_higher_salary_and_a_higher_increase_are_losses_under_their_own_names(tmp_path):
    desk, method = Desk(tmp_path), "projected_unit_credit"
    closed(desk, FIRST, MEMBERS, method)
    rows = pd.DataFrame(as_assumed()).set_index("policy_id")
    assumed = {
        state.state: state.liability
        for state in closed(desk, SECOND, as_assumed(), method, publish=False).fund.by_state
    }
    rows.loc["active", "salary"] *= 1.01
    rows.loc["retired", "annuity"] *= 1.005
    steps = closed(desk, SECOND, rows.reset_index().to_dict("records"), method, publish=False).fund_movement
    assert (steps.salaries, steps.increases) == pytest.approx((0.01 * assumed["active"], 0.005 * assumed["retired"]))


@pytest.mark.slow
def test_a_rise_near_the_assumed_one_a_retirement_and_a_leaver_are_no_findings(tmp_path):
    desk, method = Desk(tmp_path), "projected_unit_credit"
    staff = [
        {"policy_id": f"M{n}", "state": "active", "entry_age": 25, "duration": 10 + n, "salary": 50_000 + 700 * n}
        for n in range(30)
    ]
    closed(desk, FIRST, [row | {"annuity": None} for row in staff], method)
    later = [
        row | {"duration": row["duration"] + 1, "salary": row["salary"] * (1.01 + n % 5 / 100)}
        for n, row in enumerate(staff)
    ]
    for row, state in ((later[-1], "retired"), (later[3], "deferred")):
        row |= {"state": state, "annuity": round(0.02 * row["duration"] * row["salary"]), "salary": None}
    assert closed(desk, SECOND, later, method, publish=False).findings == []
    for number in (-1, 3):
        on_the_salary = [row | {"annuity": 90_000} if row is later[number] else row for row in later]
        assert [found.id for found in closed(desk, SECOND, on_the_salary, method, publish=False).findings] == [
            "odd_retirements"
        ]
    tenfold = [row | {"salary": row["salary"] * 10} if n == 12 else row for n, row in enumerate(later)]
    assert [found.id for found in closed(desk, SECOND, tenfold, method, publish=False).findings if found.holds] == [
        "altered_salary"
    ]


@plants("dead_with_payments", "refund_without_premium", "service_before_issue")
def test_rights_that_a_row_goes_without_are_findings(tmp_path):
    stated, rows = config(["guaranteed", "refund"], **FILE), book(3, names=["guaranteed", "refund"], yearly=True)
    rows.loc[0, ["status", "duration", "deferment"]] = "death", 5, 3
    rows.loc[3, "premium_term"] = 0
    found = {
        finding.id: finding
        for finding in Desk(tmp_path).close(FIRST, rows.to_csv(index=False), stated, checked=False).findings
    }
    assert found["dead_with_payments"].effect == pytest.approx(-8 * rows.annuity[0], rel=0.15)
    assert found["refund_without_premium"].policies == 1
    early = [MEMBERS[0] | {"service": 18}]
    (tmp_path / "fund").mkdir()
    assert "service_before_issue" in [
        found.id for found in closed(Desk(tmp_path / "fund"), FIRST, early, "entry_age").findings
    ]


@pytest.mark.slow
def test_an_issue_that_is_known_by_its_year_moves_to_1_july_without_a_finding(tmp_path):
    row = {"policy_id": 1, "product": "endowment", "entry_age": 40, "term": 20, "sum_insured": 9e4, "issue_year": 2025}
    desk, stated = Desk(tmp_path), settings(edition=2, **FILE | {"checks": {}})
    for day in ("03-31", "06-30", "09-30"):
        close = desk.close(dt.date.fromisoformat(f"2025-{day}"), extract([row | {"frequency": 12}]), stated)
        assert (close.findings, [warning for warning in close.warnings if "issue date" in warning]) == ([], [])


@pytest.mark.parametrize(("key", "value"), [("salary_growth", 0.02), ("retired_mortality", 0.05)])
@pytest.mark.slow
def test_a_table_that_comes_or_goes_is_a_changed_table(tmp_path, key, value):
    desk, with_it, without = Desk(tmp_path), plan("projected_unit_credit"), plan("projected_unit_credit")
    with_it["bases"]["standard"][key], without["bases"]["standard"][key] = value, None
    for years, stated in enumerate((without, with_it, without)):
        rows = [row | {"product": "plan", "sex": "M", "duration": row["duration"] + years} for row in MEMBERS]
        close = desk.close(FIRST.replace(year=2023 + years), extract(rows), stated, checked=False)
        assert not years or [
            change.setting for found in close.findings if found.id == "changed_tables" for change in found.settings
        ] == [f"bases.standard.{key}"]


@pytest.fixture(scope="module")
def paying(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("paying"))
    row = {"product": "endowment", "entry_age": 35, "term": 25, "premium_term": 25}
    rows = [row | {"policy_id": n, "duration": 9, "sum_insured": 50_000 + 1000 * n} for n in range(40)]
    desk.close(FIRST, extract(rows), settings(edition=2, **FILE), checked=False)
    return desk, [row | {"duration": 10} for row in rows]


@pytest.mark.parametrize(
    ("policies", "of_the_reserve", "is_found"), [(5, 0.9, False), (5, 0.5, True), (5, 1.5, True), (20, 0.9, True)]
)
@pytest.mark.slow
def test_a_few_policies_made_paid_up_at_about_their_reserve_are_foreseen(paying, policies, of_the_reserve, is_found):
    def annuity_due(age, years):
        return sum(np.prod(1 - makeham_rates(age)[:t]) / 1.03**t for t in range(years))

    desk, rows = paying
    paid_up_share = (1 - annuity_due(45, 15) / annuity_due(35, 25)) / (1 - 0.03 / 1.03 * annuity_due(45, 15))
    factor = of_the_reserve * paid_up_share
    paid_up = [row | {"premium_term": 0, "sum_insured": row["sum_insured"] * factor} for row in rows[:policies]]
    close = desk.close(
        SECOND, extract(paid_up + rows[policies:]), settings(edition=2, **FILE), checked=False, publish=False
    )
    assert [finding.policies for finding in close.findings] == [policies] * is_found
    assert close.movement.alterations < 0 if of_the_reserve < 1 else close.movement.alterations > 0


def test_a_premium_of_nothing_or_a_single_one_on_a_paying_policy_warns_once(tmp_path):
    row = {
        "product": "endowment",
        "entry_age": 35,
        "term": 20,
        "duration": 5,
        "sum_insured": 50_000,
        "status": "in_force",
    }
    changes = {
        "paying": {"gross_premium": 2_400},
        "small term": {"product": "term", "sum_insured": 5_000, "gross_premium": 90},
        "said paid-up": {"gross_premium": 0, "status": "paid_up"},
        "said single": {"gross_premium": 30_000, "frequency": "single"},
        "paid-up": {"gross_premium": 0},
        "single": {"gross_premium": 30_000},
    }
    desk, stated = Desk(tmp_path), settings(edition=2, **FILE)
    rows = [row | change | {"policy_id": name} for name, change in changes.items()]
    [found] = desk.close(FIRST, extract(rows), stated, checked=False).findings
    assert (found.id, found.outcome) == ("odd_premiums", "warning")
    assert {example.policy_id for example in found.examples} == {"paid-up", "single"}
    assert desk.close(SECOND, extract([row | {"duration": 6} for row in rows]), stated, checked=False).findings == []


@pytest.mark.parametrize(("date", "holds"), [(dt.date(2025, 1, 31), False), (SECOND, True)])
@plants("same_source")
@pytest.mark.slow
def test_a_small_source_may_stand_still_for_a_month_but_not_for_a_year(tmp_path, date, holds):
    row = {"product": "annuity", "birth_date": "1960-01-01", "issue_date": "2020-01-01", "annuity": 1000}
    (tmp_path / "annuities.csv").write_text(extract([row | {"policy_id": n} for n in range(60)]))
    sources = {"life": {"file": "inforce-{date}.csv"}, "annuities": {"file": "annuities.csv"}}
    desk, stated, rows = Desk(tmp_path), settings(edition=2, portfolios=sources), extract([row | {"policy_id": 1}])
    desk.close(FIRST, rows, stated, checked=False)
    close = desk.close(date, rows, stated, checked=False, same_sources=["annuities"])
    assert [(found.id, found.holds) for found in close.findings] == [("same_source", holds)]
