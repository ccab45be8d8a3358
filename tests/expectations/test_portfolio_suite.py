"""Each check on the portfolio fires on its own fault, names the policies, and lets chance be."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from lifeclose.errors import InputError
from lifeclose.expectations import check_portfolio
from support.checked_closes import BASES, by_title, endowment, failing_ids, not_passed, ordinary, valuation_of

COPIES = "No policy appears under two ids"
HEAPS = "Birth dates do not heap on one day"
HEAP = [f"heap{number:02}" for number in range(25)]
FAULTS = {
    "No row is rejected": ["unreadable"],
    "Entry ages are plausible": ["late entry", "late second life"],
    "Ages today are plausible": ["ancient", "placeholder"],
    "Active members are of working age": ["old hand"],
    "Terms are plausible": ["long"],
    "Sums and annuities are plausible": ["huge", "nothing", "one"],
    "No date is a placeholder": ["placeholder"],
    HEAPS: HEAP,
    COPIES: ["P7", "copy"],
    "No mortality table had to be closed": [
        "beyond",
        "disabled beyond",
        "for life",
        "member",
        "second beyond",
    ],
    "No life is older than its table": ["beyond", "disabled beyond", "placeholder", "second beyond"],
    "No withdrawal rate releases vested benefits": ["member"],
}


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    """One portfolio with every fault. SOA table 33003 ends at age 100 with q = 0.527."""
    for_life = {"product": "whole_life", "term": None, "sex": "M"}
    old = {"birth_date": "1922-03-04", "issue_date": "1980-01-01"}
    pension = {
        "product": "plan",
        "term": None,
        "sum_insured": None,
        "annuity": 9000,
        "issue_date": "2024-01-01",
    }
    couple = {"product": "couple", "term": None, "sex_2": "F", "birth_date": "1940-05-06"}
    rows = [
        *ordinary(),
        *(endowment(name, birth_date="1970-01-01") for name in HEAP),
        endowment("P7") | {"policy_id": "copy"},
        endowment("P8") | {"policy_id": "second policy", "sum_insured": 33_000},
        endowment("unreadable", sum_insured="much"),
        endowment("late entry", **for_life, birth_date="1930-02-02", issue_date="2020-01-01"),
        endowment("late second life", **couple, birth_date_2="1930-02-03", issue_date="2020-01-01"),
        endowment("ancient", **for_life, birth_date="1912-02-02", issue_date="1960-01-01"),
        endowment("placeholder", **for_life, birth_date="1900-01-01", issue_date="1960-01-01"),
        endowment("long", term=70, birth_date="1990-07-08"),
        endowment("huge", sum_insured=5e9),
        endowment("one", sum_insured=1),
        endowment("nothing", sum_insured=0),
        endowment("within", basis="short"),
        endowment("for life", **for_life, basis="short"),
        endowment("beyond", **for_life, **old, basis="short"),
        endowment(
            "second beyond",
            **couple,
            basis="by_sex",
            birth_date_2="1922-03-05",
            issue_date="1980-01-01",
            sex="M",
        ),
        endowment("old hand", **pension, birth_date="1944-06-07"),
        endowment("member", **pension, basis="fund"),
        endowment("pensioner", **pension | old, basis="fund", state="retired"),
        endowment("disabled beyond", **pension | old, basis="fund", state="disabled"),
    ]
    standard = BASES["standard"]
    valuation = valuation_of(
        tmp_path_factory.mktemp("faulty"),
        rows,
        portfolio={"defaults": {"basis": "standard"}},
        bases=BASES
        | {
            "short": standard | {"mortality": "soa:33003"},
            "by_sex": standard | {"mortality": {"M": "soa:34068", "F": "soa:33003"}},
            "fund": standard | {"disabled_mortality": "soa:33003", "disability": 0.01, "withdrawal": 0.03},
            "unused": standard | {"mortality": "soa:2581"},
        },
        products={
            "plan": {"kind": "pension", "retirement_age": 65},
            "couple": {"kind": "whole_life", "lives": 2, "stop": "last_death"},
        },
        checks={"max_rejected": 1},
    )
    return valuation, check_portfolio(valuation)


@pytest.mark.parametrize("title", FAULTS)
def test_a_fault_warns_and_names_its_policies(faulty, title):
    valuation, results = faulty
    result = by_title(results)[title]
    assert (result.status, result.failing_rows) == ("warned", len(FAULTS[title]))
    assert failing_ids(valuation, title) == FAULTS[title]
    assert result.examples in result.advice or title == COPIES


def test_examples_say_what_is_wrong(faulty):
    found = by_title(faulty[1])
    assert found["Terms are plausible"].examples == "long (term 70)"
    assert found[HEAPS].examples.startswith("25 lives born on 1970-01-01")
    assert "P7 (the same as copy); copy (the same as P7)" in found[COPIES].examples
    assert found["No mortality table had to be closed"].observed == "1 of 3 tables fail"
    assert "ends at age 100" in found["No mortality table had to be closed"].examples


def test_a_second_run_stores_the_same_rows_once(faulty):
    valuation, results = faulty
    assert check_portfolio(valuation) == results
    stored = valuation.connection.execute("FROM checks").fetchall()
    assert stored == [tuple(asdict(result).values()) for result in results]
    assert failing_ids(valuation, HEAPS) == HEAP


def test_a_check_with_nothing_to_compare_is_not_listed(tmp_path):
    rows = [{"product": "whole_life", "sex": "M", "entry_age": 40, "duration": 3, "sum_insured": 1000}] * 30
    results = check_portfolio(valuation_of(tmp_path, rows))
    assert not_passed(results) == {}
    absent = {HEAPS, COPIES, "No date is a placeholder", "Terms are plausible", "The control totals match"}
    assert not absent & set(by_title(results))


def test_a_lost_row_fails(tmp_path):
    valuation = valuation_of(tmp_path, [*ordinary(5), endowment("gone", status="lapse")])
    valuation.stage()
    valuation.connection.execute("DELETE FROM policies WHERE policy_id = 'P3'")
    result = by_title(check_portfolio(valuation))["Every row read is valued, left out or rejected"]
    assert (result.status, result.observed) == ("failed", "6 read; 4 valued, 1 left out, 0 rejected")


@pytest.mark.parametrize(("stated", "status"), [(3000.75, "passed"), (3000.76, "failed"), (7001.5, "failed")])
def test_control_totals_are_over_every_row_as_written(tmp_path, stated, status):
    rows = [endowment("a", sum_insured=1000.75, count=5), endowment("b", sum_insured=2000, status="lapse")]
    valuation = valuation_of(tmp_path, rows, checks={"control_totals": {"rows": 2, "sum_insured": stated}})
    result = by_title(check_portfolio(valuation))["The control totals match"]
    assert result.status == status
    assert result.examples == ("" if status == "passed" else f"sum_insured: 3,000.75 read, {stated:,} stated")


def test_an_unknown_control_total_gets_a_suggestion(tmp_path):
    valuation = valuation_of(tmp_path, ordinary(2), checks={"control_totals": {"sum_insure": 1}})
    with pytest.raises(InputError, match=r'no total "sum_insure"\. Did you mean "sum_insured"'):
        check_portfolio(valuation)


@pytest.mark.parametrize(("stated", "status"), [(3000, "passed"), (4000, "failed")])
def test_a_totals_row_is_held_to_the_rows_above_it(tmp_path, stated, status):
    rows = [endowment("a", sum_insured=1000), endowment("b", sum_insured=2000)]
    valuation = valuation_of(tmp_path, [*rows, {"policy_id": "Total", "sum_insured": stated}])
    assert by_title(check_portfolio(valuation))["The file's totals row matches"].status == status


def crowd(size, births="day"):
    """Policies so alike that many are twins by chance: two issue dates, one term and two sums."""
    random = np.random.default_rng(size)
    born = np.datetime64("1975-01-01") + random.integers(0, 3650, size)
    birth = {
        "day": {"birth_date": born},
        "month": {"birth_date": born.astype("datetime64[M]").astype("datetime64[D]")},
        "year": {"birth_year": born.astype("datetime64[Y]").astype(str)},
    }[births]
    return pd.DataFrame(
        {
            "policy_id": np.arange(size).astype(str),
            "product": "endowment",
            "sex": random.choice(["M", "F"], size),
            "issue_date": random.choice(["2015-01-01", "2016-01-01"], size),
            "term": 20,
            "sum_insured": random.choice([50_000, 100_000], size),
        }
        | {name: values.astype(str) for name, values in birth.items()}
    )


@pytest.mark.parametrize(("size", "births"), [(1, "day"), (300, "day"), (5000, "month"), (300, "year")])
def test_chance_raises_no_alarm(tmp_path, size, births):
    assert not_passed(check_portfolio(valuation_of(tmp_path, crowd(size, births)))) == {}


def test_a_copy_is_found_among_chance_twins(tmp_path):
    rows = crowd(20_000)
    assert rows.drop(columns="policy_id").duplicated().sum() > 1000
    pair = [
        endowment("first", sum_insured=73_500),
        endowment("first", sum_insured=73_500) | {"policy_id": "second"},
    ]
    valuation = valuation_of(tmp_path, pd.concat([rows, pd.DataFrame(pair)]))
    assert not_passed(check_portfolio(valuation)) == {COPIES: "warned"}
    assert failing_ids(valuation, COPIES) == ["first", "second"]


def test_a_large_file_loaded_twice_is_found(tmp_path):
    rows = crowd(3000)
    valuation = valuation_of(tmp_path, pd.concat([rows, rows.assign(policy_id="again " + rows.policy_id)]))
    assert by_title(check_portfolio(valuation))[COPIES].failing_rows == 6000


def test_model_points_are_not_copies(tmp_path):
    rows = [endowment("a", count=10), endowment("a", count=10) | {"policy_id": "b"}, *ordinary(3)]
    assert by_title(check_portfolio(valuation_of(tmp_path, rows)))[COPIES].status == "passed"
