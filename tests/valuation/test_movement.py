"""Each step of the movement against separate valuations of the policies that it concerns."""

import math

import numpy as np
import pandas as pd
import pytest

from benchmarks import portfolios
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from lifeclose.valuation import Valuation
from lifeclose.valuation.outputs import store_summary
from support.valuing import list_file, settings, valued

pytestmark = pytest.mark.slow
THEN, TODAY = "2025-06-30", "2025-12-31"


def on(config, date):
    return config | {"valuation_date": date}


def two_closes(folder, old_config, before, new_config, after):
    def valuation(config, frame, **places):
        return Valuation(build_setup(read_config(config), InputFiles(folder)), frame, **places)

    with valuation(on(old_config, THEN), before, database=folder / "previous.duckdb") as first:
        store_summary(first.connection, first.summary)
    with valuation(on(new_config, TODAY), after, previous=folder / "previous.duckdb") as second:
        return second.summary


def policy(policy_id, issued="2015-03-01", **changes):
    row = {"product": "endowment", "birth_date": "1975-11-20", "issue_date": issued, "term": 20, "sum_insured": 50_000}
    return {"policy_id": policy_id, **row, **changes}


def test_each_step_equals_separate_valuations(tmp_path):
    old, new = settings({"interest": 0.03, "age_rule": "nearest"}), settings({"interest": 0.02, "age_rule": "last"})
    annuity = {"product": "annuity", "term": None, "sum_insured": None, "annuity": 1200, "annuity_frequency": 4}
    staying = [policy("yearly", "2012-10-01"), policy("monthly", frequency=12), policy("annuity", **annuity)]
    altered, raised = policy("altered"), policy("altered", sum_insured=70_000)
    leaving = {
        "death": policy("dies"),
        "lapse": policy("lapses", "2018-01-15"),
        "maturity": policy("matures", "2005-09-01"),
        "unexplained": policy("vanishes", "2011-02-01"),
    }
    entering = [policy("new", "2025-09-10")]
    before = pd.DataFrame([*staying, altered, *leaving.values()])
    ended = [leaving[cause] | {"status": cause} for cause in ("death", "lapse")]
    summary = two_closes(tmp_path, old, before, new, pd.DataFrame([*entering, *ended, raised, *staying]))

    def reserve(config, date, rows):
        return valued(on(config, date), rows).reserve.sum()

    continuing = [*staying, altered]
    expected = {
        "opening": reserve(old, THEN, before),
        "basis_change": reserve(new, THEN, before) - reserve(old, THEN, before),
        "exits": -reserve(new, THEN, list(leaving.values())),
        "ageing": reserve(new, TODAY, continuing) - reserve(new, THEN, continuing),
        "alterations": reserve(new, TODAY, [raised]) - reserve(new, TODAY, [altered]),
        "new_business": reserve(new, TODAY, entering),
        "closing": reserve(new, TODAY, [*staying, raised, *entering]),
    }
    assert summary["movement"] == pytest.approx(expected, abs=1e-6)
    *steps, closing = summary["movement"].values()
    assert sum(steps) == pytest.approx(closing, abs=1e-7)

    details = {row["detail"]: row["amount"] for row in summary["movement_details"]}
    for cause, row in leaving.items():
        assert details[cause] == pytest.approx(-reserve(new, THEN, [row]))
    yearly, monthly, _ = valued(on(new, THEN), staying).net_premium
    assert details["premiums"] == pytest.approx(yearly + monthly / 2)
    assert details["benefits due"] == pytest.approx(-600)


def test_rows_without_an_issue_date_age_by_the_time_between_the_closes(tmp_path):
    config = portfolios.config(**portfolios.PENSION_BASIS) | {"products": portfolios.PRODUCTS}
    frame = pd.concat([portfolios.single_lives(40), portfolios.two_lives(10), portfolios.members(10)])
    frame = frame[~(frame.duration + 0.5 > frame.term).fillna(False)]
    frame["policy_id"] = np.arange(len(frame))
    movement = two_closes(tmp_path, config, frame, config, frame.assign(duration=frame.duration + 0.5))["movement"]
    assert movement["ageing"] == pytest.approx(movement["closing"] - movement["opening"], abs=1e-4)
    assert [movement[step] for step in ("basis_change", "exits", "new_business")] == [0, 0, 0]


