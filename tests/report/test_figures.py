"""What the report shows is what the summary and the output files hold."""

import re

import pandas as pd
import pytest
from pytest import approx

from lifeclose import report
from lifeclose.report import blocks
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.accounts import outstanding_claims
from lifeclose.report.sections.movement import movement
from lifeclose.summary import Summary
from lifeclose.summary.run_facts import RunFacts
from support.checked_closes import endowment, valuation_of
from support.folders import DOCS
from support.report_files import Report, number
from support.reported_closes import AUDIT


def shows(text, value):
    """Whether the text is the value, to its last digit."""
    decimals = len(text.rstrip("%").partition(".")[2])
    return number(text) == approx(100 * value if text.endswith("%") else value, abs=0.5001 * 10**-decimals)


def test_one_thing_has_one_figure_on_the_demos_page(demo):
    summary, page = demo.summary, demo.page
    result, (deaths,) = summary["result"], (one for one in summary["experience"] if one["cause"] == "death")
    bridge = {label.split()[0]: number(text) for label, text in page.tables["Deaths in the period"] if label != "Item"}
    assert bridge["Exits"] == number(page.row("Movement", "Death")["Policies"])
    assert bridge.pop("All") == sum(bridge.values()) == number(page.row("Exits in number", "Death")["Actual"])
    left_out = pd.read_csv(demo.folder / "left_out.csv")
    assert deaths["actual"] - summary["deaths"]["contract_goes_on"] == (left_out.exit_cause == "death").sum()

    risks = [one for one in summary["experience"] if one["cause"] != "withdrawal"]
    for row, key in (("Risk premium earned", "expected_at_risk"), ("Sums at risk paid", "actual_at_risk")):
        amount = sum(one[key] for one in risks)
        assert abs(number(page.row("Result by source", row)["Amount"])) == approx(abs(amount), abs=0.51)
    assert result["basis_change"] == approx(-summary["movement"]["basis_change"], rel=0.05)
    assert page.row("Movement", "Closing reserve")["Amount"] == page.row("Reserves by product", "Total")["Reserve"]


def test_the_page_says_why_a_change_of_basis_has_two_figures(demo, tmp_path):
    change = {"setting": "interest", "old": "0.03", "new": "0.02"}
    finding = {"id": "changed_basis", "title": "A basis has changed", "policies": 1, "holds": False}
    summary = demo.summary | {"findings": [finding | {"effect": 1_234_567.0, "settings": [change]}]}
    meaning = movement(Close(tmp_path, None, Summary.model_validate(summary), RunFacts.model_validate(AUDIT))).meaning
    assert f"{summary['movement']['basis_change']:+,.0f}, is measured on the portfolio of" in meaning
    assert "+1,234,567, since they are measured on today's portfolio" in meaning


def test_pending_claims_are_listed_with_their_total(tmp_path):
    rows = [endowment(name, status="claim_pending", exit_date="2025-11-03", sum_insured=7000) for name in "AB"]
    with valuation_of(tmp_path, [endowment("C"), *rows], edition=3) as valuation:
        close = Close(tmp_path, valuation.connection, valuation.complete(), RunFacts.model_validate(AUDIT))
        (table,) = outstanding_claims(close).tables
    assert [(row["policy_id"], row["amount"]) for row in (*table.rows, table.total)] == [
        ("A", approx(7000)),
        ("B", approx(7000)),
        ("Total", approx(14_000)),
    ]


def test_first_screen(demo):
    summary, steps = demo.summary, demo.summary["movement"]
    first_screen = demo.page.text[: demo.page.text.index("1 Reserves")]
    for answer in (
        "Actuarial close at 31 December 2025",
        "Published.",
        f"Reserve {summary['balance_reserve']:,.0f} ",
        f"Movement {steps['closing'] - steps['opening']:+,.0f} ",
        f"Checks {summary['checks']['passed']} of {sum(summary['checks'].values())} passed",
        f"To hold against chance {summary['safety']['reserve']:,.0f} ",
        "over 5 years with probability 99.9%",
    ):
        assert answer in first_screen
    assert "not published" not in demo.page.text.lower()


