"""Reinsurance on several lives, the parts of a policy, and that no order of lives, rows or sources matters."""

import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given
from hypothesis import settings as runs
from hypothesis import strategies as st

import lifeclose
from support.valuing import makeham_rates, settings

CASE = Path(__file__).parents[1] / "faults" / "second-life-not-ceded"
PRODUCTS = {
    "last": {"kind": "term", "lives": 2, "stop": "last_death"},
    "first": {"kind": "endowment", "lives": 2, "stop": "first_death", "surrender": {"deduction": 0.05}},
    "pension": {"kind": "annuity", "lives": 2, "stop": "last_death"},
}
EXPECTED = {"curve": 0.02, "lapse": 0.05, "expenses": {"per_policy": 60, "per_claim": 250}}


def summary(rows, **sections):
    config = settings(edition=3, sensitivities={}, products=PRODUCTS, **sections)
    with lifeclose.value(config, None if rows is None else pd.DataFrame(rows)) as valuation:
        return valuation.summary


def figures(found):
    chosen = {key: found[key] for key in ("policies", "balance_reserve")}
    chosen |= {key: found["safety"][key] for key in ("reserve", "variance")}
    chosen |= {
        key: found["reinsurance"][key] for key in ("ceded_sum_at_risk", "ceded_risk_premium", "gross_safety_reserve")
    }
    return chosen | {"best_estimate": found["best_estimate"]["liability"], **found["best_estimate"]["sensitivities"]}


@pytest.mark.parametrize("portfolio", ["inforce.csv", "swapped.csv"])
def test_the_second_lifes_death_is_ceded_too(portfolio, monkeypatch):
    monkeypatch.chdir(CASE)
    with lifeclose.value(tomllib.loads(Path("close.toml").read_text()), portfolio) as valuation:
        found = valuation.summary
    assert found["reinsurance"]["ceded_risk_premium"] == pytest.approx(690_690, abs=0.5)
    # The expected figure is from a simulation. The distribution moves in steps of one retention.
    assert found["safety"]["reserve"] == pytest.approx(484_375, rel=0.005)


def variance_of(outcomes):
    chance, loss = np.array(outcomes).T
    return chance @ loss**2 - (chance @ loss) ** 2


def test_two_years_on_two_lives_against_every_path():
    """A single premium has paid for 1,000,000 on the last death within two years."""
    v, (qx, qy), retention = 1 / 1.03, (makeham_rates(80), makeham_rates(75)), 30_000
    reserve = {(1, 1): qx[1] * qy[1], (1, 0): qx[1], (0, 1): qy[1]}
    worth = [{alive: 1e6 * v * chance for alive, chance in reserve.items()}, dict.fromkeys(reserve, 0)]

    def year(t, alive):
        moves = []
        for after in product(*[(1, 0) if one else (0,) for one in alive]):
            chance = np.prod([(1 - q[t] if b else q[t]) for a, b, q in zip(alive, after, (qx, qy), strict=True) if a])
            moves.append((after, chance, min(worth[t].get(after, 1e6) - worth[t][alive], retention)))
        mean = sum(chance * kept for _, chance, kept in moves)
        return [(after, chance, v ** (t + 1) * (kept - mean)) for after, chance, kept in moves]

    paths = [
        (chance * later, loss + more)
        for alive, chance, loss in year(0, (1, 1))
        for _, later, more in (year(1, alive) if any(alive) else [(alive, 1, 0)])
    ]
    row = {"product": "last", "entry_age": 80, "entry_age_2": 75, "duration": 0, "term": 2, "premium_term": 0}
    found = summary([row | {"sum_insured": 1e6}], reinsurance={"retention": retention}, safety={"horizon": "runoff"})
    assert found["safety"]["variance"] == pytest.approx(variance_of(paths), rel=1e-9)


def test_a_person_with_a_joint_and_a_single_policy_keeps_one_retention_on_each_outcome():
    qx, qy, retention = makeham_rates(80)[0], makeham_rates(75)[0], 100_000
    common = {"person_id": "A", "entry_age": 80, "duration": 0, "term": 1}
    rows = [
        common | {"product": "last", "entry_age_2": 75, "sum_insured": 1e6},
        common | {"product": "term", "sum_insured": 80_000},
    ]
    claims = [(qx * qy, 1_080_000), (qx * (1 - qy), 80_000), (1 - qx, 0)]
    found = summary(rows, reinsurance={"retention": retention}, safety={"horizon": 1})
    kept = [(chance, min(claim, retention) / 1.03) for chance, claim in claims]
    assert found["safety"]["variance"] == pytest.approx(variance_of(kept), rel=1e-9)
    assert found["reinsurance"]["ceded_risk_premium"] == pytest.approx(qx * qy * 980_000 / 1.03, rel=1e-9)
    closed = summary(
        [row | {"term": 3} for row in rows], reinsurance={"retention": retention}, safety={"fund": "closed"}
    )
    assert any("by their mean sum at risk" in warning for warning in closed["warnings"])


def book(seed, size=12):
    random, rows = np.random.default_rng(seed), []
    for number in range(size):
        name = ["last", "first", "pension", "term"][number % 4]
        row = {"policy_id": f"P{number}", "product": name, "entry_age": random.integers(50, 75)}
        row |= {"duration": round(random.uniform(0, 8), 2), "term": 12}
        row |= {} if name == "term" else {"entry_age_2": random.integers(50, 75)}
        amount = float(random.integers(1, 40) * 10_000)
        rows.append(row | ({"annuity": amount / 10} if name == "pension" else {"sum_insured": amount}))
    return pd.DataFrame(rows)


SECTIONS = {"reinsurance": {"retention": 60_000, "quota": 0.9}, "best_estimate": EXPECTED}
FUNDS = [{"method": "pearson"}, {"method": "pearson", "fund": "closed", "horizon": 3}]


@pytest.mark.parametrize("safety", FUNDS, ids=["open", "closed"])
def test_a_policy_in_parts_is_the_same_risk_and_has_its_expenses_once(safety):
    whole = book(1).assign(count=[1, 1, 1, 1, 3, 3, 3, 3, 1, 1, 1, 1])
    parts = pd.concat(
        whole.assign(part=name, sum_insured=share * whole.sum_insured, annuity=share * whole.annuity)
        for name, share in (("a", 0.5), ("b", 0.3), ("c", 0.2))
    )
    one, split = (summary(rows, safety=safety, **SECTIONS) for rows in (whole, parts))
    assert figures(split) == pytest.approx(figures(one), rel=1e-9)
    assert "shared_lives" not in split["safety"]


@pytest.mark.slow
@runs(max_examples=4, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.sampled_from(FUNDS))
def test_no_figure_depends_on_the_order_of_lives_rows_or_sources(tmp_path_factory, seed, safety):
    rows, folder = book(seed), tmp_path_factory.mktemp("sources")
    rows["person_id"] = np.where(rows["product"] == "term", "A", rows.policy_id)
    other, is_joint = rows.sample(frac=1, random_state=seed), rows.entry_age_2.notna()
    other.loc[is_joint, ["entry_age", "entry_age_2"]] = other.loc[is_joint, ["entry_age_2", "entry_age"]].to_numpy()
    found = []
    for frame, names in ((rows, ("east", "west")), (other, ("west", "east"))):
        for name in names:
            frame[(frame.index < 5) == (name == "east")].to_csv(folder / f"{name}.csv", index=False)
        sources = {name: {"file": str(folder / f"{name}.csv")} for name in names}
        found.append(figures(summary(None, portfolios=sources, safety=safety, **SECTIONS)))
    assert found[1] == pytest.approx(found[0], rel=1e-9)
