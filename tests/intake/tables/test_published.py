"""The Society of Actuaries' tables, as XTbML and as its CSV export."""

import re

import numpy as np
import pytest

from lifeclose.actuarial.decrements import Decrement
from lifeclose.errors import InputError
from lifeclose.intake.files import published_tables_folder
from support.table_files import SOA_EXPORT, path_of, published, rates, read, read_scale, refusal, text_file, xtbml

MORTALITY_CODES = {b"1", b"2", b"3", b"4", b"57", b"78", b"83", b"84", b"85"}


@pytest.mark.long
def test_every_published_table_loads_or_is_refused_with_a_reason():
    paths = list(published_tables_folder().glob("t*.xml"))
    loaded = 0
    for path in paths:
        try:
            table = read(path).table
        except InputError as error:
            assert str(error).startswith(path.name) and ": " in str(error)
            continue
        loaded += 1
        assert re.search(rb'ContentType tc="(\d+)"', path.read_bytes())[1] in MORTALITY_CODES, path.name
        every = table.ultimate if table.select is None else np.append(table.ultimate, table.select)
        assert not np.isnan(table.ultimate).any(), path.name
        assert np.nanmin(every) >= 0 and np.nanmax(every) <= 1, path.name
    assert len(paths) == 3012
    assert loaded > 1700


@pytest.mark.parametrize(
    ("number", "entry_age", "expected"),
    [
        (1447, 40, [0.00059, 0.0011]),
        (2360, 40, [0.000788, 0.000962, 0.001104]),
        (2319, 40, [0.000626, 0.000873, 0.000944]),
        (2371, 17, [0.000458, 0.000555]),
    ],
)
def test_select_rates(number, entry_age, expected):
    assert path_of(read(published(number)).table, entry_age, len(expected)) == expected


def test_rows_that_are_declared_to_be_attained_ages():
    table = read(published(2361)).table
    assert path_of(table, 39, 2)[1] == 0.000567  # the file has it in the row of age 40


def test_select_and_ultimate_as_two_tables_by_age():
    assert path_of(read(published(811)).table, 40, 2) == [0.00115, rates(published(811), part=2)[41]]


def test_ultimate_rates_that_stand_at_the_entry_age():
    assert path_of(read(published(3601)).table, 40, 16)[14:] == [0.00648, 0.00727]
    assert rates(published(3601), part=2)[55] == 0.00727


def test_blank_select_cells_are_no_rates():
    decrement = Decrement(read(published(1076)).table)
    assert decrement.youngest_entry_age == 16
    from_98 = path_of(decrement.table, 98, 23)
    assert min(from_98) > 0.2 and from_98[120 - 98] == 1


def test_zeros_that_pad_select_rows_are_no_rates():
    table = read(published(366)).table
    assert np.nanmin(table.select) > 0 and table.ultimate[-1] == 1


@pytest.mark.parametrize(("number", "warned"), [(33003, False), (2621, True)])
def test_table_that_ends_below_one_is_closed(number, warned):
    reading = read(published(number))
    decrement = Decrement(reading.table)
    assert decrement.final_age == 101
    assert any("ends with q = 0" in warning for warning in reading.warnings) == warned
    ages = np.arange(reading.table.first_age, 102.0)
    q = decrement.rates(ages, np.zeros(len(ages), int), 102)
    alive = np.vstack([np.ones(len(ages)), np.cumprod(1 - q, axis=0)[:-1]])
    assert (alive * q).sum(axis=0) == pytest.approx(1)  # a whole life's single premium at i = 0


def test_several_populations_are_listed():
    assert "part = 2  (RP-2014 Rates-Total Dataset-Healthy Annuitant-Male)" in refusal(published(3123))
    assert rates(published(3123), part=2)[60] == 0.007771
    assert rates(published(3123), part="healthy annuitant")[60] == 0.007771
    assert "names no single table" in refusal(published(3123), part=4)


