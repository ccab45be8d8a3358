"""The methods that work from moments: Pearson, Bruns and the normal law."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from lifeclose.actuarial.safety.bruns import Bruns
from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.moments import cumulants
from lifeclose.actuarial.safety.normal import Normal
from lifeclose.actuarial.safety.pearson import Pearson
from support.risk_blocks import deaths

MEMBERS = [
    ("normal", stats.norm(3, 2)),
    ("I", stats.beta(2, 7, loc=-1, scale=40)),
    ("I", stats.beta(0.02, 3)),
    ("I", stats.beta(0.3, 0.6)),
    ("I", stats.beta(4e5, 9e6)),
    ("II", stats.beta(3, 3)),
    ("III", stats.gamma(4)),
    ("III", stats.gamma(0.05)),
    ("III", stats.gamma(1e6)),
    ("V", stats.invgamma(9)),
    ("VI", stats.betaprime(3, 12)),
    ("VI", stats.betaprime(0.1, 7)),
    ("VII", stats.t(9)),
]


def shape(skewness, excess, fifth=0.0):
    return np.array([0, 1, skewness, excess, fifth], dtype=float)


def own_moments(curve):
    """Mean, variance, skewness and excess of the distribution function itself."""
    x, mass = (curve.points[1:] + curve.points[:-1]) / 2, -np.diff(curve.tail)
    mean = (mass * x).sum()
    m2, m3, m4 = ((mass * (x - mean) ** order).sum() for order in (2, 3, 4))
    return mean, m2, m3 / m2**1.5, m4 / m2**2 - 3


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("number", "law"), MEMBERS)
def test_pearson_finds_each_member_of_his_system_from_its_moments(number, law, sign):
    mean, variance, skewness, excess = (float(moment) for moment in law.stats("mvsk"))
    curve = Pearson(np.array([sign * mean, variance, sign * skewness * variance**1.5, excess * variance**2, 0]))
    assert curve.type == number
    assert own_moments(curve) == pytest.approx((sign * mean, variance, sign * skewness, excess), 1e-4, 1e-5)
    for level in (0.6, 0.999, 1 - 1e-9):
        expected = law.isf(1 - level) if sign == 1 else -law.ppf(1 - level)
        assert curve.quantile(level) - sign * mean == pytest.approx(expected - sign * mean, rel=1e-5)


@pytest.mark.parametrize(("m", "nu"), [(4, -3), (6, 10), (40, -25)])
def test_pearson_type_four_is_the_density_that_ammeter_prints(m, nu):
    def integral(power, start=-math.inf):
        def term(x):
            return x**power * math.exp(-nu * math.atan(x)) / (1 + x * x) ** m

        return integrate.quad(term, start, math.inf, epsabs=0, epsrel=1e-11)[0]

    r1, r2, r3, r4 = (integral(power) / integral(0) for power in range(1, 5))
    variance, third = r2 - r1**2, r3 - 3 * r2 * r1 + 2 * r1**3
    fourth = r4 - 4 * r3 * r1 - 3 * r2**2 + 12 * r2 * r1**2 - 6 * r1**4
    curve = Pearson(np.array([r1, variance, third, fourth, 0]))
    assert curve.type == "IV"
    assert own_moments(curve) == pytest.approx((r1, variance, third / variance**1.5, fourth / variance**2), 1e-4)
    reserve = curve.quantile(0.999)
    assert integral(0, reserve) / integral(0) == pytest.approx(0.001, rel=1e-5)
    assert curve.cdf(np.array([-1e9, reserve, 1e9])) == pytest.approx([0, 0.999, 1], abs=1e-12)


@given(st.floats(-30, 30), st.floats(1e-4, 1))
def test_pearson_keeps_any_four_moments(skewness, share):
    # From next to the two-point boundary up to tails that still have a sixth moment.
    lowest, highest = skewness**2 - 2, 1.6 * skewness**2 + 1.5
    excess = lowest + share * (highest - lowest)
    assert own_moments(Pearson(shape(skewness, excess))) == pytest.approx((0, 1, skewness, excess), 1e-4, 1e-4)


@pytest.mark.parametrize(("q", "reserve"), [(0.01, 990), (0.0005, -0.5), (0.5, 500), (1e-9, -1e-6)])
def test_pearson_for_a_single_policy_is_its_two_outcomes(q, reserve):
    assert Pearson(cumulants(deaths(q, 1000), 1)).quantile(0.999) == pytest.approx(reserve, rel=1e-5)


def test_pearson_refuses_moments_that_no_distribution_has():
    with pytest.raises(NotComputable, match="counts below one life"):
        Pearson(cumulants(deaths(0.01, 1000, count=0.3), 1))


def test_bruns_terms_are_the_derivatives_that_ammeter_tabulates():
    # ξ, then Φ and the second, third and fourth derivatives of φ, from the table on page 181.
    table = np.array(
        [
            [0.0, 0.50000, -1.12838, 0.00000, 6.77028],
            [0.5, 0.76025, -0.43939, 2.19696, 0.43939],
            [1.0, 0.92135, 0.41511, 0.83022, -4.15108],
            [2.2, 0.99907, 0.07744, -0.26224, 0.68919],
        ]
    )
    series = Bruns(shape(1.5, 4, 12))
    printed = table[:, 1:] @ [1, series.c2, series.c3, series.c4]
    assert series.cdf(table[:, 0] * math.sqrt(2)) == pytest.approx(printed, abs=1e-5)


@given(st.floats(-20, 20), st.floats(-2, 400), st.floats(-5000, 5000), st.sampled_from([0.6, 0.999, 1 - 1e-9]))
def test_bruns_takes_the_crossing_from_which_it_stays_above_the_level(skewness, excess, fifth, level):
    series = Bruns(shape(skewness, excess, fifth))
    reserve = series.quantile(level)
    assert series.cdf(np.array(reserve)) == pytest.approx(level, abs=1e-10)
    assert series.cdf(np.array(reserve - 1e-4)) < level <= series.cdf(np.linspace(reserve + 1e-4, 20, 500)).min()


def test_bruns_finds_no_fault_with_ammeters_own_example():
    assert Bruns(cumulants(deaths(0.01, 100, count=1000), 1)).faults(0.999) == []


def test_bruns_names_its_faults_for_a_dominant_risk():
    falls, exceeds, crosses = Bruns(cumulants(deaths(0.02, 100), 1)).faults(0.999)
    assert falls.startswith("falls to -")
    assert exceeds.startswith("exceeds 1 by")
    assert crosses.startswith("crosses the level")


@pytest.mark.parametrize("method", [Normal, Bruns, Pearson])
def test_every_method_is_the_normal_law_without_higher_cumulants(method):
    curve, law = method(np.array([5.0, 9, 0, 0, 0])), stats.norm(5, 3)
    loss = np.linspace(-10, 20, 31)
    assert curve.cdf(loss) == pytest.approx(law.cdf(loss), abs=1e-7)
    assert curve.quantile(0.999) == pytest.approx(law.ppf(0.999), rel=1e-6)
