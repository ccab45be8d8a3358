import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from support.small_office import JANUARY, have_ended, lifeclose, policies, wait_until, write_office, write_policies

pytestmark = [pytest.mark.flow, pytest.mark.usefixtures("server")]
FIGURES = ("reserve", "variance_year", "variance_runoff", "grouped", "safety", "sensitivities", "movement")
FIGURES += ("reinsurance", "best_estimate")


@pytest.fixture(autouse=True)
def small_partitions(monkeypatch):
    monkeypatch.setattr("lifeclose.valuation.partitions.PARTITION_ROWS", 8)


@pytest.fixture(scope="module")
def cluster(server):
    """Two worker processes, as a user would have started them."""
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def close_january(config, compute=""):
    config.write_text(config.read_text().partition("[compute]")[0] + f"[compute]\n{compute}\n")
    outcome = lifeclose("run", config, "--date", JANUARY, "--json")
    assert outcome.status == 0, outcome.err
    table = (Path(outcome.json["folder"]) / "policies.csv").read_bytes()
    return {name: outcome.json.get(name) for name in FIGURES}, table


@pytest.mark.long
def test_two_workers_give_the_figures_of_one_process_also_when_one_is_killed(closed, cluster, monkeypatch):
    from lifeclose.closing.progress import ProgressLine

    extract = closed.parent / f"inforce-{JANUARY}.csv"
    write_policies(extract, [row | {"person": row["sex"] + row["birth_date"]} for row in policies(JANUARY)])
    mapped = closed.read_text().replace("[portfolio]", '[portfolio]\ncolumns = { person_id = "person" }')
    closed.write_text(f"{mapped}[reinsurance]\nretention = 50_000\n[best_estimate]\ncurve = 0.03\n")
    alone = close_january(closed)
    assert alone[0]["safety"]["shared_lives"]["added"] > 0 and alone[0]["reinsurance"]["ceded_sum_at_risk"] > 0
    compute = f'address = "{cluster.scheduler.address}"'
    assert close_january(closed, compute) == alone
    assert all(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())

    workers, killed = list(cluster.run(os.getpid).values()), []

    def kill_a_worker(progress, done, total):
        if not killed and 0 < done < total:
            killed.append(psutil.Process(workers[0]))
            killed[0].kill()

    monkeypatch.setattr(ProgressLine, "show_rows", kill_a_worker)
    assert close_january(closed, compute) == alone
    assert killed
    assert have_ended(killed)


def test_partitions_come_back_in_order_and_few_are_in_flight(cluster, unused_port):
    """The workers are given a Prefect server that they cannot reach, as ours is from another machine."""
    from prefect import flow
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from lifeclose.intake.settings.operation import ComputeSettings
    from lifeclose.tasks.cluster import partition_mapper

    taken, compute = [], ComputeSettings(address=cluster.scheduler.address)

    def partitions():
        for number in range(12):
            taken.append(number)
            yield -number

    @flow
    def mapping():
        unreachable = temporary_settings({PREFECT_API_URL: f"http://127.0.0.1:{unused_port}/api"})
        with unreachable, partition_mapper(compute) as mapper:
            return [(result, len(taken) - result) for result in mapper(abs, partitions())]

    results, ahead = zip(*mapping(), strict=True)
    assert results == tuple(range(12))
    assert 1 < max(ahead) <= 4


@pytest.mark.long
def test_a_plain_script_gets_a_local_cluster_that_stays_on_loopback_and_dies_with_it(tmp_path):
    config = write_office(tmp_path, "[compute]\nworkers = 2\n")
    (tmp_path / "script.py").write_text(
        "import sys\n"
        "from lifeclose.flows import close\n"
        "from lifeclose.valuation import Valuation\n"
        "def pause(valuation):\n"
        "    print(valuation.connection.execute('SELECT count(*) FROM results').fetchone()[0], flush=True)\n"
        "    input()\n"
        "Valuation.group_reserves = pause\n"
        "close(sys.argv[1])\n"
    )
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with psutil.Popen([sys.executable, tmp_path / "script.py", config], text=True, **pipes) as script:
        try:
            assert script.stdout.readline() == "48\n", script.stderr.read()
            children = script.children(recursive=True)
            assert len(children) >= 2
            links = [link for process in [script, *children] for link in process.net_connections()]
            assert {end.ip for link in links for end in (link.laddr, link.raddr) if end} == {"127.0.0.1"}
            files = [file.path for child in children for file in child.open_files()]
            assert not [path for path in files if path.startswith(str(tmp_path))]
        finally:
            with suppress(psutil.NoSuchProcess):
                script.kill()
    wait_until(lambda: have_ended(children), "the workers to end")


def test_an_unreachable_scheduler_gets_a_clear_error(tmp_path, monkeypatch, unused_port):
    monkeypatch.setattr("lifeclose.tasks.cluster.SECONDS_TO_CONNECT", 1)
    outcome = lifeclose("run", write_office(tmp_path, f'[compute]\naddress = "tcp://127.0.0.1:{unused_port}"\n'))
    assert outcome.status == 2
    assert f'"tcp://127.0.0.1:{unused_port}": the Dask scheduler cannot be reached' in outcome.err


def test_a_scheduler_without_workers_gets_a_clear_error(tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("lifeclose.tasks.cluster.SECONDS_WITHOUT_WORKERS", 1)
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as empty:
        outcome = lifeclose("run", write_office(tmp_path, f'[compute]\naddress = "{empty.scheduler_address}"\n'))
    assert (outcome.status, "has no workers" in outcome.err) == (2, True)


def test_without_the_extra_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    outcome = lifeclose("run", write_office(tmp_path, "[compute]\nworkers = 2\n"))
    assert (outcome.status, 'pip install ".[dask]"' in outcome.err) == (2, True)
