"""Yield curves and lapse tables as people have them."""

import datetime as dt

import pytest

from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from support.synthetic_office import CONFIG, Desk, Office, extract
from support.valuing import settings

EIOPA = "tables/EIOPA_RFR_20251231_Term_Structures.xlsx"


def best_estimate(folder, text=None, **keys):
    if text:
        (folder / "rates.csv").write_text(text)
    return build_setup(read_config(settings(best_estimate={"curve": 0.02} | keys)), InputFiles(folder)).best_estimate


def test_eiopas_workbook_as_published(samples):
    curve = best_estimate(samples, curve={"source": EIOPA, "sheet": "RFR_spot_no_VA", "column": "Euro"}).curve
    assert (curve.rates[0], curve.rates[9], curve.date) == (0.02076, 0.02863, dt.date(2025, 12, 31))
    assert (
        best_estimate(samples, curve={"source": EIOPA, "sheet": "RFR_spot_no_VA", "column": "Switzerland"}).curve.rates[
            0
        ]
        < 0
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, 'several sheets hold rates.*\n  sheet = "RFR_spot_no_VA"'),
        ({"sheet": "RFR_spot_no_VA"}, 'which column.*\n  column = "Euro"'),
        ({"sheet": "Spot_NO_VA_shock_UP", "column": "Euro"}, "stale"),
        ({"sheet": "Spot_NO_VA_shock_DOWN", "column": 3}, "stale"),
    ],
)
def test_eiopas_workbook_is_never_misread(samples, keys, message):
    with pytest.raises(InputError, match=message):
        best_estimate(samples, curve={"source": EIOPA} | keys)


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n1,0.01\n2,0.02\n5,0.025\n",
        "1,1\n2,2\n5,2.5\n",
        "Zinskurve\nLaufzeit;Zins in %\n1;1,0\n2;2,0\n5;2,5\nQuelle: synthetisch\n",
        "tenor\tspot\n5Y\t2.5%\n2Y\t2%\n12M\t1%\n",
        "months,spot,discount factor\n0,0,1\n12,0.01,0.990\n24,0.02,0.961\n60,0.025,0.884\n",
    ],
)
def test_two_columns_in_percent_or_as_fractions(tmp_path, text):
    discount = best_estimate(tmp_path, text, curve="rates.csv").curve.discount()
    at_two, at_five = 1.02**-2, 1.025**-5
    wanted = [1, 1.01**-0.5, at_two, at_two * (at_five / at_two) ** (1 / 3), at_five * at_five / at_two]
    assert list(discount[[0, 6, 24, 36, 96]]) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,0.01\n2,\n3,0.02\n", "line 3: there is a gap"),
        ("term,rate\n1,\n2,0.01\n3,0.02\n", "line 2: there is a gap"),
        ("term,rate\n1,0.01\n2,0.01\n4,0.02\n5,0.02\n", "gap between the terms 2 and 4"),
        ("term,rate\n1,0.01\n2,0.02\n2,0.03\n", "line 4: term 2 is repeated"),
        ("term,rate\n1,0.1\n2,0.3\n", "unit is unclear"),
        ("term,rate %\n1,0.02\n2,0.03\n", "unit is unclear"),
        ("term,rate\n1,0.021\n2,2.2\n3,2.3\n", "line 3: the unit is unclear"),
        ("term,rate\n1,210\n2,220\n", "line 2: a rate of 210% cannot be"),
        ("term,rate\n1,0.01\n2,#REF!\n3,0.02\n", 'line 3: "#REF!" is not a number'),
        ("term,rate\n1,0.01\nx,0.02\n3,0.02\n", 'line 3: "x" is no term'),
    ],
)
def test_a_faulty_curve_gets_its_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"\[best_estimate\] curve: rates.csv.*{message}"):
        best_estimate(tmp_path, text, curve="rates.csv")


def test_a_stated_unit_settles_it(tmp_path):
    curve = best_estimate(tmp_path, "term,rate\n1,0.1\n2,0.3\n", curve={"source": "rates.csv", "unit": "percent"}).curve
    assert list(curve.rates) == [0.001, 0.003]


def test_lapses_from_a_list_a_file_and_a_published_table(tmp_path):
    for text in ("year,rate\n1,0.1\n2,0.05\n", "Jahr;Storno\n0;10%\n1+;5%\n"):
        assert best_estimate(tmp_path, text, lapse="rates.csv").by_product["term"].lapse == (0.1, 0.05)
    linton_a = best_estimate(tmp_path, lapse="soa:750").by_product
    assert linton_a["term"].lapse[:3] == (0.1, 0.06, 0.05)
    assert linton_a["endowment"].lapse == ()


@pytest.mark.parametrize(
    ("lapse", "text", "message"),
    [
        (5, None, "5 is no rate from 0 to 1"),
        ([0.1, 1.2], None, "1.2 is no rate from 0 to 1"),
        ("rates.csv", "year,rate\n1,10\n2,5\n", "policy year 1 is 10, and must be from 0 to 1"),
        ("rates.csv", "year,rate\n1,0.1\n3,0.05\n", "no rate for policy year 2"),
        ("soa:887", None, "is no lapse table"),
        ("soa:34068", None, "lapses by policy year alone"),
    ],
)
def test_faulty_lapse_rates_are_refused(tmp_path, lapse, text, message):
    with pytest.raises(InputError, match=rf"\[best_estimate\] lapse: .*{message}"):
        best_estimate(tmp_path, text, lapse=lapse)


def test_a_new_curve_each_month_is_foreseen_and_a_stale_one_holds(tmp_path):
    office, desk, config = Office(60), Desk(tmp_path), CONFIG | {"best_estimate": {"curve": "curve-{date}.csv"}}
    found = []
    for rate in (0.031, 0.032, 0.032):
        (tmp_path / f"curve-{office.date}.csv").write_text(f"term,rate\n1,0.03\n10,{rate}\n")
        close = desk.close(office.date, extract(office.rows), config, checked=False)
        found.append([finding.id for finding in close.findings if finding.holds or "curve" in finding.title])
        office.live_a_month()
    assert found == [[], [], ["stale_curve"]]
    assert close.status == "held"
