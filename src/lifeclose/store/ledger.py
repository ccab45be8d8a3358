"""The hash chain of everything that has happened in a workspace.

DuckDB lets nobody open a file that someone has open for writing. So the ledger itself is never opened:
a reader opens a copy, and the writer appends to a copy and renames it over the ledger. No reader, user's
session, crash or full disk can then block it or leave it half written.
"""

import datetime as dt
import hashlib
import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb

from lifeclose.database import connect, run
from lifeclose.errors import InputError
from lifeclose.paths import scratch_folder
from lifeclose.store.disk import move_into_place
from lifeclose.store.workspace import Workspace

STARTED, FINISHED, SIGNED_OFF = "started", "finished", "signed_off"
ACCEPTED, WITHDRAWN, REBUILT = "accepted", "withdrawn", "rebuilt"
# What the first entry has for the hash of the one before it.
EMPTY_CHAIN = "0" * 64


class UnreadableLedger(InputError):
    """The ledger's file is no database of entries."""


@dataclass(frozen=True)
class Entry:
    number: int
    recorded_at: str
    event: str
    run_id: str
    document: str
    previous_hash: str
    hash: str

    @cached_property
    def content(self) -> dict[str, Any]:
        """Every history that has this entry shares it, so it is never changed."""
        return json.loads(self.document)

    def computed_hash(self) -> str:
        fields = (self.previous_hash, self.number, self.recorded_at, self.event, self.run_id, self.document)
        return hashlib.sha256("\n".join(map(str, fields)).encode()).hexdigest()


def read_entries(workspace: Workspace) -> list[Entry]:
    """The entries as they are stored, oldest first, whether or not their chain holds."""
    if not workspace.ledger.exists():
        return []
    with scratch_folder() as scratch:
        copy = shutil.copyfile(workspace.ledger, scratch / "ledger.duckdb")
        try:
            with connect(copy, read_only=True) as connection:
                return [Entry(*row) for row in run(connection, "store/read_entries").fetchall()]
        except duckdb.Error:
            raise UnreadableLedger(
                f"{workspace.ledger}: the ledger is damaged and cannot be read. Restore it from a backup."
            ) from None


def head_of(entries: Sequence[Entry]) -> str:
    """The hash that vouches for every entry so far."""
    return entries[-1].hash if entries else EMPTY_CHAIN


def chain_faults(entries: Sequence[Entry]) -> Iterator[str]:
    """A sentence for each entry that was edited, removed or put in."""
    expected, previous_hash = 1, EMPTY_CHAIN
    for entry in entries:
        name = f"Ledger entry {entry.number} (run {entry.run_id}, {entry.event})"
        if entry.hash != entry.computed_hash():
            yield f"{name} has been changed."
        elif entry.number == expected + 1:
            yield f"Ledger entry {expected} is missing."
        elif entry.number > expected:
            yield f"Ledger entries {expected} to {entry.number - 1} are missing."
        elif entry.previous_hash != previous_hash:
            yield f"{name} does not follow from the entry before it: one of the two has been rewritten."
        expected, previous_hash = (entry.number or expected) + 1, entry.hash


def next_entry(entries: Sequence[Entry], event: str, run_id: str, content: Mapping[str, Any]) -> Entry:
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    document = json.dumps(content, allow_nan=False)
    entry = Entry(len(entries) + 1, now, event, run_id, document, head_of(entries), hash="")
    return replace(entry, hash=entry.computed_hash())


def append(workspace: Workspace, entry: Entry, *, folder: Path | None = None) -> None:
    """Record an entry, and with it move its run's finished `folder` into place. The caller holds the lock.

    Renaming the ledger is the one step that counts. Until then the draft shows that the folder, even if it
    has been moved already, belongs to an interrupted run.
    """
    draft = workspace.draft_ledger(entry.run_id) if folder else workspace.unfinished / "ledger.duckdb"
    if workspace.ledger.exists():
        shutil.copy(workspace.ledger, draft)
    try:
        with connect(draft) as connection:
            run(connection, "store/append_entry", **asdict(entry))
    except duckdb.Error as error:
        raise OSError(f"the ledger cannot be written: {error}") from error
    if folder:
        workspace.runs.mkdir(exist_ok=True)
        move_into_place(folder, workspace.runs / entry.run_id, read_only=True)
    move_into_place(draft, workspace.ledger)
