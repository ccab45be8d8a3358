import datetime as dt
import json
import sqlite3
import threading
from contextlib import closing
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from subprocess import PIPE
from unittest import mock
from zoneinfo import ZoneInfo

import httpx
import pandas as pd
import psutil
import pytest

from lifeclose.errors import InputError
from support.small_office import (
    JANUARY,
    command_line,
    have_ended,
    lifeclose,
    policies,
    wait_until,
    write_office,
    write_policies,
)

pytestmark = [pytest.mark.flow, pytest.mark.usefixtures("server")]
BLOCK = "custom-webhook/operations"
SCHEDULE = """
[schedule]
cron = "30 0 1 * *"
timezone = "Europe/Zurich"
retries = 2
retry_seconds = 0
settle_seconds = 0
"""
# Half past midnight in Zurich, on 1 February and 1 April.
FOR_JANUARY, FOR_MARCH = "2026-01-31T23:30Z", "2026-03-31T22:30Z"


@pytest.fixture
def messages(server):
    """What reaches a listener on loopback, whose notification block is saved on the shared server."""
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    received = []

    class Listener(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Listener) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{listener.server_port}/"
        block = CustomWebhookNotificationBlock(name="operations", url=url, json_data={"text": "{{body}}"})
        block.save("operations", overwrite=True)
        yield received
        listener.shutdown()


@pytest.fixture
def fire(client):
    """Runs a flow as the scheduler would, for a slot at the given time."""
    from prefect.flow_engine import run_flow
    from prefect.states import Scheduled

    from lifeclose.flows import scheduled

    def fire(config, time, name="scheduled_close", notify=BLOCK):
        flow = getattr(scheduled, name)
        parameters = {"config": str(config), "workspace": str(config.parent / "closes"), "notify": notify}
        state = Scheduled(scheduled_time=dt.datetime.fromisoformat(time))
        return run_flow(flow, client.create_flow_run(flow, parameters=parameters, state=state))

    return fire


@pytest.fixture
def waits(monkeypatch):
    """Each wait for the file to settle. Append functions to `waits.meanwhile` to act during them."""
    from lifeclose.tasks import arrival

    waits = mock.Mock(meanwhile=[])
    waits.sleep.side_effect = lambda seconds: waits.meanwhile and waits.meanwhile.pop(0)()
    monkeypatch.setattr(arrival, "time", waits)
    return waits


def statuses(config):
    return [(run["valuation_date"], run["status"]) for run in lifeclose("history", config, "--json").json]


def test_a_slot_that_fires_twice_publishes_once(tmp_path, fire, messages):
    config = write_office(tmp_path, SCHEDULE)
    assert fire(config, FOR_JANUARY) == fire(config, FOR_JANUARY)
    assert statuses(config) == [(JANUARY, "published")]
    [message] = messages
    assert message.startswith(f"Small Office at {JANUARY}: published")


@pytest.mark.slow
def test_a_file_that_is_late_and_then_still_being_written_is_waited_for(tmp_path, fire, waits, monkeypatch):
    from lifeclose.tasks import arrival

    config = write_office(tmp_path, SCHEDULE)
    file, rows, readable = tmp_path / f"inforce-{JANUARY}.csv", policies(JANUARY), arrival.readable
    file.unlink()

    def arrives_after_the_first_look(path):
        try:
            return readable(path)
        except InputError:
            write_policies(file, rows[:20])
            raise

    monkeypatch.setattr(arrival, "readable", arrives_after_the_first_look)
    waits.meanwhile.append(lambda: write_policies(file, rows))
    assert fire(config, FOR_JANUARY, notify=None)["rows"]["read"] == len(rows)
    assert statuses(config) == [(JANUARY, "published")]


def test_a_file_that_never_settles_is_not_valued(tmp_path, fire, waits, messages):
    config = write_office(tmp_path, SCHEDULE)
    file, rows = tmp_path / f"inforce-{JANUARY}.csv", policies(JANUARY)
    waits.meanwhile += [partial(write_policies, file, rows[:count]) for count in (10, 20, 30)]
    with pytest.raises(InputError, match="still being written"):
        fire(config, FOR_JANUARY)
    assert statuses(config) == [(JANUARY, "rejected")]
    assert "still being written" in messages[0]


def test_bad_data_is_not_retried(tmp_path, fire, waits, messages):
    config = write_office(tmp_path, SCHEDULE)
    write_policies(tmp_path / f"inforce-{JANUARY}.csv", [policies(JANUARY)[0] | {"term": "long"}])
    with pytest.raises(InputError, match="long"):
        fire(config, FOR_JANUARY)
    assert (waits.sleep.call_count, statuses(config), len(messages)) == (1, [(JANUARY, "rejected")], 1)


def test_a_config_that_broke_since_the_start_is_notified(tmp_path, fire, messages):
    with pytest.raises(InputError):
        fire(write_office(tmp_path, "[shedule]"), FOR_JANUARY)
    assert "unknown key" in messages[0]


@pytest.mark.slow
def test_a_close_reports_the_period_that_was_missed_before_it(closed, fire, messages):
    closed.write_text(closed.read_text() + SCHEDULE)
    write_policies(closed.with_name("inforce-2026-03-31.csv"), policies(JANUARY)[::-1])
    summary = fire(closed, FOR_MARCH)
    assert summary["valuation_date"] == "2026-03-31"
    assert "No close is published for 2026-02-28," in messages[0]


