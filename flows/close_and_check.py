"""The close, and the checks between closes."""

import datetime as dt
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from lifeclose.closing.checklist import check_data, work_through
from lifeclose.closing.progress import announce
from lifeclose.closing.publication import finish, publish
from lifeclose.closing.request import Request
from lifeclose.flows.standalone import StandaloneFlow
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace
from lifeclose.tasks.cluster import partition_mapper
from lifeclose.tasks.steps import as_tasks, recorded_run


def run_close(request: Request, history: History) -> dict[str, Any]:
    """Each step of the close's checklist is a task."""
    with recorded_run(request, history) as run:
        take = as_tasks(run)
        with partition_mapper(run.config.compute) as run.mapper:
            work_through(run, take)
        take("publish", partial(publish, run))
    return run.summary


def run_checks(request: Request, history: History) -> dict[str, Any]:
    with recorded_run(request, history) as run:
        take = as_tasks(run)
        check_data(run, take)
        take("record", partial(finish, run, "checked"))
    return run.summary


@partial(StandaloneFlow, name="close")
def close(
    config: str | Path | Mapping[str, Any],
    date: dt.date | str | None = None,
    portfolio: str | Path | None = None,
    workspace: str | Path | None = None,
    restate: str | None = None,
    format: str = "csv",
) -> dict[str, Any]:
    """Ingest, validate, value, reconcile, publish and record. Returns the summary.

    `portfolio` may also be a DataFrame, which is archived as Parquet. `restate` is the reason for closing a
    signed date again. A close that publishes nothing raises `ChecksFailed` or `InputError`.
    """
    request = Request.of("run", config, date, portfolio, restate, format)
    with History.writing(_workspace(request, workspace), announce) as history:
        return run_close(request, history)


@partial(StandaloneFlow, name="check")
def check(
    config: str | Path | Mapping[str, Any],
    date: dt.date | str | None = None,
    portfolio: str | Path | None = None,
    workspace: str | Path | None = None,
) -> dict[str, Any]:
    """Ingest and the data checks alone, recorded. Returns the summary, or raises as `close` does."""
    request = Request.of("check", config, date, portfolio)
    with History.writing(_workspace(request, workspace), announce) as history:
        return run_checks(request, history)


def _workspace(request: Request, folder: str | Path | None) -> Workspace:
    return Workspace.of(
        request.config if isinstance(request.config, Path) else None, None if folder is None else Path(folder)
    )
