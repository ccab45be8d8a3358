"""What a close records, and when it refuses. The flows' tests show that Prefect takes the same steps."""

import csv
import hashlib
from pathlib import Path

import pandas as pd
import pytest

from lifeclose import Office
from lifeclose.store.archive import deposit
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace
from support.quick_close import lifeclose, reported
from support.small_office import DECEMBER, JANUARY, policies, write_office, write_policies


@pytest.fixture
def closed(closed_office):
    return closed_office


def history_of(config):
    return History.read(Workspace.of(config, None))


def test_the_ledger_holds_what_an_auditor_needs(closed):
    history = history_of(closed)
    december, january = history.runs.values()
    assert {"lifeclose", "python", "duckdb", "prefect", "great-expectations"} <= january.start["versions"].keys()
    hashes = {found.name: found.sha256 for found in january.inputs}
    assert hashes.keys() == {"close.toml", "soa:34068", "female.csv", f"inforce-{JANUARY}.csv"}
    for name in hashes.keys() - {"soa:34068"}:
        assert hashes[name] == hashlib.sha256((closed.parent / name).read_bytes()).hexdigest()
    assert (january.outputs | january.views).keys() == {path.name for path in history.folder(january).iterdir()}
    assert january.finish["conventions"]
    assert len(january.finish["checks"]) == sum(january.summary["checks"].values()) > 0
    assert january.summary["movement"]["opening"] == december.summary["reserve"]
    assert december.chain_head in (history.folder(january) / "report.html").read_text(encoding="utf-8")


def test_bad_rows_reject_the_run_and_are_all_kept(tmp_path):
    config = write_office(tmp_path)
    rows = policies(DECEMBER)
    rows[3]["sum_insured"], rows[5]["birth_date"] = "many", "1980-02-30"
    write_policies(tmp_path / f"inforce-{DECEMBER}.csv", rows)
    outcome = lifeclose("run", config, "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["reserve"]) == (2, "rejected", None)
    assert f"inforce-{DECEMBER}.csv" in outcome.err
    with (Path(outcome.json["folder"]) / "rejected.csv").open(encoding="utf-8-sig") as file:
        assert [row["policy_id"] for row in csv.DictReader(file)] == ["P003", "P005"]
    assert "policies.csv" not in outcome.files


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda config: config.write_text("nmae = 'x'"), "unknown key"),
        (lambda config: config.with_name("female.csv").unlink(), "female.csv: the file does not exist"),
        (lambda config: config.with_name(f"inforce-{DECEMBER}.csv").unlink(), "the file does not exist"),
        (lambda config: config.with_name(f"inforce-{DECEMBER}.csv").write_text(""), "empty"),
    ],
)
def test_a_run_that_cannot_read_its_input_is_recorded_too(tmp_path, damage, message):
    damage(config := write_office(tmp_path))
    outcome = reported("run", config, "--json")
    assert (outcome.status, outcome.json["status"]) == (2, "rejected")
    assert message in outcome.err
    assert {"NOT_PUBLISHED.txt", "report.html"} <= outcome.files
    assert [run["status"] for run in lifeclose("history", config, "--json").json] == ["rejected"]
    assert lifeclose("verify", config).status == 0


def test_an_unexpected_error_while_publishing_leaves_no_figures(tmp_path, monkeypatch):
    monkeypatch.setattr("lifeclose.report.write_report", lambda *arguments: 1 / 0)
    outcome = reported("run", config := write_office(tmp_path), "--json")
    assert (outcome.status, "ZeroDivisionError" in outcome.json["problems"][0]) == (1, True)
    assert [run["status"] for run in lifeclose("history", config, "--json").json] == ["failed"]
    assert not list(tmp_path.rglob("policies.csv"))


@pytest.mark.slow
def test_the_previous_periods_file_stops_the_close_unless_allowed(closed):
    again = ("run", closed, "--date", "2026-02-28", "--portfolio", closed.with_name(f"inforce-{JANUARY}.csv"))
    outcome = lifeclose(*again, "--json")
    assert (outcome.status, outcome.json["status"]) == (1, "failed")
    assert "allow_same_file" in outcome.err
    closed.write_text(closed.read_text() + "[checks]\nallow_same_file = true\n")
    outcome = lifeclose(*again, "--json", "--format", "parquet")
    assert (outcome.status, "policies.parquet" in outcome.files) == (0, True)
    assert lifeclose("replay", closed, "3").status == lifeclose("replay", closed, "4").status == 0


