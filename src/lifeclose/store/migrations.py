"""The workspace's format version, and the one place where an older workspace is brought up to date.

To change the format, append a step to `MIGRATIONS`. A step may be run again after a crash. It must leave
the ledger's entries and the finished runs as they are, since their hashes are the audit trail.
A workspace is migrated only to write to it, so every older format must stay readable as it is.
"""

import json
from collections.abc import Callable
from pathlib import Path

from lifeclose.database import Connection, column_or
from lifeclose.errors import InputError
from lifeclose.store.disk import move_into_place

FORMAT_FILE = "workspace.json"


def _lay_out(folder: Path) -> None:
    for name in ("archive", "runs"):
        (folder / name).mkdir(exist_ok=True)


def _allow_decisions(folder: Path) -> None:
    """Nothing stored changes. The number keeps out a lifeclose that would take a withdrawn run for published."""


def _allow_parts(folder: Path) -> None:
    """Nothing stored changes. New runs have tables for parts, exits and booked reserves, and inputs of new kinds.

    The number keeps out a lifeclose that would take each part for a policy.
    """


# The step at index n turns format n into format n + 1. A folder that is no workspace yet has format 0.
MIGRATIONS: list[Callable[[Path], None]] = [_lay_out, _allow_decisions, _allow_parts]


def format_of(folder: Path) -> int:
    """The folder's format, which is refused if it is newer than this program's."""
    path = folder / FORMAT_FILE
    if not path.exists():
        return 0
    try:
        version = json.loads(path.read_bytes())["format"]
    except (ValueError, KeyError, TypeError):
        version = None
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: the file is damaged. Restore it from a backup.")
    if version > len(MIGRATIONS):
        raise InputError(
            f"{folder}: this workspace has format {version}, which is newer than the format"
            f" {len(MIGRATIONS)} of this lifeclose. It was left untouched. Upgrade lifeclose to use it."
        )
    return version


def migrate(folder: Path) -> None:
    """Take each step that the folder has not had. The caller holds the workspace's lock."""
    for version in range(format_of(folder), len(MIGRATIONS)):
        MIGRATIONS[version](folder)
        draft = folder / f"{FORMAT_FILE}.new"
        draft.write_text(json.dumps({"format": version + 1}) + "\n", encoding="utf-8")
        move_into_place(draft, folder / FORMAT_FILE)


def balance_column(connection: Connection, catalog: str) -> str:
    """A run of format 1 booked its net reserve."""
    return column_or(connection, f"{catalog}.results", "balance_reserve", "reserve")
