"""An insurer's yearly closes in edition 3, with a best estimate and a treaty. Each close has several mistakes at once.

The true close gives each mistake's effect.
"""

import copy
import datetime as dt
import tomllib
from random import Random
from types import SimpleNamespace

import pytest

from support.planted_faults import plants
from support.synthetic_office import CONFIG, Desk, extract, holding

FIRST, SECOND = dt.date(2024, 12, 31), dt.date(2025, 12, 31)
SETTINGS = CONFIG | {
    "edition": 3,
    "checks": {},
    "safety": {"horizon": 1, "method": "normal"},
    "products": CONFIG["products"] | {"endowment": {"basis": "life", "costs": {"alpha": 0.03, "beta": 0.05}}},
    "best_estimate": {"curve": 0.03, "lapse": 0.03, "sensitivities": {}},
    "reinsurance": {"retention": 100_000},
    "declared": [{"date": SECOND, "bonus": 0.01}],
}


def portfolio():
    """One endowment was sold each week for ten years, and each fifth person has a term insurance too."""
    random, rows = Random(1), []
    for week in range(520):
        issued = SECOND - dt.timedelta(7 * week + 3)
        person = {
            "person_id": f"L{week}",
            "sex": "M",
            "birth_date": issued - dt.timedelta(random.randint(11_000, 16_000)),
        }
        row = person | {"issue_date": issued, "term": 20, "frequency": 12, "status": "in_force", "exit_date": None}
        amount = random.randint(40, 90) * 1000
        rows.append(row | {"policy_id": f"E{week}", "product": "endowment", "sum_insured": amount})
        rows[-1] |= {"bonus": 0 if issued.year >= FIRST.year else 1000, "gross_premium": round(amount / 21, 2)}
        if week % 5 == 0:
            rows.append(row | {"policy_id": f"T{week}", "product": "term", "sum_insured": 2 * amount})
    return rows


def second_year(bonus=0.01, of_sum=False):
    rows = portfolio()
    for row in rows:
        if "bonus" in row and row["issue_date"] <= FIRST:
            row["bonus"] = round(row["bonus"] + bonus * (row["sum_insured"] + (0 if of_sum else row["bonus"])), 2)
    return rows


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("insurer"))
    desk.close(
        FIRST,
        extract([row for row in portfolio() if row["issue_date"] <= FIRST]),
        SETTINGS,
        checked=False,
        every_figure=True,
    )

    def close(rows, settings=SETTINGS):
        return desk.close(SECOND, extract(rows), settings, checked=False, publish=False, every_figure=True)

    return SimpleNamespace(close=close, true=close(second_year()))


def test_a_declared_bonus_is_no_finding(office):
    assert office.true.findings == []


def test_a_bonus_may_be_declared_on_the_sum_alone(office):
    declared = [{"date": SECOND, "bonus": 0.02, "bonus_of": "sum"}]
    assert office.close(second_year(0.02, of_sum=True), SETTINGS | {"declared": declared}).findings == []


@plants("general_bonus", "stopped_feed")
def test_a_wrong_bonus_and_sales_that_stopped_are_one_finding_each(office):
    rows = [row for row in second_year(bonus=0.05) if row["issue_date"] < dt.date(2025, 4, 1)]
    close = office.close(rows, SETTINGS | {"checks": {"hold_above": 0.0005}})
    found = holding(close)
    assert found.keys() == {"general_bonus", "stopped_feed"}
    assert "5% in endowment, where 1% was expected" in found["general_bonus"].title
    assert tomllib.loads(found["general_bonus"].config)["declared"][0]["bonus"] == 0.05
    assert "no new policies in the whole portfolio after 2025-03" in found["stopped_feed"].title
    both = sum(finding.effect for finding in found.values())
    assert both == pytest.approx(close.balance_reserve - office.true.balance_reserve, rel=0.02)


@plants("changed_assumptions", "changed_curve", "changed_treaty", "changed_risk_settings")
def test_changed_assumptions_and_a_changed_treaty_hold_by_their_own_figures(office):
    settings = copy.deepcopy(SETTINGS)
    settings["best_estimate"] |= {"curve": 0.0003, "lapse": 0.3}
    settings["reinsurance"]["retention"] = 1_000_000
    settings["safety"]["level"] = 0.99
    close = office.close(second_year(), settings)
    found = holding(close)
    assert found.keys() == {"changed_assumptions", "changed_curve", "changed_treaty", "changed_risk_settings"}
    assert found["changed_treaty"].effects["ceded_sum_at_risk"] == pytest.approx(
        -office.true.reinsurance.ceded_sum_at_risk
    )
    assert found["changed_curve"].effects["best_estimate"] == pytest.approx(close.curve_effect, abs=0.01)
    assert close.curve_effect > close.hold_limit
    # One-tailed normal quantiles at 99% and 99.9%.
    assert found["changed_risk_settings"].effects["safety_reserve"] == pytest.approx(
        close.safety.reserve * (1 - 3.090232 / 2.326348), rel=1e-4
    )


def test_instalments_for_premiums_and_lost_person_ids_move_no_reserve_and_hold(office):
    rows = second_year()
    for row in rows:
        if row["product"] == "endowment":
            row["gross_premium"] = round(row["gross_premium"] / 12, 2)
        else:
            row["person_id"] = row["policy_id"]
    close, true = office.close(rows), office.true
    found = holding(close)
    assert found.keys() == {"altered_gross_premium", "tariff_premiums", "altered_person_id"}
    assert found["altered_gross_premium"].effect == pytest.approx(0, abs=1)
    on_the_estimate = sum(found[name].effects["best_estimate"] for name in ("altered_gross_premium", "tariff_premiums"))
    assert on_the_estimate == pytest.approx(close.best_estimate.liability - true.best_estimate.liability, rel=0.01)
    assert found["altered_person_id"].effects["best_estimate"] == 0
    assert found["altered_person_id"].effects["ceded_sum_at_risk"] == pytest.approx(
        close.reinsurance.ceded_sum_at_risk - true.reinsurance.ceded_sum_at_risk, rel=0.25
    )


def test_a_safety_reserve_that_falls_by_a_quarter_holds_only_above_its_limit(office):
    settings = SETTINGS | {"safety": SETTINGS["safety"] | {"level": 0.99}}
    holds = []
    for limit in (0.2, 0.5):
        close = office.close(second_year(), settings | {"checks": {"hold_risk_above": limit}})
        holds += [finding.holds for finding in close.findings if finding.id == "changed_risk_settings"]
    assert holds == [True, False]
