"""Tables in rows and columns, with invented rates, in the layouts that publishers use."""

import pytest

from support.table_files import path_of, rates, read, read_scale, refusal, text_file, workbook

RATES = {40: 0.001, 41: 0.002, 42: 0.004}
SURVIVORS = "40,100000\n41,99900\n42,99700.2\n43,99301.3992\n"
OFFICE = """Tabelle 1
;männlich;;;;weiblich;;;
;Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];
2022/24;;;;;;;;
40 Jahre;0,01;e;1000;e;0,001;e;1000;e
41 Jahre;0,02;e;990;e;0,002;e;999;e
42 Jahre;0,04;p;970;e;0,004;e;997;e
_____
"q(x) = eins
l(x) = zwei"
"""
ALIGNED = """Utopia, Life tables (period 1x1)

  Year   Age      mx      qx     lx     Lx
  2000    40  0.0101  0.0100   1000    995
  2000    41  0.0202  0.0200    990    980
  2000    42+ 0.0408  0.0400    970    950
  2001    40  0.0011  0.0010   1000    999
  2001    41  0.0021  0.0020    999    998
  2001    42+ 0.0041  0.0040    997    995
"""
STACKED = "Males\nage,q\n40,0.01\n41,0.02\n42,0.04\n\nFemales\n{}40,0.001\n41,0.002\n42,0.004\n"
LAYOUTS = {
    "plain": ("age,rate\n40,0.001\n41,0.002\n42,0.004\n", {}),
    "no header": ("40,0.001\n41,0.002\n42,0.004", {}),
    "odd digits": ("age,q\n４０,0.001\n4.1e+01,2E-3\n42.0,0.004\n", {}),
    "shuffled": ("qx,age\n0.004,42\n0.001,40\n0.002,41\n", {}),
    "row numbers": ('"","Age","qx"\n"1",40,1e-03\n"2",41,2e-03\n"3",42,4e-03\n', {}),
    "title about age": ("Rates by age\n,x,q\n0,40,.001\n1,41,.002\n2,42,.004\nSource: us\n", {}),
    "percent signs": ("Alter;q\n40;0,1 %\n41;0,2 %\n42;0,4 %\n", {}),
    "signs overrule the setting": ("age,q\n40,0.1%\n41,0.2%\n42,0.4%\n", {"holds": "q"}),
    "title about survivors": ("Per 100,000 born\n\nx,qx,lx\n40,0.001,1000\n41,0.002,999\n42,0.004,997\n", {}),
    "percent heading": ("age\tq (%)\n40\t0.1\n41\t0.2\n42\t0.4\n", {}),
    "per mille heading": ("age|1000qx\n40|1\n41|2\n42|4\n", {}),
    "per mille title": ("Deaths per 1,000 lives\n\nage,male\n40,1\n41,2\n42,4\n", {}),
    "per mille setting": ("age,q\n40,1\n41,2\n42,4\n", {"holds": "per_mille"}),
    "per 100,000": ('age,"Rate per 100,000"\n40,100\n41,200\n42,400\n', {}),
    "survivors by heading": ("age,lx\n" + SURVIVORS, {}),
    "survivors by radix": ("age,T2007\n" + SURVIVORS + "44,\n45,NA\n", {}),
    "survivors in thousands": ("x;l\n40;100.000\n41;99.900\n42;99.700,2\n43;99.301,3992\n", {}),
    "one-year bands": ("Age (years),Probability of dying\n40–41,0.001\n41–42,0.002\n42 and over,0.004\n", {}),
    "statistical office": (OFFICE, {"column": "weiblich"}),
    "aligned": (ALIGNED, {"where": {"Year": 2001}}),
    "aligned with a blank": (
        "age   male  female\n 40          0.001\n 41  0.020   0.002\n 42  0.040   0.004\n",
        {"column": "female"},
    ),
    "single spaces": ("age qx\n40 0.001\n41 0.002\n42 0.004\n", {}),
    "stacked": (STACKED.format("age,q\n"), {"part": "females"}),
    "stacked under one header": (STACKED.format(""), {"part": 2}),
    "repeated header": ("age,q\n40,0.001\n41,0.002\nage,q\n42,0.004\n", {}),
    "interleaved": (
        "age,sex,q\n40,M,0.1\n40,F,0.001\n41,M,0.2\n41,F,0.002\n42,M,0.3\n42,F,0.004\n",
        {"where": {"sex": "f"}},
    ),
    "side by side": ("x,qx,y,qy\n20,0.1,40,0.001\n21,0.2,41,0.002\n22,0.3,42,0.004\n", {"column": "qy"}),
    "years across": ("age,2018,2019\n40,0.1,0.001\n41,0.2,0.002\n42,0.3,0.004\n", {"column": 2019}),
    "ages across": ("Year,40,41,42\n2018,0.1,0.2,0.3\n2019,0.001,0.002,0.004\n", {"column": "2019"}),
    "totals row": ("age,q\n40,0.001\n41,0.002\n42,0.004\nTotal,0.007\n", {}),
}


