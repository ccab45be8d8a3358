"""Members with years from the valuation date, against a simulation of their lives that follows the manual's words."""

import itertools

import numpy as np
import pandas as pd
import pytest

import lifeclose
from lifeclose.valuation.policy_trace import explain
from lifeclose.valuation.trace_text import explanation_as_text
from support.valuing import makeham_rates, rate_file, settings

INTEREST, GROWTH, RISE, REVALUATION, MARRIED, GAP = 0.04, 0.03, 0.02, 0.015, 0.7, -3
LEAVING, DISABILITY, EARLY, DISABLED_DEATH = 0.05, 0.02, 0.15, 0.06
PLAN = {
    "kind": "pension",
    "method": "projected_unit_credit",
    "retirement_age": 65,
    "leavers": "deferred",
    "vesting": 6,
    "revaluation": REVALUATION,
    "escalation": RISE,
    "early_reduction": 0.05,
    "commutation": {"share": 0.2, "factor": 15},
    "disability_ratio": 0.8,
    "spouse_ratio": 0.6,
    "guarantee": 4,
}
PRODUCTS = {
    "salaried": PLAN
    | {"accrual": 0.02, "final_average": 2, "lump_sum": {"accrual": 0.05, "on": ["death", "withdrawal"]}},
    "flat": PLAN | {"accrual_amount": 500},
    "accrued": PLAN | {"method": "unit_credit", "accrual": 0.02, "max_service": 5, "spouse_before_retirement": False},
}
MEMBERS = {
    "active": {"state": "active", "age": 57, "service": 3.5, "salary": 40_000},
    "fixed": {"state": "active", "age": 60, "service": 9, "annuity": 9_000},
    "closed": {"state": "active", "age": 50, "service": 20, "salary": 40_000, "service_until": "2015-07-01"},
    "late": {"state": "active", "age": 66, "service": 30, "salary": 40_000},
    "deferred": {"state": "deferred", "age": 59, "annuity": 8_000},
    "disabled": {"state": "disabled", "age": 55, "annuity": 8_000},
    "retired": {"state": "retired", "age": 82, "annuity": 8_000, "guarantee": 6, "spouse_ratio": 0.9},
    "dead": {"state": "retired", "age": 82, "annuity": 8_000, "guarantee": 3, "alive_1": "no"},
    "spouse": {"state": "spouse", "age": 75, "annuity": 8_000},
}
SPOUSES = {"assumed": {}, "known": {"age_2": 70}, "none": {"alive_2": "no"}}


def config(folder, **sections):
    early = rate_file(folder, [EARLY] * 10, first_age=59, name="early.csv")
    basis = {
        "interest": INTEREST,
        "salary_growth": GROWTH,
        "married": MARRIED,
        "spouse_age_gap": GAP,
        "rates": "dependent",
    }
    basis |= {
        "withdrawal": LEAVING,
        "disability": DISABILITY,
        "disabled_mortality": DISABLED_DEATH,
        "retirement": early,
    }
    whole = settings(basis, edition=3, products=PRODUCTS, sensitivities={}, **sections)
    standard = whole["bases"]["standard"]
    whole["bases"] |= {
        "followed": standard | {"married_at": "retirement"},
        "two_rates": standard | {"married_at": "retirement", "interest_retired": 0.02},
        "exact": standard | {"age_rule": "exact"},
    }
    return whole


def book():
    rows = [
        member
        | spouse
        | {"policy_id": f"{product} {basis} {name} {kind} {m} {timing}"}
        | {"product": product, "basis": basis, "annuity_frequency": m, "timing": timing}
        for product, basis in itertools.product(PRODUCTS, ("standard", "followed", "two_rates"))
        for (name, member), (kind, spouse) in itertools.product(MEMBERS.items(), SPOUSES.items())
        for m, timing in ((1, "advance"), (4, "arrears"))
        if product == "salaried" or (name == "active" and basis == "followed")
    ]
    for member_age, spouse_age in ((57, 70), (58, 70), (57, 71), (58, 71), (57.25, 70.6)):
        ages = {"age": member_age, "age_2": spouse_age, "policy_id": f"exact {member_age} {spouse_age}"}
        rows.append(MEMBERS["active"] | ages | {"product": "salaried", "basis": "exact"})
    return pd.DataFrame(rows)


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    own_basis = {"curve": INTEREST, "sensitivities": {}}
    with lifeclose.value(config(tmp_path_factory.mktemp("scheme"), best_estimate=own_basis), book()) as valuation:
        yield valuation


def figures(fund, name):
    return fund.policies.set_index("policy_id").loc[name]


def year_of_death(random, rates, size):
    return np.searchsorted(1 - np.cumprod(1 - np.asarray(rates)), random.random(size))


