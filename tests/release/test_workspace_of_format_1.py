"""A workspace that commit 0867bfd wrote opens, whole."""

import json
import tarfile
from pathlib import Path

import duckdb
import pytest

from lifeclose.audit.agreement import disagreeing_figures
from support.small_office import lifeclose

RUNS = ["0001-2025-12-31", "0002-2026-01-31", "0003-2026-01-31", "0004-2026-01-31", "0005-2026-01-31"]


@pytest.fixture
def config(tmp_path):
    with tarfile.open(Path(__file__).with_name("workspace-format-1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "close.toml"


def contents(config):
    return {path: path.read_bytes() for path in (config.parent / "closes").rglob("*") if path.is_file()}


def test_it_is_listed_verified_explained_and_compared_and_stays_as_it_is(config):
    before = contents(config)
    runs = lifeclose("history", config, "--json").json
    assert [(run["run_id"], run["status"]) for run in runs] == list(
        zip(RUNS, ["published", "checked", "published", "failed", "published"], strict=True)
    )
    assert (runs[2]["superseded_by"], runs[2]["sign_offs"][0]["by"]) == (RUNS[4], "The actuary")
    assert f"{runs[0]['reserve']:,.2f}" in lifeclose("history", config).out
    assert lifeclose("verify", config).status == 0
    with duckdb.connect(config.parent / "closes" / "runs" / RUNS[0] / "close.duckdb", read_only=True) as stored:
        reserves = dict(stored.execute("SELECT policy_id, reserve FROM results").fetchall())
    for policy in ("R000", "R002", "R003", "R004"):
        explained = lifeclose("explain", config, policy, "--run", "1", "--json").json
        assert explained["figures"]["reserve"] == pytest.approx(reserves[policy], rel=1e-12)
    comparison = lifeclose("diff", config, "3", "5", "--json").json
    assert comparison["settings"] == {"bases.standard.interest": [0.02, 0.0175]}
    assert comparison["rows"]["revalued"]["policies"] == 60
    assert contents(config) == before


@pytest.mark.parametrize("run", RUNS)
def test_each_run_replays_in_what_it_recorded(config, run):
    outcome = lifeclose("replay", config, run, "--json")
    assert (outcome.status, outcome.json["agrees"], outcome.json["problems"]) == (0, True, [])
    assert not outcome.json["identical"]


def test_an_edited_row_is_still_found(config):
    with duckdb.connect(config.parent / "closes" / "runs" / RUNS[0] / "close.duckdb") as stored:
        stored.execute("UPDATE results SET reserve = reserve * (1 + 1e-8) WHERE policy_id = 'R002'")
    outcome = lifeclose("verify", config)
    assert (outcome.status, "table results, line 4: reserve is" in outcome.out) == (1, True)


@pytest.mark.parametrize(("factor", "agrees"), [(1 + 1e-10, True), (1 + 1e-8, False)])
def test_a_recorded_figure_may_differ_by_a_billionth(config, factor, agrees):
    recorded = json.loads((config.parent / "closes" / "runs" / RUNS[0] / "summary.json").read_text())
    today = recorded | {"reserve": factor * recorded["reserve"], "a_later_figure": 1}
    assert (list(disagreeing_figures(recorded, today)) == []) is agrees


@pytest.mark.flow
def test_the_next_date_is_closed_on_top_and_a_run_is_withdrawn(config, server):
    before = contents(config)
    january = config.with_name("inforce-2026-01-31.csv").read_text()
    config.with_name("inforce-2026-02-28.csv").write_text(january.replace("R100", "R101"))
    closed = lifeclose("run", config, "--date", "2026-02-28", "--json")
    assert closed.json["status"] == "published"
    assert closed.json["movement"]["opening"] == pytest.approx(
        lifeclose("history", config, "--json").json[4]["reserve"]
    )
    assert closed.json["movement"]["basis_change"] == pytest.approx(0, abs=1e-6)
    assert lifeclose("diff", config, "5", "6").status == 0
    assert lifeclose("withdraw", config, "5", "--by", "The actuary", "--reason", "The rate was right").status == 0
    assert (config.parent / "closes" / "runs" / RUNS[4] / "WITHDRAWN.txt").exists()
    assert [lifeclose("verify", config).status, lifeclose("replay", config, "6").status] == [0, 0]
    changed = [path.name for path, content in before.items() if path.read_bytes() != content]
    assert sorted(changed) == ["ledger.duckdb", "workspace.json"]
