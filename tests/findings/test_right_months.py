"""A false alarm teaches people to ignore the true ones."""

import pytest

from support.synthetic_office import CONFIG, Desk, Office, extract, month_end

PLAN = {"kind": "pension", "basis": "annuitants", "retirement_age": 65, "accrual": 0.02, "escalation": 0.02}
# By the month's number: what the office decides then. The second year has a pay freeze.
DECIDED = {
    4: {"salaries": 0.06, "pensions": 0.031},
    12: {"bonus": 0.01},
    16: {"salaries": 0, "pensions": 0.012},
    24: {"bonus": 0.015},
}
SETTINGS = CONFIG | {
    "edition": 3,
    "bases": CONFIG["bases"] | {"annuitants": CONFIG["bases"]["annuitants"] | {"salary_growth": 0.025}},
    "products": CONFIG["products"] | {"plan": PLAN | {"method": "projected_unit_credit"}},
    "declared": [rates | {"date": month_end(month)} for month, rates in DECIDED.items()],
}


def staff():
    row = {"product": "plan", "sex": "F", "issue_date": "2005-03-01", "status": "in_force"}
    return [
        *(
            row
            | {"policy_id": f"A{n}", "state": "active", "birth_date": f"{1968 + n}-05-06", "salary": 40_000 + 900 * n}
            for n in range(15)
        ),
        *(
            row
            | {"policy_id": f"R{n}", "state": "retired", "birth_date": f"{1950 + n}-05-06", "annuity": 9_000 + 700 * n}
            for n in range(6)
        ),
    ]


def apply(rates, rows):
    for row in rows:
        if "bonus" in rates and row["product"] == "endowment":
            bonus = row.get("bonus") or 0
            row["bonus"] = round(bonus + rates["bonus"] * (row["sum_insured"] + bonus), 2)
        if "salaries" in rates and row.get("salary"):
            row["salary"] = round(row["salary"] * (1 + rates["salaries"]))
        if "pensions" in rates and row.get("state") == "retired":
            row["annuity"] = round(row["annuity"] * (1 + rates["pensions"]), 2)


@pytest.mark.long
@pytest.mark.parametrize("size", [20_000, 2_000, 200])
def test_two_years_of_right_months_are_never_held_and_seldom_warn(tmp_path, size):
    """The data checks, which cost most, run in every sixth month and after each decision."""
    office, members, desk = Office(size, seed=size), staff(), Desk(tmp_path, confirms_first_close=True)
    settings = SETTINGS | {"declared": [one | {"products": ["endowment", "plan"]} for one in SETTINGS["declared"]]}
    months = []
    for month in range(25):
        if month:
            apply(DECIDED.get(month, {}), office.live_a_month().rows + members)
        checked = month % 6 == 0 or month in DECIDED
        months.append(desk.close(office.date, extract(office.rows + members), settings, checked=checked))
    assert [finding.id for finding in months[0].findings if finding.holds] == ["first_close"]
    assert [finding.headline for month in months[1:] for finding in month.findings if finding.holds] == []
    assert len([month.warnings for month in months if month.warnings]) <= 2
    exits = {part.detail for month in months[1:] for part in month.movement_details if part.step == "exits"}
    assert exits == {"death", "lapse", "maturity"}
