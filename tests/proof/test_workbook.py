"""What the proof workbook holds, what it refuses, and its command."""

import io
import re
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pandas as pd
import pytest

from lifeclose.actuarial.chain import Leg
from lifeclose.actuarial.contracts.lives import survivor_chain
from lifeclose.actuarial.policies import policy_years
from lifeclose.actuarial.product import Product
from lifeclose.errors import InputError
from lifeclose.proof import proof_workbook
from lifeclose.valuation.api import prepare
from support.small_office import lifeclose
from support.spreadsheets import first_sheet, named_cells
from support.valuing import settings

ROW = {"policy_id": "A", "product": "endowment", "entry_age": 40, "duration": 1, "term": 2, "sum_insured": 1000}
FLAT = settings({"interest": 0.25, "mortality": 0.1}, edition=3)
# Excel 2016 and LibreOffice both have these.
FUNCTIONS = {"ABS", "AND", "EDATE", "IF", "INDEX", "INT", "MAX", "MIN", "MONTH", "ROUNDUP", "SUM", "YEAR"}


def proof(rows, config=FLAT, before=lambda valuation: None, **options):
    with TemporaryDirectory() as folder, prepare(config, pd.DataFrame(rows), None, Path(folder, "db")) as valuation:
        valuation.stage()
        before(valuation)
        return proof_workbook(valuation.setup, valuation.connection, [row["policy_id"] for row in rows], **options)


def named(content, name, sheet=2, **options):
    column, row = named_cells(content)[sheet, name]
    return openpyxl.load_workbook(io.BytesIO(content), **options).worksheets[sheet - 1][f"{column}{row}"].value


def test_the_named_cells_are_formulas_with_their_values_stored():
    content = proof([ROW]).content

    premium = 1000 * (0.1 * 0.8 + 0.9 * 0.64) / (1 + 0.9 * 0.8)
    expected = {"net_premium": premium, "reserve": 800 - premium, "balance_reserve": 800 - premium}
    expected |= {"annuity_due": 1.72, "maturity_factor": 0.81 * 0.64, "death_factor": 0.08 + 0.09 * 0.64}
    assert named(content, "interest") == 0.25
    assert all(named(content, name).startswith("=") for name in expected)
    assert {name: named(content, name, data_only=True) for name in expected} == pytest.approx(expected)
    assert openpyxl.load_workbook(io.BytesIO(content)).calculation.fullCalcOnLoad


def test_a_wrong_figure_of_the_engine_is_a_difference_on_the_first_sheet(monkeypatch):
    monkeypatch.setattr("lifeclose.actuarial.anniversaries.interpolated", lambda now, later, elapsed: now + 0.007)

    made = proof([ROW])

    cells = first_sheet(made.content)["A"]
    assert (made.differing, cells["Result"]) == (["A"], "differs")
    assert cells["Balance-sheet reserve: difference"] == pytest.approx(-7)


def test_the_floor_of_several_parts_is_applied_on_the_first_sheet():
    config = FLAT | {"products": {"floored": {"kind": "endowment", "floor": "zero"}}}
    rows = [ROW | {"product": "floored", "part": part, "net_premium": paid} for part, paid in (("1", 600), ("2", 1100))]

    made = proof(rows, config)

    assert [named(made.content, "balance_reserve", n, data_only=True) for n in (2, 3)] == pytest.approx([200, -300])
    assert (first_sheet(made.content)["A"]["Balance-sheet reserve: formula"], made.differing) == (0, [])


def test_a_users_text_is_no_formula_or_link_and_breaks_no_sheets_name():
    ids = ["=1+1", "https://example.invalid/a", "a'b!c[d]:*?/\\", "x" * 60 + "1", "X" * 60 + "1", "History", "保険"]
    config = FLAT | {"name": "=2+2", "products": {"@kind": {"kind": "endowment"}}}
    dated = ROW | {"product": "@kind", "duration": None, "issue_date": "2024-08-31", "frequency": 12}

    made = proof([dated | {"policy_id": policy_id} for policy_id in ids], config)

    book = openpyxl.load_workbook(io.BytesIO(made.content))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    formulas = [cell.value for cell in cells if cell.data_type == "f"]
    assert (list(first_sheet(made.content)), len(book.sheetnames), made.differing) == (ids, len(ids) + 1, [])
    assert not [formula for formula in formulas if formula.startswith(("=1+1", "=2+2"))]
    assert {name for formula in formulas for name in re.findall(r"([A-Z.]+)\(", formula)} == FUNCTIONS - {"MIN"}
    assert not [cell for cell in cells if cell.hyperlink and cell.hyperlink.target]


def with_product(make):
    def change(valuation):
        valuation.setup.products["endowment"] = make(valuation.setup.products["endowment"])

    return change


def test_a_new_kind_on_the_chain_of_lives_has_its_proof_from_the_engines_description():
    def halfway(product, basis, cells, years):
        lives = survivor_chain(product, basis, cells, years)
        return lives.contract({"sum_insured": Leg(lives.while_running(policy_years(years) == cells.term // 2))})

    new_kind = with_product(lambda one: replace(one, kind=replace(one.kind, name="halfway", payments=halfway)))
    made = proof([ROW | {"term": 6, "premium_term": 0}], before=new_kind)

    assert named(made.content, "reserve", data_only=True) == pytest.approx(1000 * (0.9 / 1.25) ** 2)
    assert made.differing == []


def test_a_setting_that_the_proof_does_not_know_is_refused_by_name():
    @dataclass(frozen=True, eq=False)
    class Richer(Product):
        waiver: bool = False

    richer = with_product(lambda one: Richer(**vars(one), waiver=True))

    with pytest.raises(InputError, match='Policy "A": The proof cannot yet express waiver'):
        proof([ROW], before=richer)
    assert first_sheet(proof([ROW], before=richer, list_refused=True).content)["A"]["Result"] == "no proof"


def test_the_command_takes_ids_or_a_sample_and_says_what_it_cannot_do(tmp_path):
    rows = [ROW | {"policy_id": f"P{n}", "product": "term" if n == 5 else "endowment", "count": n} for n in range(6)]
    pd.DataFrame(rows).to_csv(tmp_path / "a.csv", index=False)
    config = tmp_path / "close.toml"
    config.write_text(
        'valuation_date = 2025-12-31\nportfolio.file = "a.csv"\nbases.b = {interest = 0, mortality = 0.1}'
    )

    def explain(*arguments, file="proof.xlsx"):
        return lifeclose("explain", config, *arguments, "--xlsx", tmp_path / file, "--json")

    assert explain("P2", "P1", "P2", file="ids.xlsx").json["proved"] == ["P2", "P1"]
    assert explain("--sample", "2", file="sample.xlsx").json["proved"][1] == "P5"
    assert 'a.csv, line 4, column "sum_insured"' in [
        c.value for c in openpyxl.load_workbook(tmp_path / "ids.xlsx")["1 P2"]["D"]
    ]
    refusals = {
        "exists already": explain("P1", file="ids.xlsx"),
        "is left out": explain("P0"),
        'There is no policy "P11"': explain("P11"),
        "1 to 200 policies": explain("--sample", "201"),
        "Add --xlsx": lifeclose("explain", config, "P1", "P2"),
    }
    assert [(words, outcome.status) for words, outcome in refusals.items() if words in outcome.err] == [
        (w, 2) for w in refusals
    ]
    assert not (tmp_path / "proof.xlsx").exists()
