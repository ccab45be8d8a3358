"""Other people's table files. The rates to find are those listed with the samples."""

import pytest

from support.table_files import path_of, rates, read, refusal

HMD = "hmd_france_mltper_1x1.txt"
DESTATIS = "destatis_12621-0001_2022-2024.csv"
ONS = "ons_uk_national_life_tables_cut.xlsx"
SSA = "ssa_PerLifeTables_M_Alt2_TR2020.csv"
CENSUS = "germany_census_brd_cp1252.csv"
SURVIVORS = "lx_only_us_ssa.csv"
SELECT = "lifelib_select_mort_table.xlsx"


@pytest.mark.parametrize(
    ("name", "settings", "age", "rate"),
    [
        (HMD, {"where": {"Year": 1816}}, 40, 0.01132),
        (HMD, {"where": {"year": "1817"}, "column": "qx"}, 65, 0.04909),
        (DESTATIS, {"column": 2}, 40, 0.00130734),
        (DESTATIS, {"column": "männlich q(x)"}, 40, 0.00130734),
        (DESTATIS, {"column": "weiblich"}, 40, 0.00067810),
        (ONS, {"sheet": "2017-2019", "column": 3}, 40, 0.001529),
        (ONS, {"sheet": 3, "column": "Females qx"}, 40, 0.000902),
        (SSA, {"where": {"Year": 2018}}, 40, 0.002314),
        (SSA, {"where": {"Year": 2019}, "column": "q(x)"}, 65, 0.015723),
        (CENSUS, {"column": "ADSt 1986/88 M"}, 40, 0.002189),
        (CENSUS, {"column": 9}, 65, 0.011674),
        (SURVIVORS, {"column": "USSS2007M"}, 40, 0.00232400),
        (SURVIVORS, {"column": "USSS2007F", "holds": "survivors"}, 65, 0.01070044),
        (SELECT, {"select_by": "attained_age"}, 40, 0.00074351),
    ],
)
def test_listed_rate_is_found(samples, name, settings, age, rate):
    assert rates(samples / "tables" / name, **settings)[age] == pytest.approx(rate, abs=5e-9)


def test_select_rows_by_attained_age(samples):
    table = read(samples / "tables" / SELECT, select_by="attained_age").table
    assert path_of(table, 40, 1) == pytest.approx([0.00046166], abs=5e-9)
    assert path_of(table, 35, 6)[5] == pytest.approx(0.00074351, abs=5e-9)


@pytest.mark.parametrize(
    ("name", "settings", "advice"),
    [
        (HMD, {}, "where = { Year = 1817 }"),
        (HMD, {"where": {"Year": 1816}, "column": "mx"}, "central death rates"),
        (DESTATIS, {}, "column = 16  (Geschlecht weiblich"),
        (ONS, {}, 'sheet = "2016-2018"'),
        (ONS, {"sheet": "2017-2019", "column": "qx"}, "column = 9  (Females qx)"),
        (SSA, {"where": {"Year": 2018}, "column": "L(x)"}, "years lived"),
        (CENSUS, {}, 'column = "ADSt 1986/88 F"'),
        (SELECT, {}, "select_by"),
    ],
)
def test_ambiguous_file_names_the_setting(samples, name, settings, advice):
    assert advice in refusal(samples / "tables" / name, **settings)
