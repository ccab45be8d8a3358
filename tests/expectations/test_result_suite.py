"""Each check on the results fires on its own fault, and none fails on the reference cases."""

import pytest

from lifeclose.expectations import check_portfolio, check_results
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from lifeclose.valuation import Valuation
from support.checked_closes import by_title, endowment, failing_ids, not_passed, ordinary, valuation_of
from support.folders import REFERENCE

GROUPS = "Each group's reserve matches its individual reserves"
TOTAL = "The total group reserve matches the individual reserves"
BOOKED_GROUPS = "Each group's reserve matches its booked reserves"
BOOKED_TOTAL = "The total reserve matches the booked reserves"
COVERAGE = "Enough of the reserve is checked by groups"
COHORT = [f"cohort{number}" for number in range(4)]
CASES = sorted(REFERENCE.glob("*/close.toml"))


def with_cohort():
    """Four men in their 19th policy year, which no other policy is in."""
    cohort = {"issue_date": "2007-06-01", "sex": "M", "term": 25}
    return [*ordinary(12), *(endowment(name, **cohort, birth_date=f"197{name[-1]}-05-06") for name in COHORT)]


@pytest.mark.parametrize("config", CASES, ids=lambda path: path.parent.name)
@pytest.mark.long
def test_reference_cases_raise_no_false_alarm(config):
    valuation = Valuation(build_setup(read_config(config), InputFiles(config.parent)))
    valuation.sum_variances()
    valuation.reconcile()
    found = not_passed(check_portfolio(valuation) + check_results(valuation))
    true_warnings = {
        "modern_bases": ["No mortality table had to be closed"],
        # Each has a plan with a withdrawal rate, whose leavers get nothing.
        **{
            name: ["No withdrawal rate releases vested benefits"]
            for name in ("pension", "published_pensions", "schemes")
        },
    }
    assert found == dict.fromkeys(true_warnings.get(config.parent.name, []), "warned")


@pytest.fixture(scope="module")
def corrupted(tmp_path_factory):
    products = {"loaded": {"kind": "endowment", "costs": {"alpha": 0.03}}}
    rows = [*ordinary(12), endowment("loaded", product="loaded")]
    valuation = valuation_of(tmp_path_factory.mktemp("corrupted"), rows, products=products)
    valuation.summary  # noqa: B018
    valuation.connection.execute("""
        DELETE FROM results WHERE policy_id = 'P0';
        INSERT INTO results FROM results WHERE policy_id = 'P1';
        UPDATE results SET variance_year = 'nan' WHERE policy_id = 'P2';
        UPDATE results SET variance_runoff = 'inf' WHERE policy_id = 'P3';
        UPDATE results SET risk_premium = NULL WHERE policy_id = 'P4';
        UPDATE results SET zillmer_reserve = NULL WHERE policy_id = 'loaded';
        UPDATE results SET savings_premium = savings_premium + 0.01 WHERE policy_id = 'P5';
        UPDATE results SET exit_premium = exit_premium + 0.01 WHERE policy_id = 'P6'""")
    return valuation, by_title(check_results(valuation))


@pytest.mark.parametrize(
    ("title", "ids"),
    [
        ("Every valued row has exactly one result", ["P0", "P1"]),
        ("Every result is a finite number", ["P2", "P3", "P4", "loaded"]),
        ("Savings and risk premiums sum to the premium", ["P4", "P5"]),
        ("Stay and exit premiums sum to the premium", ["P6"]),
    ],
)
def test_a_corrupted_result_fails_and_is_named(corrupted, title, ids):
    valuation, results = corrupted
    assert results[title].status == "failed"
    assert failing_ids(valuation, title) == ids


@pytest.mark.parametrize("value", ["present_value + 0.05", "'nan'"])
def test_a_runoff_that_misses_the_reserve_fails(tmp_path, value):
    valuation = valuation_of(tmp_path, ordinary(5))
    valuation.summary  # noqa: B018
    valuation.connection.execute(f"UPDATE runoff SET present_value = {value} WHERE year = 3")
    assert not_passed(check_results(valuation)) == {"The run-off gives back the reserve": "failed"}


def test_a_cohort_that_is_one_percent_off_is_named(tmp_path):
    valuation = valuation_of(tmp_path, with_cohort())
    valuation.value_reserves()
    valuation.connection.execute("UPDATE results SET reserve = 1.01 * reserve WHERE policy_id LIKE 'cohort%'")
    valuation.reconcile()
    results = check_results(valuation)
    assert not_passed(results) == {GROUPS: "failed", TOTAL: "failed"}
    assert failing_ids(valuation, GROUPS) == COHORT
    [(label, diagnosis)] = valuation.connection.execute(
        "SELECT label, diagnosis FROM groups WHERE method = 'jecklin' AND cohort = 19"
    ).fetchall()
    assert by_title(results)[GROUPS].examples == label
    assert label in by_title(results)[GROUPS].advice
    assert diagnosis in by_title(results)[GROUPS].advice


def test_booked_reserves_that_are_off_name_the_group_and_the_worst_policy_first(tmp_path):
    rows = with_cohort()
    right = valuation_of(tmp_path, rows)
    right.value_reserves()
    reserves = dict(right.connection.execute("SELECT policy_id, reserve FROM results").fetchall())
    errors = {"cohort1": 3000, "cohort3": 9000}
    booked = [
        row | {"booked_reserve": round(reserves[row["policy_id"]], 2) + errors.get(row["policy_id"], 0)} for row in rows
    ]
    valuation = valuation_of(tmp_path, booked)
    valuation.reconcile()
    results = check_results(valuation)
    assert not_passed(results) == {BOOKED_GROUPS: "failed", BOOKED_TOTAL: "failed"}
    for title in (BOOKED_GROUPS, BOOKED_TOTAL):
        assert failing_ids(valuation, title) == ["cohort1", "cohort3"]
        assert "Policies: cohort3 (booked" in by_title(results)[title].examples
    assert "cohort 19" in by_title(results)[BOOKED_GROUPS].examples


def test_a_negative_reserve_warns_and_a_new_policy_does_not(tmp_path):
    rows = [*ordinary(5), endowment("dear", net_premium=30_000), endowment("new", issue_date="2026-01-01")]
    valuation = valuation_of(tmp_path, rows)
    valuation.reconcile()
    assert not_passed(check_results(valuation)) == {"No reserve is negative": "warned"}
    assert failing_ids(valuation, "No reserve is negative") == ["dear"]


def test_with_nothing_grouped_no_reconciliation_passes_and_coverage_says_why(tmp_path, term_is_a_new_kind):
    valuation = valuation_of(tmp_path, [endowment(name, product="term") for name in "ab"])
    valuation.reconcile()
    results = by_title(check_results(valuation))
    assert not {GROUPS, TOTAL, BOOKED_GROUPS, BOOKED_TOTAL} & set(results)
    [(reason,)] = valuation.connection.execute("SELECT DISTINCT reason FROM group_members").fetchall()
    assert results[COVERAGE].status == "warned"
    assert results[COVERAGE].observed == f"0.00% grouped; not grouped: {reason} (2 rows)"
    assert failing_ids(valuation, COVERAGE) == ["a", "b"]
