"""Salary plans against a seeded simulation of members' lives, which follows the manual and uses no recursion."""

import numpy as np
import pandas as pd
import pytest

import lifeclose
from support.valuing import makeham_rates, settings, valued

LIVES, AGE, D, T, V = 200_000, 30, 20, 35, 1 / 1.03
SALARY, SERVICE, CONTRIBUTION, GROWTH, DISABILITY, WITHDRAWAL, MARRIED = 60_000, 23, 9_000, 0.025, 0.01, 0.04, 0.7
RETIRED, DISABLED = {"a": 0.0004, "b": 3e-5, "c": 1.096}, {"a": 0.02, "b": 6e-5, "c": 1.096}
BASIS = {
    "disability": DISABILITY,
    "withdrawal": WITHDRAWAL,
    "rates": "dependent",
    "married": MARRIED,
    "spouse_age_gap": -3,
}
BASIS |= {"salary_growth": GROWTH, "retired_mortality": "retired", "disabled_mortality": "disabled"}
PLAN = {"kind": "pension", "retirement_age": 65, "accrual": 0.015, "max_service": 35, "escalation": 0.01}
PLAN |= {"revaluation": 0.02, "leavers": "deferred", "disability_ratio": 0.8, "spouse_ratio": 0.6}
MEMBER = {"product": "plan", "sex": "M", "entry_age": AGE, "duration": D, "salary": SALARY, "service": SERVICE}
ACTIVE, INVALID, DEFERRED, PENSIONER, SPOUSE, GONE = range(6)


def config(method="entry_age", **sections):
    tables = {"retired": {"makeham": RETIRED}, "disabled": {"makeham": DISABLED}}
    return settings(BASIS, edition=2, tables=tables, products={"plan": PLAN | {"method": method}}, **sections)


def service(k):
    return min(SERVICE - D + k, 35)


def simulate(spouse_age):
    """By year and life the benefits and the contributions; each life's service at its exit; and its first year's
    fate."""
    random = np.random.default_rng(7)
    state, full, served = np.full(LIVES, ACTIVE), np.zeros(LIVES), np.ones(LIVES)
    has_spouse = np.ones(LIVES, bool)
    q, q_retired, q_disabled = makeham_rates(AGE), makeham_rates(AGE, law=RETIRED), makeham_rates(AGE, law=DISABLED)
    q_spouse = makeham_rates(AGE - 3 if spouse_age is None else spouse_age)
    benefits, contributions, first_year = [], [], None
    for t in range(D, 100):
        salary = SALARY * (1 + GROWTH) ** (t - (D - 1))
        benefits.append(full * np.array([0, 0.8, 0, 1, 0.6, 0])[state])
        contributions.append((state == ACTIVE) * CONTRIBUTION * salary / SALARY)
        u, is_active = random.random(LIVES), state == ACTIVE
        full *= np.where(state == DEFERRED, 1.02, 1.01)
        full[is_active], served[is_active] = 0.015 * service(t + 1) * salary, service(t + 1)
        dies = u < np.array([q[t], q_disabled[t], q[t], q_retired[t], q_spouse[t], 0])[state]
        if spouse_age is None:
            has_spouse = random.random(LIVES) < MARRIED
        else:
            has_spouse &= random.random(LIVES) >= q_spouse[t]
        leaves = is_active & ~dies & (u < q[t] + DISABILITY + WITHDRAWAL)
        state = np.where(dies, np.where(has_spouse & (state != SPOUSE), SPOUSE, GONE), state)
        state = np.where(leaves, np.where(u < q[t] + DISABILITY, INVALID, DEFERRED), state)
        state = np.where((t + 1 == T) & np.isin(state, (ACTIVE, DEFERRED)), PENSIONER, state)
        if first_year is None:
            first_year = 2 * state + (has_spouse & (spouse_age is not None))
    return np.array(benefits), np.array(contributions), served, first_year


def near(sample):
    return pytest.approx(sample.mean(), abs=4 * sample.std() / np.sqrt(LIVES))


