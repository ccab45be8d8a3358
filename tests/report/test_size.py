"""Neither file grows with the portfolio, and each says where the rest is."""

from lifeclose.expectations import CheckResult
from lifeclose.expectations.check_result import record
from lifeclose.report import write_report
from lifeclose.report.sections.reserves import MOST_POLICIES
from support.checked_closes import endowment, ordinary, valuation_of
from support.report_files import Report
from support.reported_closes import AUDIT

# Each of these characters takes five bytes once it is escaped.
LONG = '"&' * 1_200
MANY = 2_100


def test_page_stays_under_2_mb_with_thousands_of_everything(tmp_path):
    rows = [*ordinary(), endowment("BAD", term="x"), endowment("ENDED", status="lapse")]
    with valuation_of(tmp_path, rows, checks={"max_rejected": 1}) as valuation:
        summary, connection = valuation.summary, valuation.connection
        record(connection, CheckResult(LONG, LONG, "error", "failed", LONG, LONG, 1, LONG, LONG))
        for table, changes, number in (
            ("checks", "", 100),
            ("rejected", "REPLACE ($long AS policy_id, $long AS value, $long AS reason)", MANY),
            ("left_out", "REPLACE ($long AS policy_id)", MANY),
            ("groups", "REPLACE ($long AS label, false AS within_tolerance, 1e6 * random() AS difference)", MANY),
        ):
            copies = f"SELECT one.* {changes} FROM (FROM {table} LIMIT 1) AS one, range({number - 1})"
            connection.execute(f"INSERT INTO {table} {copies}", {"long": LONG} if changes else None)
        groups = connection.execute("SELECT count(*) FROM groups").fetchall()[0][0]
        names = [f"{number}{LONG[:150]}" for number in range(300)]
        summary |= {
            "status": "failed",
            "name": LONG,
            "warnings": [LONG] * 300,
            "decisions": [LONG] * 300,
            "products": summary["products"] + [summary["products"][0] | {"product": name} for name in names],
            "bases": [summary["bases"][0] | {"name": name} for name in names],
            "sensitivities": dict.fromkeys(names, 1.0),
            "shocks": dict.fromkeys(names, summary["shocks"]["interest_up"]),
        }
        run = {
            "run_id": "run",
            "valuation_date": "2025-12-31",
            "command": "check",
            "passed": 9,
            "warned": 1,
            "failed": 1,
        }
        audit = AUDIT | {"problems": ["?" + LONG] * 300, "check_trend": [run] * 1_000, "inputs": AUDIT["inputs"] * 300}
        (tmp_path / "rejected.parquet").touch()
        write_report(tmp_path, connection, summary, audit)

    written = Report(tmp_path, summary)
    assert (tmp_path / "report.html").stat().st_size < 2_000_000
    assert "of 2,100 are shown. All are in rejected.parquet." in written.page.text
    assert "of 301 are shown. All are in report.xlsx." in written.page.text
    assert "292 others" in written.page.charts["Reserve by product"]
    assert (
        written.sheet("Groups")[-1]["Method"] == f"These are the first 2,000 of {groups:,} rows. All are in groups.csv."
    )


def test_workbook_of_a_large_portfolio_says_where_the_policies_are(tmp_path):
    rows = [row | {"policy_id": f"P{number}"} for number, row in enumerate(ordinary(1) * (MOST_POLICIES + 1))]
    with valuation_of(tmp_path, rows) as valuation:
        valuation.sum_variances()
        summary = valuation.partial_summary() | {"status": "published"}
        write_report(tmp_path, valuation.connection, summary, AUDIT)
    (line,) = Report(tmp_path, summary).sheet("Policies")
    assert "up to 10,000 rows. This one has 10,001: they are in policies.csv" in line["Policies"]
