"""Who is at work, where, and with which versions."""

import getpass
import platform
import re
from contextlib import suppress
from importlib import metadata


def operator() -> dict[str, str]:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):
        user = "unknown"  # A container's user may have no name.
    return {"user": user, "host": platform.node()}


def versions() -> dict[str, str]:
    """Of lifeclose, Python, and each package that lifeclose requires or can compute with."""
    required = [line for line in metadata.requires("lifeclose") or [] if "extra ==" not in line]
    names = [re.split(r"[^\w.-]", line)[0] for line in required]
    found = {"lifeclose": metadata.version("lifeclose"), "python": platform.python_version()}
    for name in [*names, "prefect-dask", "dask"]:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def release_number(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))
