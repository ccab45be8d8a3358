"""Faults that need a small office of their own. Each close has as many as do not disturb each other."""

import copy
import datetime as dt

import duckdb
import pytest

from lifeclose.findings.case import Replaced
from support.planted_faults import plants
from support.synthetic_office import Desk, extract, holding
from support.valuing import settings

FIRST, SECOND, THIRD = (dt.date(year, 12, 31) for year in (2023, 2024, 2025))
ROW = {"product": "whole_life", "sex": "M", "issue_date": "2010-03-01", "status": "in_force", "premium_term": None}
ROWS = [
    ROW
    | {"policy_id": f"P{n}", "person_id": f"L{n}", "birth_date": dt.date(1940, 1, 2) + dt.timedelta(11 * n)}
    | {"sum_insured": 10_000 + 10 * n}
    for n in range(900)
]


def config(**sections):
    plain = {"portfolio": {"file": "inforce-{date}.csv"}, "safety": {"horizon": 1, "method": "normal"}}
    return settings(edition=3, **plain | sections)


def by_id(summary):
    return {found.id: found for found in summary.findings}


def listed(finding):
    return {one.policy_id for one in finding.examples}


@plants("came_back", "backdated", "impossible_draws", "new_single_premiums", "rejected_rows", "few_deaths")
@plants("person_conflicts", "dead_person", "filtered", "changed_method", "row_limit", "idle_declaration")
def test_rows_that_cannot_be(tmp_path):
    desk, rows = Desk(tmp_path), [row | {"kept": "yes"} for row in copy.deepcopy(ROWS)]
    stated = config(checks={"max_rejected": 1}, declared=[{"date": SECOND, "salaries": 0.02}])
    stated["portfolio"]["where"] = "=[kept] = 'yes'"
    lapsed, never_valued = rows[0] | {"status": "lapse"}, rows[7] | {"policy_id": "quote", "kept": "no"}
    desk.close(FIRST, extract([lapsed, *rows[1:], never_valued]), stated, checked=False)
    with duckdb.connect(desk.published[-1][1]) as stored:
        stored.execute("UPDATE results SET balance_reserve = balance_reserve - 100 WHERE policy_id = 'P8'")
    rows[1]["status"], rows[2]["sum_insured"], rows[3]["kept"], rows[4]["person_id"] = "draw", "much", "no", "L5"
    new = rows[6] | {"person_id": None, "sum_insured": 12_345}
    rows += [
        new | {"policy_id": "old"},
        new | {"policy_id": "single", "issue_date": "2024-06-01", "premium_term": 0},
        rows[9] | {"policy_id": "dead", "status": "death", "issue_date": "2024-02-01"},
        never_valued,
    ]
    close = desk.close(SECOND, extract(rows), stated, checked=False, staged={"is_at_row_limit": True})
    found = by_id(close)
    expected = {
        "came_back": {"P0"},
        "impossible_draws": {"P1"},
        "rejected_rows": {"P2"},
        "filtered": {"P3"},
        "person_conflicts": {"P4", "P5"},
        "changed_method": {"P8"},
        "dead_person": {"P9"},
        "backdated": {"old"},
        "new_single_premiums": {"single"},
    }
    assert {name: listed(found[name]) for name in expected} == expected
    assert found["changed_method"].effect == pytest.approx(100)
    assert found["few_deaths"].holds and found["row_limit"].holds


@plants("carried_losses", "replaced_close")
@pytest.mark.slow
def test_small_losses_add_up_until_they_are_signed_off(tmp_path):
    desk, stated = Desk(tmp_path), config(checks={"severity": {"few_deaths": "off", "no_change": "off"}})
    desk.close(FIRST, extract(ROWS), stated, checked=False)
    assert desk.close(SECOND, extract(ROWS[2:]), stated, checked=False).status == "published"
    third = desk.close(THIRD, extract(ROWS[4:]), stated, checked=False, publish=False)
    assert third.status == "held"
    assert by_id(third)["carried_losses"].effect == by_id(desk.published[-1][0])["vanished"].effect
    replaced = Replaced("0003", third.balance_reserve + 5, None)
    signed = desk.close(THIRD, extract(ROWS[4:]), stated, checked=False, signed_until=SECOND, replaced=replaced)
    assert (signed.status, by_id(signed).keys()) == ("published", {"vanished", "replaced_close"})


