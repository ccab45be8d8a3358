"""Curves, lapse rates and commissions are read by their settings, and a file that contradicts those is refused."""

import datetime as dt
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as runs
from hypothesis import strategies as st

import lifeclose
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from support.valuing import settings

FAULTS = Path(__file__).parents[2] / "faults"
# By synthetic case: the best estimate as a direct sum, the keys that give it, and what is said without them.
CASES = {
    "curve-of-discount-factors": (174_565.31, {"rates": "discount"}, 'rates = "discount"'),
    "curve-of-forward-rates": (192_382.38, {"rates": "forward"}, 'rates = "forward"'),
    "curve-segment-rates": (147_547.40, {"rates": "segment"}, 'rates = "segment"'),
    "curve-compounding": (153_833.12, {"compounding": "continuous"}, 'compounding = "continuous"'),
    "curve-from-year-0": (219_037.31, {"term_offset": 1}, "term_offset = 1"),
    "curve-terms-across": (153_831.65, {"compounding": "continuous"}, "compounding = "),
    "curve-long-by-date": (242_423.52, {"unit": "percent"}, None),
    "curve-by-month-columns": (154_625.43, {"compounding": "semiannual"}, "compounding = "),
    "curve-calendar-year-first": (219_037.31, {}, None),
    "curve-in-zip": (219_037.31, {}, None),
    "lapse-percent-below-one": (-5_909.68, {"unit": "percent"}, 'unit = "percent"'),
    "lapse-in-bands": (-5_193.01, {}, None),
    "lapse-where-ignored": (-5_629.40, {}, None),
}


@pytest.mark.parametrize("case", CASES)
def test_other_peoples_layouts(case, monkeypatch):
    right, keys, otherwise = CASES[case]
    monkeypatch.chdir(FAULTS / case)
    config = tomllib.loads(Path("close.toml").read_text())
    if otherwise:
        try:
            said = " ".join(build_setup(read_config(config), InputFiles(Path())).warnings)
        except InputError as error:
            said = str(error)
        assert otherwise in said
    section, key = config["best_estimate"], case.split("-")[0]
    if keys:
        section[key] = (section[key] if isinstance(section[key], dict) else {"source": section[key]}) | keys
    with lifeclose.value(config) as valuation:
        assert valuation.policies.best_estimate.sum() == pytest.approx(right, abs=0.006)
        assert not valuation.setup.warnings


def read(folder, text, key="curve", edition=3, files=InputFiles, **keys):
    if text:
        (folder / "rates.csv").write_text(text, encoding="utf-8")
    section = {"curve": 0.02, key: {"source": "rates.csv"} | keys}
    return build_setup(read_config(settings(edition=edition, best_estimate=section)), files(folder))


