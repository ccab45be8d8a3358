import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifeclose
from lifeclose.actuarial.mean_ages import age_of_mean_rate, gauss_rule
from support.valuing import MAKEHAM, settings


@given(st.dictionaries(st.integers(0, 59), st.floats(1, 1e6), min_size=1, max_size=40))
def test_the_gauss_rule_keeps_ten_moments(amounts):
    ages, weights = np.arange(18.0, 78), np.zeros((1, 60))
    weights[0, list(amounts)] = list(amounts.values())
    nodes, shares = gauss_rule(ages, weights)
    for power in range(10):
        assert (shares * (nodes / 50) ** power).sum() == pytest.approx((weights * (ages / 50) ** power).sum(), rel=1e-7)


def test_of_several_ages_with_the_mean_rate_the_one_nearest_the_mean_age_counts():
    ages, rates = np.arange(20.0, 25), np.array([1, 3, 1, 1, 3]) / 1000
    assert age_of_mean_rate(ages, rates, np.array([1.0, 0, 0, 0, 1])) == pytest.approx(21.5)
    assert age_of_mean_rate(ages, rates, np.array([0, 0, 0, 1.0, 1])) == pytest.approx(23.5)


def test_makeham_and_lidstone_use_the_laws_own_constant():
    a, b, c = MAKEHAM.values()
    rows = pd.DataFrame({"entry_age": [25, 50], "sum_insured": [1000, 3000]})
    rows = rows.assign(product="endowment", term=20, duration=5)
    with lifeclose.value(settings(grouping={"mean_age": "makeham"}), rows) as valuation:
        groups, premiums = valuation.groups.set_index("method"), valuation.policies.net_premium.sum()
    mean_age = math.log((c**25 + 3 * c**50) / 4, c)
    assert groups.mean_age["jecklin"] == pytest.approx(mean_age)
    assert groups.mean_age["lidstone"] == pytest.approx(mean_age + 20)

    years = np.arange(15)
    annuity = (1.03**-years * np.exp(-a * years - b * c ** (mean_age + 5) * (c**years - 1) / math.log(c))).sum()
    by_hand = 4000 - (premiums + 4000 * 0.03 / 1.03) * annuity
    # The columns are linear between whole ages, and the law is not.
    assert groups.group_reserve["lidstone"] == pytest.approx(by_hand, rel=0.001)
