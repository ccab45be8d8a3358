"""Users' own suites, as Great Expectations writes them."""

import json

import great_expectations as gx
import pytest

from lifeclose.errors import InputError
from lifeclose.expectations import check_portfolio, check_results
from lifeclose.expectations.suite_files import read_suites
from support.checked_closes import by_title, endowment, failing_ids, ordinary, valuation_of

LARGE = [f"large{number:02}" for number in range(30)]


def rule(title, kind="expect_column_values_to_be_between", severity="critical", table=None, **kwargs):
    meta = {"table": table} if table else {}
    return {"type": kind, "description": title, "severity": severity, "kwargs": kwargs, "meta": meta}


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suites")
    limit = {"column": "sum_insured", "max_value": 300_000}
    exported = gx.ExpectationSuite("exported", [gx.expectations.ExpectColumnValuesToBeBetween(**limit)])
    own = [
        rule("warning", severity="warning", **limit),
        rule("mostly", mostly=0.5, **limit),
        rule("parameter", column="sum_insured", max_value={"$PARAMETER": "retention"}),
        rule("no such column", severity="info", column="colour", max_value=1),
        rule("no such values", column="booked_reserve", max_value=1),
        rule("no states", "expect_column_distinct_values_to_be_in_set", column="state", value_set=["active"]),
        rule("sexes", "expect_column_distinct_values_to_be_in_set", column="sex", value_set=["M", "F"]),
        rule("no such table", table="movement", column="amount", max_value=1),
        rule("mean", "expect_column_mean_to_be_between", column="term", max_value=1),
        rule(
            "as written",
            "expect_column_values_to_not_match_regex",
            table="raw",
            column="policy_id",
            regex="^P3$",
        ),
        rule(
            "query",
            "unexpected_rows_expectation",
            unexpected_rows_query="SELECT policy_id FROM {batch} WHERE line = 2",
        ),
        rule("reserve", column="reserve", max_value=0),
    ]
    suites = {
        "exported.json": exported.to_json_dict(),
        "own.json": {"name": "own", "expectations": own, "suite_parameters": {"retention": 500_000}},
        "groups.json": {
            "name": "results",
            "meta": {"table": "groups"},
            "expectations": [rule("groups", column="policies", min_value=1)],
        },
    }
    for name, suite in suites.items():
        (folder / name).write_text(json.dumps(suite), encoding="utf-8-sig")
    rows = [*ordinary(), *(endowment(name, sum_insured=400_000) for name in LARGE)]
    valuation = valuation_of(folder, rows, database=folder / "close.duckdb", checks={"suites": list(suites)})
    first = by_title(check_portfolio(valuation))
    valuation.reconcile()
    return valuation, first, by_title(check_results(valuation))


def test_an_exported_suite_fails_the_close_and_names_every_policy(checked):
    valuation, first, _ = checked
    result = first["Expect column values to be between: sum_insured"]
    assert (result.suite, result.status, result.observed) == ("exported", "failed", "30 of 70 rows fail")
    assert result.examples.startswith("large00 (sum_insured 400,000); large01")
    assert result.examples.endswith("; and 20 more")
    assert failing_ids(valuation, result.check) == LARGE


def test_severity_mostly_and_parameters_are_respected(checked):
    statuses = [checked[1][title].status for title in ("warning", "mostly", "parameter", "mean", "sexes")]
    assert statuses == ["warned", "passed", "passed", "failed", "passed"]


def test_what_could_not_run_stops_the_close_whatever_its_severity(checked):
    result = checked[1]["no such column"]
    assert (result.status, result.could_not_run, result.observed) == ("failed", True, "could not run")
    assert '"colour"' in result.advice
    assert "sum_insured" in result.advice
    assert not checked[1]["mean"].could_not_run


def test_nothing_to_compare_is_no_pass(checked):
    for result in (checked[1]["no such values"], checked[1]["no states"], checked[2]["no such table"]):
        assert (result.status, result.observed) == ("warned", "nothing to compare")


def test_policies_are_named_by_line_or_by_id(checked):
    assert failing_ids(checked[0], "as written") == ["P3"]
    assert failing_ids(checked[0], "query") == ["P0"]


def test_rules_on_results_wait_for_them(checked):
    _, first, second = checked
    assert not {"reserve", "groups"} & set(first)
    assert (second["reserve"].status, second["reserve"].failing_rows) == ("failed", 70)
    assert (second["groups"].suite, second["groups"].status) == ("results (2)", "passed")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "does not exist"),
        ("{", "ours.json: this is not valid JSON"),
        ([rule("a", column="term", max_value=float("nan"))], "NaN is no number"),
        ("[]", "not a Great Expectations suite"),
        ([], "has no expectation"),
        ([3], "expectation 1: this is not an object"),
        ([{}], '"type" is missing'),
        (
            [rule("a", "expect_column_values_to_be_betwen")],
            'Did you mean "expect_column_values_to_be_between"',
        ),
        ([rule("a", column="term", max_valu=1)], "max_valu"),
        ([rule("a", column="term", max_value=1, severity="warnin")], 'Did you mean "warning"'),
        ([rule("a", column="term", max_value=1, table="policy")], 'Did you mean "policies"'),
        ([{"type": "expect_column_to_exist", "kwargs": [1]}], '"kwargs" must be an object'),
        ([{"type": "expect_column_to_exist", "kwarg": {}}], 'Did you mean "kwargs"'),
    ],
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    if content is not None:
        text = content if isinstance(content, str) else json.dumps({"expectations": content})
        (tmp_path / "ours.json").write_text(text)
    bases = {"flat": {"interest": 0, "mortality": 0.01}}
    with pytest.raises(InputError, match=message):
        read_suites(valuation_of(tmp_path, ordinary(1), bases=bases, checks={"suites": ["ours.json"]}).setup)


def test_a_rule_on_the_results_may_name_columns_of_the_policies(tmp_path):
    pair = rule("pair", "expect_column_pair_values_a_to_be_greater_than_b", column_A="sum_insured", column_B="reserve")
    query = "SELECT line, policy_id FROM {batch} JOIN policies USING (line, policy_id) WHERE reserve >= sum_insured"
    joined = rule("joined", "unexpected_rows_expectation", table="results", unexpected_rows_query=query)
    (tmp_path / "own.json").write_text(json.dumps({"name": "own", "expectations": [pair, joined]}))
    rows = [*ordinary(), endowment("matured", issue_date="2006-01-01", term=20)]
    valuation = valuation_of(tmp_path, rows, checks={"suites": ["own.json"]})
    valuation.summary  # noqa: B018
    check_portfolio(valuation)
    check_results(valuation)
    assert failing_ids(valuation, "pair") == failing_ids(valuation, "joined") == ["matured"]


@pytest.mark.parametrize("sign", ["&", "|", "and"])
def test_a_row_condition_of_which_only_half_would_run_is_refused(tmp_path, sign):
    condition = {
        "row_condition": f'col("term") > 20 {sign} col("sex") == "F"',
        "condition_parser": "great_expectations",
    }
    rule = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "term", "max_value": 25, **condition}}
    (tmp_path / "rules.json").write_text(json.dumps({"expectations": [rule]}))
    with pytest.raises(InputError, match="only the first part"):
        check_portfolio(valuation_of(tmp_path, ordinary(), checks={"suites": ["rules.json"]}))