SPOT = {"rates": "spot"}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Spot rates at month end\n1,0.01\n2,0.02\n5,0.025\n", {}),
        ("Spot rates at month end,\nterm,rate\n1,0.01\n2,0.02\n5,0.025\n", {}),
        ("rate,term\n0.01,1\n0.02,2\n0.025,5\n", {}),
        ("rate,term\n1,1\n2,2\n2.5,5\n", {}),
        (",term,rate\n0,1,0.01\n1,2,0.02\n2,5,0.025\n", {}),
        ("a,b,c\n7,1,0.01\n8,2,0.02\n9,5,0.025\n", {"term_column": "b"}),
        ("term,rate (bp)\n1,100\n2,200\n5,250\n", {"unit": "basis_points"}),
        ("days,rate\n365,0.01\n730,0.02\n1825,0.025\n", {"terms": "days"}),
        ("months,rate\n12,0.01\n24,0.02\n60,0.025\n", {"terms": "months"}),
        ("tenor,rate\n365D,1%\n24M,2%\n5Y,2.5%\n", {"unit": "percent"}),
        ("year,rate\n2026,0.01\n2027,0.02\n2030,0.025\n", {"term_offset": -2025}),
        ("term,discount rate\n1,0.01\n2,0.02\n5,0.025\n", {}),
        ("term,spot,forward\n1,0.01,0.01\n2,0.02,0.03\n5,0.025,0.028\n", {}),
        ("term;rate\n1;1,000\n2;2,000\n5;2,500\n", {"decimal": ","}),
        ("term,rate\n1.0E+00,1.0E-02\n2.0E+00,2.0E-02\n5.0E+00,2.5E-02\n", {}),
        ("term,rate\nON,0.009\n1Y,0.01\n2Y,0.02\n5Y,0.025\n", {}),
        ("date,1Y,2Y,5Y,note\n2025-12-30,4,4,4,\n2025-12-31,1,2,2.5,final\n", {}),
        ("term,1,2,5\nrate,0.01,0.02,0.025\n", {}),
        ("1,2,5,10\n0.01,0.02,0.025,0.03\n", {}),
        ("currency,1Y,2Y,5Y\nUSD,4,4,4\nEUR,1,2,2.5\n", {"where": {"currency": "EUR"}}),
        ("currency,1Y,2Y,5Y\nUSD,4,4,4\nEUR,1,2,2.5\n", {"column": "EUR"}),
        ("Date,1 Yr,2 Yr,5 Yr\n01/02/2026,4,4,4\n12/29/2025,1,2,2.5\n12/26/2025,3,3,3\n", {}),
        ("term,30.12.2025,31.12.2025\n1,4,1\n2,4,2\n5,4,2.5\n", {}),
        ("ccy,term,rate\nEUR,1,1\nUSD,1,4\nEUR,2,2\nUSD,2,4\nEUR,5,2.5\nUSD,5,4\n", {"where": {"ccy": "eur"}}),
        ("date,term,rate\n20251231,1,1\n,2,2\n,5,2.5\n20260130,1,4\n,2,4\n,5,4\n", {}),
        ("Curve of 2025-11-30\nterm,rate\n1,4\n2,4\n5,4\n\nCurve of 2025-12-31\nterm,rate\n1,1\n2,2\n5,2.5\n", {}),
        ("term,matures,rate\n1,2026-12-31,1\n2,2027-12-31,2\n5,2030-12-31,2.5\n", {}),
    ],
)
def test_one_curve_in_many_layouts(tmp_path, text, keys):
    discount = read(tmp_path, text, **SPOT, **keys).best_estimate.curve.discount()
    assert list(discount[[12, 24, 60]]) == pytest.approx([1 / 1.01, 1.02**-2, 1.025**-5])


@runs(max_examples=40, derandomize=True)
@given(
    st.lists(st.floats(0.005, 0.07), min_size=3, max_size=8),
    st.sampled_from(["spot", "forward", "discount"]),
    st.sampled_from(["yearly", "semiannual", "continuous"]),
    st.sampled_from([("fraction", 1), ("percent", 100), ("basis_points", 10_000)]),
    st.sampled_from([("years", 1), ("months", 12), ("days", 365)]),
    st.booleans(),
)
def test_every_form_of_a_curve_gives_its_discount_factors(
    tmp_path_factory, forces, form, compounding, unit, time, across
):
    terms = np.arange(1, len(forces) + 1)
    factors = np.exp(-np.cumsum(forces))
    force = np.array(forces) if form == "forward" else np.cumsum(forces) / terms
    rates = {"yearly": np.exp(force) - 1, "semiannual": 2 * (np.exp(force / 2) - 1), "continuous": force}[compounding]
    figures = (factors if form == "discount" else rates) * unit[1]
    table = [["t", *map(str, terms * time[1])], ["value", *(f"{figure:.12f}" for figure in figures)]]
    text = "\n".join(map(",".join, table if across else zip(*table, strict=True)))
    keys = {"rates": form, "unit": unit[0], "terms": time[0]} | (
        {} if form == "discount" else {"compounding": compounding}
    )
    curve = read(tmp_path_factory.mktemp("curve"), text, **keys).best_estimate.curve
    assert curve.discount()[12 * terms] == pytest.approx(factors, rel=1e-9)


