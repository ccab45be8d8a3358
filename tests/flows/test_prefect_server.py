"""Living beside the user's own Prefect, and on Windows, which is simulated."""

import datetime as dt
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from functools import partialmethod
from pathlib import Path

import anyio
import httpx
import pytest

from lifeclose.errors import InputError
from support.prefect_fixtures import prefect_settings
from support.small_office import wait_until

pytestmark = pytest.mark.flow


def webhook(name):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    return CustomWebhookNotificationBlock(name=name, url="http://127.0.0.1:9/", secrets={"token": "kept"})


def test_a_block_in_the_users_database_is_found_without_a_server_on_it(tmp_path, server, client, prefect_home):
    from lifeclose.tasks.notification import load_notifier

    document = webhook("old").save("saved-by-the-release")
    with closing(sqlite3.connect(prefect_home / "lifeclose" / "prefect.db")) as source:
        source.execute("VACUUM INTO ?", [str(tmp_path / "prefect.db")])
    client.delete_block_document(document)
    before = (tmp_path / "prefect.db").read_bytes()
    with prefect_settings(PREFECT_HOME=str(tmp_path), PREFECT_API_URL=server):
        assert load_notifier("saved-by-the-release").secrets.get_secret_value() == {"token": "kept"}
    assert (tmp_path / "prefect.db").read_bytes() == before


@pytest.mark.slow
def test_a_block_past_the_first_page_is_found(server, client, monkeypatch):
    from prefect.client.orchestration import PrefectClient

    from lifeclose.tasks.notification import load_notifier

    # The server's own pages hold 200.
    monkeypatch.setattr(
        PrefectClient, "read_block_documents", partialmethod(PrefectClient.read_block_documents, limit=2)
    )
    documents = [webhook(name).save(name) for name in ("a", "b", "c", "d", "zz-last")]
    try:
        assert load_notifier("zz-last").name == "zz-last"
    finally:
        for document in documents:
            client.delete_block_document(document)


@pytest.mark.slow
def test_a_server_that_wants_a_password_is_reported_as_that(serverless_again):
    from lifeclose.flows.server import OwnServer, reporting_to

    with prefect_settings(PREFECT_HOME=serverless_again["PREFECT_HOME"], PREFECT_SERVER_API_AUTH_STRING="a:b"):
        guarded = OwnServer(temporary=True)
    try:
        with prefect_settings(), pytest.raises(InputError, match="wants a password"), reporting_to(guarded.url):
            pass
    finally:
        guarded.stop()


def test_slots_that_a_crash_left_behind_are_dropped_and_future_ones_kept(client):
    from prefect.deployments.runner import RunnerDeployment
    from prefect.states import Scheduled

    from lifeclose.flows.polling import drop_past_slots

    # The module's path is the released one, as a user's stored deployment names it.
    deployment = RunnerDeployment.from_entrypoint("lifeclose.flows.scheduled.scheduled_close", name="crashed")
    deployed, now = deployment.apply(), dt.datetime.now(dt.UTC)
    parameters = {"config": "close.toml", "workspace": "closes"}
    slots = [
        client.create_flow_run_from_deployment(
            deployed, parameters=parameters, state=Scheduled(scheduled_time=now + dt.timedelta(days))
        ).id
        for days in (-60, -30, 30)
    ]
    drop_past_slots(deployment, now)
    assert [run.id for run in client.read_flow_runs() if run.deployment_id == deployed] == slots[2:]


def test_the_poll_outlasts_any_outage(capsys, unused_port, server):
    from prefect.runner import _scheduled_run_poller

    from lifeclose.flows.polling import poll

    addresses = iter([f"http://127.0.0.1:{unused_port}"] * 30 + [server])

    async def look():
        async with httpx.AsyncClient() as api:
            await api.get(f"{next(addresses, None) or sys.exit()}/health")

    with pytest.raises(SystemExit):
        anyio.run(poll, look, 0)
    assert [line.split(" (")[0] for line in capsys.readouterr().err.splitlines()] == [
        "The Prefect server does not answer",
        "The Prefect server answers again.",
    ]
    assert "critical_service_loop" in vars(_scheduled_run_poller), "the loop that ours replaces"


@pytest.mark.parametrize("cron", ["0 6 2 12/3 *", "0 6 2-2 * *", "0 6 */2 * 1-5"])
def test_the_slot_that_is_announced_is_the_one_that_the_server_schedules(server, cron):
    from prefect.server.schemas.schedules import CronSchedule

    from lifeclose.flows.periods import next_slot

    start = dt.datetime(2027, 1, 3, 12, tzinfo=dt.UTC)
    fired = anyio.run(lambda: CronSchedule(cron=cron, timezone="UTC").get_dates(n=1, start=start))
    assert next_slot(cron, "UTC", start).timestamp() == fired[0].timestamp()


def test_a_server_that_never_answers_is_given_up(monkeypatch, serverless, tmp_path):
    from lifeclose.flows import server

    (tmp_path / "python").write_text(f"#!/bin/sh\nexec {shutil.which('sleep')} 600\n")
    (tmp_path / "python").chmod(0o755)
    monkeypatch.setattr(server.sys, "executable", str(tmp_path / "python"))
    monkeypatch.setattr(server, "SECONDS_TO_START", 0.2)
    with prefect_settings(PREFECT_HOME=serverless["PREFECT_HOME"]):
        hanging = server.OwnServer(temporary=True)
    with pytest.raises(InputError, match="took over"):
        _ = hanging.url
    hanging.stop()


def test_a_child_learns_of_its_parents_death_without_a_pipe_or_a_process_id():
    from lifeclose.flows.lifeline import watch

    program = "from lifeclose.flows.lifeline import Lifeline; line = Lifeline(); print(line.path, flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as parent:
        watch(parent.stdout.readline().strip(), (cut := threading.Event()).set)
        assert not cut.wait(0.3)
        parent.kill()
    wait_until(cut.is_set, "the lifeline")


def test_on_windows_the_server_gets_a_process_group_of_its_own(monkeypatch):
    from lifeclose.flows import server

    monkeypatch.setattr(server.sys, "platform", "win32")
    assert server.apart_from_the_console() == {"creationflags": 0x200}


def test_the_systems_proxy_stays_in_force_when_loopback_is_exempted(monkeypatch):
    from urllib.request import getproxies_environment

    from lifeclose.flows import server

    monkeypatch.setattr(os, "environ", {})
    # As on Windows and macOS: the system is asked only while no variable is set.
    monkeypatch.setattr(
        server, "getproxies", lambda: getproxies_environment() or {"https": "http://proxy.example:3128"}
    )
    server._bypass_proxy_for_loopback()
    assert server.getproxies() == {"https": "http://proxy.example:3128", "no": "127.0.0.1"}


def test_a_ledger_that_a_scanner_has_open_is_replaced_once_it_lets_go(tmp_path, monkeypatch):
    from lifeclose.store import ledger
    from lifeclose.store.history import History
    from lifeclose.store.workspace import Workspace

    refusals, replace = iter(range(3)), Path.replace

    def refuses_at_first(source, target):
        if Path(target).name == "ledger.duckdb" and next(refusals, None) is not None:
            raise PermissionError(13, "The process cannot access the file")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refuses_at_first)
    with History.writing(Workspace(tmp_path), print) as history:
        history.record(ledger.STARTED, "0001-undated", {"valuation_date": None})
    assert (len(History.read(Workspace(tmp_path)).entries), next(refusals, None)) == (1, None)
