"""A close runs in a thread of its own, so that it goes on when its tab is closed."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Lock, Thread

from lifeclose.closing.progress import watched_by
from lifeclose.errors import InputError
from lifeclose.office.office import Office
from lifeclose.office.results import RecordedRun


@dataclass
class Job:
    """It ends with a recorded run, or with the problems that kept one from being recorded."""

    title: str
    steps: list[str] = field(default_factory=lambda: ["Starting"])
    run_id: str | None = None
    problems: list[str] = field(default_factory=list)


class Worker:
    """One job at a time. It remembers only the last one's steps: the ledger has everything else."""

    def __init__(self, office: Office) -> None:
        self.job: Job | None = None
        self._office, self._starting = office, Lock()
        self._thread: Thread | None = None

    @property
    def is_busy(self) -> bool:
        return self.job is not None and not (self.job.run_id or self.job.problems)

    def warm_up(self) -> None:
        """Load the libraries and start Prefect now, so that the first close starts at once."""

        def work() -> None:
            with suppress(InputError), watched_by(lambda step: None):  # A close will meet the same problem, and say so.
                self._office.prepare_to_close()

        self._after_the_last(work)

    def start(self, title: str, close: Callable[[], RecordedRun]) -> None:
        job = Job(title)

        def work() -> None:
            try:
                with watched_by(job.steps.append):
                    job.run_id = close().run_id
            except InputError as error:
                job.problems = error.problems
            except Exception as error:
                traceback.print_exc()
                job.problems = [f"The run stopped on an unexpected error: {error!r:.1000}"]

        with self._starting:
            if self.is_busy:
                raise InputError("A close is under way already. Wait for it to finish.")
            self.job = job
            self._after_the_last(work)

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _after_the_last(self, work: Callable[[], None]) -> None:
        last = self._thread

        def in_turn() -> None:
            if last:
                last.join()
            work()

        self._thread = Thread(target=in_turn, daemon=False)
        self._thread.start()