def test_a_stale_file_whose_rows_have_run_out_is_named_as_stale(closed):
    outcome = lifeclose(
        "run", closed, "--date", "2036-01-31", "--portfolio", closed.with_name(f"inforce-{JANUARY}.csv")
    )
    assert (outcome.status, "has run out" in outcome.err, "byte for byte" in outcome.err) == (2, True, True)


def test_check_compares_with_the_latest_close_and_publishes_nothing(closed):
    rows = policies(JANUARY)
    rows[2]["birth_date"] = "1971-03-15"
    write_policies(closed.with_name(f"inforce-{JANUARY}.csv"), rows)
    outcome = lifeclose("check", closed, "--date", JANUARY, "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["reserve"]) == (0, "checked", None)
    assert any("birth date" in warning for warning in outcome.json["warnings"])
    assert "checks.csv" in outcome.files
    history = history_of(closed)
    assert history.previous_of(history.find("3")) is history.find("latest") is history.find("2")


def test_a_signed_date_is_closed_again_only_as_a_restatement(closed):
    assert lifeclose("sign-off", closed, "1", "--by", "The Actuary").status == 0
    refused = lifeclose("run", closed)
    assert refused.status == 2
    assert "signed off by The Actuary" in refused.err
    closed.write_text(closed.read_text().replace("0.025", "0.02"))
    restated = lifeclose("run", closed, "--restate", "wrong interest", "--json").json
    assert any(f"close of {JANUARY}" in warning for warning in restated["warnings"])

    first, _, rejected, last = lifeclose("history", closed, "--json").json
    assert (first["superseded_by"], rejected["status"]) == (last["run_id"], "rejected")
    assert (last["restate_reason"], last["reserve"] > first["reserve"]) == ("wrong interest", True)
    assert (Path(first["folder"]) / "policies.csv").is_file()
    assert lifeclose("run", closed).status == 2
    assert "superseded" in lifeclose("sign-off", closed, "1", "--by", "The Actuary").err
    assert "Only a published" in lifeclose("sign-off", closed, "3", "--by", "The Actuary").err
    assert lifeclose("verify", closed).status == 0


def test_a_close_of_a_date_that_has_not_come_says_so(tmp_path):
    config = write_office(tmp_path)
    (tmp_path / "model.csv").write_text("product,sex,entry_age,duration,term,sum_insured\nterm,M,40,5,20,1000\n")
    summary = lifeclose("run", config, "--date", "2199-12-31", "--portfolio", tmp_path / "model.csv", "--json").json
    assert summary["status"] == "published"
    assert any("2199-12-31 had not come" in warning for warning in summary["warnings"])


def test_two_sheets_of_one_workbook_are_each_archived_by_their_own_columns(tmp_path):
    config, rows = write_office(tmp_path), pd.DataFrame(policies(DECEMBER)).assign(holder="Synthetic Holder")
    with pd.ExcelWriter(tmp_path / "both.xlsx") as workbook:
        rows[:10].to_excel(workbook, sheet_name="old", index=False)
        rows[10:].to_excel(workbook, sheet_name="new", index=False)
    one_file = Office(config).value().summary["reserve"]
    sources = (
        f'[portfolios.{name}]\nfile = "both.xlsx"\nsheet = "{name}"\narchive = "columns"\n' for name in ("old", "new")
    )
    config.write_text(config.read_text().replace('[portfolio]\nfile = "inforce-{date}.csv"\n', "".join(sources)))
    closed = lifeclose("run", config, "--json").json
    assert (closed["policies"], closed["reserve"]) == (48, pytest.approx(one_file, rel=1e-12))
    assert Office(config).replay(1).identical


def test_the_whole_extract_is_at_no_time_in_the_workspace(tmp_path, monkeypatch):
    """So a close that is killed cannot leave it there."""
    config, seen = write_office(tmp_path), []
    config.write_text(config.read_text().replace("[portfolio]", '[portfolio]\narchive = "columns"'))
    rows = [row | {"holder": "Synthetic Holder"} for row in policies(DECEMBER)]
    write_policies(tmp_path / f"inforce-{DECEMBER}.csv", rows)

    def look(workspace, source, name):
        files = [path for path in workspace.folder.rglob("*") if path.is_file()]
        seen.append((name, any(b"Synthetic Holder" in path.read_bytes() for path in files)))
        return deposit(workspace, source, name)

    monkeypatch.setattr("lifeclose.closing.inputs.deposit", look)
    assert lifeclose("check", config).status == 0
    assert (f"inforce-{DECEMBER}.csv", False) in seen and not any(found for _, found in seen)
