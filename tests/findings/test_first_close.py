"""With nothing to compare with: the profile, odd bases, the date, and what is only noted."""

import copy
import datetime as dt
import re

import pandas as pd
import pytest

import lifeclose
from lifeclose import InputError
from lifeclose.findings.patterns import pattern_of
from lifeclose.findings.topics import ALTERED, TOPICS
from lifeclose.intake.portfolio.title_dates import other_date_in_title
from support.folders import DOCS
from support.planted_faults import plants
from support.synthetic_office import CONFIG, START, Desk, Office, extract, month_end

ROWS = Office(120).rows


def closed(folder, rows=ROWS, date=START, checked=False, **sections):
    config = copy.deepcopy(CONFIG)
    for name, changes in sections.items():
        config[name] = config.get(name, {}) | changes
    return Desk(folder).close(date, extract(rows), config, checked=checked)


def test_the_profile_shows_the_means_and_each_tables_life_expectancy(tmp_path):
    summary = closed(tmp_path, bases={"life": {"interest": 0.02, "mortality": 0.1}})
    terms = pd.DataFrame(ROWS).query("product == 'term'")
    shown = next(product for product in summary.profile.products if product.product == "term")
    assert (shown.sum_insured, shown.men) == pytest.approx((terms.sum_insured.mean(), (terms.sex == "M").mean()))
    assert summary.profile.life_expectancies[0].men == pytest.approx(0.9 / 0.1 + 0.5, abs=0.02)
    assert summary.findings == []


@plants("sexes_swapped", "heavy_annuity_table", "odd_interest", "odd_table", "example_basis")
def test_a_basis_that_is_odd_in_itself_warns(tmp_path):
    life = CONFIG["bases"]["life"]
    odd = {
        "swapped": life | {"mortality": {"M": "women", "F": "men"}},
        "low": life | {"interest": 0.002},
        "high": life | {"interest": 0.12},
        "tenfold": life | {"mortality": "tenfold"},
        "example": {"interest": 0.025, "mortality": {"M": "soa:34068", "F": "soa:34067"}},
    }
    rows = [row | {"basis": list(odd)[n % 5] if row["product"] == "endowment" else None} for n, row in enumerate(ROWS)]
    first = closed(tmp_path, rows, bases=odd, tables={"tenfold": CONFIG["tables"]["men"] | {"scale": 10}})
    (tmp_path / "annuities").mkdir()
    second = closed(tmp_path / "annuities", bases={"annuitants": life | {"mortality": "men"}})
    found = {one.id: (one.outcome, re.findall('"(.*?)"', one.title)) for one in first.findings + second.findings}
    assert found == {
        "sexes_swapped": ("warning", ["swapped"]),
        "odd_interest": ("warning", ["low", "high"]),
        "odd_table": ("warning", ["tenfold"]),
        "example_basis": ("warning", ["example"]),
        "heavy_annuity_table": ("warning", ["annuitants"]),
    }


@plants("future_date", "missing_close")
def test_a_date_in_the_future_and_one_after_first_close_are_held(tmp_path):
    rows = [row for row in ROWS if not row["term"]]
    summary = closed(tmp_path, rows, dt.date(2032, 12, 31))
    assert {found.id for found in summary.findings if found.holds} == {"future_date", "missing_close"}


@pytest.mark.long
def test_a_month_that_is_left_out_of_a_monthly_rhythm_is_held(tmp_path):
    desk, rows = Desk(tmp_path), [row for row in ROWS if not row["term"]]
    summaries = [desk.close(month_end(month), extract(rows), checked=False) for month in (0, 1, 2, 4)]
    assert [[found.id for found in summary.findings] for summary in summaries] == [[], [], [], ["missing_close"]]
    assert summaries[-1].status == "held"


