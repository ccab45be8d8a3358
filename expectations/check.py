"""A built-in check: SQL takes the measurements, and an expectation decides on them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection as Connection
from great_expectations.expectations import ExpectColumnValuesToBeBetween
from great_expectations.expectations.expectation import Expectation

from lifeclose.database import records, registered, run, sql_text
from lifeclose.expectations.adapter import Judge, Verdict
from lifeclose.expectations.check_result import (
    MOST_EXAMPLES,
    CheckResult,
    Severity,
    listed,
    not_run,
    record,
    status_of,
)

_REPORTED_COLUMNS = ("subject", "line", "policy_id", "note", "diagnosis")


@dataclass(frozen=True)
class Check:
    """`sql/checks/<measure>.sql` creates `measured`, in which one row is one thing to judge.

    The expectation is on each value of one of its columns, where NULL means that there is nothing to compare.
    Each row has a `note` for the reader. A row on a policy has `line` and `policy_id`; any other has a
    `subject` to sort by, and may have a `diagnosis` for the advice.

    `unit` is what the rows are called. Without one they are a few figures, shown whole as `observed`.
    With `traced`, the file also creates `behind`: the policies behind each subject (`subject`, `line`,
    `policy_id`), with a `weight` and a `note` if the heaviest are to be named. `needs` is a table that not
    every close has.
    """

    title: str
    severity: Severity
    measure: str
    expectation: Expectation
    expected: str
    advice: str
    unit: str | None = "policies"
    traced: bool = False
    needs: str | None = None


def at_most(column: str, limit: float) -> Expectation:
    return ExpectColumnValuesToBeBetween(column=column, max_value=limit)


def at_least(column: str, limit: float) -> Expectation:
    return ExpectColumnValuesToBeBetween(column=column, min_value=limit)


class _Range(NamedTuple):
    """How many values a check compares, the least and the greatest of them, and the figures of one without a unit."""

    compared: int
    ends: list[Any]
    figures: str


def perform(checks: Sequence[tuple[str, Check]], judge: Judge) -> list[CheckResult]:
    """Run and record the checks of some suites. One with nothing to compare has not passed, and leaves no result.

    Bounds that hold for the least and the greatest value hold for all. So those two are judged first, for all checks
    at once, and a check is taken row by row only where they do not settle it.
    """
    checks = [(suite, check) for suite, check in checks if not check.needs or judge.columns(check.needs)]
    ranges = {check.measure: found for _, check in checks if (found := _range(judge.cursor, check))}
    bounded = [check for _, check in checks if check.measure in ranges and ranges[check.measure].compared]
    met = set()
    if bounded:
        ends = pa.table({check.measure: pa.array(ranges[check.measure].ends, pa.float64()) for check in bounded})
        with registered(judge.cursor, measured_ends=ends):
            verdicts = judge.are_met(
                "measured_ends", [c.expectation.copy(update={"column": c.measure}) for c in bounded]
            )
        met = {check.measure for check, is_met in zip(bounded, verdicts, strict=True) if is_met}
    results = []
    for suite, check in checks:
        if (found := ranges.get(check.measure)) and check.measure in met:
            results.append(_recorded(judge.cursor, suite, check, Verdict(True, found.compared, 0), found.figures))
        elif (found is None or found.compared) and (result := _row_by_row(suite, check, judge)):
            results.append(result)
    return results


def _range(cursor: Connection, check: Check) -> _Range | None:
    """None for an expectation that sets no bounds, and for a measure whose fault is found row by row."""
    if isinstance(check.expectation, ExpectColumnValuesToBeBetween):
        with suppress(duckdb.Error):
            run(cursor, f"checks/{check.measure}")
            compared, *ends = run(cursor, "checks/read_range", {"value": check.expectation.column}).fetchall()[0]
            return _Range(compared, ends, _figures(cursor, check))
    return None


def _figures(cursor: Connection, check: Check) -> str:
    return "" if check.unit else "; ".join(note for (note,) in run(cursor, "checks/read_figures").fetchall())


def _row_by_row(suite: str, check: Check, judge: Judge) -> CheckResult | None:
    cursor = judge.cursor
    run(cursor, f"checks/{check.measure}")
    measured = judge.columns("measured")
    verdict = judge.judge("measured", check.expectation, [name for name in _REPORTED_COLUMNS if name in measured])
    if verdict.error:
        failure = not_run(
            suite, check.title, check.severity, check.expected, f"The check could not run: {verdict.error}"
        )
        return record(cursor, replace(failure, id=check.measure))
    return _recorded(cursor, suite, check, verdict, _figures(cursor, check)) if verdict.compared else None


def _recorded(cursor: Connection, suite: str, check: Check, verdict: Verdict, figures: str) -> CheckResult:
    observed = f"{verdict.unexpected:,} of {verdict.compared:,} {check.unit} fail" if check.unit else figures
    heading = (suite, check.title, check.severity, status_of(verdict.success, check.severity))
    findings, policies = ((0, "", ""), None) if verdict.rows is None else _findings(cursor, check, verdict.rows)
    return record(cursor, CheckResult(*heading, observed, check.expected, *findings, id=check.measure), policies)


def _findings(cursor: Connection, check: Check, rows: pa.Table) -> tuple[tuple[int, str, str], pa.Table | None]:
    """The number of failing rows, the examples and the advice in paragraphs; and the failing policies."""
    first = first_rows(cursor, rows)
    examples = listed([_example(row) for row in first], len(rows))
    diagnoses = [row["diagnosis"] for row in first if row.get("diagnosis")]
    advice = [*diagnoses, check.advice] if diagnoses else [f"Found: {examples}. {check.advice}"]
    policies = rows if "policy_id" in rows.column_names else None
    if check.traced:
        policies = follow_up(cursor, "read_policies_behind", rows)
        if len(policies) and "weight" in policies.column_names:
            heaviest = policies.sort_by([("weight", "descending"), ("line", "ascending")])[:MOST_EXAMPLES]
            named = listed([_example(row) for row in heaviest.to_pylist()], len(policies))
            examples += f". Policies: {named}"
            advice.append(f"Start with these policies: {named}.")
    count = 0 if policies is None else policies.group_by(["line", "policy_id"]).aggregate([]).num_rows
    return (count or len(rows), examples, "\n".join(advice)), policies


def follow_up(cursor: Connection, query: str, rows: pa.Table) -> pa.Table:
    """The result of `sql/checks/<query>.sql`, which reads the rows as `unexpected`."""
    with registered(cursor, unexpected=rows):
        return cursor.sql(sql_text(f"checks/{query}")).to_arrow_table()


def first_rows(cursor: Connection, rows: pa.Table) -> list[dict[str, Any]]:
    """The first few in the order of their columns, which is the same in every run."""
    with registered(cursor, unexpected=rows):
        return records(run(cursor, "checks/read_first_rows", most=MOST_EXAMPLES))


def _example(row: Mapping[str, Any]) -> str:
    if "policy_id" not in row:
        return row["note"]
    name = row["policy_id"] or f"line {row['line']}"
    return f"{name} ({row['note']})" if row.get("note") else name
