"""Hashing, copying and renaming of files, so that what is recorded is what is on the disk."""

import hashlib
import os
import stat
import time
from collections.abc import Callable
from pathlib import Path

_CHUNK_BYTES = 1 << 20
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# Half a minute in all.
_PAUSES = (0.05, 0.1, 0.2, 0.5, 1, 1, 2, 2, 4, 4, 5, 5, 5)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def size_and_time(path: Path) -> tuple[int, int]:
    """What changes while a file is being written."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def copy_and_hash(source: Path, target: Path) -> str:
    """Copy a file, and return the hash of the very bytes that were copied."""
    digest = hashlib.sha256()
    with source.open("rb") as reader, target.open("wb") as writer:
        while chunk := reader.read(_CHUNK_BYTES):
            digest.update(chunk)
            writer.write(chunk)
    return digest.hexdigest()


def move_into_place(source: Path, target: Path, *, read_only: bool = False) -> None:
    """Rename a file or a flat folder in one step. A power cut finds it either absent or whole."""
    for path in [*source.iterdir(), source] if source.is_dir() else [source]:
        _flush(path)
        if read_only and path.is_file():
            path.chmod(path.stat().st_mode & ~_WRITABLE)
    if target.is_file():
        _make_writable(target)
    patiently(source.replace, target)
    _flush(target.parent)


def remove(path: Path) -> None:
    """A file or a folder. Windows removes no file that is read-only."""
    if path.is_dir() and not path.is_symlink():
        for part in path.iterdir():
            remove(part)
        patiently(path.rmdir)
    else:
        if not path.is_symlink():
            _make_writable(path)
        patiently(path.unlink)


def patiently(step: Callable[..., object], *arguments: object) -> None:
    """Windows refuses to rename or remove a file for as long as a virus scanner or a reader has it open."""
    for pause in _PAUSES:
        try:
            step(*arguments)
            return
        except PermissionError:
            time.sleep(pause)
    step(*arguments)


def _make_writable(path: Path) -> None:
    if not (mode := path.stat().st_mode) & stat.S_IWUSR:
        path.chmod(mode | stat.S_IWUSR)


def _flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder.
    if path.is_file():
        _make_writable(path)
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
