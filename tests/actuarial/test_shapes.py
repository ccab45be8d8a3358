"""Each shape against the enumeration of every year of death, written from the manual and with no recursion."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import lifeclose
from support.shaped_book import PRODUCTS, config
from support.valuing import makeham_rates, settings, valued

V, AGE, AGE_2, D, TERM, DEFERMENT, AMOUNT, PREMIUM = 1 / 1.03, 62, 58, 4, 15, 6, 10_000, 400
T = np.arange(70)
ROWS = {name: {"term": TERM, "sum_insured": AMOUNT} for name in PRODUCTS if "costs" not in PRODUCTS[name]}
ROWS |= {name: {"sum_insured": AMOUNT} for name in ("rising_premium", "waiting", "survivor")}
ROWS |= {name: {"annuity": AMOUNT, "deferment": DEFERMENT} for name in ("guaranteed", "arrears", "reversion")}
ROWS["with_bonus"] |= {"bonus": 1500}
ROWS["rated"] |= {"age_rating": 3, "extra_mortality": 0.5}


def payments(name, dies, second_dies):
    """By anniversary, the benefits and the premiums if the lives die in those policy years."""
    stop = {
        "joint": min(dies, second_dies),
        "survivor": max(dies, second_dies),
        "reversion": max(dies, second_dies),
    }.get(name, dies)
    term = ROWS[name].get("term", 999)
    premiums = PREMIUM * (stop >= T) * (ROWS[name].get("deferment", term) > T)
    premiums = premiums * (1.03 ** (T - (D - 1)) if name == "rising_premium" else 1)
    claim, maturity = (stop + 1 == T) * (stop < term), (term == T) * (stop >= term)
    benefits = {
        "indexed": AMOUNT * (claim * 1.02 ** (stop - (D - 1)) + maturity * 1.02 ** (TERM - (D - 1))),
        "linear": AMOUNT * claim * (1 - stop / TERM),
        "mortgage": AMOUNT * claim * (1 - 1.05 ** (stop - TERM)) / (1 - 1.05**-TERM),
        "with_bonus": (AMOUNT + 1500) * (claim + maturity),
        "joint": AMOUNT * (claim + maturity),
        "refund": AMOUNT * maturity + claim * 1.1 * PREMIUM * (stop + 1),
        "waiting": claim * (PREMIUM * (stop + 1) if stop < 8 else AMOUNT),
        "guaranteed": AMOUNT * (T >= DEFERMENT) * ((stop >= T) | ((stop >= DEFERMENT) & (T < DEFERMENT + 10))),
        "arrears": AMOUNT * (T > DEFERMENT) * (stop >= T) * 1.01 ** (T - 1.0 - DEFERMENT),
        "reversion": AMOUNT * (T >= DEFERMENT) * np.where(dies >= T, 1, 0.6 * (second_dies >= T)),
        "fixed_term": AMOUNT * (T == TERM),
    }.get(name, AMOUNT * claim)
    return benefits - premiums


def outcomes(name):
    """The chance, the present value at anniversary D, and who dies in the coming year."""

    def chances(q):
        return np.cumprod(np.append(1, 1 - q[D:-1]))[:69] * q[D:][:69]

    first = np.minimum(makeham_rates(AGE + 3) * 1.5, 1) if name == "rated" else makeham_rates(AGE)
    second = chances(makeham_rates(AGE_2)) if "lives" in PRODUCTS[name] else [1.0]
    found = [
        (p * r, (payments(name, D + k, D + j) * V ** (T - D))[D:].sum(), (k == 0) + 2 * (j == 0))
        for (k, p), (j, r) in product(enumerate(chances(first)), enumerate(second))
        if p * r > 0
    ]
    return (np.array(column) for column in zip(*found, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", ROWS)
def test_reserve_variances_and_safety_reserve_agree_with_enumeration(name):
    chance, value, first_year = outcomes(name)
    reserve = chance @ value
    one_year = sum(
        (chance[own] @ (value[own] - reserve)) ** 2 / chance[own].sum()
        for own in (first_year == k for k in set(first_year))
    )
    order = np.argsort(value)
    quantile = value[order][np.argmax(np.cumsum(chance[order]) >= 0.97)] - reserve
    row = {"product": name, "entry_age": AGE, "duration": D, "net_premium": PREMIUM, **ROWS[name]}
    row |= {"entry_age_2": AGE_2, "alive_1": "yes", "alive_2": "yes"} if "lives" in PRODUCTS[name] else {}
    with lifeclose.value(config([name], safety={"horizon": "runoff", "level": 0.97}), pd.DataFrame([row])) as valuation:
        summary = valuation.summary
    assert summary["reserve"] == pytest.approx(reserve, rel=1e-8)
    assert summary["variance_runoff"] == pytest.approx(chance @ (value - reserve) ** 2, rel=1e-7)
    assert summary["variance_year"] == pytest.approx(one_year, rel=1e-7)
    assert summary["safety"]["reserve"] == pytest.approx(quantile, rel=1e-7)


ENDOWMENT = {"product": "own", "entry_age": 40, "duration": 5, "term": 20, "sum_insured": 1000}
ANNUITY = {"product": "own", "entry_age": 60, "duration": 12, "annuity": 1000}


@pytest.mark.parametrize(
    ("keys", "row", "message"),
    [
        ({"kind": "endowment", "guarantee": 5}, ENDOWMENT, r"\[products.own\]: guarantee is only for kind"),
        ({"kind": "endowment"}, ENDOWMENT | {"decrease": "linear"}, "line 1.*decrease.*cannot have it"),
        ({"kind": "endowment", "escalation": 3}, ENDOWMENT, "escalation = 3: looks like a percentage"),
        ({"kind": "endowment"}, ENDOWMENT | {"escalation": 3}, "line 1.*escalation.*as a fraction"),
        ({"kind": "annuity", "guarantee": 20}, ANNUITY | {"term": 15}, "line 1.*guarantee runs past the term"),
        (
            {"kind": "whole_life", "refund": True, "loading": 0.9},
            ENDOWMENT | {"term": None, "entry_age": 70},
            "line 1.*no premium pays",
        ),
        ({"kind": "annuity", "guarantee": 10}, ANNUITY | {"alive_1": "no"}, "line 1.*nothing is left to pay"),
        ({"kind": "endowment"}, {**ENDOWMENT, "term": None, "maturity_date": "2040-06-15"}, "terms are whole years"),
    ],
)
def test_a_shape_that_cannot_be_is_refused_with_its_place_and_cause(keys, row, message):
    with pytest.raises(lifeclose.InputError, match=message):
        valued(settings(edition=2, products={"own": keys}), [row])


def test_other_ways_to_state_time_give_the_same_contract():
    plain = {"product": "endowment", "birth_date": "1975-07-01", "issue_date": "2015-07-01", "sum_insured": 1000}
    ways = [
        plain | {"term": 25, "premium_term": 20},
        plain | {"maturity_date": "2040-06-30", "premium_end_age": 60},
        plain | {"issue_date": None, "issue_year": 2015, "end_age": 65, "premium_term": 20},
        plain | {"issue_date": None, "birth_date": None, "entry_age": 40, "age": 50.5, "term": 25, "premium_term": 20},
    ]
    first, *others = valued(settings(edition=2), ways).reserve
    assert others == pytest.approx([first] * 3, rel=1e-12)


@pytest.mark.parametrize(
    ("row", "reserve"),
    [
        ({"product": "plan", "sex": "M", "age": 50, "entry_age": 30, "annuity": 5000}, 24_213.12),
        ({"product": "plan", "state": "retired", "sex": "F", "age": 75, "entry_age": 33, "annuity": 7000}, 81_317.16),
        (
            {
                "product": "term",
                "sex": "M",
                "entry_age": 52,
                "end_age": 75,
                "issue_date": "2020-01-01",
                "sum_insured": 120_000,
            },
            7_462.71,
        ),
    ],
)
def test_time_from_ages_against_direct_sums(row, reserve):
    basis = {"interest": 0.02, "mortality": {"M": "soa:34068", "F": "soa:34067"}}
    config = settings(basis, edition=2, products={"plan": {"kind": "pension", "retirement_age": 67}})
    assert valued(config, [row]).reserve[0] == pytest.approx(reserve, abs=0.005)
