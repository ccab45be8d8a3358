"""Rises that only several closes can show to be doubled or missing."""

import datetime as dt

import pytest

from support.folders import ROOT
from support.synthetic_office import Desk, extract, holding
from support.valuing import settings

PLAN = {"kind": "pension", "retirement_age": 65, "escalation": 0.02}
CONFIG = settings(
    edition=3,
    products={"plan": PLAN},
    portfolio={"file": "inforce-{date}.csv"},
    safety={"horizon": 1, "method": "normal"},
    checks={"allow_same_file": True},
)


def rows(pensions, bonus):
    row = {"sex": "M", "issue_date": "2010-01-01"}
    pensioner = row | {"product": "plan", "state": "retired"}
    endowment = row | {"product": "endowment", "term": 20, "sum_insured": 100_000, "bonus": bonus}
    return extract(
        [
            pensioner | {"policy_id": f"R{n}", "birth_date": f"194{n}-01-02", "annuity": 10_001 * pensions}
            for n in range(4)
        ]
        + [endowment | {"policy_id": f"E{n}", "birth_date": f"197{n}-01-02"} for n in range(4)]
    )


@pytest.mark.slow
def test_a_rise_comes_once_a_year_and_a_bonus_is_missed_after_a_year(tmp_path):
    desk, config = Desk(tmp_path), CONFIG | {"declared": [{"date": dt.date(2024, 12, 31), "bonus": 0.02}]}

    def held(date, pensions, publish=True):
        return holding(desk.close(date, rows(pensions, 2000), config, checked=False, publish=publish))

    held(dt.date(2024, 12, 31), 1)
    assert held(dt.date(2025, 6, 30), 1.02) == {}
    twice = held(dt.date(2025, 12, 31), 1.02**2, publish=False)
    assert {name: found.title.partition(": ")[2] for name, found in twice.items()} == {
        "general_pension_rise": "2% in plan, where 0% was expected",
        "general_bonus": "0% in endowment, where 2% was expected",
    }
    assert "general_pension_rise" not in held(dt.date(2025, 12, 31), 1.02)
    assert "0% in plan, where 2%" in held(dt.date(2026, 6, 30), 1.02)["general_pension_rise"].title


def test_a_bonus_times_ten_holds_in_edition_3_and_warns_before(tmp_path):
    folder, desk = ROOT / "tests" / "faults" / "bonus-times-ten", Desk(tmp_path)
    november, december = dt.date(2025, 11, 30), dt.date(2025, 12, 31)
    bases = {"standard": {"interest": 0.02, "mortality": {"M": "soa:34068", "F": "soa:34067"}}}
    config = {"bases": bases, "portfolio": {"file": "inforce-{date}.csv"}, "safety": {"horizon": 1, "method": "normal"}}
    files = {date: (folder / f"inforce-{date}.csv").read_text() for date in (november, december)}
    desk.close(november, files[november], config | {"edition": 2}, checked=False)
    for edition, outcome in ((2, "warning"), (3, "hold")):
        close = desk.close(december, files[december], config | {"edition": edition}, checked=False, publish=False)
        [found] = [one for one in close.findings if one.outcome != "note"]
        assert (found.id, found.outcome, found.title[-3:]) == ("altered_bonus", outcome, "×10")
        assert found.effect == pytest.approx(117_970, abs=1)
