"""`lifeclose tables`."""

import json

import pytest
from typer.testing import CliRunner

from lifeclose.cli.main import app
from lifeclose.errors import InputError


def tables(*arguments):
    result = CliRunner().invoke(app, ["tables", *arguments], catch_exceptions=False)
    assert result.exit_code == 0
    return result


@pytest.mark.parametrize("search", [["GKM95"], ["gkm", "95"], ["switzerland gkm_95"], ["Swiss", "GKM", "95"]])
@pytest.mark.long
def test_search_by_name_and_country(search):
    assert "soa:34068" in [entry["source"] for entry in json.loads(tables(*search, "--json").stdout)]


@pytest.mark.slow
def test_every_word_must_begin_a_word():
    found = [entry["id"] for entry in json.loads(tables("scale g2 male", "--json").stdout)]
    assert 2583 in found and 2584 not in found


@pytest.mark.slow
def test_search_lists_or_says_that_nothing_matches():
    assert "soa:2360" in tables("AM92").stdout
    assert "No published table" in tables("[atlantis]").stderr


def test_rates_are_shown_as_a_close_reads_them():
    select, ultimate = json.loads(tables("soa:2360", "--json").stdout)["rates"]
    assert [40, 0.000788, 0.000962] in select["rows"] and [42, 0.001104] in ultimate["rows"]
    assert ["1", "0.145"] in [line.split() for line in tables("2718").stdout.splitlines()]


def test_table_that_needs_a_setting_is_shown_as_published():
    result = tables("3123")
    assert "0.007771" in result.stdout and "part = 2" in result.stderr


def test_unknown_id():
    with pytest.raises(InputError, match="no published table"):
        tables("soa:99999999")


@pytest.mark.parametrize(
    ("text", "options", "first_rows", "note"),
    [
        ("term,forward\n1,1\n2,3\n", ["--set", "rates=forward"], [1, 0.01, 1 / 1.01], "forward rates"),
        (
            "date,1,2\n2025-06-30,1,1\n2025-12-31,5,5\n",
            ["--set=rates=spot", "--date=2025-06-30"],
            [1, 0.01, 1 / 1.01],
            "06-30",
        ),
        ("year,lapse\n1-2,9%\n3+,2%\n", [], [1, 0.09], "read for lapse"),
        ("year,rate\n1,1.2\n2,0\n", ["--as", "commission"], [1, 1.2], "The first is 120%"),
        ("service,rate\n0,0.2\n1+,0.1\n", ["--set", "by=service"], [0, 0.2], "years of service"),
        (
            ",entry age,\nage,20,21\n20,0.3,\n21,0.2,0.25\n22,0.1,0.1\n",
            ["--as", "withdrawal"],
            [20, 0.3, 0.2, 0.1],
            "20, 21",
        ),
        ("age,q\n40,0.001\n41,0.002\n42,0.003\n", [], [40, 0.001], "ages 40 to 42"),
    ],
)
def test_a_file_is_shown_as_a_close_understands_it(tmp_path, text, options, first_rows, note):
    (path := tmp_path / "rates.csv").write_text(text)
    shown = json.loads(tables(str(path), *options, "--json").stdout)
    assert shown["rates"][0]["rows"][0] == pytest.approx(first_rows)
    assert note in " ".join(shown["notes"])


def test_a_curve_is_refused_as_a_close_refuses_it(tmp_path):
    (path := tmp_path / "rates.csv").write_text("term,forward\n1,1\n2,3\n")
    with pytest.raises(InputError, match='rates = "forward"'):
        tables(str(path))
