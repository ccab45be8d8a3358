"""Runs that are not published, from the furthest got to the least."""

import re

import pytest

from lifeclose.expectations import check_portfolio
from lifeclose.report import write_report
from support.checked_closes import ordinary, valuation_of
from support.report_files import Report
from support.reported_closes import AUDIT, report


def lead(report):
    """The page's text ahead of its contents."""
    return report.page.text[: report.page.text.index(" 1 R")]


@pytest.mark.parametrize("name", ["failed", "rejected"])
def test_page_and_workbook_say_not_published(name, request):
    report = request.getfixturevalue(name)
    headings = report.source.count("<h2>")
    assert report.page.text.startswith("NOT PUBLISHED: ")
    assert report.source.count(">Not published</span></h2>") == headings - 1
    assert "Published." not in report.page.text and "Signature" not in report.page.text
    assert report.workbook["Overview"]["A3"].value.startswith("Not published")
    assert "Policies" not in report.workbook


def test_failed_close_leads_with_the_cohort_and_what_to_look_at(failed):
    assert "What failed, and what to do" in lead(failed)
    assert "Jecklin cohort 8" in lead(failed) and "administration system's basis" in lead(failed)
    assert f"Reserve {failed.summary['reserve']:,.0f}" not in lead(failed)
    named = [row[1] for row in failed.page.tables["Groups outside tolerance"] if row[0].endswith("failed")]
    assert named and all(label.startswith("Jecklin cohort 8 ") for label in named)
    assert "Outside" in failed.page.charts["Differences and their tolerance"]
    assert failed.page.tables["Checks"][1][0].endswith("failed")


def test_rejected_file_leads_with_line_column_and_value(rejected):
    assert 'line 7, policy BAD: issue_date "2019-02-30"' in lead(rejected)
    assert rejected.page.row("Rejected rows", "7")["Value"] == "2019-02-30"
    assert not rejected.page.charts


def test_data_check_reports_rows_and_checks_and_no_reserve(tmp_path):
    with valuation_of(tmp_path, ordinary()) as valuation:
        valuation.ingest()
        counts = {"passed": len(check_portfolio(valuation)), "warned": 0, "failed": 0}
        summary = valuation.partial_summary() | {"status": "checked", "checks": counts}
        write_report(tmp_path, valuation.connection, summary, AUDIT | {"command": "check"})
    page = Report(tmp_path, summary).page
    assert "Data checked, not published" in page.text and "Rows read 40 " in page.text
    assert len(page.tables["Checks"]) == 1 + counts["passed"]
    assert "Reserves by product" not in page.tables


def test_run_whose_config_could_not_be_read(tmp_path):
    summary = {"name": None, "valuation_date": None, "status": "rejected", "warnings": []}
    write_report(tmp_path, None, summary, AUDIT | {"problems": ["close\udcff.toml, line 3: unknown key."]})
    written = Report(tmp_path, summary)
    assert "close\ufffd.toml, line 3: unknown key." in written.page.text
    assert written.sheet("Problems") == [{"Problems": "close\ufffd.toml, line 3: unknown key."}]


@pytest.mark.parametrize("spoiled", ["line = 2", "true"])
def test_results_that_are_not_finite_still_get_their_report(tmp_path, spoiled):
    with valuation_of(tmp_path, ordinary()) as valuation:
        valuation.value_reserves()
        valuation.connection.execute(f"UPDATE results SET reserve = 'nan' WHERE {spoiled}")
        written = report(valuation, tmp_path / "out")
    assert "Every result is a finite number" in [row[1] for row in written.page.tables["Failed checks"] if row[1:]]
    assert "nan" not in [cell for rows in written.page.tables.values() for row in rows for cell in row]


def test_a_findings_policies_are_named_with_what_is_known_of_them(tmp_path):
    examples = [("A", -5, None), ("B", None, "gross 0"), ("C", None, None)]
    finding = {"id": "unmoved_amounts", "title": "Unmoved", "policies": 3, "effect": -5, "holds": False}
    finding["examples"] = [dict(zip(("policy_id", "effect", "note"), one, strict=True)) for one in examples]
    with valuation_of(tmp_path, ordinary(3)) as valuation:
        summary = valuation.summary | {"status": "published", "findings": [finding], "hold_limit": 100}
        write_report(tmp_path, valuation.connection, summary, AUDIT)
    assert re.search(r"Listed .*Most moved: A \(−5[.0]*\); B \(gross 0\); C\.", Report(tmp_path, summary).page.text)