def test_a_segments_rate_holds_for_the_whole_time_and_moves_with_a_shift(tmp_path):
    curve = read(tmp_path, "from,rate\n0,4\n5,5\n20,6\n", rates="segment").best_estimate.curve
    assert list(curve.discount(0.01)[[59, 60, 360]]) == pytest.approx([1.05 ** (-59 / 12), 1.06**-5, 1.07**-30])


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("term,rate\n1,0.01\n2,0.02\n", {}, 'say what the figures are.*\n  rates = "spot".*\n  rates = "forward"'),
        ("term,forward\n1,0.01\n2,0.02\n", SPOT, 'Set rates = "forward"'),
        ("term,spot\n1,0.01\n2,0.02\n", {"rates": "forward"}, 'Set rates = "spot"'),
        ("t,x\n1,0.97\n2,0.94\n3,0.91\n", SPOT, 'Set rates = "discount"\\.'),
        ("t,x\n1,97\n2,94\n3,91\n", SPOT, 'Set rates = "discount" and unit = "percent"'),
        ("t,x\n1,0.02\n2,0.03\n", {"rates": "discount"}, "0.02 is no discount factor"),
        ("t,x\n0,0.97\n1,0.94\n", {"rates": "discount"}, "term_offset = 1"),
        ("t,x\n1,0.97\n2,0.94\n", {"rates": "discount", "compounding": "yearly"}, "takes no compounding"),
        ("t,x\n5,0.04\n20,0.05\n", {"rates": "segment"}, "first term must be 0"),
        ("term,rate (bp)\n1,12\n2,14\n", SPOT, 'Set unit = "basis_points"'),
        ("term,rate %\n1,0.2\n2,0.3\n", SPOT, 'Set unit = "percent"'),
        ("term,rate %\n1,0.02\n2,0.03\n", SPOT | {"unit": "fraction"}, 'Set unit = "percent"'),
        ("term,rate\n1,0.02\n2,0.03\n", SPOT | {"unit": "percent"}, "no rate is above 0.03%"),
        ("term,rate\n1,2\n2,3\n", SPOT | {"unit": "fraction"}, 'unit = "percent"'),
        ("days,rate\n30,0.01\n90,0.02\n", SPOT, 'Set terms = "days"'),
        ("t,rate\n365,0.01\n730,0.02\n3650,0.02\n", SPOT, 'Set terms = "days"'),
        ("t,rate\n12,0.01\n24,0.02\n36,0.02\n", SPOT, "steps of 12"),
        ("months,rate\n6,0.01\n12,0.02\n", SPOT, 'Set terms = "months"'),
        ("years,rate\n1,0.01\n2,0.02\n", SPOT | {"terms": "months"}, 'Set terms = "years"'),
        ("year,rate\n2026,0.01\n2027,0.02\n", SPOT, "term_offset = -2025"),
        ("year,rate\n0,0.01\n1,0.02\n2,0.03\n", SPOT, "term_offset = 1"),
        ("t,semi-annual\n1,0.01\n2,0.02\n", SPOT | {"compounding": "continuous"}, 'compounding = "semiannual"'),
        ("date,1,2\n2025-12-25,1,2\n2026-01-02,1,2\n", SPOT, "no rates of 2025-12-31.*from 2025-12-25 to 2026-01-02"),
        ("ccy,term,rate\nEUR,1,1\nUSD,1,4\nEUR,2,2\nUSD,2,4\n", SPOT, 'repeated.*\n  where = { ccy = "EUR" }'),
        ("term,rate\n1,1\n2,2\n", SPOT | {"where": {"ccy": "EUR"}}, 'where needs one column "ccy"'),
        ("term,rate\n1,1\n2,2\n", SPOT | {"member": "a.csv"}, "Remove member"),
        ("term,rate\n1,1\n2,2\n", SPOT | {"term_column": "tenor"}, "names no single column of terms"),
        ("term,rate\n#REF!,0.01\n2,0.02\n5,0.025\n", SPOT, 'line 2: "#REF!" is no term'),
        ("date,term,rate\n2025-12-31,1,1\n2025-12-31,2,2\nTotal,3,3\n", SPOT, 'line 4: "Total" is no date'),
        ("a,b\n1.11,1.21\n1.15,1.27\n", SPOT, "no column or row of terms"),
        ("term,rate\n1,1\n2,2\n", SPOT | {"sheet": "spot"}, "sheet has no effect on a text file"),
        (None, {"source": 0.02, "terms": "months"}, "terms is only for a curve that is read from a file"),
    ],
)
def test_a_curve_that_contradicts_its_settings_is_refused(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **keys)


def test_a_zip_file_names_its_members(tmp_path):
    with zipfile.ZipFile(tmp_path / "rates.zip", "w") as archive:
        archive.writestr("curves/eur-2025-12-31.csv", "term,rate\n1,0.01\n")
        archive.writestr("curves/usd-2025-12-31.csv", "term,rate\n1,0.04\n")
    with pytest.raises(InputError, match=r'member = "curves/eur-2025-12-31.csv"'):
        read(tmp_path, None, source="rates.zip", **SPOT)
    assert list(
        read(tmp_path, None, source="rates.zip", member="usd-{date}.csv", **SPOT).best_estimate.curve.rates
    ) == [0.04]


