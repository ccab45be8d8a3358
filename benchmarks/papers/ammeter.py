"""The figures of Ammeter (1942), section VI, computed through lifeclose's public interface.

The paper's table TMG could not be found. A Makeham law, fitted to the paper's reserve table alone,
stands in for it. A figure marked "recomputed" is not printed in the paper, but comes from a separate
implementation of the same example.
"""

import math

import numpy as np
import pandas as pd

import lifeclose

# What, as printed, ours, tolerance.
Figure = tuple[str, float, float, float]

STAND_IN = {"a": 0.00074269, "b": 9.5930e-5, "c": 1.09305375}
AGES = {"I": (30, 58), "II": (30, 86), "III": (58, 86)}
ENTRY_AGE, LAST_PREMIUM_AGE = 30, 65

# W times 10,000, at the losses −950, −850, ... 1,150.
BERNOULLI = (
    *(0, 5, 27, 101, 287, 661, 1289, 2189, 3317, 4573, 5831),
    *(6974, 7925, 8656, 9176, 9521, 9736, 9862, 9931, 9967, 9985, 9994),
)
LIVES = (50, 100, 200, 500, 1_000, 10_000, 100_000)
# Per mille of the sum insured. The print has 3.8 for II C at 500 lives, a misprint for 2.8.
LOADINGS = {
    ("I", "A"): (18.5, 12.6, 8.6, 5.2, 3.6, 1.1, 0.3),
    ("I", "B"): (13.1, 8.9, 6.1, 3.7, 2.5, 0.8, 0.2),
    ("I", "C"): (9.5, 6.4, 4.4, 2.7, 1.8, 0.6, 0.2),
    ("II", "B"): (12.6, 8.6, 5.8, 3.6, 2.5, 0.8, 0.2),
    ("II", "C"): (9.9, 6.8, 4.6, 2.8, 2.0, 0.6, 0.2),
    ("III", "B"): (11.3, 7.8, 5.4, 3.3, 2.3, 0.7, 0.2),
    ("III", "C"): (10.7, 7.4, 5.1, 3.2, 2.2, 0.7, 0.2),
}
# Percent of the premiums, for 50 to 1,000 lives: as printed, and recomputed on the stand-in table.
RELATIVE_LOADINGS = {
    "burial": ((109, 74, 50, 31, 21), (103.2, 69.9, 47.7, 29.1, 20.1)),
    "annuity": ((162, 123, 92, 61, 44), (149.3, 112.9, 84.1, 55.7, 40.3)),
    "combined": ((84, 64, 47, 31, 23), (75.9, 57.3, 42.7, 28.3, 20.4)),
}
# How far the stand-in table runs below the print in that table.
STAND_IN_SHORTFALL = 0.12


def figures() -> list[Figure]:
    return [*binomial(), *bernoulli_column(), *burial_loadings(), *relative_loadings()]


def binomial() -> list[Figure]:
    """VI A: 1,000 like risks of 100, each with probability 0.01."""
    safety = _binomial(mortality_uncertainty=0.1).summary["safety"]
    coefficients, by_method = safety["bruns_coefficients"], safety["by_method"]
    return [
        ("VI A, M2", 99_000, safety["variance"], 0.01),
        ("VI A, c2", -0.018353, coefficients["c2"], 5e-7),
        ("VI A, c3", 0.000990, coefficients["c3"], 5e-7),
        ("VI A, c4", -0.000041, coefficients["c4"], 5e-7),
        ("VI A, safety reserve", 1_100, safety["reserve"], 1e-6),
        ("VI A, safety reserve in % of premiums", 110, safety["loading_percent"], 1e-6),
        ("VI A, by Bruns (recomputed)", 1_086.74, by_method["bruns"], 0.005),
        ("VI A, by the normal law (recomputed)", 972.32, by_method["normal"], 0.005),
        (
            "VI A, variance at uncertain rates (recomputed)",
            108_990,
            safety["with_uncertainty"]["variance"],
            0.01,
        ),
    ]