@pytest.mark.parametrize(
    ("title", "other"),
    [
        ("In force as at 30 November 2025", dt.date(2025, 11, 30)),
        ("Bestand per 31.12.2024", dt.date(2024, 12, 31)),
        ("Portefeuille novembre 2025", dt.date(2025, 11, 30)),
        ("Stichtag: 15.11.25", dt.date(2025, 11, 15)),
        ("EXTRACT_20251130", dt.date(2025, 11, 30)),
        ("as of 11/30/2025, printed 01/05/2026", dt.date(2025, 11, 30)),
        ("In force as at 31 Dec 2025, printed on 31.01.2026", None),
        ("Period 30.11.2025 to 31.12.2025", None),
        ("Tariff of 1 January 1995", None),
        ("Stand 05.01.2026", None),
        ("Report 2025", None),
    ],
)
def test_the_date_in_a_title(title, other):
    assert other_date_in_title(title, dt.date(2025, 12, 31)) == other


@pytest.mark.parametrize(
    ("changes", "pattern"),
    [
        ([("1500", "150000")], "×100"),
        ([("12000", "1000"), ("2500", "208.33")], "÷12"),
        ([("1970-03-04", "1970-04-03")], "day and month swapped"),
        ([("1950-03-04", "2050-03-04")], "+100 years"),
        ([("M", "F"), ("F", "M"), ("M", "F"), ("F", "M")], "M and F swapped"),
        ([("3", "1"), ("7", "1"), ("2", "1")], "all 1 now"),
        ([("1000", "1500")], None),
    ],
)
def test_patterns(changes, pattern):
    assert pattern_of(changes) == pattern


@pytest.mark.long
def test_a_small_negative_reserve_is_noted_unless_its_severity_is_stated(tmp_path):
    odd = ROWS[0] | {"policy_id": "N", "product": "term", "term": 30, "sum_insured": 10**5, "annuity": None}
    odd |= {
        "deferment": None,
        "annuity_frequency": None,
        "birth_date": dt.date(1990, 1, 1),
        "issue_date": dt.date(2022, 1, 1),
    }
    rows = [row | {"net_premium": None} for row in ROWS] + [odd | {"net_premium": 400}]
    outcomes = {}
    for severity in (None, "warning", "hold", "off"):
        (folder := tmp_path / str(severity)).mkdir()
        summary = closed(
            folder, rows, checked=True, checks={"severity": {"negative_reserves": severity}} if severity else {}
        )
        outcomes[severity] = summary.status, any("No reserve is negative" in warning for warning in summary.warnings)
    quiet = ("published", False)
    assert outcomes == {None: quiet, "warning": ("published", True), "hold": ("held", True), "off": quiet}


@pytest.mark.parametrize(
    ("severity", "message"),
    [({"group_reserves": "warning"}, "cannot be lowered"), ({"vanishd": "off"}, 'mean "vanished"')],
)
def test_a_severity_that_cannot_apply_is_refused(tmp_path, severity, message):
    with pytest.raises(InputError, match=message):
        closed(tmp_path, checked=True, checks={"severity": severity})


def test_the_manual_lists_every_finding():
    manual = (DOCS / "findings.md").read_text(encoding="utf-8")
    assert [name for name in TOPICS if not name.startswith(ALTERED) and f"`{name}`" not in manual] == []


@plants("first_close")
def test_a_first_close_is_held_in_edition_3_unless_booked_reserves_cover_it_and_agree(tmp_path):
    desk = Desk(tmp_path, confirms_first_close=True)

    def outcome(rows, edition=3):
        close = desk.close(START, extract(rows), CONFIG | {"edition": edition}, checked=False, publish=False)
        return next((found.outcome for found in close.findings if found.id == "first_close"), None)

    assert (outcome(ROWS), outcome(ROWS, edition=2)) == ("hold", "warning")
    with lifeclose.value(CONFIG, pd.DataFrame(ROWS), START) as valuation:
        reserves = valuation.policies.balance_reserve.round(2)
    booked = [row | {"booked_reserve": reserve} for row, reserve in zip(ROWS, reserves, strict=True)]
    assert outcome(booked) is None
    assert outcome(booked[:60] + ROWS[60:]) == "hold"
