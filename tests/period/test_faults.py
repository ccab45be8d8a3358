"""The synthetic offices of tests/faults, whose right figures are direct sums."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

from support.quick_close import lifeclose
from support.successive_closes import Closes

pytestmark = pytest.mark.slow
FAULTS = Path(__file__).parents[1] / "faults"


def second_close(scratch, name, first_config="close.toml"):
    closes = Closes(scratch, FAULTS / name)
    closes.close("2024-12-31", first_config)
    return closes.close("2025-12-31")


def implied(summary):
    return {(item.item, item.product): item.implied for item in summary.accounts.items}


def test_first_deaths_and_a_policy_issued_and_dead_within_the_year_are_deaths(tmp_path):
    summary = second_close(tmp_path, "deaths-missing-from-result")
    (deaths,) = summary.experience
    assert (deaths.actual, dict(summary.deaths)) == (3, {"exits": 0, "contract_goes_on": 2, "issued_in_period": 1})
    # The direct sums value the two undated deaths at the year's end, and we in its middle.
    assert summary.result.sums_at_risk_paid == deaths.actual_at_risk == approx(500_000 + 134_177 - 98_546, rel=0.005)
    assert summary.result.risk_premium == approx(deaths.expected_at_risk)
    assert (summary.result.total, summary.result.interest) == (None, None)
    assert "premiums, annuities, investment_income" in summary.result.lacks["total"]


def test_a_lapse_a_death_and_a_paid_up_policy_each_on_its_own_date(tmp_path):
    summary = second_close(tmp_path, "lapse-and-interest-result")
    result = summary.result
    assert (result.lapses, result.alterations, result.total) == approx((1_197, 2_882, -35_073), abs=0.51)
    # The direct sums count the interest on the claim in days, and we in months.
    assert (result.risk, result.interest) == approx((-39_151, 0), abs=10)
    assert (result.loadings, result.new_business, result.basis_change, result.unexplained) == approx((0,) * 4, abs=0.01)
    assert not any(item.is_gap for item in summary.accounts.items)


def test_new_business_earns_technical_interest(tmp_path):
    result = second_close(tmp_path, "interest-omits-new-business").result
    assert (result.technical_interest, result.interest, result.new_business) == approx((38_992.91, 0, 0), abs=0.01)


def test_a_death_pays_the_sum_of_its_own_policy_year(tmp_path):
    amounts = implied(second_close(tmp_path, "death-ignores-exit-date"))
    assert (amounts["death_benefits", "mort"], amounts["death_benefits", "idx"]) == approx((180_000, 151_259), abs=0.5)
    assert [amounts["annuities", product] for product in ("ann", "guar", "rev")] == approx([2_000, 12_000, 19_200])


def test_a_fund_has_one_figure_for_each_thing_and_its_change_of_basis_at_the_end(tmp_path):
    same = second_close(tmp_path / "same", "fund-movement")
    steps = same.fund_movement
    assert steps.benefits_paid == approx(-99_080)
    assert (steps.deaths, steps.interest) == approx((-same.result.risk, same.result.technical_interest))
    changed = second_close(tmp_path / "changed", "fund-basis-change-order", "close-2024.toml").fund_movement
    assert changed.basis_change == approx(-383_341, abs=0.5)
    assert dict(changed.but(basis_change=0, closing=steps.closing)) == approx(dict(steps), abs=1e-6)


@pytest.mark.parametrize(
    ("status", "cause", "year"), [("Surrender", "lapse", 1), pytest.param("Death", "death", 2, marks=pytest.mark.long)]
)
def test_an_exit_on_an_anniversary(tmp_path, status, cause, year):
    folder = shutil.copytree(FAULTS / "lapse-on-anniversary", tmp_path / "office")
    (folder / "census.csv").write_text((folder / "census.csv").read_text().replace("Surrender", status))
    with (folder / "close.toml").open("a") as config:
        config.write('severity = { deaths = "off", exits_ahead = "off" }\n')
    for date in ("2024-07-31", "2025-12-31"):
        assert lifeclose("run", folder / "close.toml", "--date", date).status == 0
    study = lifeclose("experience", folder / "close.toml", "--by", "policy_year", "--json").json
    assert {row["policy_year"]: row["actual"] for row in study if row["cause"] == cause and row["actual"]} == {year: 3}
