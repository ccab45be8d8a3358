"""A seeded synthetic book with every shape of benefit, on one life and on several."""

import numpy as np
import pandas as pd

from support.valuing import settings

COSTS = {"alpha": 0.03, "beta": 0.04, "gamma": 0.001}
PRODUCTS = {
    "indexed": {"kind": "endowment", "escalation": 0.02},
    "rising_premium": {"kind": "whole_life", "premium_escalation": 0.03},
    "linear": {"kind": "term", "decrease": "linear"},
    "mortgage": {"kind": "term", "decrease": "mortgage", "loan_rate": 0.05},
    "with_bonus": {"kind": "endowment"},
    "refund": {"kind": "pure_endowment", "refund": True, "loading": 0.1},
    "waiting": {"kind": "whole_life", "waiting_period": 8},
    "guaranteed": {"kind": "annuity", "guarantee": 10},
    "arrears": {"kind": "annuity", "timing": "arrears", "escalation": 0.01},
    "reversion": {"kind": "annuity", "lives": 2, "stop": "last_death", "reversion": 0.6},
    "fixed_term": {"kind": "fixed_term"},
    "rated": {"kind": "term"},
    "joint": {"kind": "endowment", "lives": 2, "stop": "first_death"},
    "survivor": {"kind": "whole_life", "lives": 2, "stop": "last_death"},
    "zillmer": {
        "kind": "endowment",
        "costs": COSTS,
        "balance": "zillmer",
        "floor": "zero",
        "surrender": {"deduction": 0.05},
    },
    "gross": {"kind": "term", "costs": COSTS, "balance": "gross"},
}


def config(names=PRODUCTS, basis=None, **sections):
    return settings(basis, edition=2, products={name: PRODUCTS[name] for name in names}, sensitivities={}, **sections)


def book(each, seed=0, names=PRODUCTS, *, yearly=False):
    """`yearly` gives whole durations and yearly payments."""
    random, rows = np.random.default_rng(seed), []
    for name in names:
        kind = PRODUCTS[name]["kind"]
        for _ in range(each):
            term, is_annuity = int(random.integers(12, 30)), kind == "annuity"
            row = {
                "policy_id": f"P{len(rows)}",
                "product": name,
                "entry_age": int(random.integers(25, 60)),
                "duration": int(random.integers(1, term - 1)) + (0 if yearly else random.integers(0, 12) / 12),
                "term": None if is_annuity or kind == "whole_life" else term,
                "frequency": 1 if yearly else int(random.choice([1, 4, 12])),
                "annuity" if is_annuity else "sum_insured": 1000 * int(random.integers(5, 200)),
            }
            if is_annuity:
                row |= {
                    "deferment": int(random.integers(3, 15)),
                    "annuity_frequency": 1 if yearly else int(random.choice([1, 12])),
                }
            row |= {"entry_age_2": int(random.integers(25, 60))} if "lives" in PRODUCTS[name] else {}
            row |= {"bonus": 100 * int(random.integers(1, 90))} if name == "with_bonus" else {}
            rows.append(row | ({"age_rating": 3, "extra_mortality": 0.5} if name == "rated" else {}))
    return pd.DataFrame(rows)
