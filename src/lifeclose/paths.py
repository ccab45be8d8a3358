"""Paths as users write them, and where our own temporary files go."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from lifeclose.errors import InputError

SCRATCH_PREFIX = "lifeclose-"


def home_expanded(name: str | os.PathLike[str]) -> Path:
    """Unlike `Path.expanduser`, this leaves a name such as "~old.csv" as it is."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def new_file(name: str | os.PathLike[str]) -> Path:
    """A place to write to, at which nothing is lost."""
    if (path := Path(name)).exists():
        raise InputError(f"{path} exists already, and is left as it is. Choose another name, or remove it.")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.absolute()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with TemporaryDirectory(prefix=SCRATCH_PREFIX) as scratch:
        yield Path(scratch)
