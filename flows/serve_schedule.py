"""Serving the close and the checks as Prefect deployments, until the process is stopped."""

import datetime as dt
import hashlib
import os
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from lifeclose.errors import InputError
from lifeclose.flows.lifeline import Lifeline
from lifeclose.flows.periods import describe_missed, missed_periods, next_slot, period_end_before
from lifeclose.flows.polling import drop_past_slots, serve_patiently
from lifeclose.flows.run_due_slot import SERVED, scheduled_check, scheduled_close
from lifeclose.flows.server import OwnServer, configured_url, reporting_to
from lifeclose.flows.standalone import console_log_muted, is_console_log_wanted
from lifeclose.intake.config import read_config
from lifeclose.intake.settings import Config
from lifeclose.intake.setup import source_name
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace
from lifeclose.tasks.notification import load_notifier, send

# Each slot is a process, and one may wait long for its file. Further slots queue.
_MOST_RUNS_AT_ONCE = 4
_FLOWS = {"cron": scheduled_close, "check_cron": scheduled_check}


def serve_schedule(config: Path, workspace: Workspace, port: int, tell: Callable[[dict[str, Any]], None]) -> None:
    """`tell` is given, once all is ready, the server's address, the next slots and the missed periods."""
    config = config.absolute()
    settings = read_config(config)
    crons = {key: cron for key in _FLOWS if (cron := getattr(settings.schedule, key))}
    if not crons:
        raise InputError(f'{config.name}: nothing is scheduled. Set cron under [schedule], such as "0 6 2 * *".')
    now = dt.datetime.now(ZoneInfo(settings.schedule.timezone))
    slots = [_next_slot(key, settings, now) for key in crons]
    deployments = [_deployment(key, config, settings, workspace) for key in crons]
    missed = missed_periods(settings.schedule, History.read(workspace).in_force, now)
    with console_log_muted(), ExitStack() as stack:
        if not (url := configured_url()):
            server = OwnServer(temporary=False, port=port)
            stack.callback(server.stop)
            url = server.url
        stack.enter_context(reporting_to(url))
        if settings.schedule.notify:
            load_notifier(settings.schedule.notify)
        for deployment in deployments:
            drop_past_slots(deployment, now)
        warnings = [describe_missed(missed)] if missed else []
        for warning in warnings:
            send(settings.schedule.notify, f"{settings.name}: periods were missed", warning)
        tell({"server": url, "next": slots, "missed": missed, "warnings": warnings})
        # Each slot runs in a new process, which takes these from the environment.
        lifeline = Lifeline()
        stack.callback(lifeline.cut)
        os.environ[SERVED] = lifeline.path
        os.environ["PREFECT_API_URL"] = url
        if not is_console_log_wanted():
            os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
        serve_patiently(deployments, _MOST_RUNS_AT_ONCE)


def _next_slot(key: str, settings: Config, now: dt.datetime) -> dict[str, Any]:
    cron = getattr(settings.schedule, key)
    # Prefect takes a sixth field as seconds at the end, and other crons at the start.
    time = None
    with suppress(ValueError):
        time = next_slot(cron, settings.schedule.timezone, now)
    if len(cron.split()) != 5 or not time:
        raise InputError(
            f'[schedule] {key} = "{cron}": it needs five fields, each within its range, and a day that exists.'
        )
    date = period_end_before(time, settings.schedule)
    return {
        "flow": _FLOWS[key].name,
        "time": time,
        "valuation_date": date,
        "file": ", ".join(source_name(settings, source, date) for source in settings.sources),
    }


def _deployment(key: str, config: Path, settings: Config, workspace: Workspace) -> RunnerDeployment:
    cron = getattr(settings.schedule, key)
    schedule = Cron(cron, timezone=settings.schedule.timezone)
    # Two workspaces on one server must not replace each other's deployments, whatever their names.
    place = hashlib.sha256(os.fsencode(workspace.folder)).hexdigest()[:8]
    return RunnerDeployment.from_flow(
        _FLOWS[key],
        name="-".join([*re.findall(r"\w+", settings.name.lower())[:6], place]),
        schedule=schedule,
        parameters={
            "config": str(config),
            "workspace": str(workspace.folder),
            "notify": settings.schedule.notify,
        },
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
