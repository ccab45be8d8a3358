"""Markup, quotes and formulas in a user's names stay text in every output."""

import csv

import pytest

from support.checked_closes import BASES, endowment, valuation_of
from support.reported_closes import report

FUND = '=1+1 </title><script>alert("fund")</script>'
BASIS = "@SUM(A1) <u>'b'</u> &amp;"
SHOCK = "=$a_$ <em>\\frac"
PRODUCTS = ['=A1&"<b>x</b>"', "$x^2$ </text><i>{{7}}", "終身保険 O'Neil"]
IDS = [
    '=HYPERLINK("x","y")',
    '<img src=x onerror="alert(1)">',
    "<r><t>rich</t></r>",
    "+1+1",
    "{=1+1}",
    "mailto:nobody",
    "007",
]
REJECTED_ID, REJECTED_VALUE, ENDED_ID = "-2+3", "=<b>1</b>", "@<s>ended</s>"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")
    rows = [endowment(policy_id, product=PRODUCTS[number % 3]) for number, policy_id in enumerate(IDS)]
    rows += [endowment(REJECTED_ID, sum_insured=REJECTED_VALUE), endowment(ENDED_ID, status="lapse")]
    with valuation_of(
        folder,
        rows,
        name=FUND,
        bases={BASIS: BASES["standard"]},
        products={name: {"kind": "endowment"} for name in PRODUCTS},
        sensitivities={SHOCK: {"interest": 0.01}},
        checks={"max_rejected": 1},
    ) as valuation:
        return report(valuation, folder / "out", restates="earlier", restate_reason=FUND, run_id='"}</style><b>')


def test_page_shows_each_as_typed_and_gains_no_element(written):
    cells = {cell for rows in written.page.tables.values() for row in rows for cell in row}
    assert {FUND, BASIS, SHOCK, *PRODUCTS, *IDS, REJECTED_ID, REJECTED_VALUE, ENDED_ID} <= cells
    assert not {tag for tag, _ in written.page.elements} & {"script", "img", "b", "i", "u", "s", "em", "r"}
    assert not any(name.startswith("on") for _, attributes in written.page.elements for name in attributes)


def test_charts_show_names_as_text_and_not_as_mathematics(written):
    assert set(PRODUCTS) <= set(written.page.charts["Reserve by product"])
    assert SHOCK in written.page.charts["Change in the reserve"]


def test_workbook_holds_each_as_a_string_and_has_no_formula_or_outside_link(written):
    cells = [cell for sheet in written.workbook for row in sheet.iter_rows() for cell in row]
    strings = {cell.value for cell in cells if cell.data_type == "s"}
    assert {FUND, BASIS, SHOCK, *PRODUCTS, REJECTED_ID, REJECTED_VALUE, ENDED_ID} <= strings
    assert [row["Policy"] for row in written.sheet("Policies")] == IDS
    assert not [cell for cell in cells if cell.data_type == "f" or (cell.hyperlink and cell.hyperlink.target)]
    assert all(cell.quotePrefix for cell in cells if cell.data_type == "s" and cell.value.startswith("="))


def test_csv_files_start_no_text_as_a_formula(written):
    cells = set()
    for path in written.folder.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            cells |= {cell for row in csv.reader(file) for cell in row}
    for text in (BASIS, *PRODUCTS, *IDS, REJECTED_ID, REJECTED_VALUE, ENDED_ID):
        assert (f"'{text}" if text[0] in "=+-@" else text) in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]


def test_rejected_row_is_disclosed_beside_the_reserve(written):
    assert "It lacks 1 rejected row." in written.page.text[: written.page.text.index("1 Reserves")]
