"""The office's conventions, parts and generations, against direct sums."""

import datetime as dt
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifeclose
from lifeclose.actuarial.balance_sheet import BalanceSheet
from lifeclose.actuarial.chain import Cause, Chain, Move
from lifeclose.valuation import partitions
from lifeclose.valuation.policy_trace import explain
from lifeclose.valuation.trace_text import explanation_as_text
from support.valuing import makeham_rates, settings

ALPHA, BETA, GAMMA, SUM = 0.03, 0.05, 0.002, 10_000
COSTS = {"alpha": ALPHA, "beta": BETA, "gamma": GAMMA}
TARIFF = {"kind": "endowment", "costs": COSTS, "premium_mode": "yearly", "reserve_premium": "tariff"}
PRODUCTS = {
    f"{balance}_{unearned}": TARIFF | {"balance": balance, "unearned_premium": unearned}
    for balance in ("net", "zillmer", "gross")
    for unearned in ("included", "apart")
}
PRODUCTS["spread"] = PRODUCTS["zillmer_apart"] | {"surrender": {"of": "zillmer", "spread": 5, "deduction": 0.1}}
ROWS = pd.DataFrame(
    {"product": product, "duration": duration, "premium_term": years, "frequency": frequency, "gross_premium": 1.0}
    for product in PRODUCTS
    for duration in (0, 0.3, 1, 3.55, 12.5)
    for years in (1, 10)
    for frequency in (1, 4)
).assign(entry_age=40, term=20, sum_insured=SUM, policy_id=lambda rows: rows.index.astype(str))


def annuity(t, until, interest=0.03):
    alive = np.cumprod([1, *(1 - makeham_rates(40 + t))])
    return sum(alive[k] / (1 + interest) ** k for k in range(until - t))


def endowment(t, interest=0.03):
    return SUM * (1 - interest / (1 + interest) * annuity(t, 20, interest))


def by_hand(balance, is_apart, row):
    """The booked reserve and the unearned premium."""
    t, s, years = int(row.duration), row.duration % 1, row.premium_term
    gamma, alpha = (GAMMA * SUM if balance == "gross" else 0), (0 if balance == "net" else ALPHA * SUM)
    premium = (endowment(0) + gamma * annuity(0, 20) + alpha) / annuity(0, years)
    now, later = (endowment(k) + gamma * annuity(k, 20) - premium * annuity(k, years) for k in (t, t + 1))
    if row.duration == 0:
        return (0 if balance == "gross" else now), 0
    due = premium if t < years else 0
    unearned = (math.ceil(s * row.frequency) / row.frequency - s) * due
    if not is_apart:
        return (1 - s) * now + s * later + (math.ceil(s) - s) * (due - gamma), unearned
    if years == 1:
        return (1 - s) * (now + due) + s * later, 0
    return (1 - s) * now + s * later, unearned


@pytest.fixture(scope="module")
def office():
    with lifeclose.value(settings(edition=3, products=PRODUCTS, sensitivities={}), ROWS) as valuation:
        yield valuation


def test_every_combination_gives_the_direct_sum(office):
    for row, ours in zip(ROWS.itertuples(), office.policies.itertuples(), strict=True):
        product = PRODUCTS[row.product]
        expected = by_hand(product["balance"], product["unearned_premium"] == "apart", row)
        assert (ours.balance_reserve, ours.unearned_premium) == pytest.approx(expected, abs=1e-7), row
    assert office.sum_variances().unearned_premium == pytest.approx(office.policies.unearned_premium.sum())


def test_the_surrender_value_bears_the_acquisition_cost_over_five_years(office):
    for row in ROWS.query("product == 'spread'").itertuples():
        spread = by_hand("zillmer", True, row)[0] + ALPHA * SUM * max(5 - row.duration, 0) / 5
        expected = 0.9 * max(min(by_hand("net", True, row)[0], spread), 0)
        assert office.policies.surrender_value[row.Index] == pytest.approx(expected, abs=1e-7), row


