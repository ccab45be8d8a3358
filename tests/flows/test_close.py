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
