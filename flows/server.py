"""The Prefect server that a flow reports to: the user's where one is configured, or else our own."""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from tempfile import TemporaryFile
from urllib.request import getproxies

from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from lifeclose.errors import InputError


class OwnServer:
    """A server in a child process. It starts in the background, and `url` waits for it.

    A temporary one records runs. A full one also fires schedules and serves Prefect's pages.
    """

    def __init__(self, *, temporary: bool, port: int = 0) -> None:
        _bypass_proxy_for_loopback()
        settings = get_current_settings()
        settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        kind = "temporary" if temporary else "full"
        self._log = TemporaryFile()  # noqa: SIM115 (closed in `stop`)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lifeclose.flows.server_process", kind, str(port)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            env=os.environ | settings.to_environment_variables(exclude_unset=True),
            # Ctrl-C must reach only the run, which still has to tell the server that it was interrupted.
            start_new_session=True,
        )

    @cached_property
    def url(self) -> str:
        for line in self._process.stdout or ():
            if line.startswith("http://"):
                return line.strip()
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").splitlines()
        cause = next((line for line in reversed(lines) if "Error" in line), "it gave no reason")
        raise InputError(
            f"The Prefect server did not start: {cause.strip()[:300]}. Its files are in"
            f" {get_current_settings().home}. Set PREFECT_HOME to use another folder, or PREFECT_API_URL"
            " to use a running server."
        )

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def stop(self) -> None:
        """Close its input, which it takes as the sign to save and end, and wait for that."""
        if not self._log.closed:
            self._process.communicate()
            self._log.close()


def configured_url() -> str | None:
    """The user's server, from the environment, a profile or a settings file."""
    return get_current_settings().api.url


def prepare_server() -> None:
    """Let the temporary server start, if one is needed, while the caller does something else."""
    if not configured_url():
        _temporary_server()


def await_server() -> str:
    """The address of the user's server, or else of this process's temporary one once that answers."""
    if url := configured_url():
        return url
    if _temporary_server().has_ended:
        _temporary_server().stop()
        _temporary_server.cache_clear()
    return _temporary_server().url


@contextmanager
def reporting_to(url: str) -> Iterator[None]:
    """Direct Prefect to a server, once it is known to answer."""
    from prefect.client.orchestration import get_client

    with temporary_settings({PREFECT_API_URL: url}):
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise InputError(
                    f"The Prefect server at {client.api_url.copy_with(userinfo=b'')} does not answer"
                    f" ({error}). Start it, or unset PREFECT_API_URL in the environment or your profile."
                )
        yield


@cache
def _temporary_server() -> OwnServer:
    server = OwnServer(temporary=True)
    atexit.register(server.stop)
    return server


def _bypass_proxy_for_loopback() -> None:
    proxies = getproxies()
    if proxies.keys() - {"no"} and "127.0.0.1" not in proxies.get("no", ""):
        os.environ["no_proxy"] = ",".join(filter(None, [proxies.get("no"), "127.0.0.1"]))
