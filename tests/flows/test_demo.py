"""`lifeclose demo`, through the real flow."""

import json
from pathlib import Path

import pytest

from support.small_office import lifeclose

pytestmark = [pytest.mark.flow, pytest.mark.slow]


@pytest.fixture(scope="module")
def demo(server, tmp_path_factory):
    """The config, what the command printed, and the summaries of its runs."""
    folder = tmp_path_factory.mktemp("demo")
    outcome = lifeclose("demo", folder)
    assert outcome.status == 0, outcome.err
    config = folder / "close.toml"
    return config, outcome.out, json.loads(lifeclose("history", config, "--json").out)


def test_publishes_three_periods_and_prints_the_last_report(demo):
    _, printed, summaries = demo
    assert [summary["status"] for summary in summaries] == ["published"] * 3
    assert all(summary["grouped"]["coverage"] > 0.9 for summary in summaries)
    assert [summary["warnings"] for summary in summaries] == [[]] * 3
    report = Path(summaries[-1]["folder"]) / "report.html"
    assert report.is_file()
    assert str(report) in printed


def test_every_step_of_the_movement_occurs(demo):
    _, second, last = demo[2]
    assert second["movement"]["basis_change"] == pytest.approx(0, abs=0.01)
    assert last["movement"]["basis_change"] > 0
    assert all(abs(amount) > 1000 for amount in last["movement"].values())


def test_exits_are_near_their_expectation(demo):
    for summary in demo[2][1:]:
        assert {row["cause"] for row in summary["experience"]} == {"death", "disability", "draw"}
        for row in summary["experience"]:
            assert abs(row["actual"] - row["expected"]) < 1 + row["sd"]


def test_runs_again_and_keeps_what_is_signed(demo):
    config, _, summaries = demo
    for summary in summaries:
        assert lifeclose("sign-off", config, summary["run_id"], "--by", "The actuary").status == 0
    again = lifeclose("demo", config.parent, "--json")
    assert again.status == 0, again.err
    summary = json.loads(again.out)
    assert (summary["run_id"], summary["reserve"]) == ("0003-2025-12-31", summaries[-1]["reserve"])


def test_leaves_a_real_workspace_alone(closed_office, tmp_path):
    outcome = lifeclose("demo", tmp_path / "demo", "--workspace", closed_office.parent / "closes")
    assert outcome.status == 2
    assert "not the demo's" in outcome.err
    assert not (tmp_path / "demo").exists()
