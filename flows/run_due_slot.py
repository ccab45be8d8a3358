"""What happens when a slot of the schedule fires."""

import datetime as dt
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from prefect.runtime import flow_run

from lifeclose.closing.inputs import is_unchanged
from lifeclose.closing.outcomes import RunStopped
from lifeclose.closing.progress import announce
from lifeclose.closing.request import Request
from lifeclose.errors import InputError
from lifeclose.flows.close_and_check import run_checks, run_close
from lifeclose.flows.lifeline import watch
from lifeclose.flows.periods import describe_missed, missed_periods, period_end_before
from lifeclose.flows.standalone import StandaloneFlow
from lifeclose.intake.config import read_config
from lifeclose.intake.settings import Config
from lifeclose.intake.setup import arriving_files
from lifeclose.paths import home_expanded
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace
from lifeclose.tasks.arrival import await_file
from lifeclose.tasks.notification import describe_run, send

# The scheduler's lifeline, for the processes that it starts.
SERVED = "LIFECLOSE_SERVED"


@partial(StandaloneFlow, name="scheduled close")
def scheduled_close(config: str, workspace: str, notify: str | None = None) -> dict[str, Any]:
    """Close the last period that ended before the scheduled time, unless it is published already."""
    return _fire("run", Path(config), Path(workspace), notify)


@partial(StandaloneFlow, name="scheduled check")
def scheduled_check(config: str, workspace: str, notify: str | None = None) -> dict[str, Any]:
    """Check the data of the last period that ended before the scheduled time."""
    return _fire("check", Path(config), Path(workspace), notify)


def _fire(command: Literal["run", "check"], config: Path, folder: Path, notify: str | None) -> dict[str, Any]:
    """`notify` is a parameter, so that someone is told even when the config can no longer be read."""
    _end_with_scheduler()
    try:
        return _run_slot(Request(command, config), config, Workspace(folder), notify)
    except RunStopped:
        raise
    except Exception as error:
        announce(subject := f"The scheduled {command} of {config} failed")
        announce(str(error))
        send(notify, subject, f"{subject}.\n{error}")
        raise


def _run_slot(request: Request, config: Path, workspace: Workspace, notify: str | None) -> dict[str, Any]:
    settings = read_config(config)  # Anew for each slot: bases and tables change between closes.
    date = period_end_before(flow_run.scheduled_start_time, settings.schedule)
    request = replace(request, date=date)
    # The wait for the file can be long, so it comes before the lock, and the ledger is asked again after it.
    if done := _published_already(request, seen := History.read(workspace)):
        return done
    request = replace(request, problems=_awaited(config, settings, date, is_first_close=not seen.close_before(date)))
    with History.writing(workspace, announce) as history:
        if done := _published_already(request, history) or _held_already(request, config, history):
            return done
        try:
            if request.command == "check":
                summary = run_checks(request, history)
            else:
                summary = run_close(replace(request, warnings=_missed(settings, history, date)), history)
        except RunStopped as stop:
            _report(stop.summary, history, notify)
            raise
        # A check that found nothing is no news.
        _report(summary, history, notify if request.command == "run" or summary["checks"]["warned"] else None)
        return summary


def _published_already(request: Request, history: History) -> dict[str, Any] | None:
    record = history.in_force.get(request.date) if request.date and request.command == "run" else None
    if record is None:
        return None
    announce(f"The close of {request.date} is published already, as run {record.run_id}.")
    return history.summary(record)


def _held_already(request: Request, config: Path, history: History) -> dict[str, Any] | None:
    """The date's last close, if it is held and would be computed again from the same files and opening."""
    closes = [run for run in history.runs.values() if run.valuation_date == request.date and run.has_figures]
    if request.command != "run" or not request.date or not closes or (last := closes[-1]).status != "held":
        return None
    if history.close_before(request.date) is not history.previous_of(last) or not is_unchanged(last, config):
        return None
    announce(f"The close of {request.date} is held as run {last.run_id}, and its inputs are unchanged.")
    return history.summary(last)


def _awaited(config: Path, settings: Config, date: dt.date, *, is_first_close: bool) -> tuple[str, ...]:
    """Why a file did not arrive in time, if one did not. The run then records that as its end."""
    try:
        for name in arriving_files(settings, date, is_first_close=is_first_close):
            await_file(config.parent / home_expanded(name), settings.schedule)
    except InputError as error:
        return tuple(error.problems)
    return ()


def _missed(settings: Config, history: History, date: dt.date) -> tuple[str, ...]:
    due = missed_periods(settings.schedule, history.in_force, flow_run.scheduled_start_time)
    earlier = [other for other in due if other < date]
    return (describe_missed(earlier),) if earlier else ()


def _report(summary: dict[str, Any], history: History, notify: str | None) -> None:
    announce(f"Run {summary['run_id']}: {summary['status']}. See {summary['folder']}. Chain head: {history.head}")
    send(notify, *describe_run(summary, history.head))


def _end_with_scheduler() -> None:
    """A run that waits for its file must not outlive a scheduler that was killed."""
    if lifeline := os.environ.get(SERVED):
        watch(lifeline, lambda: os._exit(1))