def simulated(name, kind, basis, plan, size=200_000):
    """Each life's loss: its benefits for yearly pensions in advance, and the year in which it leaves service."""
    random, member = np.random.default_rng(7), MEMBERS[name]
    age, v = member["age"], 1 / (1 + INTEREST)
    v_retired, n = 1 / 1.02 if basis == "two_rates" else v, max(65 - age, 0)
    start, pension = np.zeros(size, int), np.full(size, float(member.get("annuity", 0)))
    state, paid, exit_at = np.full(size, member["state"], "U8"), np.zeros(size), np.zeros(size, int)

    def salary(k):
        return member["salary"] * np.mean([(1 + GROWTH) ** (k - j - 1) for j in range(plan.get("final_average", 1))])

    for k in range(1, n + 1 if member["state"] in ("active", "deferred") else 0):
        q, draw = makeham_rates(age)[k - 1], random.random(size)
        is_active, is_deferred = state == "active", state == "deferred"
        pension[is_deferred] *= 1 + REVALUATION
        state[(is_active | is_deferred) & (draw < q)] = "dead"
        if is_active.any():
            service = member["service"] + k
            pension[is_active] = service * (plan.get("accrual_amount") or plan["accrual"] * salary(k))
            state[is_active & (draw > q) & (draw < q + DISABILITY)] = "disabled"
            leaves = is_active & (draw > 1 - LEAVING)
            state[leaves] = "deferred" if service >= plan["vesting"] else "gone"
            if "lump_sum" in plan:
                paid[leaves | (is_active & (state == "dead"))] += v**k * 0.05 * service * salary(k)
            retires = (state == "active") & (k < n) & (age + k >= 59) & (random.random(size) < EARLY)
            state[retires], pension[retires] = "retired", pension[retires] * (1 - 0.05 * (n - k))
        start[is_active | is_deferred], exit_at[is_active] = k, k
    state[(state == "active") | (state == "deferred")] = "retired"

    is_future = member["state"] in ("active", "deferred")
    own = np.where(state == "retired", 0.8 if is_future else 1, np.where(state == "disabled", 0.8, 0))
    guarantee = np.where(state == "retired", member.get("guarantee", 4 * is_future), 0)
    paid += v**start * pension * 0.2 * 15 * (state == "retired") * is_future
    dies, spouse_dies = np.zeros(size, int), np.zeros(size, int)
    for k in np.unique(start):
        here = start == k
        years = np.where(
            state[here] == "disabled",
            year_of_death(random, np.r_[[DISABLED_DEATH] * (130 - age - k), 1], here.sum()),
            year_of_death(random, makeham_rates(age + k), here.sum()),
        )
        dies[here] = k + np.where(state[here] == "dead", -1, years)
    if name == "dead":
        dies[:] = -1
    chosen = np.where((basis == "standard") | (state == "dead"), dies + 1, start) * (kind == "assumed")
    for k in np.unique(chosen):
        rates = makeham_rates(70 if kind == "known" else age + GAP + k)
        spouse_dies[chosen == k] = k + year_of_death(random, rates, (chosen == k).sum())
    has_spouse = random.random(size) < {"known": 1, "none": 0, "assumed": MARRIED * (name != "dead")}[kind]
    index = np.r_[0, np.cumsum(((1 + RISE) * v_retired) ** np.arange(200))]

    def running(first, last):
        return index[np.maximum(last + 1 - start, first - start)] - index[first - start]

    value = own * running(start, np.maximum(dies, start + guarantee - 1))
    value += member.get("spouse_ratio", 0.6) * has_spouse * (state != "gone") * running(dies + 1, spouse_dies)
    return paid + v**start * pension * value, exit_at


SIMULATED = [
    (name, kind, basis)
    for name in ("deferred", "disabled", "retired")
    for kind, basis in (("assumed", "standard"), ("assumed", "two_rates"), ("known", "followed"))
] + [("dead", "known", "standard")]


def assert_near(sample, mean, variance):
    error = 4 / np.sqrt(len(sample))
    assert abs(sample.mean() - mean) < error * sample.std()
    assert abs(sample.var() - variance) < error * ((sample - sample.mean()) ** 2).std()


@pytest.mark.parametrize(("name", "kind", "basis"), SIMULATED)
def test_reserve_and_variance_of_a_member_who_is_not_active(fund, name, kind, basis):
    ours = figures(fund, f"salaried {basis} {name} {kind} 1 advance")
    assert_near(simulated(name, kind, basis, PRODUCTS["salaried"])[0], ours.reserve, ours.variance_runoff)


