"""Input files, kept under the hash of their content."""

import re
from dataclasses import dataclass
from pathlib import Path

from lifeclose.errors import InputError
from lifeclose.store.disk import copy_and_hash, move_into_place, sha256_of, size_and_time
from lifeclose.store.workspace import Workspace


@dataclass(frozen=True)
class Archived:
    """`name` is as the config or the command line wrote it, and `file` is relative to the workspace.

    Where only some columns of a file are kept, `whole_sha256` is the hash of all of it.
    """

    name: str
    sha256: str
    bytes: int
    file: str
    whole_sha256: str | None = None

    @property
    def original_sha256(self) -> str:
        return self.whole_sha256 or self.sha256


def copy_whole(source: Path, target: Path) -> str:
    """Copy a file that is not being written, and return its hash."""
    before = size_and_time(source)
    digest = copy_and_hash(source, target)
    if size_and_time(source) != before:
        raise InputError(f"{source}: the file changed while it was read. Run again once it is complete.")
    return digest


def deposit(workspace: Workspace, source: Path, name: str) -> Archived:
    """Copy a file into the archive, once for each content. The caller holds the workspace's lock."""
    draft = workspace.unfinished / "input"
    digest = copy_whole(source, draft)
    # The ending is kept for the readers, and for whoever opens the copy.
    ending = source.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,10}", source.suffix) else ""
    target = workspace.archive / f"{digest}{ending}"
    if not target.is_file() or sha256_of(target) != digest:
        workspace.archive.mkdir(exist_ok=True)
        move_into_place(draft, target, read_only=True)
    return Archived(name, digest, target.stat().st_size, target.relative_to(workspace.folder).as_posix())


def retrieve(workspace: Workspace, archived: Archived) -> Path:
    """The archived copy, once it is known to be what the run read."""
    path = workspace.folder / archived.file
    if not path.is_file() or sha256_of(path) != archived.sha256:
        fault = "has been changed" if path.is_file() else "is missing"
        raise InputError(f"{path}: the archived copy of {archived.name} {fault}. Restore it from a backup.")
    return path