def test_actual_against_expected(tmp_path):
    config = settings({"mortality": 0.02, "interest": 0})
    before = pd.DataFrame([policy(f"P{number}", product="term") for number in range(100)])
    after = before.assign(status=["death"] * 3 + ["lapse"] * 5 + ["in_force"] * 92)
    (deaths,) = two_closes(tmp_path, config, before, config, after)["experience"]
    # On a flat rate a term insurance holds only its unearned premium: in mid-period, 5/12 of 1,000.
    # The eight that leave have been at risk for half of the period.
    sd = math.sqrt(100 * 0.01 * 0.99)
    expected = {"actual": 3, "expected": 1, "sd": sd}
    expected |= {"actual_at_risk": 3 * (50_000 - 5_000 / 12), "expected_at_risk": 96 * 500, "at_risk_sd": 50_000 * sd}
    expected |= {"actual_released": 0, "expected_released": 0}
    assert deaths.pop("cause") == "death"
    assert deaths == pytest.approx(expected)


def test_a_member_who_becomes_disabled_is_an_alteration_and_an_actual_disability(tmp_path):
    config = portfolios.config(**portfolios.PENSION_BASIS) | {"products": portfolios.PRODUCTS}
    before = pd.DataFrame([policy(name, product="plan", sex="F", annuity=9000) for name in "ab"])
    before = before.drop(columns=["term", "sum_insured"])
    summary = two_closes(tmp_path, config, before, config, before.assign(state=["disabled", "active"]))
    assert {row["cause"]: row["actual"] for row in summary["experience"]} == {
        "death": 0,
        "disability": 1,
        "withdrawal": 0,
    }
    assert summary["movement"]["alterations"] > 0
    details = {row["detail"]: row["amount"] for row in summary["movement_details"] if row["step"] == "alterations"}
    disabled, active = valued(on(config, TODAY), before.assign(state=["disabled", "active"])).reserve
    assert details == pytest.approx({"active to disabled": disabled - active, "other data": 0})


def test_a_death_among_several_lives_and_a_rows_new_basis_are_alterations_of_their_own(tmp_path):
    config = settings(products={"last": {"kind": "endowment", "lives": 2, "stop": "last_death"}})
    config["bases"]["low"] = {"interest": 0.01, "mortality": "law"}
    couple = policy("couple", product="last", birth_date_2="1970-01-01", basis="standard", alive_1="yes", alive_2="yes")
    before = pd.DataFrame([couple, policy("moved", basis="standard")])
    after = pd.DataFrame([couple | {"alive_2": "no"}, policy("moved", basis="low")])
    summary = two_closes(tmp_path, config, before, config, after)
    details = {row["detail"]: row["amount"] for row in summary["movement_details"] if row["step"] == "alterations"}
    death, basis = valued(on(config, TODAY), after).reserve - valued(on(config, TODAY), before).reserve
    assert details == pytest.approx({"other survivors": death, "another basis": basis})


def test_renaming_a_product_and_a_basis_changes_no_figure(tmp_path):
    def closes(folder, product, basis):
        def config(product, basis, interest):
            bases = {basis: {"interest": interest, "mortality": "law"}}
            return settings(products={product: {"kind": "endowment"}}) | {"bases": bases}

        folder.mkdir()
        before = pd.DataFrame([policy(name, product="old", basis="first") for name in "ab"])
        after = before.assign(product=product, basis=basis, status=["death", "in_force"])
        return two_closes(folder, config("old", "first", 0.03), before, config(product, basis, 0.02), after)

    kept, renamed = closes(tmp_path / "kept", "old", "first"), closes(tmp_path / "renamed", "new", "second")
    assert (renamed["movement_details"], renamed["experience"]) == (kept["movement_details"], kept["experience"])
    assert kept["movement"]["basis_change"] > 0
    assert sum("takes it as renamed" in warning for warning in renamed["warnings"]) == 2


