"""The monthly projection, against lifelib, against the reserve, and against a plain loop over the months."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as runs
from hypothesis import strategies as st

import lifeclose
from benchmarks import portfolios
from lifeclose.expectations import check_results
from lifeclose.valuation.policy_trace import explain
from support import shaped_book
from support.folders import REFERENCE, ROOT, SHARED
from support.valuing import MAKEHAM, list_file, makeham_rates, settings, valued

EXPECTED = {"curve": 0.02, "mortality_scale": 0.8, "lapse": [0.1, 0.05], "commission": [0.5, 0.02]}
EXPECTED["expenses"] = {"per_policy": 60, "per_claim": 250, "inflation": 0.02}
TERM = {"product": "term", "entry_age": 40, "term": 20, "duration": 3.4, "sum_insured": 200_000, "gross_premium": 900}


def estimate(config, rows):
    with lifeclose.value(config, pd.DataFrame(rows)) as valuation:
        return valuation.summary["best_estimate"]


def test_lifelibs_own_four_present_values():
    if not (case := SHARED / "reference" / "peer_lifelib").is_dir():
        pytest.skip("the case is not in ../shared/reference")
    with lifeclose.value(case / "close.toml") as valuation:
        flows = valuation.cashflows
    spot = pd.read_csv(case / "their-spot-rates.csv").zero_spot.to_numpy()
    discount = (1 + spot[flows.month // 12]) ** (-flows.month / 12)
    theirs = {
        "premiums": 2_661_711_417.69,
        "death_benefits": 2_375_797_995.64,
        "expenses": 161_786_207.10,
        "commissions": 13_000_629.74,
    }
    assert {kind: flows[kind] @ discount for kind in theirs} == pytest.approx(theirs, rel=1e-9)


@runs(max_examples=10)
@given(st.floats(0, 20), st.sampled_from([1, 2, 4, 12]), st.floats(0, 1))
def test_a_term_insurance_against_a_plain_loop(duration, frequency, lapse):
    q, alive, liability = 0.8 * makeham_rates(40), 1.0, 0.0
    for j, m in enumerate(range(int(np.ceil(12 * duration - 1e-5)), 240)):
        premium, dying = 900 / frequency * (m % (12 // frequency) == 0), 1 - (1 - q[m // 12]) ** (1 / 12)
        liability += alive * 1.02 ** (-j / 12) * (5 * 1.02 ** (j / 12) - premium * (0.5 if m < 12 else 0.98))
        liability += alive * dying * 1.02 ** (-(j + 1) / 12) * (200_000 + 250 * 1.02 ** (j / 12))
        alive *= (1 - dying) * (1 - lapse) ** (1 / 12)
    row = TERM | {"duration": duration, "frequency": frequency}
    found = valued(settings(edition=2, best_estimate=EXPECTED | {"lapse": lapse}), [row]).best_estimate[0]
    assert found == pytest.approx(liability, rel=1e-10, abs=1e-8)


def test_annuities_between_their_monthly_dates_start_today_in_edition_3(monkeypatch):
    monkeypatch.chdir(case := ROOT / "tests" / "faults" / "best-estimate-skips-part-month")
    config = tomllib.loads((case / "close.toml").read_text())
    for edition, right in ((2, [121_281, 120_876, 42_301, 42_062]), (3, [121_011, 120_300, 41_953, 41_325])):
        with lifeclose.value(config | {"edition": edition}) as valuation:
            assert list(valuation.policies.best_estimate[[1, 2, 4, 5]]) == pytest.approx(right, abs=0.51)


def test_the_short_first_step_against_a_plain_loop_on_a_rising_curve(tmp_path):
    (tmp_path / "curve.csv").write_text("term,rate\n1,0.01\n2,0.02\n5,0.04\n")
    nodes = [0, 1, 2, 5], np.log([1, 1 / 1.01, 1.02**-2, 1.04**-5])

    def loop(duration, paid_in_arrears):
        """Each step ends at a monthly date. A whole step has the payments of its start too."""
        q, alive, liability, now = 0.8 * makeham_rates(70), 1.0, 0.0, 12 * duration
        for month in range(int(now), 60):
            start, end = max(month - now, 0) / 12, (month + 1 - now) / 12
            at_start, at_end = np.exp(np.interp([start, end], *nodes))
            staying = (1 - q[month // 12]) ** (end - start)
            liability += alive * at_start * 60 * (end - start) * 1.02**start
            claim_cost = 250 * 1.02 ** (start if month >= now else end)
            if paid_in_arrears:
                liability += alive * at_end * (staying * 100 + (1 - staying) * claim_cost)
            else:
                liability -= alive * at_start * 75 * (0.5 if month < 12 else 0.98) * (month >= now)
                liability += alive * at_end * (1 - staying) * (200_000 + claim_cost)
                staying *= 0.7 ** (end - start)
            alive *= staying
        return liability

    durations = [0, 0.01, 0.5, 0.999, 1.04, 2.37, 4.95]
    rows = [TERM | {"entry_age": 70, "term": 5, "frequency": 12, "duration": d} for d in durations]
    annuity = {"product": "annuity", "entry_age": 70, "term": 5, "annuity": 1200, "annuity_frequency": 12}
    rows += [annuity | {"timing": "arrears", "duration": d} for d in durations]
    expected = EXPECTED | {"lapse": 0.3, "curve": {"source": str(tmp_path / "curve.csv"), "rates": "spot"}}
    with lifeclose.value(settings(edition=3, best_estimate=expected), pd.DataFrame(rows)) as valuation:
        found, flows = valuation.policies.best_estimate, valuation.cashflows
    assert list(found) == pytest.approx([loop(d, arrears) for arrears in (False, True) for d in durations], rel=1e-8)
    assert (flows.in_force[0], flows.present_value.sum()) == pytest.approx((len(rows), found.sum()))


@pytest.mark.slow
def test_in_every_shape_a_tiny_first_step_changes_next_to_nothing():
    """With several states, refunds, guarantees and arrears. Nothing falls due on the monthly date that is chosen."""
    rows = shaped_book.book(2, yearly=True)
    rows["duration"] = np.floor(rows.duration) + 5 / 12
    rows = rows[~(rows.duration > rows.term)]
    config = shaped_book.config(list(shaped_book.PRODUCTS)) | {"edition": 3, "best_estimate": EXPECTED}
    found = []
    for earlier in (0, 1e-5):
        with lifeclose.value(
            config | {"solvency": {"regime": "uk"}}, rows.assign(duration=rows.duration - earlier)
        ) as one:
            found.append([*one.policies.best_estimate, one.assess_solvency().catastrophe])
    assert found[1] == pytest.approx(found[0], rel=1e-4, abs=0.5)


def test_parts_have_their_expenses_once_and_for_as_long_as_one_runs():
    config = settings(edition=3, best_estimate={"curve": 0.02, "expenses": EXPECTED["expenses"]})
    parts = [TERM | {"policy_id": "A", "part": "1", "term": 5}, TERM | {"policy_id": "A", "part": "2", "duration": 1.2}]
    assert estimate(config, parts)["expenses"] == pytest.approx(estimate(config, parts[1:])["expenses"])


def test_a_generation_lapses_by_its_own_surrender_value_and_yearly_premiums_keep_their_instalments():
    surrender, expected = {"surrender": {"deduction": 0.1}}, {"curve": 0.02, "lapse": 0.1}
    row = {"product": "plan", "entry_age": 40, "term": 20, "sum_insured": 9_000, "gross_premium": 480, "frequency": 12}
    rows = [row | {"issue_date": "2019-01-01"}, row | {"issue_date": "2021-01-01"}]

    def projected(**keys):
        config = settings(edition=3, best_estimate=expected, products={"plan": {"kind": "endowment", **keys}})
        return valued(config, rows).best_estimate

    plain = projected()
    assert list(projected(generations=[{"from": "2020-01-01", **surrender}])) == pytest.approx(
        [plain[0], projected(**surrender)[1]]
    )
    assert list(projected(premium_mode="yearly")) == pytest.approx(list(plain))


def moved_to_the_anniversary(config, rows):
    """By product, the projection on the reserve's own basis with each claim at its year's end, the net reserve,
    and the present value of the benefits."""
    for name, own in rows.groupby("product"):
        with lifeclose.value(config | {"best_estimate": {"curve": 0.03}}, own) as valuation:
            flows, reserve = valuation.cashflows, valuation.policies.reserve.sum()
        # What is paid at the end of a year's last month is paid on the anniversary too.
        paid = flows.death_benefits + flows.maturities + flows.annuities - flows.premiums
        at_start = np.where(flows.month % 12 == 0, paid - flows.death_benefits, 0)
        years = flows.month // 12
        yield (
            name,
            at_start @ 1.03**-years + (paid - at_start) @ 1.03 ** -(years + 1),
            reserve,
            (flows.death_benefits + flows.maturities + flows.annuities) @ 1.03**-years,
        )


@pytest.mark.slow
def test_on_the_reserves_own_basis_it_gives_back_the_net_reserve(tmp_path):
    names = [name for name in shaped_book.PRODUCTS if "costs" not in shaped_book.PRODUCTS[name] and name != "refund"]
    config, rows = shaped_book.config(names), shaped_book.book(3, names=names, yearly=True)
    config["products"] |= {
        "refund": {"kind": "pure_endowment", "refund": True},
        "listed": {
            "kind": "general",
            "benefits": list_file(tmp_path, "list.csv", {"1": [0, 0, 0.1], "none": [0, 1, 2]}),
        },
        "retired": {"kind": "pension", "retirement_age": 65, "escalation": 0.02},
    }
    plain = {"entry_age": 45, "duration": 7, "term": 20, "sum_insured": 50_000}
    others = [plain | {"product": name} for name in ("refund", "listed", "pure_endowment")]
    others.append({"product": "retired", "state": "retired", "entry_age": 30, "duration": 40, "annuity": 9_000})
    others.append({"product": "retired", "state": "active", "entry_age": 30, "duration": 12, "annuity": 9_000})
    found = list(moved_to_the_anniversary(config, pd.concat([rows, pd.DataFrame(others)]).drop(columns="policy_id")))
    assert {name: projected for name, projected, *_ in found} == pytest.approx(
        {name: reserve for name, _, reserve, _ in found}, rel=1e-9
    )


def test_a_new_spouse_can_die_before_the_first_payment():
    """By the year, a new state is left a year later at the earliest. By the month it can be left at once."""
    basis = {"mortality": 0.4, "spouse_mortality": 0.06, "married": 0.7}
    plan = {"kind": "pension", "retirement_age": 65, "spouse_ratio": 0.6}
    row = {"product": "plan", "state": "retired", "sex": "M", "entry_age": 30, "duration": 40, "annuity": 9_000}
    ((_, projected, reserve, _),) = moved_to_the_anniversary(
        settings(basis, products={"plan": plan}), pd.DataFrame([row])
    )
    own, month = 9_000 / (1 - 0.6 / 1.03), np.arange(12)
    lives_to_the_anniversary = np.average(0.94 ** ((11 - month) / 12), weights=0.6 ** (month / 12))
    assert projected == pytest.approx(own + lives_to_the_anniversary * (reserve - own), rel=1e-9)


@pytest.mark.parametrize("method", ["entry_age", "unit_credit", "projected_unit_credit"])
def test_so_a_plan_falls_short_by_half_a_years_mortality_on_what_follows_a_move(method):
    """That is some 3% of the spouses' pensions, which are under a third of this plan's benefits."""
    basis = {
        "disability": 0.005,
        "withdrawal": 0.03,
        "married": 0.7,
        "salary_growth": 0.02,
        "disabled_mortality": "frail",
    }
    plan = {
        "kind": "pension",
        "retirement_age": 65,
        "accrual": 0.02,
        "spouse_ratio": 0.6,
        "leavers": "deferred",
        "method": method,
    }
    config = settings(basis, edition=2, products={"plan": plan}, tables={"frail": {"makeham": MAKEHAM | {"a": 0.02}}})
    rows = pd.DataFrame(
        [{"product": "plan", "sex": "F", "entry_age": 25, "duration": d, "salary": 50_000} for d in (10, 25, 38)]
    )
    ((_, projected, reserve, benefits),) = moved_to_the_anniversary(config, rows)
    assert 0 < reserve - projected < 0.03 / 3 * benefits


def test_cash_flows_rows_steps_and_products_add_up():
    with lifeclose.value(REFERENCE / "best_estimate" / "close.toml") as valuation:
        found, flows, rows = valuation.summary["best_estimate"], valuation.cashflows, valuation.policies
        traced = explain(valuation.setup, valuation.connection, "P0001")["best_estimate"]["months"]
    whole = pytest.approx(pd.read_csv(REFERENCE / "best_estimate" / "expected.csv").best_estimate.sum())
    assert found["liability"] == whole
    assert flows.present_value.sum() == whole
    assert found["benefits"] + found["expenses"] + found["commissions"] - found["premiums"] == whole
    assert sum(amount for step, amount in found["from_the_reserve"].items() if step != "liability") == whole
    assert {one["product"]: one["liability"] for one in found["products"]} == pytest.approx(
        rows.groupby("product").best_estimate.sum().to_dict()
    )
    assert (flows.drop(columns="present_value") >= 0).all().all()
    assert sum(month["present_value"] for month in traced) == pytest.approx(33.5339606)


@pytest.mark.slow
def test_each_sensitivity_and_each_step_is_the_estimate_on_those_assumptions():
    rows = portfolios.single_lives(60, kinds=("term", "endowment", "annuity"))
    config = settings(products={"endowment": {"surrender": {"deduction": 0.02}, "loading": 0.3}})
    own = {"both": {"curve": 0.005, "lapse": 2}}
    found = estimate(config | {"best_estimate": EXPECTED | {"sensitivities": own}}, rows)
    others = {
        "curve_down": {"curve": 0.01},
        "longevity": {"mortality_scale": 0.64},
        "lapse_up": {"lapse": [0.15, 0.075]},
        "expenses_up": {"expenses": {"per_policy": 66, "per_claim": 275, "inflation": 0.03}},
        "both": {"curve": 0.025, "lapse": [0.2, 0.1]},
    }
    for name, keys in others.items():
        again = valued(config | {"best_estimate": EXPECTED | keys}, rows).best_estimate.sum()
        assert found["sensitivities"][name] == pytest.approx(again - found["liability"], rel=1e-9), name
    today = valued(config | {"best_estimate": EXPECTED}, rows)[
        rows["product"].ne("annuity") & (rows.duration < rows.term)
    ]
    assert found["sensitivities"]["mass_lapse"] == pytest.approx(
        0.4 * (today.surrender_value - today.best_estimate).clip(0).sum()
    )
    net = settings(products={"endowment": {"surrender": {"deduction": 0.02}}})
    assumptions = [{"curve": 0.03}, {"curve": 0.02}, {"mortality_scale": 0.8}, {"lapse": [0.1, 0.05]}]
    levels = [
        valued(
            net | {"best_estimate": {k: v for one in assumptions[: n + 1] for k, v in one.items()}}, rows
        ).best_estimate.sum()
        for n in range(4)
    ]
    assert [found["from_the_reserve"][step] for step in ("interest", "mortality", "lapses")] == pytest.approx(
        np.diff(levels)
    )


def test_the_duration_of_one_payment_is_its_term():
    row = {
        "product": "fixed_term",
        "entry_age": 40,
        "term": 10,
        "duration": 2.5,
        "premium_term": 0,
        "sum_insured": 1000,
    }
    found = estimate(settings(best_estimate={"curve": 0.02}), [row])
    assert (found["duration"], found["liability"]) == pytest.approx((7.5, 1000 / 1.02**7.5))


def test_an_expected_table_by_generation_tells_lives_apart_that_the_basis_does_not():
    tables = {"improving": {"source": "soa:2581", "improvement": 0.02, "base_year": 2012}}
    config = settings(tables=tables, best_estimate={"curve": 0.02, "mortality": "improving"})
    rows = [{"product": "annuity", "entry_age": 65, "duration": duration, "annuity": 1000} for duration in (1, 15)]
    alone = [
        valued(settings({"mortality": "improving"}, tables=tables, best_estimate={"curve": 0.02}), [row]).best_estimate[
            0
        ]
        for row in rows
    ]
    assert list(valued(config, rows).best_estimate) == pytest.approx(alone)


@pytest.mark.parametrize(("curve", "status"), [(0.05, "passed"), (0.0, "warned")])
def test_the_adequacy_check_warns_of_a_shortfall(curve, status):
    with lifeclose.value(settings(best_estimate={"curve": curve}), portfolios.endowments(20)) as valuation:
        shortfall = valuation.complete().best_estimate.shortfall
        (check,) = [check for check in check_results(valuation) if check.id == "adequacy"]
    assert (check.status, shortfall > 0) == (status, status == "warned")


def test_a_fund_on_its_own_basis_has_no_shortfall_and_on_a_lower_curve_it_has(monkeypatch):
    monkeypatch.chdir(case := ROOT / "tests" / "faults" / "fund-movement")
    config = tomllib.loads((case / "close.toml").read_text())
    own, lower = (estimate_of(config | {"best_estimate": {"curve": rate}}) for rate in (0.03, 0.029))
    assert own["liability"] > own["from_the_reserve"]["balance_reserve"]
    assert (own["shortfall"], lower["shortfall"]) == pytest.approx((0, lower["liability"] - own["liability"]), abs=1e-4)


def estimate_of(config):
    with lifeclose.value(config) as valuation:
        return valuation.estimate_best().plain()


def test_without_the_section_nothing_is_computed():
    with lifeclose.value(settings(edition=2), pd.DataFrame([TERM])) as valuation:
        assert "best_estimate" not in {*valuation.summary, *valuation.policies}


@pytest.mark.parametrize(("premium", "words"), [(0, "no premium to project"), (None, "no gross premium to project")])
def test_a_premium_that_is_due_but_not_given_is_warned_of(premium, words):
    with lifeclose.value(
        settings(edition=2, best_estimate=EXPECTED), pd.DataFrame([TERM | {"gross_premium": premium}])
    ) as valuation:
        assert any(words in warning and 'product "term"' in warning for warning in valuation.summary["warnings"])
