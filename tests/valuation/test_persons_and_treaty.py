"""Several policies on one life, and reinsurance: against a textbook, the binomial law and seeded simulations."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import lifeclose
from benchmarks import portfolios
from lifeclose.valuation import partitions
from support.synthetic_office import Desk
from support.valuing import MAKEHAM, makeham_rates, settings, valued

ONE_YEAR = {"product": "term", "entry_age": 40, "term": 1, "duration": 0}
SUMS = {10_000: 8000, 20_000: 3500, 30_000: 2500, 50_000: 1500, 100_000: 500}
BOWERS = [ONE_YEAR | {"sum_insured": amount, "count": count} for amount, count in SUMS.items()]
FLAT = {"mortality": 0.02, "interest": 0}


def summary(rows, basis=None, **sections):
    with lifeclose.value(settings(basis, edition=2, sensitivities={}, **sections), pd.DataFrame(rows)) as valuation:
        return valuation.summary


@pytest.mark.parametrize(
    ("treaty", "claims_kept", "reserve"),
    [({}, 7_000_000, 1_360_000), ({"retention": 20_000}, 4_800_000, 740_000), ({"quota": 0.5}, 3_500_000, 680_000)],
)
def test_bowers_example_2_5_3(treaty, claims_kept, reserve):
    found = summary(BOWERS, FLAT, safety={"level": 0.995, "horizon": 1}, reinsurance=treaty)
    assert found["safety"]["reserve"] == pytest.approx(reserve)
    assert found["premium_due"] - found["reinsurance"]["ceded_risk_premium"] == pytest.approx(claims_kept)
    assert found["reinsurance"]["gross_safety_reserve"] == pytest.approx(1_360_000)


@pytest.mark.parametrize(("assets", "bear"), [(2e6, "any"), (740_000.01, "some"), (-1, "none")])
def test_the_largest_retention_that_the_assets_bear(assets, bear):
    safety = {"level": 0.995, "horizon": 1, "assets": assets}
    found = summary(BOWERS, FLAT, safety=safety, reinsurance={})["reinsurance"]
    assert found["assets_bear"] == bear
    assert found["largest_retention"] == {"any": 100_000, "some": pytest.approx(20_000, rel=0.01), "none": None}[bear]
    assert {
        "retention": 20_000,
        "safety_reserve": pytest.approx(740_000),
        "ceded_risk_premium": pytest.approx(2_200_000),
    } in found["by_retention"]


def test_a_hundred_people_with_three_policies_each():
    rows = [ONE_YEAR | {"sum_insured": 100_000, "person_id": f"L{number // 3}"} for number in range(300)]
    found = summary(rows, FLAT, safety={"horizon": 1})["safety"]
    assert found["reserve"] == pytest.approx(300_000 * (binom.ppf(0.999, 100, 0.02) - 2))
    assert found["shared_lives"]["reserve_if_independent"] == pytest.approx(100_000 * (binom.ppf(0.999, 300, 0.02) - 6))
    assert (found["largest_risks"][0]["rows"], found["largest_risks"][0]["share"]) == (3, pytest.approx(0.01))


@pytest.mark.parametrize("safety", [{}, {"fund": "closed"}, {"horizon": "runoff"}], ids=["open", "closed", "run-off"])
@pytest.mark.parametrize("treaty", [None, {"retention": 60_000, "quota": 0.8}], ids=["gross", "kept"])
@pytest.mark.slow
def test_splitting_a_policy_into_three_changes_no_figure_of_the_funds_risk(safety, treaty):
    whole = portfolios.single_lives(60, 2).assign(person_id=lambda rows: rows.policy_id).drop(columns="policy_id")
    split = pd.concat(
        whole.assign(sum_insured=whole.sum_insured * part, annuity=whole.annuity * part) for part in (0.5, 0.3, 0.2)
    )
    sections = {"safety": safety | {"mortality_uncertainty": 0.1}, "reinsurance": treaty}
    one, three = (summary(rows, **sections) for rows in (whole, split))
    assert three["safety"]["reserve"] == pytest.approx(
        one["safety"]["reserve"], abs=one["safety"]["error"] + three["safety"]["error"]
    )
    for key in ("variance", "skewness", "excess", "bounds", "with_uncertainty"):
        assert three["safety"][key] == pytest.approx(one["safety"][key], rel=1e-8), key
    assert [row["reserve"] for row in three["safety"]["by_size"]] == pytest.approx(
        [row["reserve"] for row in one["safety"]["by_size"]]
    )
    if treaty:
        assert three["reinsurance"]["ceded_sum_at_risk"] == pytest.approx(one["reinsurance"]["ceded_sum_at_risk"])


def test_an_annuity_and_an_insurance_on_one_person_hedge_each_other():
    """Since A = 1 − d·ä, a whole life of 1 and an annuity of d are worth 1 whenever the life dies."""
    life = {"entry_age": 60, "duration": 5, "premium_term": 0, "person_id": "one"}
    rows = [life | {"product": "whole_life", "sum_insured": 103_000}, life | {"product": "annuity", "annuity": 3_000}]
    found = summary(rows, safety={"horizon": "runoff"})["safety"]
    assert found["reserve"] == pytest.approx(0, abs=1e-6)
    assert found["shared_lives"]["reserve_if_independent"] > 10_000


LIGHT = MAKEHAM | {"b": 2.5e-5}
PRODUCTS = {
    "term": {"basis": "standard"},
    "lottery": {"kind": "endowment", "basis": "standard", "lottery": {"probability": 0.05}},
    "annuity": {"basis": "light"},
}
YEARS, TREATY, RUNS = 3, {"retention": 80_000, "quota": 0.9, "products": ["term", "lottery"]}, 100_000


def mixed_fund():
    random, rows = np.random.default_rng(3), []
    for person in range(40):
        life = {"person_id": f"L{person}", "entry_age": int(random.integers(55, 75)), "duration": 4}
        for product in random.choice(list(PRODUCTS), random.integers(1, 4)):
            amount = 1000 * int(random.integers(20, 150))
            rows.append(
                life
                | {"product": product}
                | ({"annuity": amount / 20} if product == "annuity" else {"sum_insured": amount, "term": 15})
            )
    config = settings(
        edition=2, products=PRODUCTS, tables={"light": {"makeham": LIGHT}}, reinsurance=TREATY, sensitivities={}
    )
    config["bases"]["light"] = {"interest": 0.01, "mortality": "light"}
    return config, pd.DataFrame(rows)


def simulated_losses(config, rows, *, closed):
    """Each year's loss is v·(sum at risk)·(exit − its chance), with the reserves of the rows at later durations."""
    random, gross = np.random.default_rng(11), config | {"reinsurance": None}
    is_annuity, is_lottery = (rows["product"].eq(name).to_numpy() for name in ("annuity", "lottery"))
    person, v = pd.factorize(rows.person_id)[0], np.where(is_annuity, 1 / 1.01, 1 / 1.03)
    u, loss = random.random((RUNS, person.max() + 1))[:, person], np.zeros(RUNS)
    alive, in_force = np.ones(len(rows)), np.ones((RUNS, len(rows)), bool)
    for year in range(YEARS):
        t = 4 + year * closed
        if not closed:
            u, alive, in_force = (
                random.random((RUNS, person.max() + 1))[:, person],
                np.ones(len(rows)),
                np.ones_like(in_force),
            )
        q = np.array(
            [
                makeham_rates(age, law=LIGHT if light else MAKEHAM)[t]
                for age, light in zip(rows.entry_age, is_annuity, strict=True)
            ]
        )
        draw, q = 0.05 * is_lottery * (1 - q / 2), q * (1 - 0.025 * is_lottery)
        at_risk = rows.sum_insured.fillna(0).to_numpy() - valued(gross, rows.assign(duration=t + 1)).reserve.to_numpy()
        covered = np.maximum(at_risk, 0) * ~is_annuity
        whole = np.maximum(np.bincount(person, covered)[person], 1e-9)
        kept = at_risk - covered * (1 - 0.9 * np.minimum(whole, 80_000) / whole)
        alive = alive * (1 - q)
        dies = in_force & (u < 1 - alive)
        drawn = in_force & ~dies & (random.random(in_force.shape) < draw / (1 - q))
        loss += ((dies - in_force * q) * kept + (drawn - in_force * draw) * at_risk) @ v ** (year + 1)
        in_force &= ~dies & ~drawn
    return loss


