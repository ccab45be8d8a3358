"""Delimited text as people save it."""

import csv
import datetime as dt
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeclose.errors import InputError
from lifeclose.intake.portfolio.delimited import DelimitedSource
from support.staged_portfolio import setup_of, stage_file, stage_with

HEADER = "policy_id,product,entry_age,duration,term,sum_insured,name\n"


def row(policy, amount=1000, name="x"):
    return f"{policy},term,40,5,20,{amount},{name}\n"


def stage_amounts(folder, *amounts, **portfolio):
    text = HEADER.replace(",", ";") + "".join(f"P{n};term;40;5;20;{a};x\n" for n, a in enumerate(amounts))
    return stage_file(folder, text, portfolio=portfolio)


def stage_births(folder, *births, **portfolio):
    text = "product;duration;annuity;birth_date\n" + "".join(f"annuity;0;1;{birth}\n" for birth in births)
    return stage_file(folder, text, portfolio=portfolio)


def grouped(thousands, mark, form="{}"):
    return lambda amount: form.format(f"{amount:,.2f}".translate({ord(","): thousands, ord("."): mark}))


NUMBERS = [repr, "{:015.2f}".format, grouped(",", "."), grouped(".", ",", "{} €"), grouped("'", ".", "CHF {}")]
NUMBERS += [grouped("\xa0", ","), grouped("", ","), grouped(",", ".", "${}")]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y", "%Y-%m-%d 00:00:00", "%d.%m.%y"]
DATES += ["%Y-%m-%dT12:30:00Z", "%B %d, %Y", "%m/%d/%Y 1:05 PM", "serial"]
POLICIES = st.tuples(
    st.text('0123456789AÄé,;|"\t\n -', min_size=1, max_size=8).map(str.strip).filter(bool),
    st.sampled_from([("M", "m"), ("M", "Männlich"), ("M", "homme"), ("F", "W"), ("F", "Female")]),
    st.dates(dt.date(1930, 1, 1), dt.date(1999, 12, 31)),
    st.integers(0, 10**10).map(lambda cents: cents / 100),
)


