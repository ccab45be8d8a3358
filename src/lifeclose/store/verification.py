"""Everything in a workspace against the hashes in its ledger."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from lifeclose.errors import InputError
from lifeclose.store import ledger
from lifeclose.store.disk import sha256_of
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import DATABASE, Workspace

# What file managers and Excel leave beside a file that someone looks at.
_LITTER = (".", "~$", "Thumbs.db", "desktop.ini")
_SECONDS_TO_SETTLE = 2


@dataclass
class Verification:
    history: History
    problems: list[str] = field(default_factory=list)
    files: int = 0
    faulty_outputs: list[str] = field(default_factory=list)
    # The runs whose stored tables are there but not as they were.
    edited_databases: list[RunRecord] = field(default_factory=list)
    # Whether a folder still shows what an entry has outdated.
    is_unsettled: bool = False


def verify(workspace: Workspace, kept_head: str | None = None) -> Verification:
    """`kept_head` is a head of the chain that was kept elsewhere, which the ledger must still hold."""
    require_head(kept_head)
    workspace.require()
    result = _verify_once(workspace, kept_head)
    if result.is_unsettled and workspace.is_being_written():
        time.sleep(_SECONDS_TO_SETTLE)  # The writer is between an entry and the files that show it.
        return _verify_once(workspace, kept_head)
    return result


def require_head(kept_head: str | None) -> None:
    if kept_head is not None and not re.fullmatch("[0-9a-fA-F]{64}", kept_head.strip()):
        raise InputError(f'"{kept_head:.80}" is no chain head. One has 64 characters, from 0 to 9 and a to f.')


def _verify_once(workspace: Workspace, kept_head: str | None) -> Verification:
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
    """The archived inputs and the folders of some runs. A file counts only where a reader would open it."""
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
        if outdated := history.outdated_files(record):
            result.is_unsettled = True
            result.problems.append(
                f"{run} is {record.standing}, but its folder does not show that yet: see {', '.join(outdated)}. "
                "Writing them was interrupted, or a program has one open. Close that program, and rebuild the run."
            )
        for name, sha256 in (record.outputs | record.views).items():
            path = history.folder(record) / name
            if name not in outdated and (found := fault(path, sha256)):
                result.problems.append(f"{run}: the output {name} {found}.")
                result.faulty_outputs.append(name)
                if name == DATABASE and path.is_file():
                    result.edited_databases.append(record)
        added = [name for name in added_files(history, record) if name not in outdated]
        result.problems.extend(f"{run}: {name} was added to its folder." for name in added)
    return result


def added_files(history: History, record: RunRecord) -> Iterator[str]:
    known = {*record.outputs, *record.views}
    if record.finish:
        for path in sorted(history.folder(record).glob("*")):
            if path.name not in known and not is_litter(path.name):
                yield path.name


def is_litter(name: str) -> bool:
    return name.startswith(_LITTER)