def test_halleys_survivors_with_their_misprint():
    assert rates(published(2718))[1] == 0.145
    assert "rise from 624 to 628 at age 15" in read(published(2718)).warnings[0]


def test_table_by_calendar_year():
    assert "where = { Year = 1900 }" in refusal(published(1501))
    assert rates(published(1501), where={"Year": 1901})[0] == 0.12802


@pytest.mark.parametrize("number", [1577, 1578])
def test_survivors_by_generation_are_not_taken_for_rates(number):
    assert 0.001 < rates(published(number), where={"Year": 1950})[60] < 0.005


@pytest.mark.parametrize("number", [443, 700, 1926, 2583, 2855, 3139])
def test_what_is_no_mortality_is_not_taken_for_it(number):
    assert "no mortality table" in refusal(published(number))


def test_other_table_is_used_where_the_user_insists_or_no_mortality_is_asked():
    assert "no mortality table" in read(published(443), holds="q").warnings[0]
    assert read(published(443), mortality=False).warnings == []


@pytest.mark.parametrize(
    ("number", "settings", "reason"),
    [
        (2965, {"part": 2}, "abridged"),
        (352, {}, "Set part = 2 for the ultimate rates"),
        (2153, {}, "no ultimate rates"),
        (2952, {}, "limit of age 130"),
        (2829, {}, "survivors cannot go from 80494 to 88217"),
        (750, {"mortality": False}, "by duration"),
        (34068, {"column": 2}, "no column to pick"),
        (34068, {"where": {"Year": 2000}}, "has none"),
    ],
)
def test_reason_for_refusal(number, settings, reason):
    assert reason in refusal(published(number), **settings)


def test_improvement_by_age_and_by_year():
    g2 = read_scale(published(2583))
    assert (g2.first_age, g2.rates.shape, g2.rates[65, 0]) == (0, (106, 1), 0.015)
    bb = read_scale(published(1608))
    assert (bb.first_age, bb.first_year, bb.rates[0, :2].tolist()) == (20, 1950, [0.0246, 0.0136])
    assert "no improvement scale" in refusal(published(34068), read_scale)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('<!DOCTYPE x [<!ENTITY a "0.1">]>' + xtbml([(40, "&a;")])[38:], "DTD"),
        (xtbml([(40, 0.1)])[:-20], "damaged"),
        ("<html><body>Not found</body></html>", "not XTbML"),
        ("<XTbML/>", "holds no table"),
        (xtbml([(40, 0.1), (41, ""), (42, 0.2)]), "no rate at age 41"),
        (xtbml([(40, "nan")]), "not a number"),
        (xtbml([(40, 0.1), (40, 0.2)]), "comes twice"),
        (xtbml([("4O", 0.1)]), "not a whole age"),
        (xtbml([(40, 0.5)], scaling=3), "scaling factor"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_bad_xtbml(tmp_path, text, reason, encoding):
    assert reason in refusal(text_file(tmp_path, text, encoding))


def test_csv_export(tmp_path):
    reading = read(text_file(tmp_path, SOA_EXPORT, "cp1252"))
    assert path_of(reading.table, 41, 4) == [0.0011, 0.0022, 0.004, 0.005]
    assert "Invented – Select" in reading.table.name and reading.warnings == []


def test_csv_export_saved_again_in_german(tmp_path):
    text = SOA_EXPORT.replace(",", ";").replace("0.0", "0,0")
    assert path_of(read(text_file(tmp_path, text, "cp1252")).table, 40, 3) == [0.001, 0.002, 0.003]


def test_csv_export_that_is_cut_short_or_no_mortality(tmp_path):
    assert "cut short" in read(text_file(tmp_path, SOA_EXPORT.removesuffix("44,0.005\n"))).warnings[0]
    lapses = SOA_EXPORT.replace("Insured Lives Mortality", "Termination Voluntary")
    assert "no mortality table" in refusal(text_file(tmp_path, lapses))