@pytest.mark.parametrize("fund", ["open", "closed"])
@pytest.mark.long
def test_a_mixed_fund_with_shared_lives_and_a_treaty_agrees_with_a_simulation(fund):
    config, rows = mixed_fund()
    loss = simulated_losses(config, rows, closed=fund == "closed")
    with lifeclose.value(config | {"safety": {"level": 0.99, "horizon": YEARS, "fund": fund}}, rows) as valuation:
        found, ceded = valuation.summary, valuation.policies.ceded_sum_at_risk
    assert found["safety"]["method"] == "exact"
    assert (loss > found["safety"]["reserve"]).mean() == pytest.approx(0.01, abs=4 * np.sqrt(0.01 / RUNS))
    assert found["safety"]["variance"] == pytest.approx(loss.var(), abs=4 * (loss**2).std() / np.sqrt(RUNS))
    assert ceded.sum() == pytest.approx(found["reinsurance"]["ceded_sum_at_risk"])
    assert (ceded[rows["product"] == "annuity"] == 0).all()


def test_a_person_is_one_risk_across_partitions(monkeypatch):
    config, rows = mixed_fund()
    shuffled, found = rows.sample(frac=1, random_state=1), []
    for size in (10**6, 7):
        monkeypatch.setattr(partitions, "PARTITION_ROWS", size)
        with lifeclose.value(config, shuffled) as valuation:
            found.append([valuation.summary["safety"]["variance"], *valuation.policies.ceded_sum_at_risk])
    assert found[1] == pytest.approx(found[0], rel=1e-10)


