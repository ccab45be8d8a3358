import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifeclose.report.formats import COUNT, INDEX, RATE, SHARE, Number, amount_format, printable, significant
from support.report_files import number


@pytest.mark.parametrize(
    ("format", "value", "text", "cell_format"),
    [
        (Number(), 1234567.6, "1,234,568", "#,##0"),
        (Number(2), -1234.5, "−1,234.50", "#,##0.00"),
        (Number(), -0.4, "0", "#,##0"),
        (Number().change, 0.4, "0", "+#,##0;-#,##0;#,##0"),
        (Number().change, 12, "+12", "+#,##0;-#,##0;#,##0"),
        (SHARE, -0.0001, "0.0%", "#,##0.0%"),
        (RATE, 0.0175, "1.75%", "#,##0.00%"),
        (RATE, 0.99995, "99.995%", "#,##0.000%"),
        (RATE, 1 - 0.999, "0.1%", "#,##0.0%"),
        (COUNT, 1200.0, "1,200", "#,##0"),
        (COUNT, 0.5, "0.5", "#,##0.0"),
        (INDEX, 2025, "2025", "0"),
    ],
)
def test_number_on_page_and_in_sheet(format, value, text, cell_format):
    assert format(value) == text
    assert format.fitted([value]).cell_format == cell_format


@pytest.mark.parametrize("value", [None, math.nan, math.inf])
def test_what_is_no_figure_shows_as_a_dash(value):
    assert Number(2)(value) == "–"


@given(st.floats(-1e12, 1e12), st.integers(0, 4), st.booleans())
def test_shown_number_is_the_value_rounded_and_zero_has_no_sign(value, decimals, signed):
    text = Number(decimals, signed=signed)(value)
    assert number(text) == round(value, decimals)
    assert number(text) != 0 or text[0] == "0"


def test_column_of_counts_shares_its_decimals():
    fitted = COUNT.fitted([1, 2.5, 10.25])
    assert [fitted(value) for value in (1, 2.5, 10.25)] == ["1.00", "2.50", "10.25"]


@pytest.mark.parametrize(("size", "text"), [(5e7, "1"), (50_000, "0.61"), (1, "0.6123")])
def test_small_portfolio_keeps_more_decimals(size, text):
    assert amount_format(size)(0.61234) == text


@given(st.text(st.characters(), max_size=30))
def test_any_text_can_be_written_and_is_bounded(text):
    shown = printable(text + "\udcff\x00", 20)
    assert len(shown) <= 20
    assert b"\x00" not in shown.encode()


@pytest.mark.parametrize(("values", "text"), [([11.594, None], "11.59"), ([0.00347, 5], "0.0035"), ([0], "0.00")])
def test_small_loading_of_a_large_portfolio_keeps_two_digits(values, text):
    assert significant(values)(values[0]) == text
