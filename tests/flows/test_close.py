import csv
import hashlib
import json
import re
from functools import wraps
from pathlib import Path

import pandas as pd
import pytest

import lifeclose as library
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace
from lifeclose.valuation import Valuation
from support.small_office import (
    DECEMBER,
    JANUARY,
    lifeclose,
    policies,
    wait_until,
    write_office,
    write_policies,
)

pytestmark = [pytest.mark.flow, pytest.mark.usefixtures("server")]
STEPS = [
    "ingest",
    "validate",
    "reserves",
    "grouped reserves",
    "variance",
    "safety loading",
    "movement",
    "reconcile",
    "findings",
    "publish",
]


def history_of(config):
    return History.read(Workspace.of(config, None))


def flow_run_of(client, config, run_id):
    return client.read_flow_run(history_of(config).runs[run_id].start["flow_run_id"])


def of_flow_run(client, kind, flow_run):
    query = {"flow_runs": {"id": {"any_": [str(flow_run.id)]}}}
    return client.request("POST", f"/{kind}/filter", json=query).json()


def test_a_close_publishes_the_figures_of_value_with_one_task_a_step(tmp_path, client):
    config = write_office(tmp_path)
    outcome = lifeclose("run", config, "--json")
    summary = outcome.json
    assert (outcome.status, summary["status"], summary["problems"]) == (0, "published", [])
    assert summary["reserve"] == library.value(config).summary["reserve"]
    assert json.loads((Path(summary["folder"]) / "summary.json").read_text()) == summary
    assert outcome.files >= {"policies.csv", "groups.csv", "runoff.csv", "checks.csv", "report.html", "report.xlsx"}
    assert f"Chain head: {history_of(config).head}" in outcome.err

    flow_run = flow_run_of(client, config, summary["run_id"])
    assert (flow_run.name, flow_run.state.name) == ("0001-2025-12-31", "Completed")

    def completed_steps():
        tasks = [task for task in of_flow_run(client, "task_runs", flow_run) if task["state_name"] == "Completed"]
        return len(tasks) >= len(STEPS) and sorted(tasks, key=lambda task: task["start_time"])

    assert [task["name"] for task in wait_until(completed_steps, "the task records")] == STEPS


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


def test_reserves_of_one_cohort_that_are_one_percent_off_stop_the_close(tmp_path, monkeypatch, client):
    from lifeclose.flows import ChecksFailed, close

    value_reserves, corrupted = Valuation.value_reserves, []

    @wraps(value_reserves)
    def value_wrongly(valuation):
        reserves = value_reserves(valuation)
        if not corrupted:
            # The men insured since 2019, at the end of their seventh year.
            rows = "SELECT line FROM policies WHERE sex = 'M' AND issue_year = 2019"
            update = f"UPDATE results SET reserve = reserve * 1.01 WHERE line IN ({rows})"
            corrupted.extend(valuation.connection.execute(update).fetchone())
        return reserves

    monkeypatch.setattr(Valuation, "value_reserves", value_wrongly)
    config = write_office(tmp_path)
    with pytest.raises(ChecksFailed) as failure:
        close(config)
    summary = failure.value.summary
    assert corrupted == [6]
    assert set(re.findall(r"cohort \d+ \(.*?\)", str(failure.value))) == {"cohort 7 (basis standard, sex M)"}
    assert summary["status"] == "failed"
    kept = {path.name for path in Path(summary["folder"]).iterdir()}
    assert kept >= {"NOT_PUBLISHED.txt", "summary.json", "report.html", "groups.csv", "checks.csv"}
    assert not kept & {"policies.csv", "runoff.csv", "close.duckdb"}
    assert history_of(config).in_force == {}
    assert flow_run_of(client, config, summary["run_id"]).state.is_failed()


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
    outcome = lifeclose("run", config, "--json")
    assert (outcome.status, outcome.json["status"]) == (2, "rejected")
    assert message in outcome.err
    assert {"NOT_PUBLISHED.txt", "report.html"} <= outcome.files
    assert [run["status"] for run in lifeclose("history", config, "--json").json] == ["rejected"]
    assert lifeclose("verify", config).status == 0


def test_an_unexpected_error_while_publishing_leaves_no_figures(tmp_path, monkeypatch):
    monkeypatch.setattr("lifeclose.report.write_report", lambda *arguments: 1 / 0)
    outcome = lifeclose("run", config := write_office(tmp_path), "--json")
    assert (outcome.status, "ZeroDivisionError" in outcome.json["problems"][0]) == (1, True)
    assert [run["status"] for run in lifeclose("history", config, "--json").json] == ["failed"]
    assert not list(tmp_path.rglob("policies.csv"))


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


def test_users_text_stays_text_in_the_artifacts(tmp_path, client):
    hostile = "<img src=x> [link](http://127.0.0.1/) | *x*"
    config = write_office(tmp_path, "[checks]\nmax_rejected = 1\n")
    config.write_text(config.read_text().replace("Small Office", hostile))
    rows = policies(DECEMBER)
    rows[0] |= {"policy_id": hostile, "sum_insured": hostile}
    write_policies(tmp_path / f"inforce-{DECEMBER}.csv", rows)
    summary = lifeclose("check", config, "--json").json
    found = of_flow_run(client, "artifacts", flow_run_of(client, config, summary["run_id"]))
    data = {artifact["type"]: artifact["data"] for artifact in found}
    table = json.loads(data["table"])
    assert len(table) == sum(summary["checks"].values())
    assert r"&lt;img src=x&gt; \[link\]\(http\://127.0.0.1/\) \| \*x\*" in data["markdown"]
    for text in [data["markdown"], *(cell for row in table for cell in row.values())]:
        assert not re.search(r"<img|\]\(", text)


def test_a_dict_and_a_frame_are_archived_like_files(tmp_path):
    from lifeclose.flows import close

    config = {"bases": {"flat": {"interest": 0.02, "mortality": 0.004}}}
    frame = pd.DataFrame(policies(DECEMBER))
    summary = close(config, DECEMBER, frame, tmp_path)
    assert summary["reserve"] == library.value(config | {"valuation_date": DECEMBER}, frame).summary["reserve"]
    assert lifeclose("replay", "close.toml", "latest", "--workspace", tmp_path).status == 0


def test_in_a_users_flow_it_is_a_subflow(tmp_path, client):
    from prefect import flow

    from lifeclose.flows import check

    config = write_office(tmp_path)
    summary = flow(lambda: check(config), name="month end")()
    assert flow_run_of(client, config, summary["run_id"]).parent_task_run_id is not None


def test_a_server_that_does_not_answer_gets_a_plain_message(tmp_path, unused_port):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{unused_port}/api"}):
        outcome = lifeclose("run", write_office(tmp_path), "--json")
    assert outcome.status == 2
    assert "does not answer" in outcome.json["problems"][0]


def test_a_close_of_a_date_that_has_not_come_says_so(tmp_path):
    config = write_office(tmp_path)
    (tmp_path / "model.csv").write_text("product,sex,entry_age,duration,term,sum_insured\nterm,M,40,5,20,1000\n")
    summary = lifeclose("run", config, "--date", "2199-12-31", "--portfolio", tmp_path / "model.csv", "--json").json
    assert summary["status"] == "published"
    assert any("2199-12-31 had not come" in warning for warning in summary["warnings"])
