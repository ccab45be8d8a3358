"""Jecklin 1936: twelve endowments at four durations, and three at their first anniversary."""

from pathlib import Path

import pandas as pd

import lifeclose

CASE = Path(__file__).parents[2] / "tests" / "reference" / "jecklin" / "close.toml"
# The paper computed with rounded factors.
RELATIVE, ABSOLUTE = 0.0005, 0.03
TWELVE = {2: (9_772, 9_782.6), 5: (25_746, 25_787.5), 8: (43_536, 43_667.4), 11: (63_481, 63_844.1)}
THREE = {"two_ages": 152.62, "net": 152.62, "q": 152.79}


def figures() -> list[tuple[str, float, float, float]]:
    """What, as printed, ours, and the tolerance."""
    with lifeclose.value(CASE) as valuation:
        cohorts = valuation.groups.query("method == 'jecklin'").set_index("cohort")
        premiums = valuation.policies.query("duration == 2").net_premium.sum()
    rows = [
        ("Twelve endowments: premiums", 5_660.69, premiums, 5_660.69 * RELATIVE),
        ("Twelve endowments: mean age", 37.0, cohorts.mean_age[2], 0.05),
    ]
    for t, (group, individual) in TWELVE.items():
        rows.append((f"Group reserve at t = {t}", group, cohorts.group_reserve[t], group * RELATIVE))
        rows.append((f"Individual total at t = {t}", individual, cohorts.individual_reserve[t], individual * RELATIVE))
    three = {rule: _three_endowments(rule) for rule in THREE}
    rows.append(("Three endowments: individual total", 152.56, three["q"].individual_reserve, ABSOLUTE))
    rows += [(f"Three endowments: `{rule}`", THREE[rule], three[rule].group_reserve, ABSOLUTE) for rule in THREE]
    return rows


def _three_endowments(rule: str) -> pd.Series:
    config = {
        "valuation_date": "2025-12-31",
        "bases": {"om": {"interest": 0.035, "mortality": "soa:254"}},
        "grouping": {"mean_age": rule},
    }
    policies = pd.DataFrame({"entry_age": [20, 35, 50], "term": [10, 20, 20]})
    with lifeclose.value(config, policies.assign(product="endowment", duration=1, sum_insured=1000)) as valuation:
        return valuation.groups.query("method == 'jecklin'").iloc[0]
