"""Paths as users write them."""

import os
from pathlib import Path


def home_expanded(name: str | os.PathLike[str]) -> Path:
    """Unlike `Path.expanduser`, this leaves a name such as "~old.csv" as it is."""
    return Path(os.path.expanduser(name))  # noqa: PTH111