def test_a_scheduled_check_that_finds_nothing_tells_nobody(tmp_path, fire, messages):
    config = write_office(tmp_path, SCHEDULE)
    fire(config, FOR_JANUARY, "scheduled_check")
    assert (statuses(config), messages) == ([(JANUARY, "checked")], [])


@pytest.mark.slow
def test_a_notification_that_cannot_be_sent_does_not_undo_the_close(tmp_path, fire, capsys):
    assert fire(write_office(tmp_path, SCHEDULE), FOR_JANUARY, notify="gone")["status"] == "published"
    assert "The notification could not be sent" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("schedule", "message"),
    [
        ("", "nothing is scheduled"),
        ('[schedule]\ncron = "0 0 6 2 * *"', "five fields"),
        (SCHEDULE + 'notify = "webhook/operations"', f'Did you mean "{BLOCK}"?'),
    ],
)
@pytest.mark.usefixtures("messages")
def test_a_schedule_that_cannot_work_is_refused_at_the_start(tmp_path, schedule, message):
    outcome = lifeclose("schedule", write_office(tmp_path, schedule))
    assert (outcome.status, message in outcome.err) == (2, True)


@pytest.mark.long
def test_the_scheduler_starts_a_server_fires_a_close_notifies_and_stops(tmp_path, messages, serverless_again):
    # A zone in which it is about noon, so that the month cannot change while the test runs.
    zone = f"Etc/GMT{dt.datetime.now(dt.UTC).hour - 12:+d}"
    month_ends = [dt.datetime.now(ZoneInfo(zone)).date().replace(day=1) - dt.timedelta(days=1)]
    month_ends.insert(0, month_ends[0].replace(day=1) - dt.timedelta(days=1))
    earlier, due = map(str, month_ends)
    config = tmp_path / "close.toml"
    config.write_text(
        'portfolio = { file = "{date:%Y%m}.csv", defaults = { product = "endowment", entry_age = 40, term = 20 } }\n'
        "bases.flat = { interest = 0.02, mortality = 0.004 }\n"
        f'schedule = {{ cron = "* * * * *", timezone = "{zone}", notify = "{BLOCK}", settle_seconds = 0 }}\n'
    )
    for months, date in enumerate(month_ends):
        (tmp_path / f"{date:%Y%m}.csv").write_text(f"policy_id,duration_months,sum_insured\n1,{30 + months},1000\n")
    assert lifeclose("run", config, "--date", earlier).status == 0

    environment = serverless_again | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with psutil.Popen(
        command_line("schedule", config), stdout=PIPE, stderr=PIPE, text=True, env=environment
    ) as scheduler:
        try:
            address = scheduler.stdout.readline().removeprefix("Prefect server: ").strip()
            assert address.startswith("http://127.0.0.1:")
            wait_until(lambda: len(messages) == 2, "the scheduled close")
            query = {"flow_runs": {"name": {"any_": [f"0002-{due}"]}, "state": {"type": {"any_": ["COMPLETED"]}}}}
            [flow_run] = wait_until(
                lambda: httpx.post(f"{address}/api/flow_runs/filter", json=query).json(), "its state"
            )
            children = scheduler.children(recursive=True)
        finally:
            scheduler.terminate()
        _, log = scheduler.communicate()
    assert (scheduler.returncode, flow_run["auto_scheduled"], "Traceback" in log) == (0, True, False), log
    assert messages[0].startswith(f"No close is published for {due}")
    assert f"at {due}: published" in messages[1]
    assert statuses(config) == [(earlier, "published"), (due, "published")]
    assert have_ended(children)


@pytest.mark.slow
def test_a_held_slot_notifies_and_is_repeated_only_on_other_inputs(closed, fire, messages):
    from lifeclose.flows import Held

    closed.write_text("edition = 2\n" + closed.read_text().replace("0.025", "0.01") + SCHEDULE)
    write_policies(closed.with_name("inforce-2026-02-28.csv"), policies(JANUARY)[::-1])
    with pytest.raises(Held):
        fire(closed, "2026-02-28T23:30Z")
    assert "held" in messages[0] and "lifeclose accept" in messages[0]
    assert fire(closed, "2026-02-28T23:30Z")["status"] == "held"
    closed.write_text(closed.read_text().replace("0.01", "0.025"))
    fire(closed, "2026-02-28T23:30Z")
    assert ([status for _, status in statuses(closed)[2:]], len(messages)) == (["held", "published"], 2)


def test_a_querys_result_counts_among_a_held_runs_inputs(closed):
    from lifeclose.closing.inputs import is_unchanged
    from lifeclose.store.history import History
    from lifeclose.store.workspace import Workspace

    source = 'database = "sqlite:///admin.db"\nquery = "admin.sql"'
    closed.write_text(closed.read_text().replace('file = "inforce-{date}.csv"', source))
    closed.with_name("admin.sql").write_text("SELECT * FROM policies")
    with closing(sqlite3.connect(closed.with_name("admin.db"), isolation_level=None)) as database:
        pd.DataFrame(policies(JANUARY)).to_sql("policies", database, index=False)
        run_id = lifeclose("check", closed, "--date", JANUARY, "--json").json["run_id"]
        record = History.read(Workspace.of(closed, None)).runs[run_id]
        assert is_unchanged(record, closed)
        database.execute("UPDATE policies SET term = 25")
    assert not is_unchanged(record, closed)
