"""Seeded synthetic portfolios, for the benchmarks and the property tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

SINGLE_LIFE_KINDS = ("endowment", "term", "pure_endowment", "whole_life", "annuity")
SWISS_TABLES = {"M": "soa:34068", "F": "soa:34067"}
PENSION_BASIS = {"disability": 0.004, "withdrawal": 0.03, "married": 0.8, "spouse_age_gap": {"M": -3, "F": 2}}
PRODUCTS = {
    "joint": {"kind": "endowment", "lives": 2, "stop": "first_death"},
    "survivor": {"kind": "whole_life", "lives": 2, "stop": "last_death"},
    "plan": {"kind": "pension", "retirement_age": 65, "disability_ratio": 0.9, "spouse_ratio": 0.6},
}


def config(mortality: Any = SWISS_TABLES, interest: float = 0.025, **basis: Any) -> dict[str, Any]:
    return {
        "valuation_date": "2025-12-31",
        "bases": {"standard": {"interest": interest, "mortality": mortality, **basis}},
    }


def endowments(size: int, seed: int = 0) -> pd.DataFrame:
    """Entry ages 18 to 60, terms 10 to 35, valued at an anniversary: what every peer can value too."""
    random = np.random.default_rng(seed)
    term = random.integers(10, 36, size)
    return pd.DataFrame(
        {
            "policy_id": "P" + pd.Series(np.arange(1, size + 1)).astype(str),
            "product": "endowment",
            "sex": pd.Series(["M", "F"]).take(random.integers(0, 2, size)).reset_index(drop=True),
            "entry_age": random.integers(18, 61, size),
            "term": term,
            "duration": random.integers(0, term),
            "sum_insured": np.round(random.lognormal(11.3, 0.7, size), -2) + 1000,
        }
    )


def with_exact_ages(frame: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Each policy then has a cell of its own."""
    return frame.assign(entry_age=frame.entry_age + np.round(np.random.default_rng([seed, 4]).random(len(frame)), 6))


def single_lives(
    size: int,
    seed: int = 0,
    kinds: Sequence[str] = SINGLE_LIFE_KINDS,
    *,
    exact_ages: bool = False,
    shortest_term: int = 10,
) -> pd.DataFrame:
    """A mix of kinds between anniversaries. A fifth pay for a limited term, and a few are paid up."""
    random = np.random.default_rng([seed, 1])
    frame = endowments(size, seed)
    kind = np.array(kinds)[random.integers(0, len(kinds), size)]
    term = random.integers(shortest_term, 36, size)
    annuity = kind == "annuity"
    deferment = np.where(annuity, np.maximum(65 - frame.entry_age, 0) * (random.random(size) < 0.7), np.nan)
    limited = (random.random(size) < 0.2) & ~annuity
    return frame.assign(
        product=kind,
        entry_age=frame.entry_age + (np.round(random.random(size), 6) if exact_ages else 0),
        term=pd.Series(term, dtype="Int64").mask(annuity | (kind == "whole_life")),
        duration=np.round(random.integers(0, 12 * term + 1) / 12, 7),
        sum_insured=frame.sum_insured.mask(annuity),
        premium_term=pd.Series(np.minimum(5 * random.integers(0, 5, size), term), dtype="Int64").where(limited),
        deferment=pd.Series(deferment).astype("Int64"),
        annuity=(frame.sum_insured / 10).where(annuity),
    )


def dated(size: int, seed: int = 0, kinds: Sequence[str] = SINGLE_LIFE_KINDS) -> pd.DataFrame:
    """The mix as an administration system writes it: with dates in place of ages, and with instalments."""
    random = np.random.default_rng([seed, 5])
    frame = single_lives(size, seed, kinds)
    issue_date = pd.Timestamp("2025-12-31") - pd.to_timedelta((frame.duration * 363).astype(int), "D")
    age_in_days = (365.25 * (frame.entry_age + random.uniform(-0.45, 0.45, size))).astype(int)
    return frame.drop(columns=["entry_age", "duration"]).assign(
        issue_date=issue_date.dt.date,
        birth_date=(issue_date - pd.to_timedelta(age_in_days, "D")).dt.date,
        frequency=random.choice([1, 1, 4, 12], size),
    )


def three_kinds(size: int, seed: int = 0) -> pd.DataFrame:
    """Endowments, term and whole life insurances, with dates and yearly premiums."""
    frame = dated(size, seed, ("endowment", "term", "whole_life"))
    return frame.drop(columns=["deferment", "annuity", "premium_term", "frequency"])


