"""Waiting for a portfolio file that another system has yet to deliver, or is still writing."""

import time
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from lifeclose.errors import InputError
from lifeclose.intake.files import readable
from lifeclose.intake.settings.operation import ScheduleSettings
from lifeclose.store.disk import size_and_time


def require_complete(path: Path, settle_seconds: float) -> None:
    """A file counts as complete once it holds something and has not changed for `settle_seconds`."""
    before = size_and_time(readable(path))
    # Its own time stamp is no evidence: copying tools preserve it, and a file server has its own clock.
    time.sleep(settle_seconds)
    if size_and_time(readable(path)) != before or not before[0]:
        raise InputError(f"{path}: the file is empty or still being written. Run again once it is complete.")


def await_file(path: Path, schedule: ScheduleSettings) -> None:
    """The one task that is retried. Raises `InputError` when the last try fails too."""
    retried = task(
        name="await file",
        task_run_name="await file",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=schedule.retries,
        retry_delay_seconds=schedule.retry_seconds,
    )
    retried(require_complete)(path, schedule.settle_seconds)
