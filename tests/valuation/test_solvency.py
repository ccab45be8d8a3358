"""Solvency: against the reference cases, lifelib's engine, and plain loops over the months."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import lifeclose
from lifeclose.actuarial.solvency_capital import cost_of_capital
from lifeclose.actuarial.solvency_rules import REGIMES
from lifeclose.errors import InputError
from support.folders import REFERENCE, SHARED
from support.valuing import makeham_rates, settings

SHOCKS = ["mortality", "longevity", "catastrophe", "lapse_up", "lapse_down", "lapse_mass", "expense", "disability"]


def solvency(rows, regime="eu-2016", basis=None, **sections):
    sections = {"solvency": {"regime": regime}, "best_estimate": {"curve": 0.02}, "edition": 3} | sections
    with lifeclose.value(settings(basis, sensitivities={}, **sections), pd.DataFrame(rows)) as valuation:
        return valuation.summary["solvency"]


@pytest.mark.parametrize("case", ["solvency", "solvency_margin"])
def test_the_reference_cases_and_that_the_files_add_up(case, tmp_path):
    expected = json.loads((REFERENCE / case / "expected.json").read_text())
    with lifeclose.value(REFERENCE / case / "close.toml") as valuation:
        found = valuation.summary["solvency"]
        valuation.write_tables(tmp_path)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-8, abs=1e-4)
    policies = pd.read_csv(tmp_path / "solvency_policies.csv")
    if case == "solvency":
        assert found["is_preview"]
        assert policies[SHOCKS].sum().to_dict() == pytest.approx({key: found[key] for key in SHOCKS})
        assert pd.read_csv(tmp_path / "solvency.csv").risk_margin.sum() == pytest.approx(found["risk_margin"])
    else:
        on_risk = policies.rate @ policies.capital_at_risk * policies.retained.sum() / policies.capital_at_risk.sum()
        assert 0.04 * policies.provision.sum() + on_risk == pytest.approx(found["required_margin"])


@pytest.mark.slow
def test_the_shocks_as_lifelibs_own_engine_gives_them(monkeypatch):
    if not (case := SHARED / "reference" / "peer_lifelib").is_dir():
        pytest.skip("the case is not in ../shared/reference")
    monkeypatch.chdir(case)
    config = tomllib.loads((case / "close.toml").read_text()) | {"solvency": {"regime": "eu-2016"}}
    with lifeclose.value(config | {"safety": {"method": "normal"}}) as valuation:
        found = valuation.summary["solvency"]
        scr = valuation.connection.execute("SELECT scr FROM solvency").fetchnumpy()["scr"]
    theirs = [337_692_436.88, 0, 293_706_504.46, 9_422_011.98, 9_746_333.58, 96_590_392.25, 23_761_380.20, 0]
    assert [found[key] for key in [*SHOCKS, "life_scr"]] == pytest.approx([*theirs, 532_697_307.85], rel=1e-8)
    others = [cost_of_capital(scr, 1.02 ** (-np.arange(999) / 12), REGIMES[name]).sum() for name in ("eu-2027", "uk")]
    assert [found["risk_margin"], *others] == pytest.approx([189_777_382.98, 128_743_297.64, 88_398_783.89], rel=1e-8)


@pytest.mark.parametrize(("regime", "margin"), [("eu-2016", 606.948185), ("eu-2027", 371.988974)])
def test_the_risk_margin_as_the_package_solvency2_gives_it(regime, margin):
    scr, discount = 1000 * (1 - np.arange(25) / 25), 1.03 ** (-np.arange(999) / 12)
    assert cost_of_capital(scr, discount, REGIMES[regime]).sum() == pytest.approx(margin, abs=1e-6)


def monthly(yearly):
    return 1 - (1 - yearly) ** (1 / 12)


def test_two_lives_against_a_loop_over_the_months():
    def liability(factor=1.0, added=0.0):
        alive, worth = np.ones(2), 0.0
        for month in range(120):
            rates = np.array([makeham_rates(age)[month // 12] for age in (60, 55)]) * factor + added * (month < 12)
            later = alive * (1 - monthly(rates))
            worth += 1e6 * (np.prod(1 - later) - np.prod(1 - alive)) * 1.02 ** (-(month + 1) / 12)
            alive = later
        return worth

    row = {"product": "last", "entry_age": 60, "entry_age_2": 55, "duration": 0, "term": 10, "premium_term": 0}
    found = solvency(
        [row | {"sum_insured": 1e6}], products={"last": {"kind": "term", "lives": 2, "stop": "last_death"}}
    )
    wanted = [liability(1.15) - liability(), 0, liability(added=0.0015) - liability()]
    assert [found[key] for key in SHOCKS[:3]] == pytest.approx(wanted, rel=1e-9)


def test_the_catastrophe_lasts_twelve_months_from_today_between_monthly_dates():
    def liability(added):
        """Deaths in 0.4 of a month, and then in whole months. The twelfth of those is shocked for 0.6 of its time."""
        steps = [(0.4, 1), *[(1, 1)] * 11, (1, 0.6), *[(1, 0)] * 11]
        alive, time, worth = 1.0, 0.0, 0.0
        for length, shocked in steps:
            dying = 1 - (1 - monthly(0.01 + added * shocked)) ** length
            time += length
            worth += 1e6 * alive * dying * 1.02 ** (-time / 12)
            alive *= 1 - dying
        return worth

    row = {"product": "term", "entry_age": 40, "duration": 0.6 / 12, "term": 2, "premium_term": 0, "sum_insured": 1e6}
    found = solvency([row], basis={"mortality": 0.01})
    # Part of a month at the higher rate and a mean rate for all of it differ in the sixth digit.
    assert found["catastrophe"] == pytest.approx(liability(0.0015) - liability(0), rel=2e-5)


def test_a_members_disability_and_longevity_against_a_loop_over_the_months():
    def liability(first_year=1.0, later=1.0, mortality=1.0):
        active, disabled, worth = 1.0, 0.0, 0.0
        for month in range(12 * 72):
            worth += 1000 * (disabled + active * (month >= 60)) * 1.02 ** (-month / 12)
            dying = monthly(1.0 if month >= 12 * 70 else makeham_rates(60)[month // 12] * mortality)
            falling_ill = monthly(0.02 * (first_year if month < 12 else later)) * (month < 60)
            active, disabled = active * max(1 - dying - falling_ill, 0), disabled * (1 - dying) + active * falling_ill
        return worth

    row = {"product": "plan", "entry_age": 40, "duration": 20, "annuity": 12_000, "annuity_frequency": 12}
    plan = {"kind": "pension", "retirement_age": 65, "years_from": "issue"}
    found = solvency(
        [row | {"premium_term": 0}], basis={"disability": 0.02, "rates": "dependent"}, products={"plan": plan}
    )
    wanted = {"disability": liability(1.35, 1.25) - liability(), "longevity": liability(mortality=0.8) - liability()}
    assert {key: found[key] for key in wanted} == pytest.approx(wanted, rel=1e-7)
    assert found["lapse_mass"] == 0


def test_a_schemes_disability_shock_against_a_sum_over_the_years():
    """Disability takes effect at a year's end, and brings the pension earned so far. The pension is paid yearly."""

    def liability(first_year, later):
        alive = np.cumprod([1, *(1 - makeham_rates(60, 71))])
        annuity = [alive[k:] @ 1.02 ** -np.arange(k, len(alive)) / alive[k] for k in range(6)]
        active, worth = 1.0, 0.0
        for year in range(5):
            falling_ill = 0.02 * (later if year else first_year)
            worth += active * falling_ill * annuity[year + 1]
            active *= 1 - falling_ill - makeham_rates(60)[year]
        return 20 * 600 * (worth + active * annuity[5])

    row = {"product": "plan", "state": "active", "birth_date": "1966-01-01", "service": 20}
    plan = {"kind": "pension", "retirement_age": 65, "method": "projected_unit_credit", "accrual_amount": 600}
    found = solvency([row], basis={"disability": 0.02, "rates": "dependent"}, products={"plan": plan})
    assert found["disability"] == pytest.approx(liability(1.35, 1.25) - liability(1, 1), rel=1e-8)


