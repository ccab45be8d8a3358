"""Tables by year, and layouts that other people's files have. Each expected value is a direct sum."""

import math

import pandas as pd
import pytest

import lifeclose
from lifeclose import InputError
from support.small_office import lifeclose as command
from support.valuing import settings

AGES, YEARS = range(60, 101), range(1950, 2071)


def law(age, year=2000):
    return 1.0 if age == 100 else round(0.008 * 1.1 ** (age - 60) * 0.99 ** (year - 2000), 8)


def annuity_due(rate_of_year):
    value, alive = 0.0, 1.0
    for t in range(131):
        value, alive = value + alive / 1.03**t, alive * (1 - rate_of_year(t))
        if not alive:
            break
    return 1000 * value


def valued(folder, text, **table):
    (folder / "table.csv").write_text(text, encoding="utf-8")
    config = settings({"mortality": "t"}, tables={"t": {"source": str(folder / "table.csv"), **table}})
    row = {"product": "annuity", "annuity": 1000, "entry_age": 65, "duration": 0}
    with lifeclose.value(config, pd.DataFrame([row])) as valuation:
        assert valuation.summary["status"] == "valued"
        return valuation.policies.reserve[0]


WIDE = (
    "age,"
    + ",".join(map(str, YEARS))
    + "\n"
    + "".join(f"{x}," + ",".join(str(law(x, y)) for y in YEARS) + "\n" for x in AGES)
)
LONG = "Year,age,qx\n" + "".join(f"{y},{x},{law(x, y)}\n" for y in YEARS for x in AGES)


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
def test_a_table_with_years_is_read_as_the_config_says_and_else_offers_three_readings(tmp_path, text):
    assert valued(tmp_path, text, by="calendar_year") == pytest.approx(annuity_due(lambda t: law(65 + t, 2026 + t)))
    assert valued(tmp_path, text, by="birth_year") == pytest.approx(annuity_due(lambda t: law(65 + t, 1961)))
    with pytest.raises(InputError, match=r'(?s)by = "birth_year".*by = "calendar_year".*1950'):
        valued(tmp_path, text)


def test_the_last_year_carries_on(tmp_path):
    text = "Year,age,qx\n" + "".join(f"{y},{x},{law(x, y)}\n" for y in range(2020, 2031) for x in AGES)
    expected = annuity_due(lambda t: law(65 + t, min(2026 + t, 2030)))
    assert valued(tmp_path, text, by="calendar_year") == pytest.approx(expected)


PLAIN = "age,qx\n" + "".join(f"{x},{law(x)}\n" for x in AGES)


def test_an_exponential_trend(tmp_path):
    reserve = valued(tmp_path, PLAIN, improvement=0.02, base_year=1999, improvement_form="exponential")
    assert reserve == pytest.approx(annuity_due(lambda t: 1 if t == 35 else law(65 + t) * math.exp(-0.02 * (27 + t))))


@pytest.mark.parametrize("table", [{"by": "birth_year"}, {"improvement_form": "exponential"}])
def test_a_setting_with_nothing_to_act_on_is_refused(tmp_path, table):
    with pytest.raises(InputError, match=next(iter(table))):
        valued(tmp_path, PLAIN, **table)


def test_a_sheet_for_a_text_file_is_warned_of(tmp_path):
    (tmp_path / "q.csv").write_text(PLAIN)
    config = settings({"mortality": "t"}, tables={"t": {"source": str(tmp_path / "q.csv"), "sheet": "Men"}})
    frame = pd.DataFrame([{"product": "annuity", "annuity": 1, "entry_age": 65, "duration": 0}])
    assert "sheet has no effect on a text file" in lifeclose.value(config, frame).summary["warnings"][0]


def survivors(first):
    alive = [100_000.0]
    for x in AGES:
        alive.append(alive[-1] * (1 - law(x)))
    return (
        "x,lx\n"
        + "".join(f"{x},0\n" for x in range(first, 60))
        + "".join(f"{60 + n},{lx!r}\n" for n, lx in enumerate(alive))
    )


LAYOUTS = {
    "continued beside itself": "x,qx,,x,qx\n"
    + "".join(f"{x},{law(x)},,{x + 21 if x < 80 else ''},{law(x + 21) if x < 80 else ''}\n" for x in range(60, 81)),
    **{
        f"open age: {label}": PLAIN.replace("100,", f"{label},")
        for label in ("100 ou mais", "100 y más", "100歳以上", "od 100 lat")
    },
    "a vague heading below qx": ",qx(1999)\n,Bestand\nAlter,Männer\n" + PLAIN.partition("\n")[2],
    "survivors after zeros": survivors(0),
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_needs_no_setting(tmp_path, text):
    assert valued(tmp_path, text) == pytest.approx(annuity_due(lambda t: law(65 + t)))


def select(x, t, period):
    return 1.0 if x + t >= 100 else round(law(x + t) * (1 - 0.5 * 0.9**t * (t < period)), 8)


@pytest.mark.parametrize(
    ("durations", "period", "label"),
    [
        (lambda x: 101 - x, 999, str),
        (lambda x: 110, 999, str),
        (lambda x: 4, 3, lambda t: "Ultimate" if t == 4 else str(t)),
    ],
    ids=["to the end of life", "a padded rectangle", "with an ultimate label"],
)
def test_a_long_select_table_of_any_shape(tmp_path, durations, period, label):
    entries = range(60, 70) if period > 3 else range(60, 98)
    text = "IssueAge,Duration,vals\n"
    text += "".join(f"{x},{label(t + 1)},{select(x, t, period)}\n" for x in entries for t in range(durations(x)))
    assert valued(tmp_path, text) == pytest.approx(annuity_due(lambda t: select(65, t, period)))


def test_survivors_that_stop_short_get_the_cure_named(tmp_path):
    with pytest.raises(InputError, match="0 survivors"):
        valued(tmp_path, "x,lx\n" + "".join(f"{x},{1000 * (71 - x)}\n" for x in range(60, 71)))


def test_the_command_shows_what_is_read_from_a_file(tmp_path):
    (tmp_path / "q.csv").write_text(WIDE)
    assert command("tables", tmp_path / "q.csv").status == 2
    shown = command("tables", tmp_path / "q.csv", "--set", "column=1990", "--json").json
    assert shown["rates"][0]["rows"][5] == [65, law(65, 1990)]


def test_a_birth_date_gives_the_generation_where_the_entry_age_would_give_the_next(tmp_path):
    (tmp_path / "table.csv").write_text(WIDE)
    tables = {"t": {"source": str(tmp_path / "table.csv"), "by": "birth_year"}}
    row = {"product": "annuity", "annuity": 1000, "birth_date": "1960-11-20", "duration": 0}
    with lifeclose.value(settings({"mortality": "t"}, tables=tables), pd.DataFrame([row])) as valuation:
        assert valuation.summary["status"] == "valued"
        assert valuation.policies.reserve[0] == pytest.approx(annuity_due(lambda t: law(65 + t, 1960)))
