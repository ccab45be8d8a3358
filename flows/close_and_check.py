"""The close, and the checks between closes."""

import datetime as dt
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from lifeclose.flows.standalone import StandaloneFlow
from lifeclose.intake.files import readable
from lifeclose.intake.setup import read_date
from lifeclose.paths import home_expanded
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace
from lifeclose.tasks import steps
from lifeclose.tasks.cluster import partition_mapper
from lifeclose.tasks.progress import announce
from lifeclose.tasks.recording import recorded_run
from lifeclose.tasks.run_state import Request
from lifeclose.valuation.outputs import require_format


def run_close(request: Request, history: History) -> dict[str, Any]:
    with recorded_run(request, history) as run:
        with partition_mapper(run.config.compute) as mapper:
            steps.ingest(run, mapper)
            steps.validate(run)
            steps.value_reserves(run)
            steps.group_reserves(run)
            steps.sum_variances(run)
            steps.assess_safety(run)
            if run.config.best_estimate:
                steps.estimate_best(run)
            steps.analyse_movement(run)
            steps.reconcile(run)
            steps.weigh_findings(run)
        steps.publish(run)
    return run.summary


def run_checks(request: Request, history: History) -> dict[str, Any]:
    with recorded_run(request, history) as run:
        steps.ingest(run)
        steps.validate(run)
        steps.record_checks(run)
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
    require_format(format)
    request = Request("run", _config(config), read_date(date), _path(portfolio), restate, format)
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
    request = Request("check", _config(config), read_date(date), _path(portfolio))
    with History.writing(_workspace(request, workspace), announce) as history:
        return run_checks(request, history)


def _config(config: str | Path | Mapping[str, Any]) -> Path | Mapping[str, Any]:
    return config if isinstance(config, Mapping) else readable(home_expanded(config).absolute())


def _path(path: str | Path | None) -> Path | None:
    return None if path is None else home_expanded(path).absolute()


def _workspace(request: Request, folder: str | Path | None) -> Workspace:
    return Workspace.of(request.config if isinstance(request.config, Path) else None, _path(folder))
