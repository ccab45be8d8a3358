"""Other people's portfolios, each with a config alone. The totals are those that come with the samples."""

import pytest

from lifeclose.errors import InputError
from support.staged_portfolio import setup_of, stage_config, stage_with

LIFELIB = {"entry_age": "age_at_entry", "term": "policy_term", "count": "policy_count", "sum_insured": "sum_assured"}
PYPROTOLINC = {"policy_id": "ID", "birth_date": "DATE_OF_BIRTH", "issue_date": "DATE_START_OF_COVER"}
PROPHET = {"policy_id": "POLICY_NUMBER", "entry_age": "AGE_AT_ENTRY", "duration_months": "DURATIONIF_M"}
PROPHET |= {"term": "POL_TERM_Y", "sum_insured": "SUM_ASSURED", "frequency": "PREM_FREQ"}


def stage_sample(samples, name, date="2025-12-31", **portfolio):
    return stage_with(setup_of(valuation_date=date, portfolio=portfolio), samples / "portfolios" / name)


def counts(result):
    staged = result.staged
    return staged.read, staged.valued, staged.left_out, staged.totals.get("sum_insured")


def test_lifelib_in_force(samples):
    result = stage_config(samples / "lifelib-inforce.toml")

    assert counts(result) == (10_000, 8_233, 1_767, 5_060_517_000)
    assert sum(result.column("count")) == 416_624
    assert result.staged.warnings == []


def test_lifelib_new_business_needs_two_defaults(samples):
    with pytest.raises(InputError, match=r"(?s)no column for product.*no column for issue_date or duration"):
        stage_sample(samples, "lifelib_basicterm_s.xlsx", columns=LIFELIB)

    defaults = {"product": "term", "duration": 0}
    result = stage_sample(samples, "lifelib_basicterm_s.xlsx", columns=LIFELIB, defaults=defaults)
    assert counts(result) == (10_000, 10_000, 0, 5_060_517_000)


def test_lifelib_simplelife(samples):
    columns = {"policy_id": "Policy", "entry_age": "IssueAge", "term": "PolicyTerm", "sum_insured": "SumAssured"}
    codes = {"product": {"WL": "whole_life", "ENDW": "endowment"}}

    result = stage_sample(samples, "lifelib_simplelife_input.xlsx", columns=columns, codes=codes)

    assert counts(result) == (300, 300, 0, 300_000_000)
    assert result.column("line")[0] == 8
    assert any("term is ignored" in warning for warning in result.staged.warnings)


def test_pyprotolinc_cover_that_starts_tomorrow_is_left_out(samples):
    columns, codes = PYPROTOLINC | {"term": "PRODUCT_PARAMETERS"}, {"product": {"TERM2": "term"}}

    result = stage_sample(samples, "pyprotolinc_term_small.xlsx", "2021-12-31", columns=columns, codes=codes)

    assert counts(result) == (2, 1, 1, 220_000)


@pytest.mark.parametrize("date", ["2021-12-31", "2025-12-31"])
def test_pyprotolinc_duplicates_get_a_short_refusal(samples, date):
    codes = {"product": {"TwoStateDisability": "whole_life"}}

    result = stage_sample(samples, "pyprotolinc_duplicate_ids.xlsx", date, columns=PYPROTOLINC, codes=codes)

    assert (result.staged.rejected, result.staged.totals["sum_insured"]) == (9_997, 20_332_300)
    assert "duplicate" in result.refusal[0]
    assert len(result.refusal) <= 5


def test_actxps_census(samples):
    columns = {"policy_id": "pol_num", "entry_age": "age", "exit_date": "term_date", "product": ""}
    name = "actxps_census_first300.csv"
    rows = (samples / "portfolios" / name).read_text().splitlines()[1:]
    active = sum(",Active," in row for row in rows)

    without_amount = stage_sample(samples, name, columns=columns, defaults={"product": "annuity"})
    result = stage_sample(samples, name, columns=columns | {"annuity": "premium"}, defaults={"product": "annuity"})

    assert "annuity is needed" in without_amount.refusal[0]
    assert counts(result) == (300, active, 300 - active, None)


@pytest.mark.parametrize("name", ["prophet_C123456.PRO", "prophet_C123456.rpt"])
def test_prophet(samples, name):
    result = stage_sample(samples, name, columns=PROPHET, defaults={"product": "term"})

    assert counts(result) == (3, 3, 0, 1_270_000.5)
