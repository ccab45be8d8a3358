"""Released module paths whose names now live elsewhere."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def names_from(*modules: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that offers the names of these."""

    def find(name: str) -> Any:
        if not name.startswith("_"):
            for module in map(import_module, modules):
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(name)

    return find
