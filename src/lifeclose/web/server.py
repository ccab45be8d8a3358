"""The pages as one application, served on 127.0.0.1 until the process is stopped."""

import secrets
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from lifeclose.audit.decisions import VerificationFailed
from lifeclose.closing.progress import announce, tell_watcher
from lifeclose.errors import InputError
from lifeclose.office.office import Office
from lifeclose.web import closing_pages, figure_pages, history_pages, policy_pages, settings_pages, setup_pages
from lifeclose.web.guard import Guard
from lifeclose.web.rendering import Visit, static_files
from lifeclose.web.worker import Worker


def create_app(office: Office, worker: Worker, port: int, token: str) -> Guard:
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None)
    app.state.office, app.state.worker = office, worker
    for pages in (figure_pages, closing_pages, history_pages, policy_pages, settings_pages, setup_pages):
        app.include_router(pages.router)
    app.include_router(static_files)
    for error in (InputError, VerificationFailed, OSError, HTTPException, RequestValidationError):
        app.add_exception_handler(error, _show_problems)
    return Guard(app, port, token)


def _show_problems(request: Request, error: Exception) -> Response:
    if isinstance(error, InputError | VerificationFailed):
        status, problems = 422, error.problems
    elif isinstance(error, OSError):
        status, problems = 500, [f"A file cannot be read or written: {error}"]
    else:
        status, problems = 404, ["There is no such page."]
    return Visit(request).page("problems", "That did not work", status=status, problems=problems)


def serve(config: Path, workspace: Path | None, port: int, show_link: Callable[[str], None]) -> None:
    """A close that is under way when the server is stopped is finished first."""
    office = Office(config, workspace, tell=tell_watcher)
    with socket.socket() as listener:
        if sys.platform != "win32":  # There, the option would let another program take the port too.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind(("127.0.0.1", port))
        except OSError as error:
            raise InputError(f"Port {port} cannot be used ({error.strerror}). Choose another.") from None
        listener.listen()
        office.config.parent.mkdir(parents=True, exist_ok=True)
        port, token, worker = listener.getsockname()[1], secrets.token_urlsafe(32), Worker(office)
        # A log of requests would hold the token and policy ids.
        settings = uvicorn.Config(
            create_app(office, worker, port, token), log_level="error", access_log=False, lifespan="off", ws="none"
        )
        worker.warm_up()
        show_link(f"http://127.0.0.1:{port}/?token={token}")
        with suppress(KeyboardInterrupt):
            uvicorn.Server(settings).run([listener])
    if worker.is_busy:
        announce("Waiting for the close to finish.")
    worker.wait()
