"""Two closes with solvency and files of assumptions: what the report shows, and that a run replays."""

from pathlib import Path

import pytest

from lifeclose.report.drawing import svg
from support import quick_close
from support.report_files import Report, number
from support.small_office import DECEMBER, JANUARY, write_office

SECTIONS = """
[best_estimate]
curve = { source = "curve.csv", rates = "forward" }

[products.endowment]
surrender = { deduction = 0.05 }
loading = 0.1
best_estimate = { lapse = { source = "lapses.csv", unit = "percent" } }

[solvency]
own_funds = 50_000
"""


@pytest.mark.parametrize(
    "regime", [pytest.param("eu-2027", marks=pytest.mark.slow), pytest.param("margin", marks=pytest.mark.long)]
)
def test_the_report_has_the_capital_its_change_and_the_assumptions(tmp_path, regime, monkeypatch):
    config = write_office(tmp_path, f'{SECTIONS}regime = "{regime}"\n')
    (tmp_path / "curve.csv").write_text("term,forward\n1,0.01\n2,0.03\n")
    (tmp_path / "lapses.csv").write_text("year,lapse\n1,9\n2-4,6\n5+,0.5\n")
    first = quick_close.lifeclose("run", config, "--date", DECEMBER, "--json").json
    with quick_close.quick_closes(report=True), monkeypatch.context() as patch:
        patch.setattr("lifeclose.report.page.svg", svg if regime != "margin" else lambda chart: "")
        second = quick_close.small_office.lifeclose("run", config, "--date", JANUARY, "--json").json
    page = Report(Path(second["folder"]), second).page
    title, label, key = ("Capital and risk margin", "Life underwriting risk", "life_scr")
    if regime == "margin":
        title, label, key = "Required margin", "Required margin", "required_margin"
    row, now, before = page.row(title, label), second["solvency"][key], first["solvency"][key]
    shown = [number(row[column]) for column in ("Amount", f"At {DECEMBER}", "Change")]
    assert shown == pytest.approx([now, before, now - before], abs=0.51)
    assert (
        page.row("Rates by policy year", "Lapses, table 1")["Rates"]
        == "9% in year 1; 6% in years 2 to 4; 0.5% from year 5"
    )
    if regime != "margin":
        assert all(words in page.text for words in ("not the whole SCR", "This is a preview", "Read as forward rates"))
        charts = {
            "Life underwriting risk",
            "Run-off of the capital",
            "Yield curve, as understood",
            "Lapse rates, as understood",
        }
        assert charts <= page.charts.keys()
        assert quick_close.lifeclose("replay", config, second["run_id"]).status == 0