@pytest.mark.parametrize("safety", [{}, {"fund": "closed", "horizon": 4}], ids=["open", "closed"])
@pytest.mark.slow
def test_members_and_several_lives_keep_their_own_distribution_under_a_treaty_that_cedes_nothing(safety):
    rows = pd.concat([portfolios.members(12), portfolios.two_lives(12)]).drop(columns="policy_id")
    plain, covered = (
        summary(rows, portfolios.PENSION_BASIS, products=portfolios.PRODUCTS, safety=safety, reinsurance=treaty)[
            "safety"
        ]
        for treaty in (None, {})
    )
    assert (covered["variance"], covered["skewness"]) == pytest.approx((plain["variance"], plain["skewness"]), rel=1e-9)


def test_the_retention_is_shared_among_a_persons_rows_and_a_counted_row_is_many_persons():
    rows = [
        ONE_YEAR | {"person_id": "A", "sum_insured": amount, "count": count}
        for amount, count in ((90_000, 1), (30_000, 1), (70_000, 3))
    ]
    rows += [ONE_YEAR | {"person_id": "n/a", "sum_insured": 50_000, "count": 1}] * 2
    found = valued(settings(FLAT, edition=2, reinsurance={"retention": 60_000}), rows).ceded_sum_at_risk
    assert list(found) == pytest.approx([45_000, 15_000, 30_000, 0, 0])


@pytest.mark.slow
def test_equal_birth_dates_far_beyond_chance_warn_with_the_likely_effect():
    once = portfolios.dated(400).query("product == 'term'").drop(columns="policy_id")
    thrice = pd.concat([once] * 3)

    def warnings(rows, **portfolio):
        return [text for text in summary(rows, portfolio=portfolio)["warnings"] if "seem to be shared" in text]

    (warning,) = warnings(thrice)
    assert warnings(portfolios.dated(5000)) == warnings(thrice, columns={"person_id": ""}) == []
    in_years = portfolios.dated(2000).assign(
        birth_date=lambda rows: [day.replace(month=1, day=1) for day in rows.birth_date]
    )
    assert warnings(in_years) == []
    truth = summary(thrice.assign(person_id=thrice.index + 1))["safety"]["reserve"]
    assert float(warning.split("is about ")[1].split()[0].replace(",", "")) == pytest.approx(truth, rel=0.3)


@pytest.mark.slow
def test_rows_of_one_person_that_disagree_are_findings(tmp_path):
    row = {
        "product": "whole_life",
        "sex": "M",
        "birth_date": "1960-03-04",
        "issue_date": "2005-01-01",
        "sum_insured": 50_000,
    }
    changes = [{}, {"birth_date": "1960-04-03"}, {}, {"sex": "F"}, {}, {"status": "death"}, {}, {"status": "lapse"}]
    rows = pd.DataFrame(
        [row | {"policy_id": f"P{n}", "person_id": f"L{n // 2}"} | change for n, change in enumerate(changes)]
    )
    close = Desk(tmp_path).close(
        dt.date(2025, 12, 31),
        rows.to_csv(index=False),
        settings(edition=2, portfolio={"file": "inforce-{date}.csv"}),
        checked=False,
    )
    found = {finding.id: sorted(one.policy_id for one in finding.examples) for finding in close.findings}
    assert (found, close.status) == ({"dead_person": ["P4"], "person_conflicts": ["P0", "P1", "P2", "P3"]}, "held")