def two_lives(size: int, seed: int = 0) -> pd.DataFrame:
    """Joint endowments and last-survivor whole lives, with exact ages; `PRODUCTS` has their entries."""
    random = np.random.default_rng([seed, 2])
    frame = single_lives(size, seed, ("endowment", "whole_life"), exact_ages=True)
    return frame.drop(columns=["deferment", "annuity"]).assign(
        product=frame["product"].map({"endowment": "joint", "whole_life": "survivor"}),
        sex_2=frame.sex.map({"M": "F", "F": "M"}),
        entry_age_2=np.round(np.maximum(frame.entry_age + random.normal(0, 4, size), 18), 6),
    )


def members(size: int, seed: int = 0, *, exact_ages: bool = False) -> pd.DataFrame:
    """A pension fund in all four states, for `PRODUCTS` and `PENSION_BASIS`."""
    random = np.random.default_rng([seed, 3])
    frame = endowments(size, seed)
    entry_age = random.integers(20, 51, size) + (np.round(random.random(size), 6) if exact_ages else 0)
    duration = np.round(random.integers(0, 12 * (90 - entry_age)) / 12, 7)
    usual = np.where(entry_age + duration < 66, "active", "retired")
    chance = random.random(size)
    return frame[["policy_id", "sex"]].assign(
        product="plan",
        state=np.select([chance < 0.06, chance < 0.14], ["disabled", "spouse"], usual),
        entry_age=entry_age,
        duration=duration,
        annuity=np.round(frame.sum_insured / 4),
    )


def mortgages(size: int, seed: int = 0) -> pd.DataFrame:
    """Term insurances, each with a loan rate of its own."""
    rates = np.round(np.random.default_rng([seed, 6]).uniform(0.01, 0.08, size), 7)
    return endowments(size, seed).assign(product="term", decrease="mortgage", loan_rate=rates)


def with_bonus(size: int, seed: int = 0) -> pd.DataFrame:
    frame = endowments(size, seed)
    return frame.assign(bonus=np.round(frame.sum_insured * np.random.default_rng([seed, 7]).random(size) / 3, 2))


def with_persons(size: int, seed: int = 0) -> pd.DataFrame:
    """Endowments of which a third share their life with another, issued at other ages."""
    frame = endowments(size, seed)
    person, second = np.arange(size), np.arange(1, size, 6)
    person[second] -= 1
    frame.loc[second, "sex"] = frame.sex.to_numpy()[second - 1]
    return frame.assign(person_id=person + 1)


def raw_files(size: int, seed: int = 0) -> dict[str, pd.DataFrame]:
    """Parts, contracts and persons, each in its own order, and the flat `portfolio` that they add up to."""
    random = np.random.default_rng([seed, 9])
    count = size * 5 // 8
    born = np.datetime64("1955-01-01") + random.integers(0, 30 * 365, count * 9 // 10)
    persons = pd.DataFrame({"person_id": np.arange(len(born)) + 1, "sex": random.choice(["M", "F"], len(born))})
    persons["birth_date"] = pd.Series(born).dt.date
    start = np.datetime64("2008-01") + random.integers(0, 12 * 12, count)
    contracts = pd.DataFrame(
        {
            "policy_id": "P" + pd.Series(np.arange(count)).astype(str),
            "person_id": np.arange(count) % len(born) + 1,
            "tariff": random.choice(["K", "R"], count),
            "unit": random.choice(["one", "thousand"], count),
        }
    )
    term = random.integers(20, 31, count)
    contracts["end"] = pd.Series((start + 12 * term).astype("datetime64[D]")).dt.date
    contract, year = np.arange(size) % count, np.arange(size) // count
    parts = pd.DataFrame({"policy_id": contracts.policy_id.to_numpy()[contract], "part": year + 1})
    parts["issue_date"] = pd.Series((start[contract] + 12 * year).astype("datetime64[D]")).dt.date
    parts["amount"] = random.integers(5, 200, size) * np.where(contracts.unit.to_numpy()[contract] == "one", 1000, 1)
    joined = parts.merge(contracts).merge(persons)
    flat = joined[["policy_id", "part", "issue_date", "person_id", "sex", "birth_date"]].assign(
        sum_insured=joined.amount * np.where(joined.unit == "one", 1, 1000),
        term=term[contract] - year,
        product=np.where(joined.tariff == "K", "endowment", "term"),
    )
    shuffled = {"contracts": contracts, "persons": persons}
    return {"portfolio": flat, "parts": parts} | {
        n: one.sample(frac=1, random_state=seed) for n, one in shuffled.items()
    }


def salaried_members(size: int, seed: int = 0) -> pd.DataFrame:
    """The active members have a salary and service in place of a pension, and some have left."""
    frame, random = members(size, seed), np.random.default_rng([seed, 8])
    state = frame.state.mask((frame.state == "active") & (random.random(size) < 0.2), "deferred")
    active = state == "active"
    return frame.assign(state=state, salary=(3 * frame.annuity).where(active), annuity=frame.annuity.mask(active))
