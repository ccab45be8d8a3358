"""Formulas and filters over the cells of a row."""

import datetime as dt

import pyarrow as pa
import pytest

from lifeclose.errors import InputError
from lifeclose.intake.formulas import sandbox as limits
from lifeclose.intake.formulas.sandbox import Sandbox
from lifeclose.intake.portfolio.origins import Cell, Origin, origins_of
from support.raw_files import DEFAULTS, stage_files


@pytest.fixture(scope="module")
def sandbox():
    return Sandbox(dt.date(2025, 12, 31))


def source(folder, text, columns, more="", **options):
    toml = f'[portfolio]\nfile = "in.csv"\n{DEFAULTS}\n{more}\n[portfolio.columns]\npolicy_id = "No"\n{columns}'
    return stage_files(folder, toml, {"in.csv": text}, **options)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("=(SELECT 1)", "a subquery is not allowed"),
        ("=sum(number([a]))", "the function sum is not allowed"),
        ("=row_number() OVER ()", "a window is not allowed"),
        ("=random()", "the function random is not allowed"),
        ("=now()", "the function now is not allowed"),
        ("=current_date", "Use valuation_date"),
        ("=read_text('close.toml')", "the function read_text is not allowed"),
        ("=getenv('HOME')", "the function getenv is not allowed"),
        ("=1; SELECT 2", "one expression"),
        ("=1 FROM cells", "one expression"),
        ("=1), (2", "syntax error"),
        ("=[a", "a square bracket is not closed"),
        ("=other[a]", '"other" stands before a square bracket, but is no lookup'),
        ("=Tarif", "Write a header as [Tarif]"),
        ("=repeat('x', number([a]))", "repeat needs a plain number"),
        ("=printf('%999999d', 1)", "no width above 99"),
        ("=" + "1+" * 2000 + "1", "past the limit of 4,000 characters"),
        ("=[a] * 12 + pay[b]", "Write: =number([a]) * 12 + number(pay[b])"),
        ("=coalesce([a], 0)", "Write: =coalesce(number([a]), 0)"),
        ("=if([k] = 'x', [a], [b]) / 2", "Write: =if([k] = 'x', number([a]), number([b])) / 2"),
        ("=[a]::DOUBLE", "Write: =number([a])::DOUBLE"),
        ("=[a] > '2020-01-01'", "Write: =date([a]) > '2020-01-01'"),
        ("=years([a], valuation_date)", "Write: =years(date([a]), valuation_date)"),
    ],
    ids=lambda text: text[:30],
)
def test_what_a_formula_must_not_hold_is_refused_with_its_cause(sandbox, formula, cause):
    with pytest.raises(InputError) as refused:
        sandbox.read(formula, "[portfolio.columns] term", ["pay"])
    assert str(refused.value).startswith('[portfolio.columns] term = "=')
    assert cause in str(refused.value)


def test_a_formula_cannot_make_a_huge_text(sandbox):
    formula = "[a]"
    for _ in range(8):
        formula = f"replace({formula}, 'a', 'aaaaaaaaaa')"
    with pytest.raises(InputError, match="past the limit of 100,000 characters"):
        sandbox.read(f"={formula}", "term", []).require_short_texts(1)


def test_time_and_memory_are_limited(sandbox, monkeypatch):
    formula = sandbox.read("=repeat(md5([a]), 100)", "term", [])
    cells = dict.fromkeys(formula.texts, pa.array(map(str, range(200_000))))
    monkeypatch.setattr(limits, "MEMORY_MB", 1)
    with pytest.raises(InputError, match="more memory than the limit"):
        sandbox.evaluate(formula, cells, 200_000, [])
    monkeypatch.undo()
    monkeypatch.setattr(limits, "SECONDS", 0.05)
    monkeypatch.setattr(limits, "SECONDS_PER_MILLION_ROWS", 0)
    slow = sandbox.read("=length(sha256(repeat(md5([a]), 2000)))", "term", [])
    with pytest.raises(InputError, match="longer than the limit"):
        sandbox.evaluate(slow, dict.fromkeys(slow.texts, next(iter(cells.values()))), 200_000, [])