@pytest.mark.parametrize(("text", "settings"), LAYOUTS.values(), ids=LAYOUTS)
def test_layout_gives_the_rates(tmp_path, text, settings):
    assert rates(text_file(tmp_path, text), **settings) == pytest.approx(RATES, rel=1e-12)


def test_workbook_with_notes_and_a_two_row_header(tmp_path):
    header = [["Life tables"], [], ["Age", "Males", None, None, "Females"], ["x", "mx", "qx", None, "mx", "qx"]]
    rows = [[age, 11 * q, 10 * q, None, 1.1 * q, q] for age, q in RATES.items()]
    path = workbook(tmp_path, Notes=[["Terms"], ["qx is the rate at age x"]], Rates=header + rows)
    assert rates(path, column="Females") == RATES
    assert "column = 3  (Males qx)" in refusal(path)
    assert 'sheet = "Rates"' in refusal(path, sheet="Rats")


def test_centred_headings_are_not_spread_over_the_wrong_sex(tmp_path):
    text = ",,Males,,Females\nage,qx,lx,qx,lx\n40,0.01,1000,0.001,1000\n41,0.02,990,0.002,999\n"
    assert "no rates in column" in refusal(text_file(tmp_path, text), column="Males qx")


def test_what_was_detected_is_recorded(tmp_path):
    decisions = " ".join(read(text_file(tmp_path, "age;q in ‰\n40;1,5\n41;2,5\n")).decisions)
    assert all(said in decisions for said in ("semicolons", 'decimal mark ","', "per mille", "ages 40 to 41"))


def test_two_rates_are_a_table(tmp_path):
    assert rates(text_file(tmp_path, "age,q\n0,0.5\n1,1\n")) == {0: 0.5, 1: 1}


def test_encoding_and_decimal_settings(tmp_path):
    path = text_file(tmp_path, "age;mężczyźni;kobiety\n40;1,250;1,100\n41;1,500;1,200\n", "cp1250")
    settings = {"encoding": "cp1250", "column": "mężczyźni", "holds": "per_mille"}
    assert 'line 2: "1,250" could be 1250 or 1.25' in refusal(path, **settings)
    assert rates(path, decimal=",", **settings) == {40: 0.00125, 41: 0.0015}


def table(values, first_age=20, heading="q"):
    return f"age,{heading}\n" + "".join(f"{age},{value}\n" for age, value in enumerate(values, first_age))