@settings(max_examples=25)
@given(
    policies=st.lists(POLICIES, max_size=6, unique_by=lambda policy: policy[0]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    delimiter=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    number=st.sampled_from(NUMBERS),
    date=st.sampled_from(DATES),
    titles=st.sampled_from([[], [["In force, December; final"], []]]),
    style=st.sampled_from([str, str.upper, lambda name: f" {name.replace('_', ' ').title()} "]),
    margin=st.sampled_from([[], [""]]),
)
def test_random_portfolios_in_random_dialects_read_back(
    tmp_path_factory, policies, encoding, delimiter, line_end, quoting, number, date, titles, style, margin
):
    policies = [("first", ("F", "f"), dt.date(1975, 3, 25), 1234.5), *policies]
    rows = [[style(name) for name in ("policy_id", "product", "sex", "birth_date", "duration", "annuity")]]
    for policy, (_, sex), birth, amount in policies:
        born = (birth - dt.date(1899, 12, 30)).days if date == "serial" else birth.strftime(date)
        rows.append([policy, "Annuity", sex, born, 1, number(amount)])
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(titles + [margin + r + margin for r in rows])

    result = stage_file(tmp_path_factory.mktemp("dialect"), text.getvalue().replace("\r\n", line_end).encode(encoding))

    found = [(row["policy_id"], row["sex"], row["birth_date"], row["annuity"]) for row in result.rows()]
    assert found == [(policy, sex, birth, amount) for policy, (sex, _), birth, amount in policies]


@pytest.mark.parametrize(
    "content",
    [
        (HEADER + row("A") + row("B", name='"Muster, Hans"') + "\n\n").encode(),
        (HEADER + row("A") + row("B")).replace("\n", "\r\n").strip().encode("utf-8-sig"),
        ("Title\n\n" + HEADER + row("A") + row("B", name="Müller")).encode("cp1252"),
    ],
)
def test_a_regular_file_is_read_by_duckdb_alone(tmp_path, monkeypatch, content):
    monkeypatch.delattr(DelimitedSource, "_batches")

    assert stage_file(tmp_path, content).column("policy_id") == ["A", "B"]


def test_lines_are_those_of_the_file_and_a_ragged_row_is_bad(tmp_path):
    lines = ["Extract\n", "\n", HEADER, row("A", name='"two\nlines"'), "\n", ",,,,,,\n", "B,term,40\n"]
    lines += [row("C", "1,000"), row("D", name='"open'), row("E"), row("F", name='"Doe, J"'), ",,,,,,name only\n"]

    result = stage_file(tmp_path, "".join(lines))

    assert [(row["line"], row["policy_id"]) for row in result.rows()] == [(4, "A"), (11, "E"), (12, "F")]
    assert result.problems[:3] == [(8, "row"), (9, "row"), (10, "row")]
    assert {line for line, _ in result.problems[3:]} == {13}
    assert result.refusal[0] == "inforce, line 8, policy B: the row has 3 fields where the header has 7."


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_surplus_field_is_noticed_even_if_it_is_empty(tmp_path, place):
    rows = [row("A", name=""), row("B", name="")]
    rows.insert(place, row("C", "100,000", name=""))

    assert stage_file(tmp_path, HEADER + "".join(rows)).problems == [(place + 2, "row")]


def test_a_delimiter_may_end_only_the_header_or_only_the_rows(tmp_path):
    rows = row("A") + row("B")

    assert stage_file(tmp_path, HEADER.replace("\n", ",\n") + rows).staged.valued == 2
    assert stage_file(tmp_path, HEADER + rows.replace("\n", ",\n")).staged.valued == 2


def test_a_delimiter_that_ends_only_the_header_hides_no_surplus_field(tmp_path):
    text = "product,age,duration,annuity,\nannuity,70,5,100\nannuity,70,5,100,000\nannuity,70,5,100\n"

    assert stage_file(tmp_path, text).problems == [(3, "row")]


def test_a_second_table_below_does_not_turn_the_first_into_a_title(tmp_path):
    with pytest.raises(
        InputError, match='line 4: a second header stands here, with "count" where the first has "name"'
    ):
        stage_file(tmp_path, HEADER + row("A") + row("B") + HEADER.replace("name", "count") + row("C", name=2))


def test_two_stray_quotation_marks_swallow_no_row(tmp_path):
    result = stage_file(tmp_path, HEADER + row("A", name='"Bob') + row("B") + row("C", name='5"'))

    assert result.staged.read == 3
    assert result.problems == [(2, "row")]


def test_quoted_fields_after_a_space(tmp_path):
    result = stage_file(tmp_path, HEADER + 'A,  "term", 40, 5, 20,  "1000", x\n')

    assert result.column("sum_insured") == [1000]


def test_a_code_page_that_garbles_the_text_is_a_warning(tmp_path):
    western, cyrillic = (HEADER + row("Größe")).encode("cp1252"), (HEADER + row("Полис")).encode("cp1251")

    assert stage_file(tmp_path, western).staged.warnings == []
    assert "set encoding" in stage_file(tmp_path, cyrillic).staged.warnings[0]
    assert stage_file(tmp_path, cyrillic, portfolio={"encoding": "cp1251"}).column("policy_id") == ["Полис"]


def test_a_file_name_is_no_pattern(tmp_path):
    (tmp_path / "a1.csv.gz").write_text(HEADER + row("other"))
    (tmp_path / "a[1].csv.gz").write_text(HEADER + row("meant"))

    assert stage_with(setup_of(), tmp_path / "a[1].csv.gz").column("policy_id") == ["meant"]


@pytest.mark.parametrize(
    ("amounts", "expected"),
    [
        (["1.234", "7,5"], [1234, 7.5]),
        (["1.234", "7.5"], [1.234, 7.5]),
        (["1,234", "1,000,000", "12,34,567"], [1234, 10**6, 1_234_567]),
        (["Fr. 1’250.–", "EUR1e3", " 0012 ", "+5", ".5", "3USD"], [1250, 1000, 12, 5, 0.5, 3]),
        (["1 234,56", "1\u202f000", "2.000,-"], [1234.56, 1000, 2000]),
    ],
)
def test_the_decimal_mark_is_decided_for_the_whole_file(tmp_path, amounts, expected):
    assert stage_amounts(tmp_path, *amounts).column("sum_insured") == expected


@pytest.mark.parametrize("amounts", [["100.000", "500"], ["1,234"], ["1.234", "1.5", "2,5"]])
def test_an_ambiguous_number_names_the_setting(tmp_path, amounts):
    with pytest.raises(InputError, match=r"line 2: sum_insured .* Set decimal"):
        stage_amounts(tmp_path, *amounts)


def test_the_decimal_setting_settles_it(tmp_path):
    assert stage_amounts(tmp_path, "100.000", decimal=",").column("sum_insured") == [100_000]
    assert stage_amounts(tmp_path, "100.000", decimal=".").column("sum_insured") == [100]
    assert stage_amounts(tmp_path, "1", "1.5", decimal=",").problems == [(3, "sum_insured")]


def test_a_number_with_the_other_mark_is_a_bad_row(tmp_path):
    assert stage_amounts(tmp_path, "1.5", "2.5", "3,5").problems == [(4, "sum_insured")]


def test_three_decimals_in_a_plain_csv_are_decimals(tmp_path):
    header = "product,entry_age,duration,term,sum_insured,net_premium\n"

    assert stage_file(tmp_path, header + "term,40,5.125,20,900,1.250\n").column("net_premium") == [1.25]
    assert stage_file(tmp_path, header + "term,40,5,20,90000,123.456\n").column("net_premium") == [123.456]


def test_mixed_currencies_are_a_warning(tmp_path):
    assert "CHF, EUR" in stage_amounts(tmp_path, "CHF 5", "6 EUR").staged.warnings[0]


def test_dates_in_many_forms(tmp_path):
    forms = ["4.3.1979", "1979/3/4", "04MAR1979", "4. März 79", "4 mars 1979", "Mar 4, 1979", "28918", " 1979-03-04"]

    assert stage_births(tmp_path, *forms).column("birth_date") == [dt.date(1979, 3, 4)] * len(forms)


def test_one_date_settles_the_order_for_all(tmp_path):
    result = stage_births(tmp_path, "03/04/1979", "12/25/1980", "13/13/1980")

    assert result.column("birth_date") == [dt.date(1979, 3, 4), dt.date(1980, 12, 25)]
    assert result.problems == [(4, "birth_date")]
    assert 'Dates are read month first, as "12/25/1980" on line 3 shows.' in result.staged.decisions


def test_an_ambiguous_date_names_the_setting(tmp_path):
    with pytest.raises(InputError, match=r'line 3: birth_date "03/04/1979" could be 3 April.*4 March.*date_format'):
        stage_births(tmp_path, "01/01/1979", "03/04/1979")
    with pytest.raises(InputError, match=r'line 3: .* is month first, unlike "25/12/1980" on line 2'):
        stage_births(tmp_path, "25/12/1980", "12/25/1980")


@pytest.mark.parametrize(
    ("text", "date_format"),
    [("03/04/1979", "%m/%d/%Y"), ("04031979", "%d%m%Y"), ("1979-04-03", "%Y-%d-%m"), ("4/3/79 0:00", "%d/%m/%y %H:%M")],
)
def test_date_format_settles_it(tmp_path, text, date_format):
    assert stage_births(tmp_path, text, date_format=date_format).column("birth_date") == [dt.date(1979, 3, 4)]


def test_a_two_digit_year_puts_no_birth_in_the_future(tmp_path):
    result = stage_births(tmp_path, "01.02.26", "01.02.25", "01.02.68")

    assert [birth.year for birth in result.column("birth_date")] == [1926, 2025, 1968]


@pytest.mark.parametrize("totals", ["Total,,80,10,40,3000,", ",Summe:,,,,3000,", ",,,,,3000,", ",,,,,3000,Total"])
def test_a_totals_row_is_a_control_total(tmp_path, totals):
    staged = stage_file(tmp_path, HEADER + row("A") + row("B", 2000) + totals + "\n").staged

    assert (staged.read, staged.valued, staged.warnings) == (2, 2, [])
    assert staged.file_totals == {"sum_insured": 3000}


def test_a_totals_row_that_differs_is_a_warning(tmp_path):
    staged = stage_file(tmp_path, HEADER + row("A") + "TOTAL,,,,,3000,\n").staged

    assert staged.warnings == ["inforce: the totals row gives sum_insured 3,000.00, but the rows sum to 1,000.00."]


def test_a_last_row_that_only_looks_like_totals_is_counted(tmp_path):
    assert stage_file(tmp_path, HEADER + row("A") + row("Total")).staged.valued == 2
    assert stage_file(tmp_path, HEADER + row("A") + ",,,,,77,\n").staged.rejected == 1
    named = {"Total": {"kind": "term"}}
    assert stage_file(tmp_path, HEADER + row("A") + "7,Total,40,5,20,1000,\n", products=named).staged.valued == 2
    defaults = {"defaults": {"product": "annuity"}}
    text = "sex,age,duration,annuity\nM,70,5,100\n,71,5,100\n"
    assert stage_file(tmp_path, text, portfolio=defaults).staged.valued == 2


PROPHET = """Output_Format, MPF_FORMAT
NUMLINES,      2
VARIABLE_TYPES,T1,T8,T6,I,Dmm/dd/yyyy,N
!,POLICY_ID,PRODUCT,ENTRY_AGE,ISSUE_DATE,ANNUITY
&,POLICY_ID,PRODUCT,ENTRY_AGE,ISSUE_DATE,ANNUITY
*,"A1","annuity",60,3/4/2020,100.5
*,"A2","annuity",61,1/2/2020,200

##END##
"""


def test_prophet_model_points(tmp_path):
    result = stage_file(tmp_path, PROPHET)

    assert [(row["line"], row["issue_date"]) for row in result.rows()] == [
        (6, dt.date(2020, 3, 4)),
        (7, dt.date(2020, 1, 2)),
    ]
    with pytest.raises(InputError, match="NUMLINES says 3 model points, but the file holds 2"):
        stage_file(tmp_path, PROPHET.replace("      2", "3"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("\ufeff\n \n", "the file is empty"),
        ("1,2,3\n", "no header row"),
        ("a,b\n1,2\n", "no column for product"),
        (HEADER.replace("name", "Sum Insured") + row("A"), "columns 6 and 7 are both headed"),
        (HEADER.strip() + "".join(f",c{n}" for n in range(994)) + "\n", "limit of 1,000 columns"),
        (HEADER + row("A") + "," * 2000 + "x\n", "limit of 1,000 columns"),
        (HEADER + row("A", name="x" * 10_001), "line 2: a cell is past the limit of 10,000"),
        (HEADER + row("A") * 300 + row("B", name="x" * 10_001), "line 302: a cell is past the limit of 10,000"),
        (HEADER + row("A", name="x" * 200_000), "limit of 10,000"),
        (HEADER + row("A", name="x" * 11_000_000), "line 2: the line is past the limit"),
        (HEADER.encode() + b"\x81\x8d\n", "Set encoding"),
        (b"\x1f\x8b\x08", "compressed"),
    ],
    ids=lambda value: ascii(value[-24:]),
)
def test_a_file_that_cannot_be_read(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        stage_file(tmp_path, content)