def test_a_product_that_is_gone_from_the_config_leaves_no_residual(tmp_path):
    old = settings(products={"legacy": {"kind": "endowment"}})
    before = pd.DataFrame([policy(name, product="legacy") for name in "ab"])
    summary = two_closes(tmp_path, old, before, settings(), pd.DataFrame([policy("a"), policy("b", product="term")]))
    movement = summary["movement"]
    assert movement["alterations"] == pytest.approx(movement["closing"] - movement["opening"])
    assert any("cannot be valued on today's bases" in warning for warning in summary["warnings"])
    assert any('"legacy" of the previous close is not in the config. Keep' in text for text in summary["warnings"])


def test_a_product_that_only_the_previous_close_has_is_not_called_unused(tmp_path):
    config = settings(products={"legacy": {"kind": "endowment"}, "idle": {"kind": "term"}})
    before, after = pd.DataFrame([policy("a", product="legacy")]), pd.DataFrame([policy("b")])
    warnings = two_closes(tmp_path, config, before, config, after)["warnings"]
    assert [warning.split()[0] for warning in warnings if "has no effect" in warning] == ["[products.idle]"]


def test_without_policy_ids_there_is_no_movement_and_a_warning(tmp_path):
    frame = pd.DataFrame([policy("a")]).drop(columns="policy_id")
    summary = two_closes(tmp_path, settings(), frame, settings(), frame)
    assert (summary["movement"], summary["experience"]) == (None, None)
    assert any("no movement analysis" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("was", "now", "cause"),
    [
        ({"issued": "2005-09-01"}, {"exit_date": "2025-07-15"}, "other"),
        ({"issued": "2005-09-01"}, {"exit_date": "2025-08-31"}, "maturity"),
        ({"issued": "2006-01-01"}, None, "maturity"),
        ({"issued": "2006-01-02"}, None, "unexplained"),
        ({"issued": "2005-09-01", "product": "listed", "term": None}, None, "maturity"),
    ],
)
def test_maturity_is_inferred_where_the_cover_ran_out_before_the_policy_left(tmp_path, was, now, cause):
    listed = {"kind": "general", "benefits": list_file(tmp_path, "benefits.csv", {"1": [0] * 20 + [1, 0]})}
    config, leaving = settings(products={"listed": listed}), policy("leaves", **was)
    after = pd.DataFrame([policy("stays"), *([leaving | now] if now else [])])
    summary = two_closes(tmp_path, config, pd.DataFrame([policy("stays"), leaving]), config, after)
    assert [row["detail"] for row in summary["movement_details"] if row["step"] == "exits"] == [cause]


def test_the_risk_result_is_placed_in_its_own_distribution(tmp_path):
    config = portfolios.config(0.02)
    before = pd.DataFrame([policy(f"P{number}", product="term") for number in range(100)])
    after = before.assign(status=["death"] * 3 + ["in_force"] * 97)
    result = two_closes(tmp_path, config, before, config, after)["result"]
    # Each death frees 5/12 of a premium, and loses a quarter's interest on the rest of its sum.
    at_risk = (50_000 - 5 / 12 * 1_000 / 1.025) * (1 + 0.025 / 4)
    assert (result["risk_premium"], result["sums_at_risk_paid"]) == pytest.approx((98.5 * 500, 3 * at_risk))
    fewer = [math.comb(100, k) * 0.01**k * 0.99 ** (100 - k) for k in range(4)]
    assert (result["chance_of_worse"], result["chance_of_better"]) == pytest.approx(
        (1 - sum(fewer[:3]), sum(fewer)), abs=1e-4
    )


def test_an_ended_row_without_an_id_hides_no_new_business(tmp_path):
    config = portfolios.config("soa:34068")
    before = pd.DataFrame([policy("A", status="in_force"), policy(None, status="lapse")])
    after = pd.DataFrame([policy("A"), policy("B")])
    steps = two_closes(tmp_path, config, before, config, after)["movement"]
    assert steps["new_business"] == pytest.approx(steps["closing"] / 2)