def bernoulli_column() -> list[Figure]:
    """VI A: the exact W, in the middle of each of its steps."""
    valuation = _binomial()
    valuation.assess_safety()
    curve = valuation.connection.table("loss_distribution").order("loss").fetchnumpy()
    return [
        (f"VI A, Bernoulli W({loss})", printed / 10_000, float(np.interp(loss, curve["loss"], curve["exact"])), 1e-4)
        for loss, printed in zip(range(-950, 1_151, 100), BERNOULLI, strict=True)
    ]


def burial_loadings() -> list[Figure]:
    """VI B: the annual loading of a burial fund, by its members' ages, its financing and its size."""
    found = []
    for (portfolio, financing), printed in LOADINGS.items():
        by_size = _by_size(_burial_fund(portfolio, financing))
        found += [
            (
                f"VI B, {portfolio} {financing}, {lives:,} lives, ‰",
                value,
                by_size[lives]["loading_per_mille"],
                0.15,
            )
            for lives, value in zip(LIVES, printed, strict=True)
        ]
    return found


def relative_loadings() -> list[Figure]:
    """VI B to D: three kinds of fund for the members of II B."""
    burial = _burial_fund("II", "B")
    annuity = burial.assign(product="annuity", sum_insured=0, annuity=200, deferment=burial["premium_term"])
    funds = {
        "burial": burial,
        "annuity": annuity,
        "combined": annuity.assign(product="combined", sum_insured=1_000),
    }
    found = []
    for name, columns in RELATIVE_LOADINGS.items():
        by_size = _by_size(funds[name])
        for lives, printed, recomputed in zip(LIVES, *columns, strict=False):
            what, ours = f"VI B to D, {name} fund, {lives:,} lives, %", by_size[lives]["loading_percent"]
            found.append((what, printed, ours, STAND_IN_SHORTFALL * printed))
            found.append((f"{what} (recomputed)", recomputed, ours, 0.05))
    return found


def _binomial(**settings: float) -> lifeclose.Valuation:
    row = {"product": "term", "entry_age": 40, "term": 1, "duration": 0, "sum_insured": 100, "count": 1_000}
    config = {"bases": {"flat": {"interest": 0, "mortality": 0.01}}, "safety": {"horizon": 1, **settings}}
    return _value(config, pd.DataFrame([row]))


def _burial_fund(portfolio: str, financing: str) -> pd.DataFrame:
    """100 lives, every age in proportion to l_x. A enters today, B entered at 30, and C is paid up."""
    youngest, oldest = AGES[portfolio]
    age = np.arange(youngest, oldest + 1)
    a, b, c = STAND_IN.values()
    survivors = np.exp(-a * age - b * c**age / math.log(c))
    entry_age = age if financing == "A" else ENTRY_AGE
    return pd.DataFrame(
        {
            "product": "whole_life",
            "entry_age": entry_age,
            "duration": age - entry_age,
            "premium_term": 0 if financing == "C" else LAST_PREMIUM_AGE - entry_age,
            "sum_insured": 1_000,
            "count": 100 * survivors / survivors.sum(),
        }
    )


def _by_size(members: pd.DataFrame) -> dict[int, dict]:
    config = {
        "tables": {"stand_in": {"makeham": STAND_IN}},
        "bases": {"fund": {"interest": 0.03, "mortality": "stand_in"}},
        "products": {"combined": {"kind": "annuity", "death_benefit": True}},
        "safety": {"horizon": 5, "method": "bruns"},
    }
    return {row["policies"]: row for row in _value(config, members).summary["safety"]["by_size"]}


def _value(config: dict, portfolio: pd.DataFrame) -> lifeclose.Valuation:
    config = {"name": "Ammeter", "valuation_date": "2025-12-31", "sensitivities": {}, **config}
    return lifeclose.value(config, portfolio=portfolio)
