"""Closes that are killed, run out of disk, or meet each other."""

import json
import os
import pkgutil
import pty
import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from subprocess import PIPE

import psutil
import pytest

from lifeclose.store.workspace import Workspace
from lifeclose.valuation import Valuation
from support import quick_close
from support.folders import ROOT
from support.small_office import DECEMBER, JANUARY, command_line, have_ended, lifeclose, wait_until, write_office

pytestmark = [pytest.mark.flow, pytest.mark.slow]
WRITES = [
    "lifeclose.store.ledger.move_into_place#1",  # before the start entry
    "lifeclose.store.archive.move_into_place",
    "lifeclose.store.ledger.move_into_place#3",  # between the folder's rename and the ledger's
]
STEPS = [
    "lifeclose.valuation.Valuation.ingest",
    "lifeclose.closing.checklist.check_portfolio",
    "lifeclose.valuation.Valuation.value_reserves",
    "lifeclose.valuation.Valuation.group_reserves",
    "lifeclose.valuation.Valuation.sum_variances",
    "lifeclose.valuation.Valuation.assess_safety",
    "lifeclose.valuation.Valuation.analyse_movement",
    "lifeclose.closing.checklist.review_close",
    "lifeclose.report.write_report",
]


def published(config):
    return [run["run_id"] for run in lifeclose("history", config, "--json").json if run["status"] == "published"]


def assert_the_next_run_needs_no_cleaning_up(config):
    assert quick_close.lifeclose("run", config, "--date", JANUARY).status == 0
    assert lifeclose("verify", config).status == 0
    workspace = Workspace.of(config, None)
    assert sorted(path.parent.name for path in workspace.folder.rglob("policies.csv")) == published(config)
    assert list(workspace.unfinished.iterdir()) == []


@pytest.mark.parametrize(
    "points",
    [
        pytest.param(WRITES, marks=pytest.mark.slow, id="writes"),
        pytest.param(STEPS, marks=pytest.mark.long, id="steps"),
    ],
)
def test_kill_9_at_each_step_publishes_nothing_and_damages_nothing(closed_office, points):
    closed, before = closed_office, published(closed_office)
    script = [sys.executable, ROOT / "tests/support/dying_close.py", closed, JANUARY]
    with subprocess.Popen(script, stdin=PIPE, stdout=PIPE, text=True) as closes:
        for number, point in enumerate(points):
            closed.write_text(closed.read_text() + f"# {number}\n")
            print(point, file=closes.stdin, flush=True)
            assert int(closes.stdout.readline()) == -signal.SIGKILL, point
            assert published(closed) == before, point
            assert lifeclose("verify", closed).status == 0, point
    assert lifeclose("history", closed, "--json").json[-1]["status"] == "interrupted"
    assert_the_next_run_needs_no_cleaning_up(closed)


@pytest.mark.parametrize("step", ["lifeclose.store.ledger.append", "lifeclose.closing.views.write_summary"])
def test_a_disk_that_fills_publishes_nothing_and_damages_nothing(closed, monkeypatch, step):
    """From the step on, the system refuses to let this process write past a file's first kilobyte."""
    before = published(closed)
    function, limits = pkgutil.resolve_name(step), resource.getrlimit(resource.RLIMIT_FSIZE)

    def on_a_full_disk(*args, **kwargs):
        resource.setrlimit(resource.RLIMIT_FSIZE, (1024, limits[1]))
        return function(*args, **kwargs)

    with monkeypatch.context() as patch:
        patch.setattr(step, on_a_full_disk)
        try:
            outcome = quick_close.lifeclose("run", closed, "--date", JANUARY, "--json")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert outcome.status == 2
    assert "If the disk is full" in outcome.json["problems"][0]
    assert published(closed) == before
    assert_the_next_run_needs_no_cleaning_up(closed)


def test_history_and_verify_work_during_a_close_that_works_while_a_user_holds_the_files(closed, monkeypatch):
    workspace = Workspace.of(closed, None)
    files = [workspace.ledger, workspace.runs / f"0001-{DECEMBER}" / "close.duckdb"]
    session = "import duckdb, sys; held = list(map(duckdb.connect, sys.argv[1:])); print(flush=True); input()"
    reconcile, seen = Valuation.reconcile, []

    def look(valuation):
        if not seen:
            seen.extend(
                subprocess.run(command_line(name, closed, "--json"), capture_output=True, check=True).stdout
                for name in ("history", "verify")
            )
        reconcile(valuation)

    monkeypatch.setattr(Valuation, "reconcile", look)
    with subprocess.Popen([sys.executable, "-c", session, *files], stdin=PIPE, stdout=PIPE) as user:
        assert user.stdout.readline() == b"\n"
        summary = quick_close.lifeclose("run", closed, "--date", JANUARY, "--json").json
        user.communicate(b"\n")
    assert (summary["status"], summary["movement"]["opening"] > 0) == ("published", True)
    assert [run["status"] for run in json.loads(seen[0])] == ["published", "published", "running"]
    assert lifeclose("verify", closed).status == 0


@pytest.mark.long
def test_two_first_closes_at_once_both_publish_quietly_and_leave_no_server_and_the_users_database_alone(
    tmp_path, serverless
):
    """One is the command and the other a user's script. Neither has a server, or our Prefect database yet."""
    config, theirs = write_office(tmp_path / "office"), Path(serverless["PREFECT_HOME"]) / "prefect.db"
    theirs.parent.mkdir()
    theirs.write_bytes(b"of an older Prefect")
    script = "import sys; from lifeclose.flows import close; print(close(*sys.argv[1:])['status'])"
    commands = [command_line("run", config), [sys.executable, "-c", script, config, JANUARY]]
    closes = [psutil.Popen(command, stdout=PIPE, stderr=PIPE, text=True, env=serverless) for command in commands]
    servers = [server for close in closes for server in wait_until(close.children, "a server")]
    for close in closes:
        out, err = close.communicate()
        assert (close.returncode, "published" in out) == (0, True), err
        assert all(
            line.startswith(("Starting a new workspace", "Waiting for another run", "Warning: "))
            for line in filter(None, err.splitlines())
        ), err
    assert have_ended(servers)
    assert theirs.read_bytes() == b"of an older Prefect"
    assert len(published(config)) == 2
    assert lifeclose("verify", config).status == 0
    with closing(sqlite3.connect(Path(serverless["PREFECT_HOME"]) / "lifeclose" / "prefect.db")) as database:
        assert database.execute("SELECT state_name, count(*) FROM task_run GROUP BY 1").fetchall() == [
            ("Completed", 20)
        ]


@pytest.mark.long
def test_progress_shows_on_a_terminal_and_kill_9_leaves_no_server(tmp_path, serverless_again):
    terminal, screen = pty.openpty()
    config = write_office(tmp_path / "office")
    environment = serverless_again | {"TERM": "xterm"}
    with psutil.Popen(command_line("run", config), stdout=PIPE, stderr=screen, env=environment) as close:
        os.close(screen)
        shown = b""
        while b"Validate" not in shown:
            shown += os.read(terminal, 4096)
        [server] = close.children()
        assert {link.laddr.ip for link in server.net_connections()} == {"127.0.0.1"}
        close.kill()
    os.close(terminal)
    assert b"Starting" in shown
    wait_until(lambda: have_ended([server]), "the server to end")
    assert lifeclose("verify", config).status == 0
