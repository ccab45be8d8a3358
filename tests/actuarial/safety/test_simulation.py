"""The exact quantile against a simulation of the lives themselves, which shares no code with lifeclose."""

import math
from collections import defaultdict
from functools import cache

import numpy as np
import pandas as pd
import pytest

import lifeclose

A, B, C = 0.0007, 5e-5, 1.1
INTEREST, DISABILITY, MARRIED, RETIREMENT_AGE = 0.03, 0.01, 0.7, 65
V = 1 / (1 + INTEREST)
FUNDS = 300_000
CONFIG = {
    "name": "mixed",
    "valuation_date": "2025-12-31",
    "tables": {"law": {"makeham": {"a": A, "b": B, "c": C}}},
    "bases": {
        "one": {
            "interest": INTEREST,
            "mortality": "law",
            "disability": DISABILITY,
            "married": MARRIED,
            "rates": "independent",
        }
    },
    "products": {
        "joint": {"kind": "endowment", "lives": 2, "stop": "first_death"},
        "plan": {"kind": "pension", "retirement_age": RETIREMENT_AGE, "spouse_ratio": 0.5},
    },
    "sensitivities": {},
}
ROWS = [
    {"product": "term", "entry_age": 40, "duration": 3, "term": 20, "sum_insured": 150_000, "count": 3},
    {"product": "term", "entry_age": 55, "duration": 8, "term": 10, "sum_insured": 60_000},
    {"product": "endowment", "entry_age": 45, "duration": 6, "term": 20, "sum_insured": 80_000, "count": 2},
    {"product": "pure_endowment", "entry_age": 50, "duration": 12, "term": 15, "sum_insured": 90_000},
    {"product": "whole_life", "entry_age": 50, "duration": 22, "sum_insured": 40_000, "count": 2},
    {"product": "annuity", "entry_age": 65, "duration": 9, "annuity": 9_000, "count": 2},
    {"product": "joint", "entry_age": 48, "entry_age_2": 44, "duration": 2, "term": 15, "sum_insured": 70_000},
    {"product": "plan", "entry_age": 35, "duration": 21, "annuity": 12_000, "count": 2},
]


def q(age):
    return 1.0 if age >= 130 else 1 - math.exp(-A - B * C**age * (C - 1) / math.log(C))


def pension_year(row, state, age):
    pension, dies = row["annuity"], q(age)
    if state == "spouse":
        return 0, pension / 2, [(1 - dies, 0, state), (dies, 0, None)]
    working = state == "running" and age < RETIREMENT_AGE
    dies, disabled = (dies * (1 - DISABILITY / 2), DISABILITY * (1 - dies / 2)) if working else (dies, 0)
    moves = [(dies * MARRIED, 0, "spouse"), (dies * (1 - MARRIED), 0, None), (disabled, 0, "disabled")]
    return working, 0 if working else pension, [*moves, (1 - dies - disabled, 0, state)]


def policy_year(row, state, t):
    """Whether a premium is due, the payment in advance, and each move's chance, benefit and next state."""
    product, amount = row["product"], row.get("sum_insured", 0)
    if product == "plan":
        return pension_year(row, state, row["entry_age"] + t)
    if t == row.get("term"):
        return 0, 0 if product == "term" else amount, [(1, 0, None)]
    survives = math.prod(1 - q(row[age] + t) for age in ("entry_age", "entry_age_2") if age in row)
    moves = [(survives, 0, state), (1 - survives, 0 if product == "pure_endowment" else amount, None)]
    return product != "annuity", row.get("annuity", 0), moves


def premium_and_reserve(row):
    @cache
    def present_values(state, t):
        if state is None:
            return np.zeros(2)
        pays, payment, moves = policy_year(row, state, t)
        later = (chance * np.add((benefit, 0), present_values(to, t + 1)) for chance, benefit, to in moves if chance)
        return (payment, pays) + V * sum(later)

    benefits, premiums = present_values("running", 0)
    premium = benefits / premiums if premiums else 0
    return premium, lambda state, t: present_values(state, t) @ (1, -premium)


def simulated_life(row, years, random):
    """What one life costs beyond its reserve in each fund. Funds with the same history so far go together."""
    premium, reserve = premium_and_reserve(row)
    start = row["duration"]
    histories, ended = {("running", -reserve("running", start)): FUNDS}, []
    for year in range(years):
        following = defaultdict(int)
        for (state, cost), funds in histories.items():
            pays, payment, moves = policy_year(row, state, start + year)
            drawn = random.multinomial(funds, [chance for chance, _, _ in moves])
            for (_, benefit, to), number in zip(moves, drawn, strict=True):
                if number:
                    following[to, cost + V**year * (payment - premium * pays + V * benefit)] += number
        ended += [(cost, funds) for (state, cost), funds in following.items() if state is None]
        histories = {key: funds for key, funds in following.items() if key[0] is not None}
    ended += [(cost + V**years * reserve(state, start + years), n) for (state, cost), n in histories.items()]
    return random.permutation(np.repeat(*zip(*ended, strict=True)))


@pytest.mark.parametrize(("fund", "horizon"), [("open", 5), ("closed", 5), ("closed", "runoff")])
@pytest.mark.long
def test_the_exact_reserve_is_exceeded_as_often_as_its_level_says(fund, horizon):
    random = np.random.default_rng(1942)
    lives = [row for row in ROWS for _ in range(row.get("count", 1))]
    if fund == "open":
        loss = sum(V**year * simulated_life(row, 1, random) for row in lives for year in range(horizon))
    else:
        loss = sum(simulated_life(row, 130 if horizon == "runoff" else horizon, random) for row in lives)

    portfolio = pd.DataFrame([{"sex": "M", "count": 1, **row} for row in ROWS])
    for level in (0.8, 0.999):
        config = CONFIG | {"safety": {"fund": fund, "horizon": horizon, "level": level}}
        safety = lifeclose.value(config, portfolio=portfolio).summary["safety"]
        assert safety["method"] == "exact"
        four_errors = 4 * math.sqrt(level * (1 - level) / FUNDS)
        low, high = np.quantile(loss, [level - four_errors, level + four_errors])
        assert low - safety["error"] <= safety["reserve"] <= high + safety["error"]
    squares = loss**2
    assert safety["variance"] == pytest.approx(squares.mean(), abs=4 * squares.std() / math.sqrt(FUNDS))
