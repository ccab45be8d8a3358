from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal, stats

from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.exact import exact_distribution
from lifeclose.actuarial.safety.exact.solve import by_transform
from lifeclose.actuarial.safety.exact.survey import survey
from support.risk_blocks import block, deaths, enumerated, quantile_of


def transformed(fund, repeats, level):
    """The way of a large fund, taken for one small enough to enumerate."""
    return by_transform(fund, repeats, survey(fund, repeats), level)


def tiny_fund(seed):
    """Two blocks with unlike interest, outcomes of either sign, padding, and at most 3^9 outcomes."""
    random = np.random.default_rng(seed)
    repeats = int(random.choice([1, 2, 3]))
    fund = []
    for outcomes, draws in ((2, 6), (3, 5)):
        rows = random.integers(1, draws // repeats + 1)
        chance = 10 ** random.uniform(-3.5, -0.5, (rows, outcomes - 1))
        probability = np.column_stack([chance, 1 - chance.sum(axis=1), np.zeros(rows)])
        outcome = random.lognormal(9, 1, probability.shape) * random.choice([-1, 1, 1], probability.shape)
        fund.append(block(probability, outcome, discount=random.choice([0.96, 1, 1.01])))
    return fund, repeats


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0.75, 0.99, 0.999, 1 - 1e-6, 1 - 1e-9]))
def test_tiny_funds_agree_with_full_enumeration_by_either_way(seed, level):
    fund, repeats = tiny_fund(seed)
    expected = quantile_of(*enumerated(fund, repeats), level)
    assert exact_distribution(fund, repeats, level).reserve == pytest.approx(expected, rel=1e-9)
    result = transformed(fund, repeats, level)
    assert abs(result.reserve - expected) <= result.error + 1e-9 * abs(expected)
    assert result.reserve == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("way", [exact_distribution, transformed])
def test_the_whole_distribution_function_is_the_enumerated_one(way):
    fund = [deaths([0.1, 0.02, 0.3], [1000, 7300, -2100], count=2, discount=0.9)]
    loss, chance = enumerated(fund, 2)
    wide = np.flatnonzero(np.diff(loss) > 20)
    between = (loss[wide] + loss[wide + 1]) / 2
    assert way(fund, 2, 0.999).cdf(between) == pytest.approx(np.cumsum(chance)[wide], abs=1e-9)


@pytest.mark.parametrize(
    ("lives", "q", "level"),
    [
        (1_000, 0.01, 0.999),
        (40, 0.5, 0.9),
        (10**6, 0.01, 1 - 1e-9),
        (10**9, 0.01, 0.999),
        (10**9, 1e-9, 0.999),
        (500, 0.97, 0.999),
    ],
)
@pytest.mark.parametrize("amount", [97.3, -97.3])
def test_like_policies_give_the_binomial_quantile_itself(lives, q, level, amount):
    law = stats.binom(lives, q)
    events = law.isf(1 - level) if amount > 0 else law.ppf(1 - level)
    result = exact_distribution([deaths(q, amount, lives)], 1, level)
    assert result.reserve == pytest.approx(amount * (events - lives * q), rel=1e-9)


def test_steps_too_fine_for_the_lattice_are_within_the_error():
    lives = 10**12
    result = exact_distribution([deaths(0.3, 1, lives)], 1, 0.999)
    expected = stats.binom.ppf(0.999, lives, 0.3) - 0.3 * lives
    assert abs(result.reserve - expected) <= result.error < 1e-5 * expected


def test_w_steps_up_at_an_amount_and_not_before():
    result = exact_distribution([deaths(0.01, 100, 1000)], 1, 0.999)
    expected = stats.binom.cdf([20, 21, 21], 1000, 0.01)
    assert result.cdf(np.array([1099.9, 1100, 1199.9])) == pytest.approx(expected, abs=1e-9)


def test_many_like_rows_beside_an_odd_one_keep_their_steps():
    lives = 100_000
    like = replace(deaths(0.005, 1000), pattern=np.zeros(lives, int), scale=np.ones(lives), count=np.ones(lives))
    result = exact_distribution([like, deaths(1e-5, 1000 * np.pi)], 1, 0.999)
    expected = 1000 * (stats.binom.ppf(0.999, lives, 0.005) - 500) - 0.01 * np.pi
    assert result.reserve == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("way", [exact_distribution, transformed])
@pytest.mark.parametrize(("q", "reserve"), [(0.0011, 998.9), (0.001, -1), (0.0009, -0.9), (1e-12, -1e-9)])
def test_a_single_policy_needs_its_sum_only_if_death_is_likelier_than_the_level_allows(way, q, reserve):
    assert way([deaths(q, 1000)], 1, 0.999).reserve == pytest.approx(reserve, abs=1e-11)


def test_certain_outcomes_add_nothing():
    certain = deaths([0.0, 1.0], 1e9, count=2.5, discount=0.97)
    assert exact_distribution([certain], 5, 0.999).reserve == 0
    assert exact_distribution([], 5, 0.999).reserve == 0
    assert exact_distribution([certain, deaths(0.01, 100, 1000)], 1, 0.999).reserve == pytest.approx(1100)