def test_cells_are_read_in_the_files_notation_and_results_are_not_read_again(tmp_path):
    text = (
        "No;Sum [DM];Rate;Start;End;Plan;Alt;=Total\n"
        "A;1.234,50;3,45 %;16.03.2010;16.03.2030; E ;;7\n"
        "B;2.000;n/a;01.01.2015;00/00/0000;W;1.500,5;8\n"
    )
    columns = """
        sum_insured = "=number([Sum [DM]]) / 4"
        escalation = "=number([Rate])"
        duration = "=years(date([Start]), valuation_date + 1)"
        term = "=years(date([Start]), date([End]))"
        product = "=if([Plan] = 'E', 'savings', 'whole_life')"
        bonus = "=coalesce([Alt], [Sum [DM]])"
        count = "=Total"
    """
    result = source(
        tmp_path, text, columns, 'codes = { product = { savings = "endowment" } }\nscale = { sum_insured = 2 }'
    )
    names = ("sum_insured", "escalation", "duration", "term", "product", "bonus", "count")
    assert [tuple(row[name] for name in names) for row in result.rows()] == [
        (617.25, 0.0345, pytest.approx(15 + (9 + 16 / 31) / 12), 20, "endowment", 1234.5, 7),
        (1000, None, 11, None, "whole_life", 1500.5, 8),
    ]


def test_an_unreadable_cell_makes_its_row_bad_only_where_the_formula_reaches_it(tmp_path):
    text = "No,Sum,Term,State\nA,100,life,\nB,1oo,20,\nC,100,x,\nD,?,20,death\nE,100,20,\n"
    columns = """
        sum_insured = "=number([Sum]) * 2"
        term = "=if([Term] = 'life', 99, number([Term]))"
        status = "State"
    """
    result = source(tmp_path, text, columns)
    assert (result.column("policy_id"), result.column("policy_id", "left_out")) == (["A", "E"], ["D"])
    assert result.refusal[0] == (
        'in.csv, line 3, policy B: sum_insured (formula =number([Sum]) * 2) "1oo" is not a number. It stands under '
        '"Sum" in in.csv, line 3.'
    )
    assert result.problems == [(3, "sum_insured"), (4, "term")]


def test_a_formula_that_fails_on_one_row_rejects_that_row(tmp_path):
    result = source(tmp_path, "No,Code\nA,100x\nB,abcd\n", 'sum_insured = "=left([Code], 3)::INTEGER"')
    assert result.column("sum_insured") == [100]
    assert '"abcd" makes the formula fail' in result.refusal[0]


def test_where_filters_rows_before_they_are_tested_and_counts_them(tmp_path):
    text = "No,Kind,Sum,Size\nA,policy,100,1\nA,quote,x,1\nC,,100,1\nD,policy,100,big\n"
    where = """where = "=[Kind] = 'policy' AND number([Size]) > 0" """
    result = source(tmp_path, text, 'sum_insured = "Sum"', where)
    assert result.column("policy_id") == ["A"]
    assert [(row["line"], row["reason"]) for row in result.rows("left_out")] == [(3, "filtered"), (4, "filtered")]
    assert result.problems == [(5, "where")]
    assert any("1 row(s) from line 4: where is neither true nor false" in text for text in result.staged.warnings)


def test_each_field_knows_its_cells_and_its_formula(tmp_path):
    result = source(tmp_path, "No,Sum,Unit\nA,5,1000\n", 'sum_insured = "=number([Sum]) * number([Unit])"', stored=True)
    cells = [Cell("in.csv", None, 2, "Sum", "5"), Cell("in.csv", None, 2, "Unit", "1000")]
    assert origins_of(result.connection, 2) == [
        Origin("policy_id", None, [Cell("in.csv", None, 2, "No", "A")]),
        Origin("sum_insured", "=number([Sum]) * number([Unit])", cells),
    ]


@pytest.mark.parametrize("formula", ['"Sum"', '"=number([Sum])"'])
def test_a_repeated_header_and_a_row_of_units_are_skipped_and_named(tmp_path, formula):
    result = source(tmp_path, "No,Sum\n,in 1000 EUR\nA,5\n\ufeffNo,Sum\nB,6\n", f"sum_insured = {formula}")
    assert (result.column("sum_insured"), result.refusal) == ([5, 6], [])
    assert "The header is repeated on line 4, and is skipped there." in result.staged.decisions
    (warning,) = result.staged.warnings
    assert 'line 2: this looks like a row of units below the header ("in 1000 EUR" under "Sum")' in warning


def test_a_first_row_with_a_bad_amount_is_no_row_of_units(tmp_path):
    assert source(tmp_path, "No,Sum\nA,EUR\nB,6\n", 'sum_insured = "Sum"').problems == [(2, "sum_insured")]


def test_a_totals_row_controls_the_cells_that_a_formula_reads(tmp_path):
    result = source(tmp_path, "No,Sum\nA,5\nB,6\nTotal,12\n", 'sum_insured = "=number([Sum]) * 1000"')
    assert result.column("sum_insured") == [5000, 6000]
    assert result.staged.warnings == ['A totals row gives "Sum" in in.csv 12.00, but the rows sum to 11.00.']