def test_the_best_estimate_pays_that_surrender_value_and_takes_the_real_instalments():
    rows = ROWS.query("product == 'spread' and duration == 1 and premium_term == 10 and frequency == 4")
    expected = {"curve": 0.03, "lapse": 0.1, "sensitivities": {}}
    with lifeclose.value(settings(edition=3, products=PRODUCTS, best_estimate=expected), rows) as valuation:
        months = explain(valuation.setup, valuation.connection, rows.policy_id.iloc[0])["best_estimate"]["months"]
    (later,) = rows.assign(duration=1 + 1 / 12).itertuples()
    spread = by_hand("zillmer", True, later)[0] + ALPHA * SUM * (5 - later.duration) / 5
    lapses = (1 - makeham_rates(41)[0]) ** (1 / 12) * (1 - 0.9 ** (1 / 12))
    assert months[0]["surrenders"] == pytest.approx(lapses * 0.9 * min(by_hand("net", True, later)[0], spread))
    assert [month["premiums"] for month in months[:3]] == pytest.approx([0.25, 0, 0])


def test_the_fault_of_a_surrender_value_without_spread():
    product = {"costs": {"alpha": 0.025}, "balance": "zillmer", "floor": "surrender_value"}
    product["surrender"] = {"of": "zillmer", "spread": 5}
    config = settings({"interest": 0.01, "mortality": "soa:2581"}, products={"endowment": product})
    row = {"product": "endowment", "entry_age": 40, "duration": 2, "term": 25, "sum_insured": 100_000}
    with lifeclose.value(config, pd.DataFrame([row])) as valuation:
        assert round(valuation.policies.balance_reserve[0], 2) == 6326.39


def test_the_group_side_covers_every_convention(office):
    assert (office.reconcile().coverage, office.reconcile().within_tolerance) == (1, True)


def test_an_office_without_parts_or_generations_gets_no_column_for_them(office):
    assert {"part", "generation"}.isdisjoint([*office.policies.columns, *office.groups.columns])


def test_the_working_of_explain_leads_to_the_booked_reserve(office):
    for row in ROWS[::7].itertuples():
        shown, product = explain(office.setup, office.connection, row.policy_id), PRODUCTS[row.product]
        expected = by_hand(product["balance"], product["unearned_premium"] == "apart", row)[0]
        assert shown["booking"]["before_floor"] == pytest.approx(expected, abs=1e-7)
        assert f"{expected:z,.4f}" in explanation_as_text(shown)


@pytest.mark.parametrize(
    "wrong", [{"unearned_premium": "included"}, {"premium_mode": "actual"}, {"reserve_premium": "row"}], ids=str
)
def test_the_group_side_catches_an_engine_that_ignores_a_convention(monkeypatch, wrong):
    right = partitions.value_policies

    def ignoring(policies, request):
        return right(policies, replace(request, products=[replace(one, **wrong) for one in request.products]))

    monkeypatch.setattr(partitions, "value_policies", ignoring)
    rows = ROWS.query("product == 'gross_apart'")
    with lifeclose.value(settings(edition=3, products=PRODUCTS, sensitivities={}), rows) as valuation:
        assert valuation.reconcile().individual_agree is False


# A new part has a Zillmer reserve of −300. Policy A is below 0 in all, and B above it. C's first part has no floor.
PARTS = pd.DataFrame(
    [
        ("A", "2", "floored", "2026-01-01", 0),
        ("B", "1", "floored", "2016-01-01", 10),
        ("C", "1", "bare", "2025-01-01", 1),
        ("A", "1", "floored", "2025-01-01", 1),
        ("B", "2", "floored", "2026-01-01", 0),
        ("C", "2", "floored", "2026-01-01", 0),
    ],
    columns=["policy_id", "part", "product", "issue_date", "duration"],
).assign(entry_age=40, term=20, sum_insured=SUM, count=2)


def zillmer_reserve(t, interest):
    premium = (endowment(0, interest) + ALPHA * SUM) / annuity(0, 20, interest)
    return endowment(t, interest) - premium * annuity(t, 20, interest)


