"""A flow that can be called from any script: it finds its own server, and keeps the libraries quiet."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

import httpx
from prefect import Flow
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker, PrefectConsoleHandler
from prefect.settings import get_current_settings

from lifeclose.closing.request import frame_as_file
from lifeclose.errors import InputError
from lifeclose.flows.server import await_server, prepare_server, reporting_to

# These take seconds. The flows themselves bring in pandas and Matplotlib.
_SLOW_IMPORTS = (
    "lifeclose.expectations.runner",
    "prefect.flow_engine",
    "lifeclose.flows.close_and_check",
)
_SECONDS_TO_SEND_RECORDS = 30


class StandaloneFlow(Flow[..., dict[str, Any]]):
    """Called inside a flow of the user's, it is an ordinary subflow."""

    def __init__(self, function: Callable[..., dict[str, Any]], name: str) -> None:
        # The flows check their own parameters, and say what is wrong in the same way as the commands.
        super().__init__(function, name=name, validate_parameters=False, persist_result=False, retries=0)

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """A config that is given as a dict has not been checked yet, so the server gets none of it."""
        shown = {name: "a dict" if isinstance(value, Mapping) else value for name, value in parameters.items()}
        return super().serialize_parameters(shown)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as stack:
            args = tuple(stack.enter_context(frame_as_file(value)) for value in args)
            kwargs = {name: stack.enter_context(frame_as_file(value)) for name, value in kwargs.items()}
            if not FlowRunContext.get():
                prepare_server()
                import_slow_libraries()
                stack.enter_context(console_log_muted())
                stack.enter_context(reporting_to(await_server()))
                # Prefect sends these in the background, and our own server may be stopped next.
                stack.callback(APILogWorker.drain_all, timeout=_SECONDS_TO_SEND_RECORDS)
                stack.callback(EventsWorker.drain_all, timeout=_SECONDS_TO_SEND_RECORDS)
            try:
                return super().__call__(*args, **kwargs)
            except httpx.HTTPError as error:
                raise InputError(
                    f"The Prefect server failed during the run ({type(error).__name__}). If its disk is full, make"
                    " room. `lifeclose history` shows whether the run was recorded."
                ) from error


def import_slow_libraries() -> None:
    """Best done while the server starts."""
    for name in _SLOW_IMPORTS:
        import_module(name)


def is_console_log_wanted() -> bool:
    return "level" in get_current_settings().logging.model_fields_set


@contextmanager
def console_log_muted() -> Iterator[None]:
    """Prefect's log still goes to its server. It is printed only for a user who has set its level."""
    is_wanted = is_console_log_wanted()
    handlers = [found for found in logging.getLogger().handlers if isinstance(found, PrefectConsoleHandler)]

    def shown(record: logging.LogRecord) -> bool:
        return is_wanted

    for handler in handlers:
        handler.addFilter(shown)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(shown)
