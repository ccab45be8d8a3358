"""Workbooks, Parquet and DataFrames, and damage to every kind of file."""

import datetime as dt
import io
import zipfile
from contextlib import suppress
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeclose.errors import InputError
from lifeclose.intake.reader import workbook
from support.staged_portfolio import setup_of, stage_file, stage_with

HEADER = ["policy_id", "product", "birth_date", "duration", "annuity"]
BIRTH = dt.date(1960, 3, 4)
ROWS = [[7, "annuity", BIRTH, 1.125, 1.234], ["008", "annuity", BIRTH, 2, 500]]
EXPECTED = [("7", BIRTH, 1.125, 1.234), ("008", BIRTH, 2, 500)]


def values(result):
    return [(row["policy_id"], row["birth_date"], row["duration"], row["annuity"]) for row in result.rows()]


def xlsx(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Bestand")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str="DD.MM.YYYY" if cell == BIRTH else "General"))
    book.save(content)
    return content.getvalue()


def frame():
    return pd.DataFrame(ROWS, columns=HEADER).astype({"policy_id": str})


FILES = {
    "xlsx": xlsx(Data=[HEADER, *ROWS]),
    "xls": xls([HEADER, *ROWS]),
    "parquet": frame().to_parquet(),
    "csv": frame().to_csv(index=False).encode(),
    "utf-16": frame().to_csv(index=False, sep="\t").encode("utf-16"),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_format_is_known_by_its_content(tmp_path, kind):
    result = stage_file(tmp_path, FILES[kind], keep_raw=True)

    assert values(result) == EXPECTED
    assert result.column("annuity", "raw")[0] == "1.234"


@settings(max_examples=35)
@given(
    kind=st.sampled_from(list(FILES)),
    changes=st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4)), min_size=1, max_size=4),
    kept=st.just(1) | st.floats(0, 1),
)
def test_a_damaged_file_raises_nothing_but_input_error(tmp_path_factory, kind, changes, kept):
    content = bytearray(FILES[kind])
    for share, replacement in changes:
        start = int(share * len(content))
        content[start : start + len(replacement)] = replacement

    with suppress(InputError):
        result = stage_file(tmp_path_factory.mktemp("damaged"), bytes(content[: int(kept * len(content))]))
        assert result.refusal or result.staged.valued


def test_the_sheet_and_its_header_are_found_and_lines_are_sheet_rows(tmp_path):
    rows = [["In force"], [], [None, *HEADER], [None, *ROWS[0]], [], [None, *ROWS[1]]]
    rows.append([None, "Total", None, None, None, 501.234])

    result = stage_file(tmp_path, xlsx(Notes=[["product", "meaning"]], Data=rows))

    assert values(result) == EXPECTED
    assert result.column("line") == [4, 6]
    assert result.staged.file_totals == {"annuity": 501.234}


def test_two_sheets_of_policies_need_the_setting(tmp_path):
    content = xlsx(Men=[HEADER, ROWS[0]], Women=[HEADER, ROWS[1]])

    with pytest.raises(InputError, match=r'"Men", "Women" could hold the portfolio\. Set sheet'):
        stage_file(tmp_path, content)
    with pytest.raises(InputError, match='no sheet "Kids"'):
        stage_file(tmp_path, content, portfolio={"sheet": "Kids"})
    with pytest.raises(InputError, match='sheet "Men": there is no column "N"'):
        stage_file(tmp_path, content, portfolio={"sheet": "Men", "columns": {"count": "N"}})
    for sheet in ("women", 2):
        assert values(stage_file(tmp_path, content, portfolio={"sheet": sheet})) == EXPECTED[1:]


def test_a_decimal_comma_in_text_cells_leaves_number_cells_alone(tmp_path):
    rows = [HEADER, ROWS[0], ["008", "annuity", "04.03.1960", "2", "1.500,50"], [9, "annuity", 21979, 2, "2.000"]]

    assert values(stage_file(tmp_path, xlsx(Data=rows))) == [
        EXPECTED[0],
        ("008", BIRTH, 2, 1500.5),
        ("9", BIRTH, 2, 2000),
    ]