COVER = {"product": "term", "entry_age": 60, "duration": 0, "term": 10, "premium_term": 0, "sum_insured": 50_000}
INCOME = {"product": "annuity", "entry_age": 60, "duration": 0, "annuity": 10_000}


def test_the_parts_of_a_policy_offset_each_other():
    apart = solvency([COVER | {"policy_id": "A"}, INCOME | {"policy_id": "B"}])
    together = solvency([COVER | {"policy_id": "A", "part": "1"}, INCOME | {"policy_id": "A", "part": "2"}])

    def best_estimate(scale):
        config = settings(best_estimate={"curve": 0.02, "mortality_scale": scale})
        with lifeclose.value(config, pd.DataFrame([COVER, INCOME])) as valuation:
            return valuation.policies.best_estimate.to_numpy()

    dearer, cheaper = best_estimate(1.15) - best_estimate(1), best_estimate(0.8) - best_estimate(1)
    assert (apart["mortality"], apart["longevity"]) == pytest.approx((dearer[0], cheaper[1]))
    assert (together["mortality"], together["longevity"]) == pytest.approx((0, cheaper.sum()))


@pytest.mark.parametrize("safety", [{}, {"fund": "closed"}], ids=["open", "closed"])
def test_the_loss_by_chance_is_one_years_at_any_horizon(safety):
    keys = {"regime": "uk", "own_funds": 3e6, "other_capital": 1e5}
    found = solvency(
        [COVER | {"term": 1, "count": 500}], basis={"mortality": 0.02, "interest": 0}, safety=safety, solvency=keys
    )
    assert found["one_year_loss"] == pytest.approx(50_000 * (binom.ppf(0.995, 500, 0.02) - 10))
    assert found["cover_ratio"] == pytest.approx(3e6 / (found["life_scr"] + 1e5))


