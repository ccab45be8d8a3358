"""The manual's example of a new section."""

import re

from lifeclose import report
from lifeclose.report import blocks
from lifeclose.report.reported_run import Close
from support.folders import DOCS
from support.report_files import Report
from support.reported_closes import AUDIT


def test_example_section_reaches_page_and_workbook(demo, tmp_path, monkeypatch):
    manual = (DOCS / "report.md").read_text(encoding="utf-8")
    names = vars(blocks) | {"Close": Close}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    monkeypatch.setattr(report, "sections", lambda close: [names["annuities"](close)])
    report.write_report(tmp_path, None, demo.summary, AUDIT)

    written = Report(tmp_path, demo.summary)
    annuity = next(row["annuity"] for row in demo.summary["products"] if row["product"] == "staff_plan")
    assert written.page.row("Annuities by product", "staff_plan")["Annuity"] == f"{annuity:,.0f}"
    assert {"Product": "staff_plan", "Annuity": annuity} in written.sheet("Annuities by product")
