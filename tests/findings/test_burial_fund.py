"""Both closes of the synthetic burial fund are right, so nothing holds them."""

import shutil

from support.folders import ROOT
from support.quick_close import lifeclose


def test_both_closes_are_published_with_no_hold(tmp_path):
    config = shutil.copytree(ROOT / "tests" / "offices" / "burial_fund", tmp_path / "fund") / "close.toml"
    for date in ("2024-12-31", "2025-12-31"):
        outcome = lifeclose("run", config, "--date", date, "--json")
        assert (outcome.status, outcome.json["status"]) == (0, "published"), outcome.err
        assert outcome.json["grouped"]["booked_agree"] is True
        assert [found["title"] for found in outcome.json["findings"] if found["outcome"] != "note"] == []
