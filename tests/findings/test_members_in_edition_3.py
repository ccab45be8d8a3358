"""A scheme's year, in which amounts are predicted. The true close gives each mistake's effect."""

import datetime as dt
from types import SimpleNamespace

import pytest

from support.planted_faults import plants
from support.synthetic_office import Desk, extract, holding
from support.valuing import settings

FIRST, SECOND = dt.date(2024, 12, 31), dt.date(2025, 12, 31)
PLAN = {"kind": "pension", "retirement_age": 65, "accrual": 0.02, "escalation": 0.02, "leavers": "deferred"}
CONFIG = settings(
    {"salary_growth": 0.02},
    edition=3,
    products={"plan": PLAN | {"method": "projected_unit_credit"}},
    portfolio={"file": "inforce-{date}.csv", "defaults": {"product": "plan", "sex": "M"}},
    safety={"horizon": 1, "method": "normal"},
    checks={"hold_above": 0.0005},
    declared=[{"date": dt.date(2025, 4, 1), "salaries": 0.06, "pensions": 0.03}],
)
ROW = {"issue_date": "2005-01-01", "status": "in_force", "exit_date": None, "salary": None, "annuity": None}
BEFORE = {
    f"A{n}": ROW
    | {
        "state": "active",
        "birth_date": dt.date(1960, 12, 2) + dt.timedelta(n if n < 8 else 150 * n),
        "salary": 40_000 + 300 * n,
    }
    for n in range(50)
} | {
    f"R{n}": ROW
    | {"state": "retired", "birth_date": dt.date(1935, 1, 2) + dt.timedelta(9 * n), "annuity": 9_000 + 10 * n}
    for n in range(400)
}
RETIRING, LEAVING = [f"A{n}" for n in range(8)], [f"A{n}" for n in range(20, 23)]
DYING = {f"R{10 * n}": dt.date(2025, 1, 5) + dt.timedelta(9 * n) for n in range(40)}


def year(salaries=1.06, pensions=1.03):
    members = {}
    for name, row in BEFORE.items():
        amount = "salary" if row["salary"] else "annuity"
        members[name] = row | {amount: round(row[amount] * (salaries if row["salary"] else pensions), 2)}
    for name in RETIRING + LEAVING:
        earned = round(0.02 * 20.9 * BEFORE[name]["salary"], 2)
        members[name] |= {"state": "retired" if name in RETIRING else "deferred", "salary": None, "annuity": earned}
    for name, day in DYING.items():
        members[name] |= {"status": "death", "exit_date": day}
    return members


@pytest.fixture(scope="module")
def scheme(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("scheme"))

    def close(members, config=CONFIG, date=SECOND):
        rows = [row | {"policy_id": name} for name, row in members.items()]
        return desk.close(date, extract(rows), config, checked=False, publish=date == FIRST)

    close(BEFORE, date=FIRST)
    true, right = close(year()), desk.reserves()

    def errors():
        reserves = desk.reserves()
        return lambda names: sum(reserves.get(name, 0) - right.get(name, 0) for name in names)

    return SimpleNamespace(close=close, true=true, errors=errors)


def test_a_declared_round_of_six_per_cent_is_no_finding(scheme):
    assert scheme.true.findings == []


@plants(
    "general_salary_rise", "general_pension_rise", "vested_leavers", "same_member", "odd_retirements", "stopped_feed"
)
def test_each_mistake_is_one_finding_with_its_effect(scheme):
    members = year(salaries=1.06**2, pensions=1.02)
    mistyped, late = ["A30", "A31"], [name for name, day in DYING.items() if day.month > 4]
    for name in mistyped:
        members[name]["salary"] /= 12
    for name in LEAVING:
        members[name] = BEFORE[name] | {"status": "lapse", "exit_date": SECOND}
    for name in RETIRING[:4]:
        members[name]["annuity"] *= 0.8
    for name in RETIRING[4:]:
        members[f"N{name}"], members[name] = members[name], BEFORE[name] | {"salary": BEFORE[name]["salary"] * 1.06**2}
    for name in late:
        members[name] |= {"status": "in_force", "exit_date": None}
    found, error = holding(scheme.close(members)), scheme.errors()
    staying = [name for name in BEFORE if name not in (*RETIRING, *LEAVING, *DYING, *mistyped)]
    expected = {
        "general_salary_rise": [name for name in staying if name.startswith("A")],
        "general_pension_rise": [name for name in staying if name.startswith("R")],
        "altered_salary": mistyped,
        "vested_leavers": LEAVING,
        "odd_retirements": RETIRING[:4],
        "same_member": [*RETIRING[4:], *(f"N{name}" for name in RETIRING[4:])],
        "stopped_feed": late,
    }
    assert {name: one.effect for name, one in found.items()} == pytest.approx(
        {name: error(names) for name, names in expected.items()}, rel=0.25
    )
    assert found["altered_salary"].title.endswith("÷12")


@plants("disabilities")
def test_an_undeclared_freeze_is_held_until_it_is_declared_and_a_limit_can_be_set(scheme):
    members = year(salaries=1, pensions=1.02)
    for name in ("A40", "A41", "A42", "A43", "A44", "A45"):
        members[name] |= {"state": "disabled", "salary": None, "annuity": 15_000}
    undeclared = CONFIG | {"declared": []}
    found = holding(scheme.close(members, undeclared))
    assert "salaries = 0\n" in found["general_salary_rise"].message
    assert found.keys() == {"general_salary_rise", "disabilities"}
    frozen = {"declared": [{"date": SECOND, "salaries": 0}], "checks": {"limits": {"improbable": 0}}}
    assert scheme.close(members, CONFIG | frozen).status == "published"