@pytest.mark.parametrize(
    ("title", "row", "column", "keys"),
    [
        ("Reserves by product", "Total", "Reserve", "balance_reserve"),
        ("From net to balance sheet", "Total", "Net reserve", "reserve"),
        ("From net to balance sheet", "Total", "Floor adds", "floor_addition"),
        ("Adequacy by product", "Total", "Best estimate", "best_estimate.liability"),
        ("Members by state", "Total", "Liability", "fund.liability"),
        ("The treaty", "Safety reserve, gross", "Value", "reinsurance.gross_safety_reserve"),
        ("Reserves by product", "Total", "Sum insured", "sum_insured_today"),
        ("Reserves by product", "Total", "Premium due", "premium_due"),
        ("With costs", "Total", "Zillmer reserve", "zillmer_reserve"),
        ("Movement", "Opening reserve", "Amount", "movement.opening"),
        ("Movement", "Change of basis", "Amount", "movement.basis_change"),
        ("Movement", "Exits", "Amount", "movement.exits"),
        ("Movement", "Roll-forward", "Amount", "movement.ageing"),
        ("Movement", "Alterations", "Amount", "movement.alterations"),
        ("Movement", "New business", "Amount", "movement.new_business"),
        ("Movement", "Closing reserve", "Amount", "balance_reserve"),
        ("Movement", "Closing reserve", "Policies", "policies"),
        ("Safety reserve by method", "Exact (used)", "Safety reserve", "safety.reserve"),
        ("Safety reserve by method", "Bruns", "Safety reserve", "safety.by_method.bruns"),
        ("Safety reserve by method", "Normal", "Safety reserve", "safety.by_method.normal"),
        ("Safety reserve by method", "Meidell bound, k = 4", "Safety reserve", "safety.bounds.meidell_4"),
        ("Premium splits by product", "Total", "Savings premium", "splits.savings_premium"),
        ("Premium splits by product", "Total", "Stay premium", "splits.stay_premium"),
        ("Premium splits by cause", "Draw", "Risk premium", "splits.by_cause.draw.risk_premium"),
        ("Premium splits by cause", "Death", "Exit premium", "splits.by_cause.death.exit_premium"),
        ("Sensitivities", "interest_up", "Change", "sensitivities.interest_up"),
        ("Sensitivities", "longevity", "Change", "sensitivities.longevity"),
        ("Rows", "Read", "Rows", "rows.read"),
        ("Rows", "Left out: ended", "Rows", "rows.left_out"),
        ("Reserve and its variance", "Variance, risk year", "Value", "variance_year"),
        ("Reserve and its variance", "Variance, run-off", "Value", "variance_runoff"),
        ("Reconciliation in total", "Group reserves", "Value", "grouped.reserve"),
        ("Reconciliation in total", "Share of the reserve that is grouped", "Value", "grouped.coverage"),
        ("Loading", "Annual loading", "Value", "safety.annual_loading"),
        ("Loading", "Per mille of the sum insured", "Value", "safety.loading_per_mille"),
        ("Loading", "Percent of premiums due", "Value", "safety.loading_percent"),
        ("Loading", "Safety reserve with uncertain rates", "Value", "safety.with_uncertainty.reserve"),
        ("Moments of the loss", "Skewness", "Value", "safety.skewness"),
    ],
)
def test_page_and_workbook_show_the_summarys_figure(demo, title, row, column, keys):
    value = demo.summary
    for key in keys.split("."):
        value = value[key]
    text = dict(demo.page.tables[title])[row] if column == "Value" else demo.page.row(title, row)[column]
    cell = next(line[column] for line in demo.sheet(title) if next(iter(line.values())) == row)
    assert shows(text, value)
    assert cell == approx(value, rel=1e-15)