def test_an_earlier_runs_curve_stays_readable(tmp_path):
    class Archived(InputFiles):
        is_archived = True

    setup = read(tmp_path, "term,forward\n1,0.01\n2,0.02\n", edition=2, files=Archived, column="forward")
    assert list(setup.best_estimate.curve.rates) == [0.01, 0.02]
    assert 'rates = "forward"' in setup.warnings[0]


def test_a_long_file_gives_the_valuation_dates_block(tmp_path):
    days = [dt.date(2025, 12, 30) - dt.timedelta(back) for back in range(1000)]
    rows = (f"{day},{term},{2 + back / 1000}\n" for back, day in enumerate(days) for term in range(1, 21))
    curve = read(tmp_path, "date,term,rate\n" + "".join(rows), **SPOT).best_estimate.curve
    assert (curve.date, list(curve.rates)) == (days[0], [0.02] * 20)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("year,rate\n1,0.09\n2-3,0.06\n4+,0.02\n", {}),
        ("from,to,rate\n1,1,0.09\n2,3,0.06\n4,,0.02\n", {}),
        ("0;1;0.09\n1;3;0.06\n3;99;0.02\n", {}),
        ("year,rate\n0-1,0.09\n1-3,0.06\n3+,0.02\n", {}),
        ("policy year,1,2,3,4+\nrate,9%,6%,6%,2%\n", {}),
        ("year,lapse %\n1,9\n2 to 3,6\n4 and over,2\n", {"scale": 0.01}),
        ("year,lapse %\n1,9\n2-3,6\n4+,2\n", {"unit": "percent"}),
        ("year,lapse ‰\n1,90\n2-3,60\n4+,20\n", {"scale": 0.001}),
        ("year,lapse\n1,90\n2-3,60\n4+,20\n", {"holds": "per_mille"}),
        ("year;lapse\n1;9,000\n2-3;6,000\n4+;2,000\n", {"decimal": ",", "unit": "percent"}),
        ("plan,year,rate\nA,1,0.09\nA,2-3,0.06\nA,4+,0.02\nB,1+,0.5\n", {"where": {"plan": "A"}}),
    ],
)
def test_one_lapse_table_in_many_layouts(tmp_path, text, keys):
    assert read(tmp_path, text, "lapse", **keys).best_estimate.by_product["term"].lapse == pytest.approx(
        (0.09, 0.06, 0.06, 0.02)
    )


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("year,lapse %\n1,9\n2,6\n", {}, 'unit = "percent"'),
        ("year,lapse %\n1,0.9\n2,0.6\n", {"unit": "fraction"}, 'unit = "percent"'),
        ("year,lapse\n1,9%\n2,6%\n", {"scale": 0.01}, "divide them again"),
        ("year,lapse\n1,9\n2,6\n", {"scale": 0.01, "unit": "percent"}, "divide them again"),
        ("year,lapse\n1-3,0.09\n3-5,0.06\n", {}, "line 3: policy year 3 is also in the band before"),
        ("year,lapse\n1-2,0.09\n4-5,0.06\n", {}, "no rate for policy year 3"),
        ("year,lapse\n1+,0.09\n4-5,0.06\n", {}, "only the last band can be open"),
        ("month,lapse\n1,0.01\n2,0.01\n", {}, "go by months or days"),
        ("year,persistency\n1,0.9\n2,0.95\n", {}, "the share that stays"),
        ("year,lapse\n1,0.09\n", {"select_by": "entry_age"}, "select_by has no effect"),
        ("year,lapse\n1,0.09\n", {"units": "percent"}, "units"),
    ],
)
def test_a_lapse_table_that_contradicts_its_settings_is_refused(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, "lapse", **keys)


def test_a_commission_may_be_more_than_the_premium(tmp_path):
    assert read(tmp_path, "year,rate\n1,1.2\n2,0.03\n", "commission").best_estimate.by_product["term"].commission == (
        1.2,
        0.03,
    )
    with pytest.raises(InputError, match="the commission of policy year 1 is 120"):
        read(tmp_path, "year,rate\n1,120\n2,3\n", "commission")


def test_before_edition_3_a_columns_heading_gives_its_unit(tmp_path):
    for keys in ({}, {"scale": 0.01}):
        setup = read(tmp_path, "year,%\n1,9\n2,6\n", "lapse", edition=2, **keys)
        assert setup.best_estimate.by_product["term"].lapse == pytest.approx((0.09, 0.06))
