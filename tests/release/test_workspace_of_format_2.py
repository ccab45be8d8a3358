"""The workspaces that commit 924e15f wrote open, whole. `write_workspace_of_format_2.py` says what they hold."""

import json
import shutil
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import duckdb
import pytest

from support.quick_close import lifeclose, reported

RUNS = ["0001-2023-12-31", "0002-2024-12-31", "0003-2025-12-31", "0004-2025-12-31", "0005-2025-12-31"]
OTHER_RUNS = [("insurer", "1"), ("insurer", "2"), ("insurer", "4"), ("insurer", "5"), ("fund", "1")]
WHO = ("--by", "The actuary", "--reason", "As the board decided")


@pytest.fixture(scope="module")
def _released(tmp_path_factory):
    with tarfile.open(Path(__file__).with_name("workspace-format-2.tar.xz")) as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("released"), filter="data")
    return folder


@pytest.fixture
def config(_released, tmp_path):
    return shutil.copytree(_released / "insurer", tmp_path / "insurer") / "close.toml"


def contents(config):
    return {path: path.read_bytes() for path in (config.parent / "closes").rglob("*") if path.is_file()}


@pytest.mark.slow
def test_it_is_listed_verified_explained_compared_and_audited_and_stays_as_it_is(config, tmp_path):
    before = contents(config)
    runs = lifeclose("history", config, "--json").json
    statuses = ["published", "published", "published", "checked", "withdrawn"]
    assert [(run["run_id"], run["status"]) for run in runs] == list(zip(RUNS, statuses, strict=True))
    assert (runs[0]["sign_offs"][0]["by"], runs[2]["acceptances"][0]["by"]) == ("The actuary", "The actuary")
    assert lifeclose("verify", config).status == 0
    with duckdb.connect(config.parent / "closes" / "runs" / RUNS[2] / "close.duckdb", read_only=True) as stored:
        query = "SELECT min(policy_id), arg_min(balance_reserve, policy_id) FROM results GROUP BY product"
        reserves = stored.execute(f"{query} HAVING product IN ('annuity', 'endowment', 'staff_plan')").fetchall()
    assert len(reserves) == 3
    for policy, reserve in reserves:
        explained = lifeclose("explain", config, policy, "--json").json
        assert explained["figures"]["balance_reserve"] == pytest.approx(reserve, rel=1e-12)
    comparison = lifeclose("diff", config, "2", "3", "--json").json
    assert comparison["settings"]["bases.insurance.interest"] == [0.02, 0.0175]
    change = sum(comparison["rows"][kind]["reserve_change"] for kind in ("added", "removed", "changed", "revalued"))
    assert change == pytest.approx(runs[2]["balance_reserve"] - runs[1]["balance_reserve"])
    moved = lifeclose("movement", config, "1", "3", "--rows", tmp_path / "steps.csv", "--json").json
    assert [moved["opening"], moved["closing"]] == [runs[0]["balance_reserve"], runs[2]["balance_reserve"]]
    assert lifeclose("experience", config, "--json").json[0]["exposure"] > 0
    assert lifeclose("audit", config, "3", "--out", tmp_path / "auditor", "--sample", 2).status == 0
    assert lifeclose("verify", tmp_path / "auditor").status == 0
    assert contents(config) == before


def test_its_auditors_folder_is_verified_but_for_the_wording_of_the_explanations(_released):
    verified = lifeclose("verify", _released / "auditor", "--json").json
    assert (verified["problems"], len(verified["unchecked"])) == ([], 1)


@pytest.mark.parametrize(
    ("office", "run"),
    [("insurer", RUNS[2]), ("fund", "2"), *(pytest.param(*run, marks=pytest.mark.long) for run in OTHER_RUNS)],
)
def test_each_run_replays_and_shows_both_values_of_what_a_correction_moves(_released, office, run):
    outcome = lifeclose("replay", _released / office, run, "--json")
    assert (outcome.json["problems"], outcome.status) == ([], 0)
    for correction in outcome.json["corrections"]:
        assert correction["figures"] or correction["rows"]
        assert all(was != today for was, today in correction["figures"].values())
        assert not {"reserve", "balance_reserve", "movement.closing"} & correction["figures"].keys()


@pytest.mark.slow
def test_an_edited_row_is_still_found(config):
    (database := config.parent / "closes" / "runs" / RUNS[0] / "close.duckdb").chmod(0o644)
    with duckdb.connect(database) as stored:
        stored.execute("UPDATE results SET balance_reserve = balance_reserve + 0.01 WHERE line = 4")
    outcome = lifeclose("verify", config)
    assert (outcome.status, "table results, line 4: balance_reserve is" in outcome.out) == (1, True)


@pytest.mark.long
def test_the_next_date_is_closed_on_top_and_an_earlier_run_shows_its_withdrawal(config):
    before = contents(config)
    for name in ("life", "curve"):
        december = config.with_name(f"{name}-2025-12-31.csv").read_text().splitlines(keepends=True)
        config.with_name(f"{name}-2026-01-01.csv").write_text("".join(december))
    with closing(sqlite3.connect(config.with_name("admin.db"))) as database, database:
        database.execute("UPDATE annuities SET as_of = '2026-01-01' WHERE as_of = '2025-12-31'")
    config.write_text(config.read_text().replace("[checks]", "[checks]\nallow_same_file = true\nmax_rejected = 5"))
    closed = lifeclose("run", config, "--date", "2026-01-01", "--json").json
    assert closed["status"] in ("published", "held"), closed["problems"]
    assert closed["movement"]["opening"] == pytest.approx(
        lifeclose("history", config, "--json").json[2]["balance_reserve"]
    )
    assert closed["movement"]["basis_change"] == pytest.approx(0, abs=1e-6)
    changes = [finding["id"] for finding in closed["findings"] if finding["id"].startswith(("changed", "altered"))]
    assert changes == ["changed_controls"], "only the keys that this test has added"
    assert lifeclose("diff", config, "3", "6").status == 0
    assert reported("withdraw", config, "3", *WHO).status == 0
    assert "Withdrawn" in (config.parent / "closes" / "runs" / RUNS[2] / "report.html").read_text()
    assert [lifeclose("verify", config).status, lifeclose("replay", config, "6").status] == [0, 0]
    changed = {path.name for path, content in before.items() if path.read_bytes() != content}
    assert changed == {"ledger.duckdb", "workspace.json", "summary.json", "report.html", "report.xlsx"}
    assert json.loads((config.parent / "closes" / "workspace.json").read_text())["format"] > 2
