"""How a child process learns that its parent has ended, however that happened, on any system.

The parent holds a lock on a file, which the system releases when it dies. A pipe will not do: on Windows a thread
that waits on one hangs the import of NumPy. Nor will the parent's process id, which stays the same there.
"""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import mkstemp

from filelock import FileLock, Timeout

from lifeclose.paths import SCRATCH_PREFIX

_SECONDS_BETWEEN_LOOKS = 0.05


class Lifeline:
    """The parent's end. `path` is what the child needs."""

    def __init__(self) -> None:
        descriptor, self.path = mkstemp(prefix=SCRATCH_PREFIX, suffix=".lock")
        os.close(descriptor)
        self._lock = FileLock(self.path, thread_local=False)
        self._lock.acquire()

    def cut(self) -> None:
        self._lock.release()
        _remove(self.path)


def watch(path: str, on_cut: Callable[[], object]) -> None:
    """Call `on_cut`, on a thread of its own, once the parent has let go."""

    def wait() -> None:
        while True:
            with suppress(Timeout), FileLock(path, blocking=False):
                break
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        _remove(path)
        on_cut()

    threading.Thread(target=wait, daemon=True).start()


def _remove(path: str) -> None:
    with suppress(OSError):
        Path(path).unlink()
