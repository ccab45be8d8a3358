"""Everything in a workspace against the hashes in its ledger."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from lifeclose.errors import InputError
from lifeclose.store import ledger
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import DATABASE, NOTICES, WAITING, Workspace

# What file managers and Excel leave beside a file that someone looks at.
_LITTER = (".", "~$", "Thumbs.db", "desktop.ini")


@dataclass
class Verification:
    history: History
    problems: list[str] = field(default_factory=list)
    files: int = 0
    faulty_outputs: list[str] = field(default_factory=list)
    # The runs whose stored tables are there but not as they were.
    edited_databases: list[RunRecord] = field(default_factory=list)


def verify(workspace: Workspace, kept_head: str | None = None) -> Verification:
    """`kept_head` is a head of the chain that was kept elsewhere, which the ledger must still hold."""
    if kept_head is not None and not re.fullmatch("[0-9a-fA-F]{64}", kept_head.strip()):
        raise InputError(f'"{kept_head:.80}" is no chain head. One has 64 characters, from 0 to 9 and a to f.')
    if not workspace.exists:
        raise InputError(f"{workspace.folder}: there is no workspace here. Name one with --workspace.")
    folders = workspace.run_folders()
    try:
        entries = ledger.read_entries(workspace)
    except ledger.UnreadableLedger as error:
        return Verification(History(workspace, []), error.problems)
    history = History(workspace, [entry for entry in entries if entry.hash == entry.computed_hash()])
    result = verify_runs(history, list(history.runs.values()))
    recorded = {entry.run_id for entry in entries if entry.event == ledger.FINISHED}
    result.problems[:0] = [
        *ledger.chain_faults(entries),
        *history.unrecorded([run_id for run_id in folders if run_id not in recorded]),
    ]
    result.problems += head_faults(history, kept_head)
    return result


def head_faults(history: History, kept_head: str | None) -> list[str]:
    if kept_head is None or kept_head.strip().lower() in {entry.hash for entry in history.entries}:
        return []
    return [f"No entry has the hash {kept_head}: the ledger was cut short or rewritten."]


def verify_runs(history: History, records: list[RunRecord]) -> Verification:
    """The archived inputs and the folders of some runs."""
    result = Verification(history)
    hash_once = cache(sha256_of)  # Runs share their tables, and often a portfolio.

    def fault(path: Path, sha256: str) -> str | None:
        result.files += 1
        if not path.is_file():
            return "is missing"
        return None if hash_once(path) == sha256 else "has been changed"

    for record in records:
        run = f"Run {record.run_id}"
        for archived in record.inputs:
            if found := fault(history.workspace.folder / archived.file, archived.sha256):
                result.problems.append(f"{run}: the input {archived.name} ({archived.file}) {found}.")
        for archived in record.kept:
            if found := fault(history.workspace.folder / archived.file, archived.sha256):
                result.problems.append(f"{run}: its earlier {archived.name} ({archived.file}) {found}.")
        for name, sha256 in (record.outputs | record.views).items():
            path = history.folder(record) / name
            if (waiting := path.parent / WAITING / name).is_file() and hash_once(waiting) == sha256:
                path = waiting
            if found := fault(path, sha256):
                result.problems.append(f"{run}: the output {name} {found}.")
                result.faulty_outputs.append(name)
                if name == DATABASE and path.is_file():
                    result.edited_databases.append(record)
        result.problems.extend(f"{run}: {name} was added to its folder." for name in added_files(history, record))
    return result


def added_files(history: History, record: RunRecord) -> Iterator[str]:
    known = {*record.outputs, *record.views}
    if (history.folder(record) / WAITING).exists():
        known |= set(NOTICES.values())
    if record.finish:
        for path in sorted(history.folder(record).glob("*")):
            if path.name not in known and not path.name.startswith(_LITTER):
                yield path.name
