"""What a run shows while it works: a moving line on a terminal, and nothing in a log."""

import sys

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn


def announce(message: str) -> None:
    """For the few things that a log should show too."""
    print(message, file=sys.stderr, flush=True)


class ProgressLine(Progress):
    """Shown while it is entered as a context."""

    def __init__(self, step: str = "") -> None:
        super().__init__(
            SpinnerColumn(),
            TextColumn("{task.description}", markup=False),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=not sys.stderr.isatty(),
        )
        self._step = step
        self._line = self.add_task(step, total=None)

    def show_step(self, step: str) -> None:
        self._step = step
        self.update(self._line, description=step, refresh=True)

    def show_rows(self, done: int, total: int) -> None:
        self.update(self._line, description=f"{self._step}: {done:,} of {total:,} rows")