@pytest.mark.parametrize(("q", "amount"), [(0.02, 3e6), (1e-6, 1e13), (1e-6, -1e13), (9e-4, 1e9)])
def test_one_dominant_risk_among_many_small_ones(q, amount):
    events = np.arange(100)
    small = 1000 * np.e * (events - 10), stats.binom.pmf(events, 1000, 0.01)
    loss = np.concatenate([small[0] - q * amount, small[0] + (1 - q) * amount])
    chance = np.concatenate([small[1] * (1 - q), small[1] * q])
    order = np.argsort(loss)
    result = exact_distribution([deaths(0.01, 1000 * np.e, 1000), deaths(q, amount)], 1, 0.999)
    expected = quantile_of(loss[order], chance[order], 0.999)
    assert result.reserve == pytest.approx(expected, rel=1e-6)
    between = expected + 1000 * np.e * np.array([-2.5, -0.5, 0.5, 1.5])
    assert result.cdf(between) == pytest.approx([chance[loss <= x].sum() for x in between], abs=1e-8)


@pytest.mark.parametrize("q", [1e-20, 1e-60, 1e-200])
@pytest.mark.parametrize("amount", [1e15, -1e15])
def test_an_all_but_impossible_outcome_changes_nothing(q, amount):
    fund = [deaths(0.99, 100, 1000), deaths(q, amount)]
    expected = 100 * (stats.binom.ppf(0.999, 1000, 0.99) - 990) - q * amount
    assert exact_distribution(fund, 1, 0.999).reserve == pytest.approx(expected, rel=1e-6)


def test_many_outcomes_a_policy_agree_with_direct_convolution():
    random = np.random.default_rng(1)
    probability = random.dirichlet(np.full(300, 0.2), size=12)
    fund = [block(probability, np.tile(np.arange(300), (12, 1))), deaths(0.5, np.sqrt(2))]
    whole = np.ones(1)
    for line in probability:
        whole = signal.convolve(whole, line, method="direct")
    centred = np.arange(len(whole)) - (np.arange(len(whole)) * whole).sum()
    loss = np.concatenate([centred - np.sqrt(0.5), centred + np.sqrt(0.5)])
    order = np.argsort(loss)
    expected = quantile_of(loss[order], np.tile(whole / 2, 2)[order], 0.999)
    result = exact_distribution(fund, 1, 0.999)
    assert abs(result.reserve - expected) <= result.error + 1e-9 < 5e-4 * expected


@pytest.mark.parametrize(
    ("rows", "repeats", "discount", "level"),
    [(100_000, 1, 0.97, 0.999), (20_000, 5, 0.97, 1 - 1e-9), (300, 130, 1.01, 0.999), (300, 130, 0.98, 0.9)],
)
def test_large_funds_agree_with_the_saddlepoint_formula(rows, repeats, discount, level):
    """Lugannani and Rice's formula errs by the order of 1 over the number of deaths, in the tail's size."""
    random = np.random.default_rng(2)
    q, amount = random.uniform(0.001, 0.03, rows), random.uniform(-0.5, 1, rows)
    jump = amount * discount ** np.arange(repeats)[:, None]

    def loss_and_tail(slope):
        generating = 1 + q * np.expm1(slope * jump)
        tilted = q * np.exp(slope * jump) / generating
        loss = ((tilted - q) * jump).sum()
        w = np.sqrt(2 * (slope * loss - (np.log(generating) - slope * q * jump).sum()))
        u = slope * np.sqrt((tilted * (1 - tilted) * jump**2).sum())
        return loss, stats.norm.sf(w) + stats.norm.pdf(w) * (1 / u - 1 / w)

    sd = np.sqrt((q * jump**2).sum())
    slope = optimize.brentq(lambda s: np.log(loss_and_tail(s)[1] / (1 - level)), 0.5 / sd, 8 / sd)
    result = exact_distribution([deaths(q, amount, discount=discount)], repeats, level)
    assert result.reserve == pytest.approx(loss_and_tail(slope)[0], rel=2e-5)


def test_blocks_counts_and_scales_are_only_ways_to_write_a_fund():
    random = np.random.default_rng(3)
    q, amount = random.uniform(0.001, 0.05, 400), random.lognormal(10, 1, 400)
    counted = exact_distribution([deaths(q, amount, count=6, discount=0.97)], 3, 0.999)
    scaled = replace(deaths(q, -1, discount=0.97), scale=-amount)
    assert exact_distribution([scaled] * 6, 3, 0.999).reserve == pytest.approx(counted.reserve, rel=1e-6)


def test_fractional_counts_are_refused_even_where_they_add_up_to_whole_lives():
    halves = replace(deaths(0.01, 100), pattern=np.zeros(4, int), scale=np.ones(4), count=np.full(4, 0.5))
    with pytest.raises(NotComputable, match=r"whole counts, and a row has count 0\.5"):
        exact_distribution([halves], 1, 0.999)


def test_a_level_that_rounding_would_decide_is_refused():
    with pytest.raises(NotComputable, match="close to 1"):
        exact_distribution([deaths(0.01, 100, 1000)], 1, 1 - 1e-14)
