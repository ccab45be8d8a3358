"""A right portfolio passes under the default settings, on every kind of basis."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import settings as runs
from hypothesis import strategies as st

import lifeclose
from benchmarks import portfolios
from support import shaped_book
from support.valuing import rate_file

OLD_AND_MODERN = ["soa:254", "soa:887", "soa:33003", "soa:2581", portfolios.SWISS_TABLES, 0.01]
TABLES = {
    "generational": {"source": "soa:2581", "improvement": "soa:2583", "base_year": 2012},
    "both": {"source": "soa:3287", "improvement": 0.01, "base_year": 2017, "scale": 1.1},
}
interest = st.floats(-0.005, 0.06)
seeds = st.integers(0, 10**6)


def reconciled(config, frame):
    with lifeclose.value(config | {"sensitivities": {}}, frame) as valuation:
        groups = valuation.groups.query("method != 'lidstone'")
        grouped = valuation.partial_summary()["grouped"]
    assert grouped["failures"] == []
    assert grouped["within_tolerance"] is True
    assert grouped["coverage"] > 0.99
    return groups


@pytest.mark.long
@runs(max_examples=20)
@given(
    st.sampled_from([1, 2, 7, 60, 500, 4000]),
    st.lists(st.sampled_from(portfolios.SINGLE_LIFE_KINDS), min_size=1, unique=True),
    st.sampled_from(OLD_AND_MODERN),
    interest,
    seeds,
)
@example(20_000, ["term"], "soa:254", 0.06, 0)
@example(20_000, list(portfolios.SINGLE_LIFE_KINDS), "soa:33003", -0.005, 1)
def test_every_single_life_kind(size, kinds, table, rate, seed):
    groups = reconciled(portfolios.config(table, rate), portfolios.single_lives(size, seed, kinds, shortest_term=1))
    assert groups.policies.sum() == size


@pytest.mark.slow
@runs(max_examples=15)
@given(st.sampled_from(["soa:3287", "soa:2360", "generational", "both", "soa:34068"]), st.booleans(), interest, seeds)
def test_modern_bases_instalments_and_given_premiums(table, exact_ages, rate, seed):
    random = np.random.default_rng(seed)
    frame = portfolios.single_lives(300, seed, exact_ages=exact_ages)
    frame["frequency"] = random.choice([1, 2, 4, 12], len(frame))
    frame["annuity_frequency"] = np.where(frame.annuity.notna(), random.choice([1, 4, 12], len(frame)), 1)
    frame["net_premium"] = np.where(random.random(len(frame)) < 0.1, 2500, np.nan)
    frame.loc[frame.annuity.notna() & (frame.index % 2 == 0), ["product", "sum_insured"]] = ["refund", 40_000]
    frame.loc[(frame["product"] == "endowment") & (frame.index % 3 == 0), "product"] = "lottery"
    products = {
        "refund": {"kind": "annuity", "death_benefit": True},
        "lottery": {"kind": "endowment", "lottery": {"probability": 0.01, "method": "constant_extra"}},
    }
    config = portfolios.config(table, rate, age_rule="exact") | {"tables": TABLES, "products": products}
    exact = reconciled(config, frame).query("method == 'attained_age'")
    assert exact.group_reserve.to_numpy() == pytest.approx(exact.individual_reserve.to_numpy(), rel=1e-9, abs=1e-5)


@pytest.mark.slow
@runs(max_examples=8)
@given(st.sampled_from([portfolios.SWISS_TABLES, "generational", "soa:3287"]), st.booleans(), interest, seeds)
@example(table=portfolios.SWISS_TABLES, exact_ages=True, rate=0, seed=0)
def test_pensions_by_state_sex_and_age(tmp_path_factory, table, exact_ages, rate, seed):
    random = np.random.default_rng(seed)
    frame = portfolios.members(200, seed, exact_ages=exact_ages)
    frame = frame.assign(frequency=random.choice([1, 12], 200), annuity_frequency=random.choice([1, 12], 200))
    basis = portfolios.PENSION_BASIS | {"disabled_mortality": "soa:254", "age_rule": "exact"}
    basis["withdrawal"] = rate_file(tmp_path_factory.mktemp("rates"), np.linspace(0.25, 0, 45).tolist(), 18)
    config = portfolios.config(table, rate, **basis) | {"tables": TABLES, "products": portfolios.PRODUCTS}
    groups = reconciled(config, frame)
    assert set(groups.state) == {"active", "disabled", "retired", "spouse"}
    # With exact ages, a member's causes and the spouse are interpolated each on their own.
    assert (groups.difference.abs() <= groups.allowed * (0.25 if exact_ages else 1e-6)).all()


@pytest.mark.parametrize("rule", ["q", "two_ages", "net", "makeham", "quadrature"])
def test_every_rule_is_exact_for_a_cohort_of_one_entry_age(rule):
    frame = portfolios.single_lives(80, 5, portfolios.SINGLE_LIFE_KINDS[:4]).assign(entry_age=37)
    groups = reconciled(portfolios.config() | {"grouping": {"mean_age": rule}}, frame).query("method == 'jecklin'")
    assert groups.difference.abs().max() < 1e-6
    assert set(groups.mean_age) == {37}


@pytest.mark.long
@runs(max_examples=4)
@given(st.sampled_from(["law", "soa:34068", "generational", "soa:3287"]), st.booleans(), interest, seeds)
def test_every_shape_on_one_life_and_on_several(table, exact_ages, rate, seed):
    config = shaped_book.config(basis={"mortality": table, "interest": rate, "age_rule": "exact"}, tables=TABLES)
    frame = shaped_book.book(6, seed)
    projected = reconciled(config, frame.assign(entry_age=frame.entry_age + 0.37 * exact_ages)).query(
        "method == 'projection'"
    )
    assert projected.group_reserve.to_numpy() == pytest.approx(
        projected.individual_reserve.to_numpy(), rel=1e-9, abs=1e-5
    )


def test_a_life_beyond_its_table_and_several_lives_are_covered_too():
    beyond = {"product": "annuity", "sex": "M", "entry_age": 60, "duration": 48, "annuity": 1000}
    frame = pd.concat([portfolios.single_lives(5), portfolios.two_lives(20), pd.DataFrame([beyond])])
    config = portfolios.config("soa:33003", married=0.8) | {"products": portfolios.PRODUCTS}
    assert reconciled(config, frame.drop(columns="policy_id")).policies.sum() == 26


@pytest.mark.parametrize(
    ("table", "entry_age", "duration"), [("soa:254", 40.5, 62), ("steep", 40, 85), ("certain", 40.5, 19)]
)
def test_survival_near_zero_goes_by_attained_age_whatever_min_survival_allows(tmp_path, table, entry_age, duration):
    tables = {
        "steep": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}},
        "certain": {"source": rate_file(tmp_path, [0.001] * 59 + [1.0] + [0.5] * 50 + [1.0])},
    }
    config = portfolios.config(table, age_rule="exact") | {"tables": tables, "grouping": {"min_survival": 0}}
    row = {"product": "whole_life", "entry_age": entry_age, "duration": duration, "sum_insured": 100_000}
    groups = reconciled(config, pd.DataFrame([row]))
    assert list(groups.method) == ["attained_age"]
    assert groups.difference.abs().max() < 1e-4


@pytest.mark.parametrize("role", ["disabled_mortality", "spouse_mortality"])
def test_a_pension_that_starts_after_an_age_of_certain_death(tmp_path, role):
    table = rate_file(tmp_path, [0.01] * 50 + [1.0] + [0.03] * 60 + [1.0])
    config = portfolios.config(**portfolios.PENSION_BASIS, **{role: table}) | {"products": portfolios.PRODUCTS}
    member = {"product": "plan", "sex": "M", "entry_age": 30, "annuity": 10_000}
    groups = reconciled(config, pd.DataFrame([member | {"duration": duration} for duration in (5, 26.5, 40)]))
    assert groups.difference.abs().max() < 1e-6
