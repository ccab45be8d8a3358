"""Faults that other people's files showed, each with its whole kind."""

import datetime as dt
import re
import zipfile
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import lifeclose
from lifeclose import InputError
from support.small_office import lifeclose as command
from support.small_office import write_office
from support.valuing import settings

ROW = {"product": "term", "entry_age": 40, "duration": 5, "term": 20, "sum_insured": 100_000}


def staged(source, columns="*", **sections):
    """The valued rows, and the warnings."""
    source = pd.DataFrame([ROW | row for row in source]) if isinstance(source, list) else source
    with lifeclose.value(settings(**sections), source) as valuation:
        return valuation.connection.execute(f"SELECT {columns} FROM policies").fetchall(), valuation.results().warnings


@pytest.mark.parametrize(
    ("column", "codes"), [("sex", "HM"), ("sex", "FW"), ("alive_1", "JT"), ("product", ["term", "term+"])]
)
def test_two_codes_that_would_get_one_meaning_are_refused(column, codes):
    with pytest.raises(InputError, match=f"{column} has both"):
        staged([{column: code} for code in codes])


def test_codes_that_differ_only_in_a_sign_are_two_codes():
    with pytest.raises(InputError, match='both "A\\+" and "A-"'):
        staged([{"product": "A+"}, {"product": "A-"}], portfolio={"codes": {"product": {"A+": "term"}}})


def test_the_config_may_say_what_they_mean():
    found = staged([{"sex": "H"}, {"sex": "M"}], "sex", portfolio={"codes": {"sex": {"M": "F"}}})
    assert found == ([("M",), ("F",)], [])


@pytest.mark.parametrize(
    ("words", "warns"),
    [(["lapse", "surrender", "active"], False), (["Active", "ACTIVE"], False), (["aktiv", "in force"], True)],
)
def test_words_of_two_languages_warn(words, warns):
    assert bool(staged([{"status": word} for word in words])[1]) is warns


@pytest.mark.parametrize("word", ["jaehrlich", "jährlich", "JAHRLICH", "ja\u0308hrlich"])
def test_umlauts_in_any_spelling(word):
    assert staged([{"frequency": "halb" + word}], "frequency")[0] == [(2,)]


@pytest.mark.parametrize(
    ("header", "values", "meant"),
    [
        ("payment_freq", [12, 12], "frequency"),
        ("PremMode", ["M", "A"], "frequency"),
        ("ZW", [1, 12], "frequency"),
        ("col_7", ["monthly", "annual"], "frequency"),
        ("flag", ["active", "lapsed"], "status"),
        ("NoOfContracts", [3, 4], "count"),
        ("prem_pay_years", [10, 15], "premium_term"),
        ("lives", [1, 2], "that many lives"),
        ("agent", [1, 2], None),
        ("country", ["CH", "DE"], None),
    ],
)
def test_a_column_that_is_not_read_warns_by_its_name_or_its_values(header, values, meant):
    _, warnings = staged([{header: value} for value in values])
    assert [meant in warning for warning in warnings] == ([True] if meant else [])


def test_a_second_life_that_no_product_has_warns_and_in_edition_2_is_refused():
    mapped = {"columns": {"entry_age_2": "partner"}}
    assert "no product has that many lives" in staged([{"partner": 45}], portfolio=mapped)[1][0]
    with pytest.raises(InputError, match="no product has that many lives"):
        staged([{"partner": 45}], portfolio=mapped, edition=2)


def test_codes_for_a_column_that_is_not_read_warn():
    assert "have no effect" in staged([{}], portfolio={"codes": {"sex": {"1": "M"}}})[1][0]


def workbook(path, cells, **options):
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, list(cells))
        for column, cell in enumerate(cells.values()):
            sheet.write_formula(1, column, "=1/0", None, cell) if cell == "#DIV/0!" else sheet.write(1, column, cell)
    return path


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace('xmlns="', 'xmlns:x="'),
        lambda xml: re.sub(r'<c (r="\w+") (t="e")', r"<c \2 \1", xml),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: xml.replace("><", ">\n  <").replace('t="e"', "t='e'"),
    ],
    ids=["a prefix", "another order", "no references", "indented"],
)
def test_an_error_cell_makes_its_row_bad_however_the_xml_is_written(tmp_path, rewrite):
    with (
        zipfile.ZipFile(workbook(tmp_path / "plain.xlsx", ROW | {"count": "#DIV/0!"})) as plain,
        zipfile.ZipFile(tmp_path / "other.xlsx", "w") as other,
    ):
        for name in plain.namelist():
            other.writestr(name, rewrite(plain.read(name).decode()) if "worksheets/" in name else plain.read(name))
    with pytest.raises(InputError, match='count "#DIV/0!" is not a number'):
        staged(tmp_path / "other.xlsx")


@pytest.mark.parametrize(("from_1904", "day"), [(False, dt.date(2011, 6, 30)), (True, dt.date(2015, 7, 1))])
def test_day_numbers_go_by_the_workbooks_date_system(tmp_path, from_1904, day):
    row = {key: cell for key, cell in ROW.items() if key != "duration"} | {"issue_date": 40724}
    assert staged(workbook(tmp_path / "mac.xlsx", row, date_1904=from_1904), "issue_date")[0] == [(day,)]


@pytest.mark.parametrize(("rows", "warns"), [(65_535, True), (65_534, False)])
def test_a_file_that_ends_at_excels_last_row_warns(tmp_path, rows, warns):
    pd.DataFrame([ROW] * rows).to_csv(tmp_path / "cut.csv", index=False)
    assert bool(staged(tmp_path / "cut.csv", "1")[1]) is warns


def parquet(folder, options=None, **columns):
    pq.write_table(
        pa.table({key: [cell] for key, cell in ROW.items()} | columns), folder / "p.parquet", **options or {}
    )
    return folder / "p.parquet"


def test_a_decimal_id_keeps_its_digits(tmp_path):
    ids = pa.array([Decimal("12345678901234567891")], pa.decimal128(22, 2))
    assert staged(parquet(tmp_path, policy_id=ids), "policy_id")[0] == [("12345678901234567891",)]


def test_an_old_timestamp_of_the_year_9999_does_not_wrap(tmp_path):
    never = pa.array([dt.datetime.fromisoformat("9999-12-31")], pa.timestamp("ms"))
    assert staged(parquet(tmp_path, {"use_deprecated_int96_timestamps": True}, exit_date=never), "1") == ([(1,)], [])


def test_local_midnight_in_utc_is_the_local_day_and_is_said(tmp_path):
    issued = pa.array([dt.datetime(2020, 12, 31, 23, tzinfo=dt.UTC)], pa.timestamp("us", "UTC"))
    days, warnings = staged(parquet(tmp_path, issue_date=issued), "issue_date")
    assert (days, "local midnight" in warnings[0]) == ([(dt.date(2021, 1, 1),)], True)


def test_csv_for_excel_differs_only_by_its_mark(tmp_path):
    config = write_office(tmp_path)
    for form in ("csv", "excel-csv"):
        assert command("value", config, "--out", tmp_path / form, "--format", form).status == 0
    for file in (tmp_path / "csv").glob("*.csv"):
        assert (tmp_path / "excel-csv" / file.name).read_bytes() == b"\xef\xbb\xbf" + file.read_bytes()
