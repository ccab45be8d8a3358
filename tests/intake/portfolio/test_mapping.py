"""The config's columns, defaults and codes, applied to a file."""

import datetime as dt

import pytest

from lifeclose.errors import InputError
from support.staged_portfolio import ANNUITY, stage_file, stage_rows


def test_a_users_header_or_code_is_never_sql(tmp_path):
    header = 'x"; DROP TABLE policies; -- $a @b'
    text = 'line,age,duration,"x""; DROP TABLE policies; -- $a @b"\nit\'s,70,5,100\n'
    portfolio = {"columns": {"product": "line", "annuity": header}}

    result = stage_file(tmp_path, text, portfolio=portfolio, products={"it's": {"kind": "annuity"}}, keep_raw=True)

    assert result.column("product") == ["it's"]
    assert (result.column("line", "raw"), result.column(header, "raw")) == ([2], ["100"])


def test_defaults_fill_only_what_the_row_does_not_state(tmp_path):
    defaults = {"product": "term", "duration": 1, "term": 10, "sum_insured": 7, "status": "in_force"}
    result = stage_rows(
        tmp_path,
        {"product": "", "duration": "", "term": "NULL", "sum_insured": "-"},
        {"duration": "", "issue_date": "2016-01-01"},
        ANNUITY,
        {"term": "x"},
        {"exit_cause": "death"},
        portfolio={"defaults": defaults},
    )

    assert [(row["product"], row["duration"], row["term"], row["sum_insured"]) for row in result.rows()] == [
        ("term", 1, 10, 7),
        ("endowment", 10, 20, 1000),
        ("annuity", 5, 20, 0),
    ]
    assert result.problems == [(5, "term")]
    assert result.staged.left_out == 1


def test_codes_translate_words_numbers_and_dates(tmp_path):
    codes = {
        "sex": {"1": "M", "2": "female"},
        "product": {"KLV-1": "endowment"},
        "frequency": {"monthly": 12, "0": 1},
        "term": {"999": ""},
        "exit_date": {"1900-01-01": "", "open": dt.date(2099, 1, 1)},
    }
    result = stage_rows(
        tmp_path,
        {"sex": "2.0", "product": "klv 1", "frequency": "Monthly", "exit_date": "1900-01-01"},
        ANNUITY | {"sex": 1, "frequency": 0, "term": 999, "exit_date": "OPEN"},
        {"sex": "f", "frequency": 4},
        portfolio={"codes": codes},
    )

    assert [(row["sex"], row["product"], row["frequency"], row["term"]) for row in result.rows()] == [
        ("F", "endowment", 12, 20),
        ("M", "annuity", 1, None),
        ("F", "endowment", 4, 20),
    ]


def test_a_product_of_the_config_wins_over_the_kind_of_the_same_name(tmp_path):
    result = stage_rows(tmp_path, {"product": "term"}, products={"Term": {"kind": "term", "loading": 0.1}})

    assert result.column("product") == ["Term"]


def test_a_mapped_header_means_nothing_else_and_an_empty_mapping_passes_over_a_column(tmp_path):
    text = "Pol No,product,AGE,duration,term,sum_insured,status,policy_count\n007,term,40,5,20,1,x,3\n"
    columns = {"policy_id": "pol_no", "entry_age": "age", "status": ""}
    result = stage_file(tmp_path, text, portfolio={"columns": columns}, keep_raw=True)

    assert (result.column("policy_id"), result.column("entry_age")) == (["007"], [40])
    assert list(result.rows("raw")[0])[:3] == ["line", "Pol No", "product"]
    assert ['count = "policy_count"' in warning for warning in result.staged.warnings] == [True]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"sum_insurd": "x"}}, 'Did you mean "sum_insured"?'),
        ({"defaults": {"prodct": "term"}}, 'Did you mean "product"?'),
        ({"codes": {"sx": {}}}, 'Did you mean "sex"?'),
        ({"defaults": {"product": "endowmnt"}}, 'Did you mean "endowment"?'),
        ({"defaults": {"term": 2.5}}, "2.5 is no value for term"),
        ({"defaults": {"policy_id": "A"}}, "takes no defaults"),
        ({"codes": {"sex": {"1": "Q"}}}, "Allowed: M, F"),
        ({"columns": {"count": "N_POLS"}}, 'there is no column "N_POLS"'),
        ({"columns": {"product": ""}}, "no column for product"),
        ({"encoding": "rot13"}, "no known encoding"),
        ({"delimiter": "ab"}, "must be one character"),
        ({"date_format": "dd/mm/yyyy"}, "must hold a day, a month and a year"),
    ],
)
def test_settings_that_cannot_be_used(tmp_path, settings, message):
    with pytest.raises(InputError) as raised:
        stage_rows(tmp_path, {}, portfolio=settings)

    assert message in str(raised.value)


def test_a_paid_up_status_can_end_the_premiums(tmp_path):
    portfolio = {
        "columns": {"status": "Status", "premium_term": "Status"},
        "codes": {"status": {"Paid up": "in_force"}, "premium_term": {"Paid up": 0, "Active": ""}},
    }
    rows = ({"Status": status} for status in ("Paid up", "Active", "Lapsed"))
    result = stage_rows(tmp_path, *rows, portfolio=portfolio, keep_raw=True)
    assert (result.column("premium_term"), result.staged.left_out) == ([0, 20], 1)


def test_frequencies_in_words_and_codes_keyed_by_numbers(tmp_path):
    rows = ({"frequency": word, "sex": 1} for word in ("Monatlich", "half-yearly", "4", "annuel"))
    result = stage_rows(tmp_path, *rows, portfolio={"codes": {"sex": {1: "M"}}})
    assert (result.column("frequency"), result.column("sex")) == ([12, 2, 4, 1], ["M"] * 4)
