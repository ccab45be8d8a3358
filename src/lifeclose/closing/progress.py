"""What a run shows while it works: a moving line on a terminal, and nothing in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

_WATCHER: ContextVar[Callable[[str], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Callable[[str], None]) -> Iterator[None]:
    """Within it, the steps and messages of this thread's work go to `watcher`, and not to the terminal."""
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def tell_watcher(message: str) -> None:
    if watcher := _WATCHER.get():
        watcher(message)


def announce(message: str) -> None:
    """For the few things that a log should show too."""
    if watcher := _WATCHER.get():
        watcher(message)
    else:
        print(message, file=sys.stderr, flush=True)


class ProgressLine(Progress):
    """Shown while it is entered as a context."""

    def __init__(self, step: str = "") -> None:
        self._watcher = _WATCHER.get()
        super().__init__(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=self._watcher is not None or not sys.stderr.isatty(),
        )
        self._step = step
        self._line = self.add_task(step, total=None)

    def show_step(self, step: str) -> None:
        self._step = step
        if self._watcher:
            self._watcher(step)
        self.update(self._line, description=step, refresh=True)

    def show_rows(self, done: int, total: int) -> None:
        self.update(self._line, description=f"{self._step}: {done:,} of {total:,} rows")