def test_an_error_or_a_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    cells = ["#DIV/0!", "=1+2", True, None]
    rows = [[*HEADER, "count"], *([number, *ROWS[0][1:], cell] for number, cell in enumerate(cells))]

    assert stage_file(tmp_path, xlsx(Data=rows)).problems == [(2, "count"), (3, "count"), (4, "count")]


def test_workbooks_past_a_limit(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 1,000 columns"):
        stage_file(tmp_path, xlsx(Data=[HEADER + ["x"] * 996]))
    with pytest.raises(InputError, match="line 2: a cell is past the limit of 10,000"):
        stage_file(tmp_path, xlsx(Data=[HEADER, [*ROWS[0], "x" * 10_001]]))

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        stage_with(setup_of(), tmp_path / "stray.xlsx")

    unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(FILES["xlsx"])).infolist())
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", unpacked - 1)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        stage_file(tmp_path, FILES["xlsx"])


def test_a_frame_of_many_types():
    typed = pd.DataFrame(
        {
            "product": pd.Categorical(["annuity", "annuity"]),
            "birth_date": pd.to_datetime(["1960-03-04 00:30", "1960-03-04 23:30"]).tz_localize("Asia/Tokyo"),
            "duration": np.array([0.1, 2], dtype="float32"),
            "annuity": [Decimal("1.234"), "5,5"],
            "term": pd.array([None, 10], dtype="Int64"),
            "count": [np.nan, 2],
            "exit_date": pd.PeriodIndex(["2030-01-01", None], freq="D"),
            "status": [None, None],
            "alive_1": [True, True],
        },
        index=pd.Index([7.0, 8.0], name="Policy ID"),
    )
    before = typed.copy()

    result = stage_with(setup_of(), typed)

    assert values(result) == [("7", BIRTH, 0.1, 1.234), ("8", BIRTH, 2, 5.5)]
    assert (result.column("term"), result.column("count")) == ([None, 10], [1, 2])
    pd.testing.assert_frame_equal(typed, before)


def test_typed_values_are_validated_too():
    good = {"product": "term", "entry_age": 40, "duration": 1, "term": 20, "sum_insured": 1.0}
    changes = [{}, {"term": 35.7}, {"sum_insured": np.inf}, {"sum_insured": np.nan}, {"duration": True}]

    result = stage_with(setup_of(), pd.DataFrame([good | change for change in changes]))

    assert result.problems == [(2, "term"), (3, "sum_insured"), (4, "sum_insured"), (5, "duration")]


def test_an_empty_frame_and_one_that_is_none():
    assert "no row to value" in stage_with(setup_of(), frame().head(0)).refusal[0]
    with pytest.raises(InputError, match="no column for product"):
        stage_with(setup_of(), pd.DataFrame())
    with pytest.raises(InputError, match="not list"):
        stage_with(setup_of(), ROWS)


def test_a_large_frame_keeps_its_order():
    rows = 250_000
    large = pd.DataFrame({"product": "annuity", "age": 70, "duration": 1, "annuity": np.arange(rows) + 1.0})

    connection = stage_with(setup_of(), large).connection

    assert np.array_equal(connection.execute("SELECT annuity FROM policies").fetchnumpy()["annuity"], large.annuity)


def test_an_error_cell_in_the_old_format_is_no_empty_cell(tmp_path):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Bestand")
    for r, row in enumerate([["product", "entry_age", "duration", "annuity", "count"], *[["annuity", 60, 2, 500]] * 2]):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    sheet.write(1, 4, 3)
    sheet.row(2).set_cell_error(4, "#REF!")
    book.save(content)
    result = stage_file(tmp_path, content.getvalue())
    assert [(row["line"], row["column"], row["value"]) for row in result.rows("rejected")] == [(3, "count", "#REF!")]
