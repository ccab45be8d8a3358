"""One real Prefect server for the tests that are not about the server. None touches the user's Prefect."""

import os
import shutil
import socket
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path
from unittest import mock

import pytest

from support.small_office import DECEMBER, JANUARY, write_office


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    home = tmp_path_factory.mktemp("prefect")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(home))
        import lifeclose.tasks  # noqa: F401 (switches Prefect's telemetry off, before it is imported)

        yield home


@contextmanager
def prefect_settings(**environment):
    """Prefect reads its environment once. This makes it read it again, for this process and those it starts."""
    from prefect.context import SettingsContext
    from prefect.settings import Profile, Settings

    with (
        mock.patch.dict(os.environ, environment),
        SettingsContext(profile=Profile(name="tests"), settings=Settings()),
    ):
        yield


@pytest.fixture(scope="session")
def server_url(prefect_home):
    from lifeclose.flows.server import OwnServer
    from lifeclose.flows.standalone import import_slow_libraries

    with prefect_settings():
        server = OwnServer(temporary=True)
    import_slow_libraries()
    yield server.url
    server.stop()


@pytest.fixture(scope="module")
def server(server_url):
    with prefect_settings(PREFECT_API_URL=server_url):
        yield server_url


@pytest.fixture
def client(server):
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        yield client


@pytest.fixture
def serverless(prefect_home, tmp_path):
    """The environment of a user who has never used Prefect."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return environment | {"PREFECT_HOME": str(tmp_path / "prefect")}


@pytest.fixture
def serverless_again(serverless, server_url, prefect_home):
    """The same with a copy of the shared server's database, which saves the time of creating one."""
    home = Path(serverless["PREFECT_HOME"]) / "lifeclose"
    home.mkdir(parents=True)
    with closing(sqlite3.connect(prefect_home / "lifeclose" / "prefect.db")) as source:
        source.execute("VACUUM INTO ?", [str(home / "prefect.db")])
    return serverless


@pytest.fixture(scope="session")
def _closed_office(tmp_path_factory):
    from support.quick_close import reported

    config = write_office(tmp_path_factory.mktemp("office"))
    for date in (DECEMBER, JANUARY):
        outcome = reported("run", config, "--date", date)
        assert outcome.status == 0, outcome.err
    return config


@pytest.fixture
def closed_office(_closed_office, tmp_path):
    """The config of an office that has closed December and January, and has since been moved."""
    return shutil.copytree(_closed_office.parent, tmp_path / "office") / "close.toml"


@pytest.fixture
def closed(closed_office, server):
    """The same, for a test that goes on with Prefect."""
    return closed_office


@pytest.fixture
def unused_port():
    """A port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