REFUSED = {
    "empty": (" \n", {}, "empty"),
    "header alone": ("age,q\n", {}, "no table by age"),
    "no ages": ("q\n0.1\n0.2\n0.3\n", {}, "no table by age"),
    "by duration": ("duration,rate\n1,0.1\n2,0.05\n3,0.04\n", {}, "no table by age"),
    "two counting columns": ("1,40,0.1\n2,41,0.2\n3,42,0.3\n", {}, "could each hold the ages"),
    "gap": ("age,q\n40,0.1\n42,0.2\n43,0.3\n", {}, "no rate at age 41"),
    "blank": (table([0.1, "", 0.3]), {}, "no rate at age 21"),
    "abridged": ("age,q\n0,0.01\n1-4,0.01\n5-9,0.01\n10-14,0.02\n", {}, "abridged"),
    "duplicate": ("age,q\n40,0.1\n41,0.2\n41,0.3\n", {}, "line 4: age 41 comes a second time"),
    "text": (table([0.1, 0.2, "O.3"]), {}, 'line 4: "O.3" is not a number'),
    "infinite": (table([0.1, 0.2, "1e999"]), {}, "is not a number"),
    "last age misspelt": ("age,q\n40,0.1\n41,0.2\n4Z,0.3\n", {}, 'line 4: "4Z" is not a whole age'),
    "first age misspelt": ("age,q\n4O,0.1\n41,0.2\n42,0.3\n", {}, 'line 2: "4O" is not a whole age'),
    "first survivors' age": ("age,lx\n#REF!,1000\n41,900\n42,800\n", {}, '"#REF!" is not a whole age'),
    "half age": ("age,q\n40,0.1\n40.5,0.15\n41,0.2\n", {}, '"40.5" is not a whole age'),
    "negative": (table([0.1, -0.2]), {}, "-0.2 at age 21"),
    "one above 1": (table([0.1, 1.2]), {}, "1.2 at age 21"),
    "per mille": (table([0.9, 1.5, 2.5]), {}, 'holds = "per_mille"'),
    "per mille below 1": (table([0.6] * 12), {}, "too high for mortality"),
    "not per mille": (table([0.1, 0.2], 90), {"holds": "per_mille"}, "too low for mortality"),
    "unknown survivors": (table([981, 950, 900], heading="a"), {}, 'holds = "survivors"'),
    "rising survivors": (table([1000, 900, 901], heading="lx"), {}, "from 900 to 901 at age 22"),
    "mx": (table([0.1, 0.2], heading="mx"), {}, "central death rates"),
    "px": (table([0.9, 0.8], heading="p(x)"), {}, "chances of survival"),
    "all zero": (table([0, 0, 0]), {}, "every rate is 0"),
    "some signs": (table(["1%", 0.02, "3%"]), {}, "line 3: some rates have a %"),
    "two decimal marks": ("age;q\n40;0,1\n41;0,2\n42;0.3\n", {}, 'line 4: "0.3" is not a number with'),
    "unquoted decimal comma": ("age,q\n40,0,001\n41,0,002\n", {"column": "q"}, "3 fields where 2"),
    "missing field": ("age,m,f\n40,0.1,0.2\n41,0.3\n42,0.2,0.4\n", {"column": "m"}, "line 3: the line has 2"),
    "open quote": ('age,q\n40,0.1\n41,0.2\n"42,0.3\n43,0.4\n', {}, "never closed"),
    "rates and a rival": ("age,qx,loaded\n40,0.1,0.12\n41,0.2,0.24\n", {}, 'column = "loaded"'),
    "age as the column": (table([0.1, 0.2]), {"column": 1}, 'column = "q"'),
    "stacked": (STACKED.format("age,q\n"), {}, "part = 2  (Females, from line 9)"),
    "header changes": ("age,m,f\n40,0.1,0.01\n41,0.2,0.02\nage,f,m\n42,0.03,0.3\n", {"column": "m"}, "part = 2"),
    "damaged neighbour": ("age,m,f\n40,0.1*,0.01\n41,0.2*,0.02\n", {}, 'column = "m"'),
    "exposure": ("age,exposure,deaths\n40,10000,3\n41,9000,5\n42,8000,9\n", {"column": 2}, "exposed to risk"),
    "years": (ALIGNED, {}, "where = { Year = 2001 }"),
    "absent year": (ALIGNED, {"where": {"Year": 1999}}, "where = { Year = 2000 }"),
    "absent key": (ALIGNED, {"where": {"Sex": "M"}}, 'needs one column "Sex"'),
    "idle select_by": (table([0.1, 0.2]), {"select_by": "entry_age"}, "no select rates"),
    "age limit": (table([0.5, 0.6], 130), {}, "limit of age 130"),
    "column limit": ("age" + ",q" * 1000 + "\n40" + ",0.1" * 1000, {}, "limit of 1,000 columns"),
    "cell limit": (table([0.1, 0.2], heading="q" * 10_001), {}, "limit of 10,000 characters"),
    "size limit": ("0" * 20_000_001, {}, "limit of 20 MB"),
}


