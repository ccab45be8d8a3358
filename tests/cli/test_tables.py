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
def test_search_by_name_and_country(search):
    assert "soa:34068" in [entry["source"] for entry in json.loads(tables(*search, "--json").stdout)]


def test_every_word_must_begin_a_word():
    found = [entry["id"] for entry in json.loads(tables("scale g2 male", "--json").stdout)]
    assert 2583 in found and 2584 not in found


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
