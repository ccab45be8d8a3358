"""The closes of both synthetic offices are right, so no mistake holds them."""

import shutil

import pytest

from support.folders import ROOT
from support.quick_close import lifeclose, reported


@pytest.mark.slow
def test_both_closes_of_the_burial_fund_are_published_with_no_hold(tmp_path):
    config = shutil.copytree(ROOT / "tests" / "offices" / "burial_fund", tmp_path / "fund") / "close.toml"
    for date in ("2024-12-31", "2025-12-31"):
        outcome = reported("run", config, "--date", date, "--json")
        assert (outcome.status, outcome.json["status"]) == (0, "published"), outcome.err
        assert outcome.json["grouped"]["booked_agree"] is True
        assert [found["title"] for found in outcome.json["findings"] if found["outcome"] != "note"] == []


@pytest.mark.long
def test_only_its_first_close_and_its_new_interest_hold_the_pension_scheme(tmp_path):
    config = shutil.copytree(ROOT / "tests" / "offices" / "pension_scheme", tmp_path / "scheme") / "close.toml"
    first = reported("run", config, "--json").json
    assert [found["id"] for found in first["findings"] if found["holds"]] == ["first_close"]
    assert lifeclose("accept", config, 1, "--by", "The actuary", "--reason", "Agreed with the scheme").status == 0
    config.write_text(config.read_text(encoding="utf-8").replace("0.0475", "0.0525"), encoding="utf-8")
    second = reported("run", config, "--date", "2025-12-31", "--json").json
    assert [found["id"] for found in second["findings"] if found["outcome"] != "note"] == ["changed_interest"]