@plants("booked_reserves", "unknown_exits", "altered_part", "changed_reading")
def test_parts_exits_booked_reserves_and_generations(tmp_path):
    desk = Desk(tmp_path)
    parts = [row | {"part": part, "issue_date": f"{2009 + part}-03-01"} for row in ROWS[:30] for part in (1, 2)]
    stated = config(exits={"file": "exits-{date}.csv"}, checks={"severity": {"few_deaths": "off"}})
    stated["portfolio"]["columns"] = {"sum_insured": "=number([sum_insured])"}
    desk.close(FIRST, extract(parts), stated, checked=False)

    stated["bases"]["standard"]["generations"] = [{"from": dt.date(2024, 1, 1), "interest": 0.01}]
    stated["portfolio"]["columns"] = {"sum_insured": "=number([sum_insured]) * if([policy_id] = 'P9', 2, 1)"}
    stated["booked"] = {"file": "booked.csv"}
    (tmp_path / f"exits-{SECOND}.csv").write_text(
        "policy_id,exit_date,exit_cause\nP0,2024-12-05,death\nX1,2024-12-06,lapse\n"
    )
    (tmp_path / "booked.csv").write_text("policy_id,booked_reserve\nP2,1\nX2,700\n")
    increases = [
        parts[2 * n] | {"part": 3, "issue_date": issued} for n, issued in ((3, "2024-12-01"), (4, "2015-01-01"))
    ]
    close = desk.close(SECOND, extract([parts[2], *parts[4:], *increases]), stated, checked=False)
    found = by_id(close)
    assert found.keys() == {"booked_reserves", "unknown_exits", "altered_part", "changed_reading"}
    assert [listed(found[name]) for name in ("unknown_exits", "altered_part", "changed_reading")] == [
        {"X1"},
        {"P1"},
        {"P9"},
    ]
    assert (found["booked_reserves"].holds, found["booked_reserves"].policies) == (True, 30)
    assert found["booked_reserves"].effect == pytest.approx(close.balance_reserve - 701)
    steps = {step.step: step.policies for step in close.grouped.booked_bridge}
    assert steps == {"valued": 29, "not_booked": 28, "not_valued": 1, "unexplained": 1, "booked": 2}


@plants("booked_premiums", "booked_annuities", "booked_death_benefits", "booked_maturities", "booked_surrenders")
@plants("stale_curve")
def test_books_that_the_policies_do_not_imply_and_a_curve_that_is_a_year_old(tmp_path):
    desk, rows = Desk(tmp_path), [row | {"surrender_value": 100} for row in ROWS[:20]]
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.02\n2,0.025\n3,0.03\n")
    stated = config(best_estimate={"curve": {"source": "curve.csv", "rates": "spot"}, "sensitivities": {}})
    desk.close(FIRST, extract(rows), stated, checked=False)
    items = ("premiums", "annuities", "death_benefits", "maturities", "surrenders")
    (tmp_path / "books.csv").write_text("item,amount\n" + "".join(f"{item},90000\n" for item in items))
    close = desk.close(SECOND, extract(rows), stated | {"accounts": {"file": "books.csv"}}, checked=False)
    assert holding(close).keys() >= {"stale_curve", *(f"booked_{item}" for item in items)}


@plants("other_scale", "tariff_premiums", "left_out_benefits", "odd_premiums")
def test_a_first_close_is_tested_on_its_own(tmp_path):
    products = {
        "old": {"kind": "whole_life"},
        "gross": {"kind": "whole_life", "costs": {"beta": 0.05}, "balance": "gross"},
    }
    products |= {name: {"kind": "pension", "retirement_age": 65, "leavers": "deferred"} for name in ("plan", "other")}
    member = {"sex": "M", "issue_date": "2000-01-01", "status": "in_force"}
    groups = {
        "right": ROWS[:20],
        "thousands": [row | {"product": "old"} for row in ROWS[20:26]],
        "instalments": [row | {"product": "gross", "frequency": 12, "gross_premium": 600} for row in ROWS[26:32]],
        "paid-up": [ROWS[32] | {"gross_premium": 0, "status": "paid_up"}],
        "deferred": [
            member | {"product": "plan", "state": "deferred", "annuity": 6000, "birth_date": f"197{n}-02-02"}
            for n in range(6)
        ],
        "monthly": [
            member | {"product": "plan", "state": "retired", "annuity": 9600, "birth_date": f"195{n}-02-02"}
            for n in range(6)
        ],
        "left": [member | {"product": "other", "state": "deferred", "annuity": 5000, "birth_date": "1972-03-03"}],
    }
    mistakes = {
        "thousands": lambda row: {"sum_insured": row["sum_insured"] / 1000},
        "instalments": lambda row: {"gross_premium": 50},
        "paid-up": lambda row: {"status": "in_force"},
        "monthly": lambda row: {"annuity": 800},
        "left": lambda row: {"status": "lapse"},
    }
    true = [(name, row | {"policy_id": f"{name}/{n}"}) for name, rows in groups.items() for n, row in enumerate(rows)]
    wrong = [row | mistakes.get(name, lambda row: {})(row) for name, row in true]
    desk, stated = Desk(tmp_path), config(products=products)
    assert desk.close(FIRST, extract([row for _, row in true]), stated, checked=False, publish=False).findings == []
    right = desk.reserves()
    close = desk.close(FIRST, extract(wrong), stated, checked=False)
    reserves = desk.reserves()

    def error(*names):
        return pytest.approx(sum(reserves.get(key, 0) - right[key] for key in right if key.startswith(names)), rel=0.01)

    assert {name: found.effect for name, found in holding(close).items()} == {
        "other_scale": error("thousands", "monthly"),
        "tariff_premiums": error("instalments"),
        "odd_premiums": error("paid-up"),
        "left_out_benefits": error("left"),
    }
    shown = {(one.product, one.state): one.mean for one in close.profile.amounts if one.amount == "annuity"}
    assert shown == {("plan", "deferred"): 6000, ("plan", "retired"): 800}