@pytest.mark.slow
@pytest.mark.parametrize("spouse_age", [None, 24], ids=["assumed spouse", "known spouse"])
def test_reserves_variances_and_run_off_agree_with_a_simulation(spouse_age):
    benefits, contributions, served, first_year = simulate(spouse_age)
    discount = V ** np.arange(len(benefits))
    value = discount @ (benefits - contributions)
    row = MEMBER | {"net_premium": CONTRIBUTION} | ({} if spouse_age is None else {"entry_age_2": spouse_age})
    with lifeclose.value(config(safety={"horizon": "runoff", "level": 0.95}), pd.DataFrame([row])) as valuation:
        summary, runoff = valuation.summary, valuation.runoff
    assert summary["reserve"] == near(value)
    assert summary["variance_runoff"] == near((value - value.mean()) ** 2)
    after_a_year = pd.Series(value).groupby(first_year).transform("mean").to_numpy()
    assert summary["variance_year"] == pytest.approx(after_a_year.var(), rel=0.1)
    assert (value - summary["reserve"] <= summary["safety"]["reserve"]).mean() == pytest.approx(0.95, abs=0.003)
    for year in (1, 5, 14, 15, 30, 50):
        assert (runoff.benefits[year], runoff.premiums[year]) == (near(benefits[year]), near(contributions[year]))
    assert (summary["grouped"]["coverage"], summary["grouped"]["within_tolerance"]) == (1, True)
    accrued = discount @ benefits * service(D) / served
    assert valued(config("projected_unit_credit"), [row | {"net_premium": None}]).reserve[0] == near(accrued)


def test_a_funds_figures_and_sensitivities():
    rows = pd.DataFrame(
        [MEMBER, MEMBER | {"state": "retired", "duration": 40, "salary": None, "service": None, "annuity": 20_000}]
    )
    stated = config("projected_unit_credit", fund={"plan_assets": 400_000})
    with lifeclose.value(stated, rows) as valuation:
        summary, cost = valuation.summary, valuation.policies.premium_due[0]
    fund, reserve = summary["fund"], summary["reserve"]

    def on(**basis):
        return valued(stated | {"bases": {"standard": stated["bases"]["standard"] | basis}}, rows).reserve.sum()

    assert [(state["state"], state["members"]) for state in fund["by_state"]] == [("active", 1), ("retired", 1)]
    assert (fund["normal_cost_rate"], fund["funding_ratio"]) == pytest.approx((cost / SALARY, 400_000 / reserve))
    assert fund["duration"] == pytest.approx((on(interest=0.0299) - on(interest=0.0301)) / 0.0002 / reserve, abs=0.002)
    assert summary["sensitivities"]["salaries_up"] == pytest.approx(on(salary_growth=GROWTH + 0.01) - reserve)
    rising = stated | {"products": {"plan": stated["products"]["plan"] | {"escalation": 0.02}}}
    assert summary["sensitivities"]["increases_up"] == pytest.approx(valued(rising, rows).reserve.sum() - reserve)


@pytest.mark.parametrize(
    ("keys", "row", "message"),
    [
        ({}, {"salary": None}, "salary or annuity is needed for an active member"),
        ({"accrual": None}, {}, "salary .*the product has no accrual"),
        ({}, {"service": 45}, "service .*is longer than the age of 50.0 allows"),
        (
            {},
            {"state": "deferred", "duration": 50, "annuity": 5000},
            "deferred at age 80, long after the retirement age",
        ),
    ],
)
def test_a_member_that_cannot_be_valued_gets_a_clear_message(keys, row, message):
    with pytest.raises(lifeclose.InputError, match=message):
        valued(config() | {"products": {"plan": PLAN | keys}}, [MEMBER | row])


def test_an_active_member_past_the_retirement_age_is_worth_the_pension_earned_by_then():
    earned = 0.015 * 35 * SALARY / (1 + GROWTH) ** 2 * 1.01
    late = MEMBER | {"duration": T + 2, "service": 40}
    active, retired = valued(config(), [late, late | {"state": "retired", "salary": None, "annuity": earned}]).reserve
    assert active == pytest.approx(retired)


def test_rp_2014_has_one_table_before_retirement_and_one_after():
    tables = {name: {"source": "soa:3123", "part": part} for part, name in enumerate(("employees", "annuitants"), 1)}
    basis = {"interest": 0.04, "mortality": "employees", "retired_mortality": "annuitants"}
    config = settings(basis, tables=tables, products={"plan": {"kind": "pension", "retirement_age": 65}})
    row = {"product": "plan", "entry_age": 30, "duration": 10, "annuity": 10_000}
    assert valued(config, [row]).reserve[0] == pytest.approx(20_986.93, abs=0.005)
