"""Closes taken to their report without Prefect, for the tests of the report."""

from lifeclose.errors import InputError
from lifeclose.expectations import check_portfolio, check_results
from lifeclose.report import write_report
from lifeclose.valuation.outputs import store_summary
from support.report_files import Report

AUDIT = {
    "run_id": "2025-12-31-001",
    "command": "run",
    "started": "2026-01-05T06:00:00+00:00",
    "user": "actuary",
    "host": "localhost",
    "versions": {"lifeclose": "0.1.0"},
    "inputs": [{"name": "close.toml", "sha256": "0123456789abcdef" * 4, "bytes": 1234}],
    "chain_head": "fedcba9876543210" * 4,
    "previous_run": None,
    "restates": None,
    "restate_reason": None,
    "problems": [],
    "check_trend": [],
}


def report(valuation, folder, *, checked=True, **audit):
    """Close as the flow does, write the tables and the report to `folder`, and read the report."""
    folder.mkdir(parents=True, exist_ok=True)
    results, problems = [], []
    try:
        valuation.ingest()
        results += check_portfolio(valuation) if checked else []
        figures = valuation.summary
        results += check_results(valuation) if checked else []
        status = "failed" if any(result.status == "failed" for result in results) else "published"
    except InputError as error:
        figures, status, problems = valuation.partial_summary(), "rejected", error.problems
    counts = {name: [result.status for result in results].count(name) for name in ("passed", "warned", "failed")}
    summary = figures | {"status": status, "checks": counts}
    store_summary(valuation.connection, summary)
    valuation.write_tables(folder)
    write_report(folder, valuation.connection, summary, AUDIT | {"problems": problems} | audit)
    return Report(folder, summary)