@pytest.mark.parametrize(
    ("product", "kind", "basis"),
    [
        ("salaried", "assumed", "standard"),
        ("salaried", "assumed", "two_rates"),
        ("salaried", "known", "followed"),
        ("flat", "assumed", "followed"),
    ],
)
def test_reserve_and_variance_of_an_active_member(fund, product, kind, basis):
    """The loss is the benefits less the normal costs, which `explain` shows year by year."""
    name = f"{product} {basis} active {kind} 1 advance"
    benefits, exit_at = simulated("active", kind, basis, PRODUCTS[product])
    ours, accrued = figures(fund, name), benefits * 3.5 / (3.5 + exit_at)
    assert abs(accrued.mean() - ours.reserve) < 4 * accrued.std() / np.sqrt(len(accrued))
    assert ours.premium_due == pytest.approx(ours.reserve / 3.5)
    if kind != "known":
        shown = explain(fund.setup, fund.connection, name)
        costs = np.cumsum([year["premium"] / (1 + INTEREST) ** year["t"] for year in shown["states"][0]["years"]])
        assert_near(benefits - costs[exit_at - 1], ours.reserve, ours.variance_runoff)
        assert f"{ours.reserve:,.2f}" in explanation_as_text(shown)


def test_the_group_side_agrees_on_every_member(fund):
    grouped = fund.reconcile()
    assert (grouped.coverage, grouped.failures) == (1, [])
    assert grouped.deviation == pytest.approx(0, abs=1e-10)


def test_on_its_own_basis_the_best_estimate_is_the_reserve(fund):
    on_one_rate = fund.policies.query("basis != 'two_rates'")
    assert on_one_rate.best_estimate.to_numpy() == pytest.approx(on_one_rate.reserve.to_numpy(), rel=1e-10)


def test_the_runoff_gives_back_the_reserve(fund):
    assert fund.runoff.present_value.sum() == pytest.approx(fund.policies.reserve.sum(), rel=1e-10)


def test_a_second_rate_of_interest_changes_no_pension_that_is_paid(tmp_path):
    def benefits(basis):
        row = MEMBERS["deferred"] | {"product": "salaried", "basis": basis, "guarantee": 0}
        with lifeclose.value(config(tmp_path), pd.DataFrame([row])) as valuation:
            return valuation.runoff.benefits.to_numpy()

    assert benefits("two_rates") == pytest.approx(benefits("followed"))


def test_exact_ages_lie_linearly_between_the_whole_ones(fund):
    weights = {"57 70": 0.75 * 0.4, "58 70": 0.25 * 0.4, "57 71": 0.75 * 0.6, "58 71": 0.25 * 0.6}
    for column in ("reserve", "premium_due", "variance_year", "variance_runoff", "best_estimate"):
        expected = sum(weight * figures(fund, f"exact {ages}")[column] for ages, weight in weights.items())
        assert figures(fund, "exact 57.25 70.6")[column] == pytest.approx(expected, rel=1e-10)


def test_explain_shows_the_working_at_each_whole_age(fund):
    shown = explain(fund.setup, fund.connection, "exact 57.25 70.6")
    weighted = sum(age["weight"] * age["interpolation"]["reserve"] for age in shown["ages"])
    assert weighted == pytest.approx(figures(fund, "exact 57.25 70.6").reserve)
    first_year = shown["states"][0]["years"][0]
    mean_salary = 40_000 * (1 + 1 / (1 + GROWTH)) / 2
    assert (first_year["service"], first_year["pension_earned"]) == pytest.approx((4.5, 0.02 * 4.5 * mean_salary))
    assert "At the whole age 58" in explanation_as_text(shown)


def test_a_sensitivity_is_the_valuation_on_the_other_basis(tmp_path):
    rows = book().query("basis == 'two_rates' and timing == 'arrears' and alive_2.isna() and age_2.isna()")
    whole = config(tmp_path) | {"sensitivities": {"up": {"interest": 0.01, "escalation": 0.005}}}
    with lifeclose.value(whole, rows) as valuation:
        shocked = valuation.value_reserves().sensitivities.sensitivities["up"] + valuation.policies.reserve.sum()
    whole["bases"]["two_rates"] |= {"interest": INTEREST + 0.01, "interest_retired": 0.03}
    with lifeclose.value(whole | {"sensitivities": {}}, rows.assign(escalation=RISE + 0.005)) as valuation:
        assert valuation.policies.reserve.sum() == pytest.approx(shocked, rel=1e-10)


def test_service_that_has_ended_earns_no_more(fund):
    closed = figures(fund, "salaried standard closed assumed 1 advance")
    assert (closed.premium_due, closed.reserve > 0) == (pytest.approx(0, abs=1e-6), True)
