"""Beinhauer 1992. Her sum over paths (4.5) is written out here, with no recursion and none of our code."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as runs
from hypothesis import strategies as st

from support.valuing import list_file, rate_file, settings, valued

FIGURES = ["net_premium", "reserve", "variance_year", "variance_runoff", "savings_premium", "risk_premium"]


def label(survivors):
    return "+".join(str(life + 1) for life in sorted(survivors)) or "none"


def subsets(lives):
    return [frozenset(s) for size in range(lives + 1) for s in itertools.combinations(range(lives), size)]


def paths(rates, ages):
    """Each way the lives can die: its probability, and the set of survivors at every t."""
    whole = np.append(1, np.cumprod(1 - np.array(rates)))
    alive = [np.interp(age + np.arange(len(whole)), np.arange(len(whole)), whole) for age in ages]
    for lifetimes in itertools.product(range(len(rates)), repeat=len(ages)):
        chance = math.prod((lx[k] - lx[k + 1]) / lx[0] for lx, k in zip(alive, lifetimes, strict=True))
        if chance > 0:
            yield chance, [frozenset(i for i, k in enumerate(lifetimes) if k >= t) for t in range(len(whole) + 1)]


def payments(path, t, amounts, stop, v):
    """S_t or H_t of definition 4.1: every payment from t up to and with the one at the stop."""
    total = 0
    for later in range(t, len(path)):
        column = amounts.get(label(path[later]), [0])
        total += v ** (later - t) * column[min(later, len(column) - 1)]
        if path[later] in stop:
            return total
    raise AssertionError("every path ends")


def by_paths(all_paths, t, benefits, premiums, stop, v, known=None):
    """The premium, and the mean and variance of the loss given T > t, or given the survivors."""
    at_issue = [sum(p * payments(path, 0, leg, stop, v) for p, path in all_paths) for leg in (benefits, premiums)]
    beta = at_issue[0] / at_issue[1] if at_issue[1] else 0
    running = [(p, path) for p, path in all_paths if path[t] not in stop and known in (None, path[t])]
    chance = np.array([p for p, _ in running])
    loss = np.array([payments(w, t, benefits, stop, v) - beta * payments(w, t, premiums, stop, v) for _, w in running])
    mean = np.average(loss, weights=chance)
    return beta, mean, np.average((loss - mean) ** 2, weights=chance)


@pytest.mark.slow
@runs(max_examples=30)
@given(st.integers(1, 3), st.integers(0, 10**6))
def test_the_recursion_equals_the_sum_over_paths(tmp_path_factory, lives, seed):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("paths")
    rates = [*np.sort(random.uniform(0.02, 0.5, 7)).round(6).tolist(), 1.0]
    ages = (random.integers(0, 3, lives) + random.choice([0, 0.25, 0.6], lives)).tolist()
    largest = [s for s in subsets(lives)[:-1] if random.random() < 0.3]
    stop = {s for s in subsets(lives) if not s or any(s <= other for other in largest)}
    benefits = {label(s): random.integers(0, 9, 5).tolist() for s in subsets(lives)}
    premiums = {label(s): random.integers(1, 4, 3).tolist() for s in subsets(lives) if s not in stop}
    interest, t = random.choice([-0.005, 0, 0.04]), int(random.integers(1, 4))
    known = random.choice([s for s in subsets(lives) if s not in stop])
    product = {
        "kind": "general",
        "lives": lives,
        "stop": {"sets": [[life + 1 for life in s] for s in largest]},
        "benefits": list_file(folder, "benefits.csv", benefits),
        "premiums": list_file(folder, "premiums.csv", premiums),
    }
    basis = {"interest": float(interest), "mortality": rate_file(folder, rates), "age_rule": "exact"}
    row = {"product": "any", "duration": t, "sum_insured": 1, "entry_age": ages[0]}
    row |= {f"entry_age_{life + 1}": ages[life] for life in range(1, lives)}
    survivors = {f"alive_{life + 1}": "yes" if life in known else "no" for life in range(lives) if lives > 1}
    ours = valued(settings(basis, products={"any": product}), [row, row | survivors])

    every_path = list(paths(rates, ages))
    for figures, state in zip(ours.itertuples(), (None, known), strict=True):
        expected = by_paths(every_path, t, benefits, premiums, stop, 1 / (1 + interest), state)
        assert (figures.net_premium, figures.reserve, figures.variance_runoff) == pytest.approx(expected, abs=1e-9)


def test_beinhauer_3_3_the_endowment_as_a_general_contract(tmp_path):
    n = 20
    benefits = {"1": [0] * n + [1, 0], "none": [1] * (n + 1) + [0]}
    product = {
        "kind": "general",
        "benefits": list_file(tmp_path, "benefits.csv", benefits),
        "premiums": list_file(tmp_path, "premiums.csv", {"1": [1] * n + [0]}),
    }
    config = settings(products={"listed": product})
    rows = [{"entry_age": 40, "duration": duration, "sum_insured": 1000} for duration in (0, 7.25, 19)]
    listed = valued(config, [row | {"product": "listed"} for row in rows])
    plain = valued(config, [row | {"product": "endowment", "term": n} for row in rows])
    assert listed[FIGURES].to_numpy() == pytest.approx(plain[FIGURES].to_numpy(), abs=1e-8)


@pytest.mark.parametrize("example", ["3.4 annuity with a death grant", "3.5 second death of three"])
def test_beinhauer_examples_by_their_paths(tmp_path, example):
    rates, v = [0.03, 0.05, 0.08, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0], 1 / 1.03
    if example.startswith("3.4"):
        ages, stop = [0, 1.5], set(subsets(2)[:-1])
        benefits, premiums = {"1+2": [0, 0, 0, 12], "1": [50], "2": [50]}, {"1+2": [1, 1, 1, 0]}
        product = {"kind": "general", "lives": 2, "stop": "first_death"}
        product |= {
            name: list_file(tmp_path, f"{name}.csv", {k: (c + c[-1:] * 4)[:4] for k, c in columns.items()})
            for name, columns in (("benefits", benefits), ("premiums", premiums))
        }
    else:
        ages, stop = [0, 1, 2.25], {s for s in subsets(3) if len(s) <= 1}
        benefits = {label(s): [1] for s in stop}
        premiums = {label(s): [len(s)] for s in subsets(3) if s not in stop}
        product = {"kind": "whole_life", "lives": 3, "stop": {"death": 2}, "premium_per_survivor": True}
    lives = {f"entry_age_{life + 1}" if life else "entry_age": age for life, age in enumerate(ages)}
    config = settings({"mortality": rate_file(tmp_path, rates), "age_rule": "exact"}, products={"it": product})
    ours = valued(config, [lives | {"product": "it", "duration": t, "sum_insured": 1} for t in range(5)])
    expected = [by_paths(list(paths(rates, ages)), t, benefits, premiums, stop, v) for t in range(5)]
    assert ours[["net_premium", "reserve", "variance_runoff"]].to_numpy() == pytest.approx(np.array(expected), abs=1e-9)


def test_two_lives_with_even_chances(tmp_path):
    products = {stop: {"kind": "annuity", "lives": 2, "stop": stop} for stop in ("last_death", "first_death")}
    config = settings({"interest": 0, "mortality": rate_file(tmp_path, [0.5, 1.0])}, products=products)
    rows = [{"product": stop, "entry_age": 0, "entry_age_2": 0, "duration": 0, "annuity": 1} for stop in products]
    assert list(valued(config, rows).reserve) == pytest.approx([1.75, 1.25])


ages = st.floats(20, 80).map(lambda age: round(age, 3))


@pytest.mark.long
@runs(max_examples=15)
@given(ages, ages, st.sampled_from(["annuity", "whole_life", "term", "endowment"]), st.sampled_from([1, 4, 12]))
def test_joint_life_plus_last_survivor_equals_the_two_single_lives(x, y, kind, frequency):
    products = {stop: {"kind": kind, "lives": 2, "stop": stop} for stop in ("first_death", "last_death")}
    config = settings({"mortality": {"M": "soa:34068", "F": "soa:34067"}, "age_rule": "exact"}, products=products)
    terms = {"annuity": 100, "annuity_frequency": frequency} if kind == "annuity" else {"sum_insured": 100}
    terms |= {"duration": 0, "premium_term": 0} | ({"term": 25} if kind in ("term", "endowment") else {})
    pair = {"sex": "M", "entry_age": x, "sex_2": "F", "entry_age_2": y}
    rows = [pair | {"product": stop} for stop in products]
    rows += [{"product": kind, "sex": sex, "entry_age": age} for sex, age in (("M", x), ("F", y))]
    joint, last, his, hers = valued(config, [row | terms for row in rows]).reserve
    assert joint + last == pytest.approx(his + hers, rel=1e-11)


@pytest.mark.long
@runs(max_examples=15)
@given(st.lists(ages, min_size=3, max_size=3), st.permutations(range(3)), st.sampled_from([None, "yes"]))
def test_renumbering_the_lives_changes_nothing(entry_ages, order, second_alive):
    def figures(numbers):
        sets = [[numbers[0] + 1, numbers[1] + 1], [numbers[2] + 1]]
        product = {"kind": "term", "lives": 3, "stop": {"sets": sets}, "premium_per_survivor": True}
        row = {"product": "key", "term": 20, "duration": 6.4, "sum_insured": 1000, "frequency": 12}
        for number, age, sex in zip(numbers, entry_ages, "MFF", strict=True):
            suffix = f"_{number + 1}" if number else ""
            row |= {f"entry_age{suffix}": age, f"sex{suffix}": sex}
        row[f"alive_{numbers[1] + 1}"] = second_alive
        basis = {"mortality": {"M": "soa:34068", "F": "soa:34067"}, "age_rule": "exact"}
        return valued(settings(basis, products={"key": product}), [row])[FIGURES].to_numpy()

    assert figures(order) == pytest.approx(figures([0, 1, 2]), rel=1e-9)


def test_six_lives_of_one_age_at_the_first_death_are_one_life_with_six_times_the_force(tmp_path):
    sixfold = {"makeham": {"a": 6 * 0.0007, "b": 6 * 5e-5, "c": 1.096}}
    row = {"entry_age": 40, "term": 15, "duration": 4.5, "sum_insured": 1000}
    lives = {f"entry_age_{life}": 40 for life in range(2, 7)}
    config = settings(products={"six": {"kind": "endowment", "lives": 6, "stop": "first_death"}})
    six = valued(config, [row | lives | {"product": "six"}])
    one = valued(settings({"mortality": "six"}, tables={"six": sixfold}), [row | {"product": "endowment"}])
    assert six[FIGURES].to_numpy() == pytest.approx(one[FIGURES].to_numpy(), rel=1e-9)


def test_a_loading_gives_the_gross_premium_and_no_other_reserve():
    config = settings(products={"loaded": {"kind": "term", "loading": 0.2}})
    row = valued(config, [{"product": "loaded", "entry_age": 40, "term": 9, "duration": 3, "sum_insured": 500}]).iloc[0]
    assert row.gross_premium == pytest.approx(1.2 * row.net_premium)
    assert np.isnan(row.gross_reserve)