@pytest.mark.parametrize(("text", "settings", "message"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_the_cause(tmp_path, text, settings, message):
    assert message in refusal(text_file(tmp_path, text), **settings)


@pytest.mark.parametrize(
    ("text", "settings", "warning"),
    [
        (table([0.1, 0.2], heading="mx"), {"holds": "q"}, "central death rates"),
        (table([0.1, 0.2], heading="q (%)"), {"holds": "q"}, "speaks of rates in percent"),
        (table([0, 0.1, 0.2]), {}, "q = 0 at age 20"),
        (table([0.1, 0.2, 0]), {}, "ends with q = 0"),
        (table([0.08, 0.09, 1], 83), {}, "leaps to 1 at age 85"),
        (table([0.01, 0.005], 90), {}, "too low for mortality"),
        ('"","q"\n1,0.1\n2,0.2\n3,0.3\n', {}, "as row numbers do"),
    ],
)
def test_warning(tmp_path, text, settings, warning):
    assert warning in " ".join(read(text_file(tmp_path, text), **settings).warnings)


@pytest.mark.parametrize("values", [[0.8] * 20, [0, 0, 0], [1, 1, 0.9, 0.8], [0.01, 0]])
def test_other_rates_need_not_look_like_mortality(tmp_path, values):
    reading = read(text_file(tmp_path, table(values, heading="rate")), mortality=False)
    assert (reading.table.ultimate.tolist(), reading.warnings) == (values, [])


SELECT = "40,0.010,0.020,0.030\n41,0.011,0.021,0.031\n42,0.012,0.022,0.032\n43,0.013,0.023,0.033\n"
BY_ENTRY, BY_ATTAINED = [0.010, 0.020, 0.030, 0.031], [0.010, 0.021, 0.032, 0.033]


@pytest.mark.parametrize(
    ("header", "settings", "expected"),
    [
        ("Age,0,1,2", {"select_by": "entry_age"}, BY_ENTRY),
        ("Age,0,1,2", {"select_by": "attained_age"}, BY_ATTAINED),
        ("Issue age,1,2,Ultimate", {}, BY_ENTRY),
        ("Attained age,Duration 0,Duration 1,Durations 2+", {}, BY_ATTAINED),
        ("x,q[x],q[x]+1,qx+2", {}, BY_ENTRY),
        ("x,q[x],q[x-1]+1,qx", {}, BY_ATTAINED),
    ],
)
def test_select_table(tmp_path, header, settings, expected):
    assert path_of(read(text_file(tmp_path, f"{header}\n{SELECT}"), **settings).table, 40, 4) == expected


def test_select_table_whose_blanks_show_attained_ages(tmp_path):
    text = "Age,0,1,2\n" + SELECT.replace("0.020,0.030", ",").replace("0.031", "")
    assert path_of(read(text_file(tmp_path, text)).table, 40, 4) == BY_ATTAINED


def test_select_table_with_a_row_for_each_duration(tmp_path):
    rows = [line.split(",") for line in SELECT.split()]
    text = "issue_age,duration,q\n" + "".join(f"{r[0]},{t},{r[t]}\n" for r in rows for t in (1, 2, 3))
    assert path_of(read(text_file(tmp_path, text)).table, 40, 4) == BY_ENTRY


def test_select_table_is_not_guessed_and_has_no_holes(tmp_path):
    assert 'select_by = "entry_age"' in refusal(text_file(tmp_path, f"Age,0,1,2\n{SELECT}"))
    holed = text_file(tmp_path, "Issue age,0,1,2\n" + SELECT.replace("0.021", ""))
    assert "entry age 41 in policy year 2" in refusal(holed)


@pytest.mark.parametrize(
    "text",
    [
        "Scale\n,≤ 2020,2021+\n≤ 20,0.01,-0.02\n21,0.03,0.04\n22,0,0\n",
        "age;2020;2021\n20;1%;-2%\n21;3%;4%\n22;0%;0%\n",
        "year,age,f\n2020,20,0.01\n2020,21,0.03\n2020,22,0\n2021,20,-0.02\n2021,21,0.04\n2021,22,0\n",
    ],
)
def test_improvement_by_age_and_year(tmp_path, text):
    scale = read_scale(text_file(tmp_path, text))
    assert (scale.first_age, scale.first_year) == (20, 2020)
    assert scale.rates.tolist() == [[0.01, -0.02], [0.03, 0.04], [0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table([1.5, 1.2]), "too large"),
        (table([0.985, 0.99]), "too large"),
        ("age,2020,2022\n20,0.01,0.01\n21,0.01,0.01\n", "the year 2021"),
        ("age,2020,2021\n20,0.01,\n21,0.01,0.01\n", "the year 2021"),
    ],
)
def test_bad_improvement(tmp_path, text, message):
    assert message in refusal(text_file(tmp_path, text), read_scale)
