"""The checks against the previous close."""

import pytest

from lifeclose.expectations import check_portfolio, check_results
from lifeclose.expectations.drift_suite import MATCHING_CHECKS
from lifeclose.valuation.outputs import store_summary
from support.checked_closes import by_title, endowment, failing_ids, not_passed, ordinary, valuation_of

SAME_FILE = "The file is not the previous close's"
PRODUCTS = {"couple": {"kind": "endowment", "lives": 2, "stop": "first_death"}}


def earlier_close(folder, rows, **sections):
    valuation = valuation_of(folder, rows, date="2024-12-31", database=folder / "earlier.duckdb", **sections)
    store_summary(valuation.connection, valuation.summary)
    valuation.close()
    return folder / "earlier.duckdb"


@pytest.fixture(scope="module")
def previous(tmp_path_factory):
    return earlier_close(tmp_path_factory.mktemp("previous"), ordinary())


@pytest.fixture(scope="module")
def drifted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drifted")
    couple = {"product": "couple", "sex_2": "F", "birth_date_2": "1980-02-03"}
    by_duration = {"issue_date": None, "birth_date": None, "entry_age": 30, "term": 10}
    before = [
        *ordinary(),
        endowment("born", birth_date="1980-03-04"),
        endowment("sex", sex="M"),
        endowment("issued", issue_date="2015-01-01"),
        endowment("second life", **couple),
        endowment("vanished"),
        endowment("vanished before its term", issue_date="2016-02-01", term=10),
        endowment("matured", issue_date="2015-06-01", term=10),
        endowment("matured by duration", **by_duration, duration=9.5),
        endowment("vanished by duration", **by_duration, duration=8.5),
        endowment("lapsed"),
        endowment("rejected today"),
        endowment("revived", status="lapse"),
        endowment("started", issue_date="2025-02-01"),
    ]
    today = [
        *ordinary(),
        endowment("born", birth_date="1980-04-03"),
        endowment("sex", sex="F"),
        endowment("issued", issue_date="2015-01-01") | {"issue_date": "2015-02-01"},
        endowment("second life", **couple | {"birth_date_2": "1981-02-03"}),
        endowment("lapsed", status="lapse"),
        endowment("rejected today", term="long"),
        endowment("revived"),
        endowment("started", issue_date="2025-02-01"),
        endowment("reappeared"),
        endowment("booked late", issue_date="2024-12-01"),
        endowment("new", issue_date="2025-05-01"),
    ]
    previous = earlier_close(folder, before, products=PRODUCTS)
    valuation = valuation_of(folder, today, previous=previous, products=PRODUCTS, checks={"max_rejected": 1})
    return valuation, by_title(check_portfolio(valuation))


@pytest.mark.parametrize(
    ("title", "ids"),
    [
        ("Birth dates, sexes and issue dates are unchanged", ["born", "issued", "second life", "sex"]),
        (
            "No policy vanished without an exit",
            ["vanished", "vanished before its term", "vanished by duration"],
        ),
        ("No policy came back", ["reappeared", "revived"]),
    ],
)
def test_drift_warns_and_names_its_policies(drifted, title, ids):
    valuation, results = drifted
    assert (results[title].suite, results[title].status) == ("drift", "warned")
    assert failing_ids(valuation, title) == ids


def test_the_dead_and_pensioners_do_not_come_back(tmp_path):
    products = {
        "last": {"kind": "endowment", "lives": 2, "stop": "last_death"},
        "plan": {"kind": "pension", "retirement_age": 65},
    }
    couple = {"product": "last", "sex_2": "F", "birth_date_2": "1980-02-03"}
    member = {"product": "plan", "term": None, "sum_insured": None, "annuity": 1000}
    lives = {"risen": ("no", "yes"), "forgotten": ("no", None), "died": ("yes", "no")}
    states = {"recovered": ("disabled", "active"), "remarried": ("spouse", "retired"), "retires": ("active", "retired")}
    before, today = (
        [endowment(name, **couple, alive_2=alive[at]) for name, alive in lives.items()]
        + [endowment(name, **member, state=state[at]) for name, state in states.items()]
        for at in (0, 1)
    )
    today[-1]["issue_date"] = "2025-07-01"
    previous = earlier_close(tmp_path, before, products=products)
    valuation = valuation_of(tmp_path, today, previous=previous, products=products)
    results = by_title(check_portfolio(valuation))
    title = "No life came back from death or a pension"
    assert failing_ids(valuation, title) == ["forgotten", "recovered", "remarried", "risen"]
    assert results["Birth dates, sexes and issue dates are unchanged"].status == "passed"


def test_a_change_is_shown_from_old_to_new(drifted):
    assert drifted[1]["Birth dates, sexes and issue dates are unchanged"].examples == (
        "born (birth date 1980-03-04 to 1980-04-03); sex (sex M to F); issued (issue date 2015-01-01 to "
        "2015-02-01); second life (life 2: birth date 1980-02-03 to 1981-02-03)"
    )


@pytest.mark.slow
def test_totals_beyond_max_change_warn(tmp_path, previous):
    rows = [row | {"sum_insured": row["sum_insured"] * 1.5} for row in ordinary()]
    valuation = valuation_of(tmp_path, rows, previous=previous, checks={"max_change": 0.4})
    valuation.summary  # noqa: B018
    results = check_portfolio(valuation) + check_results(valuation)
    portfolio = "The portfolio's totals are near the previous close's"
    assert not_passed(results) == {
        portfolio: "warned",
        "The reserve and premium are near the previous close's": "warned",
    }
    before = sum(row["sum_insured"] for row in ordinary())
    assert by_title(results)[portfolio].examples == f"sum insured: {before:,} to {1.5 * before:,.0f} (+50.0%)"


@pytest.mark.parametrize(
    ("same_file", "allowed", "expected"),
    [(False, False, {}), (True, False, {SAME_FILE: "failed"}), (True, True, {})],
)
def test_the_same_file_stops_the_close_unless_allowed(tmp_path, previous, same_file, allowed, expected):
    valuation = valuation_of(tmp_path, ordinary(), previous=previous, checks={"allow_same_file": allowed})
    assert not_passed(check_portfolio(valuation, same_file=same_file)) == expected


@pytest.mark.parametrize("without_ids", ["earlier", "later"])
@pytest.mark.slow
def test_row_numbers_are_not_matched(tmp_path, previous, without_ids):
    anonymous = [{key: value for key, value in row.items() if key != "policy_id"} for row in ordinary()]
    if without_ids == "earlier":
        valuation = valuation_of(tmp_path, ordinary(), previous=earlier_close(tmp_path, anonymous))
    else:
        valuation = valuation_of(tmp_path, anonymous, previous=previous)
    results = by_title(check_portfolio(valuation))
    assert results["The portfolio's totals are near the previous close's"].status == "passed"
    assert not {check.title for check in MATCHING_CHECKS} & set(results)


def test_a_movement_with_a_residual_fails(tmp_path, previous):
    valuation = valuation_of(tmp_path, ordinary(), previous=previous)
    valuation.summary  # noqa: B018
    valuation.connection.execute("UPDATE movement SET amount = amount + 0.05 WHERE step = 'opening'")
    assert not_passed(check_results(valuation))["The movement's steps sum to the closing reserve"] == "failed"
