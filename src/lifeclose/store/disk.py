"""Hashing, copying and renaming of files, so that what is recorded is what is on the disk."""

import hashlib
import os
from pathlib import Path

_CHUNK_BYTES = 1 << 20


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


def move_into_place(source: Path, target: Path) -> None:
    """Rename a file or a flat folder in one step. A power cut finds it either absent or whole."""
    for path in [*source.iterdir(), source] if source.is_dir() else [source]:
        _flush(path)
    source.replace(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
