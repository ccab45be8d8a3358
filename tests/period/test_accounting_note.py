"""The accounting note against the example of IAS 19, a simulated year and separate valuations."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from lifeclose.summary.accounting_note import LIABILITY_STEPS
from support import quick_close, valuing
from support.successive_closes import Closes

pytestmark = pytest.mark.slow
THEN, TODAY = "2024-12-31", "2025-12-31"
PLAN = {"kind": "pension", "method": "projected_unit_credit", "retirement_age": 65, "accrual": 0.02, "escalation": 0.01}


def scheme(basis=None, **plan):
    return valuing.settings({"salary_growth": 0.02, **(basis or {})}, edition=3, products={"plan": PLAN | plan})


def member(policy_id, born, state, **more):
    return {"policy_id": policy_id, "product": "plan", "state": state, "birth_date": f"{born}-01-01", **more}


def test_the_example_under_paragraph_68_of_ias_19(tmp_path):
    config = scheme(
        {"interest": 0.1, "mortality": 0, "retired_mortality": "law", "salary_growth": 0.07},
        accrual=0,
        lump_sum={"accrual": 0.01, "on": ["retirement"]},
    )
    closes, notes = Closes(tmp_path), []
    for year in range(1, 6):
        rows = [member("A", 1961, "active", service=year, salary=10_000 * 1.07**year)]
        notes.append(closes.close(f"{2020 + year}-12-31", config, rows).accounting_note)
    assert notes.pop(0) is None
    assert [note.service_cost for note in notes] == approx([98, 108, 119, 131], abs=1)
    assert [note.interest_cost for note in notes] == approx([9, 20, 33, 48], abs=1)
    assert [note.experience for note in notes] == approx([0] * 4, abs=1e-6)


def test_a_year_in_which_every_assumption_comes_true_has_no_experience(tmp_path):
    q, leaving, before, after = valuing.makeham_rates(0), 0.05, [], []
    for age in (30, 50, 64):
        active = member(f"A{age}", 2025 - age, "active", issue_date="2018-01-01", salary=50_000)
        stays = active | {"count": 1 - q[age] - leaving}
        leaves, dies = (
            active | {"policy_id": f"L{age}", "count": leaving},
            active | {"policy_id": f"D{age}", "count": q[age]},
        )
        before += [stays, leaves, dies]
        earned = {"salary": None, "annuity": 0.02 * 8 * 50_000}
        after += [stays | ({"state": "retired", **earned} if age == 64 else {"salary": 51_000})]
        after += [leaves | {"state": "deferred", **earned}, dies | {"status": "death", "exit_date": TODAY}]
    retired = member("R", 1950, "retired", annuity=10_000)
    before += [retired | {"count": 1 - q[75]}, retired | {"policy_id": "RD", "count": q[75]}]
    after += [before[-2] | {"annuity": 10_100}, before[-1] | {"status": "death", "exit_date": TODAY}]
    closes, config = Closes(tmp_path), scheme({"withdrawal": leaving, "rates": "dependent"}, leavers="deferred")
    closes.close(THEN, config, before)
    close = closes.close(TODAY, config, after)
    note, steps = close.accounting_note, close.fund_movement
    assert (note.benefits_paid, note.benefits_are_implied) == (approx(-10_000), True)
    # The pension is paid at the start of the year, and the note takes it as paid in the middle.
    assert note.experience == approx(-10_000 * (1.03 - 1.03**0.5), abs=1e-6)
    gains = steps.salaries, steps.increases, steps.deaths, steps.leavers, steps.other
    assert gains == approx((0,) * 5, abs=1e-6)


def test_each_change_is_in_its_own_line_and_the_assets_roll_forward(tmp_path):
    rows = [
        member("A", 1975, "active", issue_date="2005-01-01", salary=60_000),
        member("R", 1950, "retired", annuity=9000),
    ]
    joined = [*rows, member("N", 1990, "active", issue_date="2024-01-01", salary=40_000)]

    def config(mortality="law", interest=0.03, rise=0.01, accrual=0.02):
        own = scheme({"mortality": mortality, "interest": interest}, accrual=accrual)
        return own | {"portfolio": {"defaults": {"escalation": rise}}, "accounts": {"file": "books-{date}.csv"}}

    (tmp_path / f"books-{THEN}.csv").write_text("item,amount\nplan_assets,500000\n")
    books = "plan_assets,540000\nemployer_contributions,20000\nmember_contributions,4000\nbenefits_paid,9500\n"
    (tmp_path / f"books-{TODAY}.csv").write_text(f"item,amount\n{books}")
    closes = Closes(tmp_path)
    first = closes.close(THEN, config() | {"fund": {"plan_assets": 1}}, rows)
    note = closes.close(TODAY, config(0.04, 0.05, 0.02, 0.025), joined).accounting_note

    stages = [config(), config(0.04), config(0.04, 0.05, 0.02), config(0.04, 0.05, 0.02, 0.025)]
    values = [valuing.valued({k: v for k, v in one.items() if k != "accounts"}, joined).reserve for one in stages]
    changes = pd.Series([sum(one) for one in values]).diff()[1:]
    assert [note.demographic, note.financial, note.past_service_cost] == approx(list(changes))
    assert note.service_cost == approx(1.03 * first.fund.normal_cost + values[-1][2] / 2)
    assert note.opening + sum(getattr(note, step) for step in LIABILITY_STEPS) == approx(note.closing)
    income = 15_000 + 14_500 * (1.03**0.5 - 1)
    assert (note.assets.interest_income, note.assets.return_beyond_interest) == approx((income, 25_500 - income))
    rise = note.net_liability - (first.fund.liability - 500_000)
    assert rise == approx(note.profit_or_loss - note.other_comprehensive_income - 20_000)
    lower = valuing.valued(scheme({"mortality": 0.04, "interest": 0.045}, accrual=0.025, escalation=0.02), joined)
    assert note.sensitivities["interest_down"] == approx(lower.reserve.sum() - note.closing)
    assert note.expected_payments[:2] == approx([9000, 9000 * 0.96 * 1.02])


@pytest.mark.parametrize(
    ("config", "reason"),
    [(scheme(method="unit_credit"), "does not use method"), (scheme({"interest_retired": 0.02}), "more than one rate")],
)
def test_where_there_is_no_note_the_summary_says_why(tmp_path, config, reason):
    closes, rows = Closes(tmp_path), [member("R", 1950, "retired", annuity=9000)]
    closes.close(THEN, config, rows)
    close = closes.close(TODAY, config, rows)
    assert close.accounting_note is None and reason in close.no_accounting_note


@pytest.mark.long
def test_a_year_of_closes_has_one_note_at_the_rate_of_its_start_and_one_study(tmp_path):
    text = """edition = 3
