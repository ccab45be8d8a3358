"""A synthetic portfolio in which kinds, benefit features, costs and conventions meet at random."""

import random

from support.valuing import settings

KINDS = ("endowment", "term", "whole_life", "pure_endowment", "fixed_term", "annuity", "pension", "pension")


def varied_book(seed, size):
    """The config and the rows. Each row has a product and a basis of its own."""
    rng, config, rows = random.Random(seed), settings(edition=3, products={}), []
    for number in range(size):
        kind, name = KINDS[number % len(KINDS)], f"p{number}"
        basis = {"interest": rng.choice([0, 0.01, 0.04]), "mortality": "law", "age_rule": rng.choice(["exact", "last"])}
        row = {"policy_id": f"P{number}", "product": name, "sex": rng.choice("MF"), "count": rng.choice([1, 2.5])}
        row |= {"entry_age": rng.uniform(25, 55), "duration": rng.choice([0, 0.4, 1, 3.25, rng.uniform(0, 9)])}
        product = {"kind": kind, "basis": name}
        (_member if kind == "pension" else _policy)(rng, product, basis, row)
        config["products"][name], config["bases"][name] = product, basis
        rows.append(row)
    del config["bases"]["standard"]
    return config, rows


def _some(rng, **options):
    """Each with a chance of a third. A list holds the values to choose from."""
    return {key: rng.choice(v) if isinstance(v, list) else v for key, v in options.items() if rng.random() < 1 / 3}


def _policy(rng, product, _basis, row):
    kind = product["kind"]
    row |= {"frequency": rng.choice([1, 4, 12]), "premium_term": rng.choice([0, 1, 10, 10])}
    row |= {} if kind == "whole_life" else {"term": rng.randint(16, 30)}
    row |= _some(rng, escalation=0.02, premium_escalation=0.03, age_rating=3, extra_mortality=0.5)
    row |= {} if kind == "whole_life" else _some(rng, refund="yes")
    row |= _some(rng, gross_premium=700.0, net_premium=500.0)
    product |= _some(rng, amounts="at_issue", unearned_premium="apart", premium_mode="yearly", floor="zero")
    if rng.random() < 0.4:
        product |= {"lives": 2, "stop": rng.choice(["first_death", "last_death"])}
        row |= {"entry_age_2": rng.uniform(25, 55), "sex_2": "F", **_some(rng, alive_2="yes")}
        row |= _some(rng, alive_1="no") if product["stop"] == "last_death" else {}
    if kind == "annuity":
        row |= {"annuity": 1200.0, "deferment": 10, "annuity_frequency": rng.choice([1, 12])}
        row |= _some(rng, guarantee=5, timing="arrears") | {"duration": row["duration"] + rng.choice([0, 6])}
        row |= _some(rng, reversion=0.6) if product.get("stop") == "last_death" else {}
    else:
        row |= {"sum_insured": 10_000.0, **_some(rng, bonus=800.0)}
    row |= _some(rng, waiting_period=2) if kind in ("endowment", "term", "whole_life") else {}
    product |= _some(rng, decrease=["linear", "mortgage"]) if kind == "term" else {}
    product |= {"loan_rate": 0.05} if product.get("decrease") == "mortgage" else {}
    product |= _some(rng, lottery={"probability": 0.02}) if kind == "endowment" else {}
    if rng.random() < 0.6:
        product["costs"] = {
            "alpha": 0.03,
            "beta": 0.04,
            "gamma": 0.002,
            **_some(rng, alpha_of="premiums", zillmer=0.01),
        }
        product["costs"] |= {"of_annuity": 0.02} if kind == "annuity" else {}
        product |= {"balance": rng.choice(["net", "zillmer", "gross"]), **_some(rng, reserve_premium="tariff")}
        surrenders = [{"of": "zillmer", "spread": 5}, {"of": "gross", "deduction": [0.1, 0.05], "after": 1}]
        product |= {"surrender": rng.choice(surrenders), "floor": "surrender_value"} if rng.random() < 0.4 else {}
    else:
        product |= _some(rng, loading=0.1)


def _member(rng, product, basis, row):
    state = rng.choice(["active", "active", "active", "deferred", "retired", "disabled", "spouse"])
    method = rng.choice(["entry_age", "unit_credit", "projected_unit_credit"])
    basis |= {"married": 0.8, "spouse_age_gap": {"M": -3, "F": 3}}
    basis |= _some(rng, disability=0.01, withdrawal=0.05, salary_growth=0.03, retired_mortality=0.05, rates="dependent")
    product |= {"retirement_age": 65, "method": method, "accrual": 0.015, "spouse_ratio": rng.choice([0, 0.6, 0.6])}
    product |= _some(rng, escalation=0.02, max_service=20, leavers="deferred", revaluation=0.01, timing="arrears")
    row |= {"state": state, "annuity_frequency": rng.choice([1, 12])}
    row |= (
        {"salary": 50_000.0, **_some(rng, service=11.5)}
        if state == "active" and rng.random() < 0.8
        else {"annuity": 9000.0}
    )
    row |= {"entry_age_2": rng.uniform(25, 55), "sex_2": "F"} if state != "spouse" and rng.random() < 0.3 else {}
    if method == "entry_age" or rng.random() < 0.3:
        product["years_from"] = "issue"
        return
    basis |= _some(rng, retirement=0.03, interest_retired=0.02, married_at="retirement")
    product |= _some(rng, final_average=3, salary_is="past_year", early_reduction=0.03, guarantee=3, increase_month=4)
    product |= _some(rng, commutation={"share": 0.25, "factor": 18}, spouse_before_retirement=False)
    product |= _some(rng, lump_sum={"accrual": 0.01, "on": ["retirement", "death", "withdrawal"], "after": 5})
    product |= _some(rng, vesting=5) if "leavers" in product else {}
    row |= _some(rng, guarantee=4) if state == "retired" else {}