def test_the_margin_on_short_terms_two_lives_and_a_retention():
    """Without interest and at a flat rate, each value is a power of the chance to survive."""
    products = {"last": {"kind": "term", "lives": 2, "stop": "last_death"}}
    rows = [
        COVER | {"term": 3},
        COVER | {"term": 5},
        COVER | {"product": "last", "entry_age_2": 50, "sum_insured": 1e6},
    ]
    provisions = np.array([50_000 * (1 - 0.99**3), 50_000 * (1 - 0.99**5), 1e6 * (1 - 0.99**10) ** 2])
    at_risk = np.array([50_000, 50_000, 1e6 * (1 - 0.99**10)]) - provisions
    for retention, share in ((60_000, np.minimum(at_risk, 60_000).sum() / at_risk.sum()), (1_000, 0.5)):
        found = solvency(
            rows, "margin", {"mortality": 0.01, "interest": 0}, products=products, reinsurance={"retention": retention}
        )
        assert found["required_margin"] == pytest.approx(
            0.04 * provisions.sum() + share * at_risk @ [0.001, 0.0015, 0.003]
        )


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"solvency": {"regime": "uk"}}, r"needs \[best_estimate\]"),
        ({"solvency": {"regime": "swiss"}}, 'no regime "swiss". Write one of eu-2016, eu-2027, uk, margin'),
        ({"solvency": {"regime": "margin", "own_funds": -1}}, "negative own_funds"),
        ({"solvency": {"regime": "margin", "other_capital": 1}}, "takes no other_capital"),
    ],
)
def test_a_faulty_section_is_refused(sections, message):
    with pytest.raises(InputError, match=message):
        lifeclose.value(settings(**sections), pd.DataFrame([COVER]))