[portfolio]
file = "members-{date}.csv"
[bases.b]
interest = RATE
mortality = 0.02
[products.plan]
kind = "pension"
method = "projected_unit_credit"
retirement_age = 65
accrual = 0.02
[checks]
hold_above = 1
allow_same_file = true
severity = { first_close = "off" }
"""
    rows = [member("A", 1975, "active", issue_date="2005-01-01", salary=60_000)]
    rows += [
        member("R", 1950, "retired", annuity=1200),
        member("D", 1950, "retired", annuity=1200, exit_date="2025-09-30", status="death"),
    ]
    config, closes = tmp_path / "close.toml", []
    for date, rate in ((THEN, "0.03"), ("2025-06-30", "0.031"), (TODAY, "0.031")):
        config.write_text(text.replace("RATE", rate))
        pd.DataFrame(rows).to_csv(tmp_path / f"members-{date}.csv", index=False)
        closed = quick_close.lifeclose("run", config, "--date", date, "--json", report=date == TODAY)
        if closed.json["status"] == "held":
            quick_close.lifeclose(
                "accept", config, "latest", "--by", "The actuary", "--reason", "Agreed", report=date == TODAY
            )
        closes.append(closed.json)
    note = quick_close.lifeclose("movement", config, THEN, TODAY, "--json").json["accounting_note"]
    fund, paid = closes[0]["fund"], 1200 * 1.75
    assert (note["opening"], note["closing"]) == approx((fund["liability"], closes[2]["fund"]["liability"]))
    assert (note["service_cost"], note["benefits_paid"]) == approx((1.03 * fund["normal_cost"], -paid))
    assert note["interest_cost"] == approx(0.03 * fund["liability"] - paid * (1.03**0.5 - 1))
    assert note["financial"] < 0 == closes[2]["accounting_note"]["financial"]
    assert "Current service cost" in Path(closes[2]["folder"], "report.html").read_text(encoding="utf-8")

    study = quick_close.lifeclose("experience", config, "--by", "state", "--json").json
    deaths = {row["state"]: (row["exposure"], row["actual"]) for row in study if row["cause"] == "death"}
    assert deaths == {"active": approx((1, 0)), "retired": approx((1 + 273 / 365, 1))}
