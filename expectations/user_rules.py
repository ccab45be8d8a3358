"""Running the rules of users' suites."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

from duckdb import DuckDBPyConnection as Connection
from great_expectations.expectations import ExpectColumnDistinctValuesToBeInSet, ExpectColumnValuesToBeNull

from lifeclose.database import run
from lifeclose.expectations.adapter import Judge, Verdict
from lifeclose.expectations.check import first_rows, follow_up
from lifeclose.expectations.check_result import CheckResult, listed, not_run, record, status_of
from lifeclose.expectations.suite_files import Rule

_IDENTITY = ("line", "policy_id")
_MOST_VALUES_SHOWN = 4


def apply_rules(connection: Connection, rules: Sequence[Rule]) -> list[CheckResult]:
    """Each rule runs alone, so that one that cannot run takes no other with it."""
    with closing(Judge(connection.cursor())) as judge:
        return [_apply(rule, judge) for rule in rules]


def _apply(rule: Rule, judge: Judge) -> CheckResult:
    cursor, heading = judge.cursor, (rule.suite, rule.title, rule.severity)
    columns = judge.columns(rule.table)
    identity = [name for name in _IDENTITY if name in columns] or columns[:1]
    verdict = Verdict(True, compared=0)
    if columns:
        verdict = judge.judge(rule.table, rule.expectation, identity, rule.parameters)
    if verdict.error and rule.table == "results":
        # Only now, so that a query which joins the policies itself finds each column once.
        columns = _join_policies(judge)
        verdict = judge.judge("results_and_policies", rule.expectation, identity, rule.parameters)
    if verdict.error:
        advice = (
            f"The expectation could not run: {verdict.error.rstrip('.')}. "
            f"It is on the table {rule.table}, whose columns are {', '.join(columns)}."
        )
        return record(cursor, not_run(*heading, rule.expected, advice))
    if verdict.compared == 0 or (verdict.success and _has_no_distinct_values(rule, judge)):
        advice = f"This close has no value in the table {rule.table} that the expectation applies to."
        return record(cursor, CheckResult(*heading, "warned", "nothing to compare", rule.expected, advice=advice))
    observed, examples, policies = _observed(verdict), "", None
    if verdict.rows is not None:
        examples = listed([_example(row) for row in first_rows(cursor, verdict.rows)], len(verdict.rows))
        policies = follow_up(cursor, "identify_policies", verdict.rows)
    advice = f"Found: {examples or observed}. The suite {rule.suite} expects: {rule.expected}."
    status = status_of(verdict.success, rule.severity)
    findings = (verdict.unexpected or 0, examples, "" if verdict.success else advice)
    return record(cursor, CheckResult(*heading, status, observed, rule.expected, *findings), policies)


def _join_policies(judge: Judge) -> list[str]:
    """Create the view `results_and_policies`, and return its columns."""
    figures = judge.columns("results")
    data = [f"policies.{name}" for name in judge.columns("policies") if name not in figures]
    run(judge.cursor, "checks/results_and_policies", {"policy_columns": ", ".join(data)})
    return judge.columns("results_and_policies")


def _has_no_distinct_values(rule: Rule, judge: Judge) -> bool:
    """An empty column's values are in any set, and that verdict comes without a count of rows."""
    if not isinstance(asked := rule.expectation, ExpectColumnDistinctValuesToBeInSet):
        return False
    empty = ExpectColumnValuesToBeNull(column=asked.column, row_condition=asked.row_condition)
    return judge.judge(rule.table, empty, []).success


def _observed(verdict: Verdict) -> str:
    if verdict.compared is not None:
        return f"{verdict.unexpected:,} of {verdict.compared:,} rows fail"
    if verdict.unexpected is not None:
        return f"{verdict.unexpected:,} rows found"
    if verdict.observed is None:
        return "as expected" if verdict.success else "not as expected"
    return _text(verdict.observed)


def _example(row: Mapping[str, Any]) -> str:
    values = [f"{name} {_text(value)}" for name, value in row.items() if name not in _IDENTITY]
    shown = ", ".join(values[:_MOST_VALUES_SHOWN])
    name = row.get("policy_id") or (f"line {row['line']}" if "line" in row else "")
    return f"{name} ({shown})" if name and shown else str(name or shown)


def _text(value: Any) -> str:
    """Twelve digits, since the last ones of a sum depend on the order of summing."""
    if value is None:
        return "missing"
    return f"{value:,.12g}" if isinstance(value, float) else str(value)
