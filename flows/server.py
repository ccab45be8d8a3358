"""The Prefect server that a flow reports to: the user's where one is configured, or else our own."""

import atexit
import os
import re
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, cached_property
from tempfile import TemporaryFile
from typing import Any
from urllib.request import getproxies

import httpx
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from lifeclose.errors import InputError
from lifeclose.flows.lifeline import Lifeline

OWN_HOME = "lifeclose"
# The first start creates a database, which a virus scanner can make slow.
SECONDS_TO_START = 300
_NEW_PROCESS_GROUP = 0x200
_OF_THE_DATABASE = re.compile(
    r"PREFECT_(\w+_DATABASE_(CONNECTION_URL|DRIVER|HOST|PORT|USER|NAME|PASSWORD)|\w*MEMO_STORE_PATH)"
)


class OwnServer:
    """A server in a child process. It starts in the background, and `url` waits for it.

    A temporary one records runs. A full one also fires schedules and serves Prefect's pages.
    """

    def __init__(self, *, temporary: bool, port: int = 0) -> None:
        _bypass_proxy_for_loopback()
        settings = get_current_settings()
        # A Prefect of the user's own may be older, and could not open its database once ours had migrated it.
        self.home = settings.home / OWN_HOME
        settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.home.mkdir(mode=0o700, exist_ok=True)
        theirs = os.environ | settings.to_environment_variables(exclude_unset=True)
        environment = {name: value for name, value in theirs.items() if not _OF_THE_DATABASE.fullmatch(name)}
        database = f"sqlite+aiosqlite:///{self.home / 'prefect.db'}"
        environment |= {"PREFECT_HOME": str(self.home), "PREFECT_SERVER_DATABASE_CONNECTION_URL": database}
        kind = "temporary" if temporary else "full"
        self._log, self._lifeline = TemporaryFile(), Lifeline()  # noqa: SIM115 (closed in `stop`)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lifeclose.flows.server_process", kind, str(port), self._lifeline.path],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            env=environment,
            **apart_from_the_console(),
        )

    @cached_property
    def url(self) -> str:
        limit = threading.Timer(SECONDS_TO_START, self._process.kill)
        limit.daemon, end = True, time.monotonic() + SECONDS_TO_START
        limit.start()
        try:
            for line in self._process.stdout or ():
                if line.startswith("http://"):
                    return line.strip()
            silence = f"it took over {SECONDS_TO_START} seconds" if time.monotonic() >= end else "it gave no reason"
        finally:
            limit.cancel()
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").splitlines()
        cause = next((line for line in reversed(lines) if "Error" in line), silence)
        raise InputError(
            f"The Prefect server did not start: {cause.strip()[:300]}. Its files are in"
            f" {self.home}. Set PREFECT_HOME to use another folder, or PREFECT_API_URL"
            " to use a running server."
        )

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def stop(self) -> None:
        """Cut the lifeline, which it takes as the sign to save and end, and wait for that."""
        if not self._log.closed:
            self._lifeline.cut()
            try:
                self._process.communicate(timeout=SECONDS_TO_START)
            except subprocess.TimeoutExpired:
                self._process.kill()
            self._log.close()


def apart_from_the_console() -> dict[str, Any]:
    """Ctrl-C must reach only the run, which still has to tell the server that it was interrupted."""
    return {"creationflags": _NEW_PROCESS_GROUP} if sys.platform == "win32" else {"start_new_session": True}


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

    with nullcontext() if url == configured_url() else temporary_settings({PREFECT_API_URL: url}):
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise InputError(
                    f"The Prefect server at {client.api_url.copy_with(userinfo=b'')} does not answer"
                    f" ({error}). Start it, or unset PREFECT_API_URL in the environment or your profile."
                )
            try:
                client.read_flows(limit=1)  # The check of health needs no password.
            except httpx.HTTPStatusError as refusal:
                if refusal.response.status_code not in (401, 403):
                    raise InputError(
                        f"The Prefect server answers with status {refusal.response.status_code}."
                    ) from None
                raise InputError(
                    f"The Prefect server at {client.api_url.copy_with(userinfo=b'')} wants a password or key, and has "
                    "not accepted yours. Set PREFECT_API_AUTH_STRING, or PREFECT_API_KEY."
                ) from None
        yield


@cache
def _temporary_server() -> OwnServer:
    server = OwnServer(temporary=True)
    atexit.register(server.stop)
    return server


def _bypass_proxy_for_loopback() -> None:
    proxies = getproxies()
    if proxies.keys() - {"no"} and "127.0.0.1" not in proxies.get("no", ""):
        # Once any of these variables is set, Python no longer asks Windows or macOS for the system's proxy.
        for scheme, proxy in proxies.items():
            if scheme != "no" and f"{scheme}_proxy" not in map(str.lower, os.environ):
                os.environ[f"{scheme}_proxy"] = proxy
        os.environ["no_proxy"] = ",".join(filter(None, [proxies.get("no"), "127.0.0.1"]))
