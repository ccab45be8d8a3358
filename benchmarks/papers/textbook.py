"""The Standard Ultimate Life Table of Dickson, Hardy and Waters, at 5%."""

import pandas as pd

import lifeclose

CONFIG = {
    "valuation_date": "2025-12-31",
    "tables": {"sult": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
    "bases": {"textbook": {"interest": 0.05, "mortality": "sult"}},
    "products": {"joint": {"kind": "annuity", "lives": 2, "stop": "first_death"}},
}


def figures() -> list[tuple[str, float, float, float]]:
    """What, as printed, ours, and the tolerance."""
    policies = [
        {"product": "annuity", "entry_age": 65, "annuity": 1},
        {"product": "whole_life", "entry_age": 65, "sum_insured": 1},
        {"product": "joint", "entry_age": 60, "entry_age_2": 60, "annuity": 1},
    ]
    with lifeclose.value(CONFIG, pd.DataFrame(policies).assign(duration=0, premium_term=0)) as valuation:
        annuity, insurance, joint = valuation.policies.reserve
    return [
        ("ä at 65", 13.5498, annuity, 0.00005),
        ("A at 65", 0.35477, insurance, 0.000005),
        ("Joint-life ä at 60 and 60", 13.2497, joint, 0.00005),
    ]
