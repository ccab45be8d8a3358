"""The engine against sums over the year of death, written out here."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as runs
from hypothesis import strategies as st

import lifeclose
from benchmarks import portfolios
from lifeclose.actuarial import cells
from lifeclose.valuation import partitions
from support.valuing import MAKEHAM, rate_file, settings, valued


def q(age):
    a, b, c = MAKEHAM.values()
    return 1 - math.exp(-a - b * c**age * (c - 1) / math.log(c))


def losses(age, t, term, v, due, on_death):
    """From t: the probability and the present value of dying in each year, and of surviving the term."""
    alive, paid, outcomes = 1.0, 0.0, []
    for year in range(t, term):
        paid += v ** (year - t) * due(year)
        outcomes.append((alive * q(age + year), paid + v ** (year + 1 - t) * on_death))
        alive *= 1 - q(age + year)
    outcomes.append((alive, paid + v ** (term - t) * due(term)))
    return np.array(outcomes).T


def mean_and_variance(outcomes):
    chance, value = outcomes
    return chance @ value, chance @ (value - chance @ value) ** 2


@pytest.mark.slow
@runs(max_examples=20)
@given(st.integers(20, 60), st.integers(2, 30), st.floats(-0.005, 0.06), st.floats(0, 5000), st.data())
def test_three_amounts_on_one_policy(age, term, interest, premium, data):
    """An annuity with a death benefit and a given premium: its variance needs the whole quadratic form."""
    t, deferment = data.draw(st.integers(0, term)), data.draw(st.integers(1, term - 1))
    config = settings({"interest": interest}, products={"it": {"kind": "annuity", "death_benefit": True}})
    row = {"product": "it", "entry_age": age, "term": term, "duration": t, "deferment": deferment, "count": 2.5}
    ours = valued(config, [row | {"annuity": 1200, "sum_insured": 30_000, "net_premium": premium}]).iloc[0]

    def due(year):
        return -premium if year < deferment else 1200 * (year < term)

    mean, variance = mean_and_variance(losses(age, t, term, 1 / (1 + interest), due, 30_000))
    assert ours.net_premium == 2.5 * premium
    assert ours.reserve == pytest.approx(2.5 * mean, rel=1e-10, abs=1e-7)
    assert ours.variance_runoff == pytest.approx(2.5 * variance, rel=1e-9, abs=1e-5)


@pytest.mark.parametrize("duration", [0, 0.3, 1, 4.55, 9.5, 12])
def test_zillmer_and_gross_reserves_between_anniversaries(duration):
    alpha, beta, gamma, v, m, size = 0.035, 0.03, 0.002, 1 / 1.03, 4, 80_000

    def value(t, due, on_death=0):
        return mean_and_variance(losses(35, t, 12, v, due, on_death))[0] if t <= 12 else 0

    def quarterly(year):
        return (year < 8) * sum(v ** (j / m) * (1 - j / m * q(35 + year)) for j in range(m)) / m

    def benefits(t):
        return value(t, lambda year: size * (year == 12), size)

    def running_costs(t):
        return value(t, lambda year: gamma * size * (year < 12))

    gross = (benefits(0) + running_costs(0) + alpha * size) / ((1 - beta) * value(0, quarterly))
    zillmer = (benefits(0) + alpha * size) / value(0, quarterly)
    t, s = int(duration), duration % 1
    unearned = (math.ceil(s * m) / m - s) * (t < 8)

    def between(reserve):
        return (1 - s) * reserve(t) + s * reserve(t + 1)

    zillmer_reserve = between(lambda t: benefits(t) - zillmer * value(t, quarterly)) + unearned * zillmer
    gross_reserve = between(lambda t: benefits(t) + running_costs(t) - (1 - beta) * gross * value(t, quarterly))
    gross_reserve += unearned * (1 - beta) * gross - (s > 0) * (1 - s) * gamma * size + (duration == 0) * alpha * size

    config = settings(products={"it": {"kind": "endowment", "costs": {"alpha": alpha, "beta": beta, "gamma": gamma}}})
    row = {"product": "it", "entry_age": 35, "term": 12, "premium_term": 8, "frequency": m, "sum_insured": size}
    ours = valued(config, [row | {"duration": duration}]).iloc[0]
    expected = (gross, zillmer_reserve, gross_reserve)
    assert (ours.gross_premium, ours.zillmer_reserve, ours.gross_reserve) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("age", [20, 99, 100, 101, 105])
def test_a_closed_table_pays_every_whole_life_once(age):
    row = {"product": "whole_life", "entry_age": 20, "duration": age - 20 + 0.5, "sum_insured": 1, "premium_term": 0}
    ours = valued(settings({"interest": 0, "mortality": "soa:33003"}), [row]).iloc[0]
    assert (ours.reserve, ours.variance_runoff) == pytest.approx((1, 0), abs=1e-12)


def test_a_life_at_the_last_age_of_its_table(tmp_path):
    config = settings({"mortality": rate_file(tmp_path, [0.4, 1.0], first_age=98)})
    ours = valued(config, [{"product": "annuity", "entry_age": 98, "duration": 1, "annuity": 100}]).iloc[0]
    assert (ours.reserve, ours.variance_year, ours.savings_premium, ours.risk_premium) == (100, 0, -100, 0)


def test_sensitivities_equal_a_valuation_on_the_shocked_basis_with_the_premiums_given():
    frame = pd.concat([portfolios.single_lives(200, 1), portfolios.two_lives(40, 2), portfolios.members(40, 3)])
    frame = frame.drop(columns="policy_id")

    def config(interest=0.03, scale=1):
        tables = {"scaled": {"makeham": MAKEHAM, "scale": scale}}
        basis = {"interest": interest, "mortality": "scaled", "age_rule": "exact", **portfolios.PENSION_BASIS}
        return settings(basis, tables=tables, products=portfolios.PRODUCTS)

    with lifeclose.value(config(), frame) as base:
        fixed = frame.assign(net_premium=base.policies.net_premium.to_numpy())
        shocks = {
            "interest_up": (0.04, 1),
            "interest_down": (0.02, 1),
            "mortality_up": (0.03, 1.15),
            "longevity": (0.03, 0.8),
        }
        expected = {
            name: valued(config(*s), fixed).reserve.sum() - base.summary["reserve"] for name, s in shocks.items()
        }
        assert base.summary["sensitivities"] == pytest.approx(expected, rel=1e-9)


def test_a_policy_has_the_same_figures_whatever_stands_beside_it(monkeypatch):
    frame = portfolios.single_lives(600, 4, exact_ages=True)
    frame.loc[::7, "net_premium"] = 900.0
    config = portfolios.config(age_rule="exact")
    with lifeclose.value(config, frame) as whole:
        expected, summary, runoff = whole.policies, whole.summary, whole.runoff
    monkeypatch.setattr(cells, "_CHUNK_ELEMENTS", 1)
    monkeypatch.setattr(partitions, "PARTITION_ROWS", 250)
    with lifeclose.value(config, frame[::-1]) as split:
        assert split.summary["reserve"] == summary["reserve"]
        assert split.summary["safety"]["reserve"] == pytest.approx(summary["safety"]["reserve"], rel=1e-5)
        pd.testing.assert_frame_equal(split.policies[::-1].reset_index(drop=True), expected, check_exact=True)
        pd.testing.assert_frame_equal(split.runoff, runoff, rtol=1e-9, atol=1e-6)


def test_the_runoff_of_like_endowments_is_binomial():
    row = {"product": "endowment", "entry_age": 50, "term": 5, "duration": 2.2, "sum_insured": 1000, "count": 400}
    with lifeclose.value(settings(), pd.DataFrame([row | {"frequency": 2}])) as valuation:
        runoff, premium = valuation.runoff, valuation.policies.net_premium[0]
    rates = np.array([q(52), q(53), q(54), 0])
    alive = np.append(1, np.cumprod(1 - rates[:-1]))
    dies, matures = alive * rates, alive * [0, 0, 0, 1]
    assert list(runoff.in_force) == pytest.approx(400 * alive)
    assert list(runoff.death) == pytest.approx(400 * dies)
    assert list(runoff.death_sd) == pytest.approx(np.sqrt(400 * dies * (1 - dies)))
    assert list(runoff.maturity_sd) == pytest.approx(np.sqrt(400 * matures * (1 - matures)))
    assert list(runoff.benefits) == pytest.approx(400_000 * (dies + matures))
    assert list(runoff.premiums) == pytest.approx(premium * (alive - matures) * (1 - rates / 4))


def test_romers_splits_by_cause_for_a_member_one_year_from_retirement():
    basis = {"mortality": 0.02, "disabled_mortality": 0.1, "disability": 0.05, "withdrawal": 0.1, "rates": "dependent"}
    config = settings(basis | {"interest": 0}, products={"plan": {"kind": "pension", "retirement_age": 30}})
    row = {"product": "plan", "entry_age": 29, "duration": 0, "annuity": 1}
    with lifeclose.value(config, pd.DataFrame([row])) as valuation:
        by_cause = valuation.summary["splits"]["by_cause"]
    retired, disabled = ((1 - (1 - rate) ** 101) / rate for rate in (0.02, 0.1))
    risk = {"death": -0.02 * retired, "disability": 0.05 * (disabled - retired), "withdrawal": -0.1 * retired}
    assert {cause: parts["risk_premium"] for cause, parts in by_cause.items()} == pytest.approx(risk)
    assert by_cause["disability"]["exit_premium"] == pytest.approx(0.05 * disabled)


def test_dependent_rates_above_one_are_refused_with_the_product_and_the_age():
    basis = {"mortality": 0.3, "disability": 0.4, "withdrawal": 0.4, "rates": "dependent"}
    config = settings(basis, products={"plan": {"kind": "pension", "retirement_age": 65}})
    with pytest.raises(lifeclose.InputError, match=r"products\.plan.*sum above 1 at age"):
        valued(config, [{"product": "plan", "entry_age": 30, "duration": 1, "annuity": 1}])


@pytest.mark.long
@pytest.mark.parametrize("fund", [{"horizon": "runoff"}, {"horizon": 130, "fund": "closed"}])
def test_a_closed_funds_variance_over_the_whole_runoff_is_hattendorffs(fund):
    couples = portfolios.two_lives(6, 2).assign(alive_1="yes", alive_2="yes")
    frame = pd.concat([portfolios.single_lives(30, 1), couples, portfolios.members(8, 3)]).drop(columns="policy_id")
    config = portfolios.config(**portfolios.PENSION_BASIS) | {"products": portfolios.PRODUCTS, "safety": fund}
    with lifeclose.value(config, frame) as valuation:
        assert valuation.summary["safety"]["variance"] == pytest.approx(valuation.summary["variance_runoff"], rel=1e-9)
