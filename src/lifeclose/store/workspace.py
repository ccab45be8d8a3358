"""The folder in which runs are kept, and the lock that lets one writer in at a time."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from lifeclose.arguments import asking_for
from lifeclose.errors import InputError
from lifeclose.paths import home_expanded
from lifeclose.store.disk import remove
from lifeclose.store.migrations import FORMAT_FILE, format_of, migrate

DATABASE = "close.duckdb"
# The file by which an auditor's folder is told from an office's.
AUDIT_CONTENTS = "contents.json"
# In a run's folder: the files that are about to replace others, and by standing the file that says so.
WAITING = ".waiting"
NOTICES = {"unpublished": "NOT_PUBLISHED.txt", "superseded": "SUPERSEDED.txt", "withdrawn": "WITHDRAWN.txt"}
_RUN_ID = re.compile(r"\d{4,}-(\d{4}-\d\d-\d\d|undated)")


class Workspace:
    """Nothing in it refers to its own place, so it can be moved or copied whole."""

    def __init__(self, folder: Path) -> None:
        self.folder = home_expanded(folder).resolve()
        self.ledger = self.folder / "ledger.duckdb"
        self.archive = self.folder / "archive"
        self.runs = self.folder / "runs"
        # What the writer is working on. Whatever is found here under the lock is a dead writer's.
        self.unfinished = self.folder / ".unfinished"
        self._lock_file = self.folder / ".lock"
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder}: the workspace must be a folder, and this is a file.")
        if not self.exists and self.ledger.exists():
            raise InputError(f"{self.folder / FORMAT_FILE}: the file is missing. Restore it from a backup.")

    @classmethod
    def of(cls, config: Path | None, folder: Path | None) -> "Workspace":
        """The workspace in `folder`, by default `closes/` beside the config."""
        return cls(folder or (config.parent if config else Path()) / "closes")

    @property
    def exists(self) -> bool:
        return format_of(self.folder) > 0

    def require(self) -> None:
        if not self.exists:
            raise InputError([asking_for("workspace", f"{self.folder}: there is no workspace here. Name another.")])

    @contextmanager
    def writing(self, on_wait: Callable[[str], None]) -> Iterator[None]:
        """Be the only writer, in a workspace that is laid out and holds nothing of a dead one's.

        The system releases the lock when its holder dies, so there is never one to remove by hand.
        """
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with self._lock(on_wait):
                if not self.exists:
                    on_wait(f"Starting a new workspace in {self.folder}. It has no earlier close to compare with.")
                migrate(self.folder)
                self.discard_unfinished()
                try:
                    yield
                finally:
                    self.discard_unfinished()
        except OSError as error:
            raise InputError(self.describe_failure(error)) from error

    def _lock(self, on_wait: Callable[[str], None]) -> AbstractContextManager[object]:
        lock = FileLock(self._lock_file)
        try:
            return lock.acquire(blocking=False)
        except Timeout:
            on_wait(f"Waiting for another run in {self.folder} to finish.")
            return lock.acquire()

    def describe_failure(self, error: Exception) -> str:
        if isinstance(error, PermissionError):
            return (
                f"{self.folder}: the workspace cannot be written ({error}). Close any program that has that file"
                " open, such as a virus scanner or a database tool, or check the permissions, and run again."
            )
        return (
            f"{self.folder}: the workspace cannot be written ({error})."
            " If the disk is full, make room and run again; if not, check the permissions."
        )

    def is_being_written(self) -> bool:
        try:
            with FileLock(self._lock_file, blocking=False):
                return False
        except Timeout:
            return True
        except OSError:
            return False  # A read-only copy has no writer.

    def draft_ledger(self, run_id: str) -> Path:
        """Where the ledger with a run's closing entry waits, while the run's folder is moved into place."""
        return self.unfinished / f"{run_id}.ledger"

    def run_folders(self) -> list[str]:
        """The run ids that have a folder, less one whose closing entry is still only drafted."""
        found = sorted(path for path in self.runs.glob("*") if _RUN_ID.fullmatch(path.name))
        # The next writer may be discarding such a folder at this moment, and after it the draft.
        return [path.name for path in found if not self.draft_ledger(path.name).exists() and path.exists()]

    def discard_unfinished(self) -> None:
        """Leave `unfinished` empty. The caller holds the lock."""
        for draft in self.unfinished.glob(self.draft_ledger("*").name):
            if _RUN_ID.fullmatch(draft.stem) and (self.runs / draft.stem).exists():
                remove(self.runs / draft.stem)
        self.unfinished.mkdir(exist_ok=True)
        # The folder itself stays, since a full disk might have no room to make it again.
        for path in self.unfinished.iterdir():
            remove(path)