def test_cohorts_are_the_policy_years_of_the_policies_file(demo):
    policies = pd.read_csv(demo.folder / "policies.csv")
    expected = policies.groupby(["product", -(-policies.duration // 1)]).balance_reserve.sum()
    shown = {(row["Product"], row["Policy year"]): row["Reserve"] for row in demo.sheet("Reserves by cohort")}
    assert shown == approx(expected.to_dict())
    band = policies.query("product == 'term' and 5 < duration <= 10").reserve.sum()
    assert shows(demo.page.row("Reserves by policy year", "term")["6 to 10"], band)


def test_reconciliation_by_method_sums_the_groups_file(demo):
    groups = pd.read_csv(demo.folder / "groups.csv")
    jecklin, table = groups.query("method == 'jecklin'"), "Reconciliation by method"
    assert shows(demo.page.row(table, "Jecklin")["Group reserve"], jecklin.group_reserve.sum())
    assert shows(demo.page.row(table, "With one mean age")["Group reserve"], jecklin.one_age_reserve.sum())
    assert [row["Group reserve"] for row in demo.sheet("Groups")] == approx(list(groups.group_reserve))


def test_runoff_totals_cover_all_years_though_the_page_shows_ten(demo):
    runoff = pd.read_csv(demo.folder / "runoff.csv")
    assert shows(demo.page.row("Run-off of payments", "All")["Present value"], runoff.present_value.sum())
    assert shows(demo.page.row("Run-off of policies", "3")["Death s.d."], runoff.death_sd[3])
    assert f"The first 10 of {len(runoff)} are shown. All are in report.xlsx." in demo.page.text


def test_actual_against_expected(demo):
    death = next(cause for cause in demo.summary["experience"] if cause["cause"] == "death")
    numbers, sums = (demo.page.row(title, "Death") for title in ("Exits in number", "Exits in sum at risk"))
    assert shows(numbers["Actual / expected"], death["actual"] / death["expected"])
    assert shows(numbers["Deviations off"], (death["actual"] - death["expected"]) / death["sd"])
    assert shows(sums["Expected"], death["expected_at_risk"] + death["expected_released"])
    freed = demo.page.row("Exits in sum at risk", "Death, reserve freed")
    assert shows(freed["Expected"], death["expected_released"])


def test_lottery_has_its_auxiliary_rate(demo):
    assert shows(demo.page.row("Lottery endowments", "lottery")["Auxiliary rate"], (0.0175 + 0.01) / (1 - 0.01))


def test_report_says_what_the_figures_rest_on(demo):
    for statement in (
        "rows share their life with another",
        "usually smaller than the matching sensitivity",
        "2 lives; ends at the first death",
        "2 lives; ends at the last death",
        "fedcba9876543210" * 4,
        "0123456789abcdef" * 4,
        *demo.summary["decisions"],
    ):
        assert statement in demo.page.text


def test_charts_carry_their_figures_units_and_text_alternatives(demo):
    charts, summary = demo.page.charts, demo.summary
    assert {f"{summary['balance_reserve']:,.0f}", "Reserve, millions"} <= set(charts["From opening to closing reserve"])
    marks = {"Exact", "Bruns", "Normal", f"Safety reserve {summary['safety']['reserve']:,.0f}"}
    assert marks <= set(charts["Loss distribution"])
    labels = [attributes["aria-label"] for tag, attributes in demo.page.elements if tag == "svg"]
    assert len(labels) == len(charts) >= 13
    assert all(label.startswith(title) and re.search(r"\d", label) for title, label in zip(charts, labels, strict=True))


@pytest.mark.parametrize("name", ["demo", "failed", "rejected", "single"])
def test_ids_are_unique_and_every_link_leads_to_one(name, request):
    elements = [attributes for _, attributes in request.getfixturevalue(name).page.elements]
    ids = [element["id"] for element in elements if "id" in element]
    links = {element[key] for element in elements for key in ("href", "xlink:href", "src") if key in element}
    assert len(ids) == len(set(ids))
    assert links - {"data:,"} <= {f"#{one}" for one in ids}


def test_every_table_of_the_page_is_a_sheet_with_frozen_headers_and_a_filter(demo):
    overview, *sheets = demo.workbook.worksheets
    assert set(demo.page.tables) <= {sheet.title for sheet in sheets}
    assert [cell.value for cell in overview["A"] if cell.hyperlink] == [sheet.title for sheet in sheets]
    assert all(sheet.freeze_panes in ("A2", "B2") and sheet.auto_filter.ref.startswith("A1:") for sheet in sheets)


def test_total_stands_outside_the_filter(demo):
    sheet, products = demo.workbook["Reserves by product"], len(demo.summary["products"])
    assert sheet.auto_filter.ref == f"A1:{sheet.cell(1, sheet.max_column).column_letter}{products + 1}"
    assert [cell.value for cell in sheet["A"][products + 1 :]] == [None, "Total"]
    formats = {heading.value: cell.number_format for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert (formats["Reserve"], formats["Share"]) == ("#,##0", "#,##0.0%")


def test_sheet_of_policies_is_the_policies_file(demo):
    policies, sheet = pd.read_csv(demo.folder / "policies.csv"), pd.DataFrame(demo.sheet("Policies"))
    assert list(sheet["Policy"]) == list(policies.policy_id)
    results = sheet.loc[:, ~sheet.columns.str.startswith("Input: ")]
    assert results.iloc[:, 3:].to_numpy(float) == approx(policies.iloc[:, 3:].to_numpy(float), nan_ok=True)


def test_the_manuals_example_section_reaches_page_and_workbook(demo, tmp_path, monkeypatch):
    manual = (DOCS / "report.md").read_text(encoding="utf-8")
    names = vars(blocks) | {"Close": Close}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    monkeypatch.setattr(report, "sections", lambda close: [names["annuities"](close)])
    report.write_report(tmp_path, None, demo.summary, AUDIT)

    written = Report(tmp_path, demo.summary)
    annuity = next(row["annuity"] for row in demo.summary["products"] if row["product"] == "staff_plan")
    assert written.page.row("Annuities by product", "staff_plan")["Annuity"] == f"{annuity:,.0f}"
    assert {"Product": "staff_plan", "Annuity": annuity} in written.sheet("Annuities by product")
