import numpy as np
import pytest
from scipy import stats

from lifeclose.actuarial.safety.bounds import chebyshev_pearson, meidell
from lifeclose.actuarial.safety.moments import cumulants, gamma_nodes, mixture_cumulants
from lifeclose.actuarial.safety.risks import Risks
from support.risk_blocks import block, deaths, enumerated


def cumulants_from(loss, chance):
    mean = (chance * loss).sum()
    m2, m3, m4, m5 = ((chance * (loss - mean) ** order).sum() for order in range(2, 6))
    return [mean, m2, m3, m4 - 3 * m2**2, m5 - 10 * m2 * m3]


@pytest.mark.parametrize("discount", [0.9, 1.0, 1.02])
def test_cumulants_are_those_of_the_enumerated_loss_even_with_a_mean(discount):
    probability = np.array([[0.7, 0.2, 0.1], [0.95, 0.05, 0]])
    outcome = np.array([[1.0, -4, 9], [-2, 30, 1e6]])
    risks = Risks(probability, outcome, np.array([1, 0, 1]), np.array([2, 5, -1.0]), np.array([1, 2, 1.0]), discount)
    assert cumulants(risks, 2) == pytest.approx(cumulants_from(*enumerated([risks], 2)), rel=1e-10)


@pytest.mark.parametrize("sd", [1e-3, 0.1, 0.5, 1.0])
def test_gamma_nodes_have_the_gamma_moments_up_to_the_ninth(sd):
    factors, weights = gamma_nodes(sd)
    assert factors.min() > 0
    for order in range(10):
        moment = np.prod(1 + sd**2 * np.arange(order))
        assert (weights * factors**order).sum() == pytest.approx(moment, rel=1e-11)


def test_no_uncertainty_is_a_factor_of_one():
    factors, weights = gamma_nodes(0.0)
    assert factors.tolist() == [1] * 5
    assert weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("expected", [3.0, 1e4, 1e12])
def test_a_gamma_mixture_of_poisson_laws_is_negative_binomial(expected):
    factors, weights = gamma_nodes(0.2)
    by_node = np.repeat(expected * factors[:, None], 5, axis=1)
    mean, variance, skewness, excess = stats.nbinom(25, 25 / (25 + expected)).stats("mvsk")
    odds = expected / 25
    fifth = variance * (1 + 2 * odds) * (1 + 12 * odds + 12 * odds**2)
    negative_binomial = [mean, variance, skewness * variance**1.5, excess * variance**2, fifth]
    assert mixture_cumulants(by_node, weights) == pytest.approx(negative_binomial, rel=1e-9)


def test_a_mixture_of_equal_laws_keeps_the_cumulants_of_a_huge_fund():
    huge = cumulants(deaths(0.01, 1e5, count=1e14), 5)
    mixed = mixture_cumulants(np.tile(huge, (5, 1)), gamma_nodes(0.1)[1])
    assert mixed[1:] == pytest.approx(huge[1:], rel=1e-9)


def test_bounds_for_a_fair_coin():
    coin = cumulants(block([0.5, 0.5], [-3, 3]), 1)
    level = 1 - 1 / 16
    assert [chebyshev_pearson(coin, level, order) for order in (2, 4)] == pytest.approx([12, 6])
    assert [meidell(coin, level, order) for order in (2, 4)] == pytest.approx([8, 4.8])