@pytest.fixture(scope="module")
def with_parts():
    bare = {"kind": "endowment", "costs": COSTS, "balance": "zillmer"}
    generations = {"generations": [{"from": dt.date(2020, 1, 1), "interest": 0.01}]}
    config = settings(generations, edition=3, products={"bare": bare, "floored": bare | {"floor": "zero"}})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(partitions, "PARTITION_ROWS", 2)
        with lifeclose.value(
            config, PARTS.drop(columns="issue_date").assign(tariff_date=PARTS.issue_date)
        ) as valuation:
            valuation.complete()
            yield valuation


def test_the_floor_applies_to_the_sum_of_the_parts_in_whatever_partitions_they_lie(with_parts):
    new, young, old = (2 * zillmer_reserve(*at) for at in ((0, 0.01), (1, 0.01), (10, 0.03)))
    assert young + new < 0 < young
    found = with_parts.policies.set_index(["policy_id", "part"]).balance_reserve.to_dict()
    expected = {("A", "1"): -new, ("B", "1"): old, ("C", "1"): young} | {(name, "2"): new for name in "ABC"}
    assert found == pytest.approx(expected)


def test_a_policy_counts_once_under_its_first_part(with_parts):
    summary = with_parts.summary
    assert summary["policies"] == 6
    assert {totals["product"]: totals["policies"] for totals in summary["products"]} == {"bare": 2, "floored": 4}
    assert with_parts.groups.query("method != 'lidstone'").policies.sum() == 6
    assert (summary["grouped"]["coverage"], summary["grouped"]["within_tolerance"]) == (1, True)


def test_the_runoff_has_a_later_part_that_outlasts_the_first():
    rows = PARTS.query("policy_id == 'B'").drop(columns=["issue_date", "count"]).assign(product="endowment")
    with lifeclose.value(settings(edition=3, sensitivities={}), rows) as valuation:
        assert len(valuation.runoff) == 21
        assert valuation.runoff.present_value.sum() == pytest.approx(valuation.policies.reserve.sum())


def test_the_reserve_is_split_by_generation(with_parts):
    old, new = with_parts.summary["generations"]
    assert (old["generation"], old["interest"], old["rows"], old["policies"]) == (None, 0.03, 1, 2)
    assert (new["generation"], new["interest"], new["rows"], new["policies"]) == ("2020-01-01", 0.01, 5, 4)
    assert old["balance_reserve"] == pytest.approx(2 * zillmer_reserve(10, 0.03))
    assert with_parts.policies.generation.isna().sum() == 1
    assert with_parts.groups.generation.nunique() == 1


def test_explain_shows_every_part_and_their_floor(with_parts):
    shown = explain(with_parts.setup, with_parts.connection, "A")
    assert [part["part"] for part in shown["parts"]] == ["1", "2"]
    short = -2 * (zillmer_reserve(0, 0.01) + zillmer_reserve(1, 0.01))
    figures = shown["policy"]["figures"]
    assert (figures["floor_addition"], figures["balance_reserve"]) == pytest.approx((short, 0), abs=1e-9)
    assert all(words in explanation_as_text(shown) for words in ("Part 1", "Part 2", f"{short:,.2f}"))


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(-99, 99), st.integers(0, 50)), min_size=1, max_size=9))
def test_a_policy_is_booked_at_the_larger_of_its_parts_sum_and_its_floor(parts):
    policy, reserve, floor = np.array(parts).T
    first = np.array([list(policy).index(one) for one in policy])
    is_first = first == np.arange(len(parts))
    booked = BalanceSheet(reserve * 1.0, np.where(is_first, floor, -np.inf), 0.0 * floor, first).reserve()
    assert list(booked[~is_first]) == list(reserve[~is_first])
    for row in np.flatnonzero(is_first):
        assert booked[first == row].sum() == max(reserve[first == row].sum(), floor[row])


@pytest.mark.parametrize("target", [0, 1, 2])
def test_a_chain_refuses_a_move_that_does_not_lead_to_a_later_state(target):
    half = np.full((3, 1), 0.5)
    with pytest.raises(ValueError, match="state"):
        Chain(0.03, [half, half], [Move(0, 1, Cause.DISABILITY, half), Move(1, target, Cause.WITHDRAWAL, half)])
