"""A Prefect flow that does nothing, after importing the modules that its arguments name. A program of its own."""

import sys
from importlib import import_module

from prefect import flow


@flow
def nothing() -> None:
    pass


if __name__ == "__main__":
    for name in sys.argv[1:]:
        import_module(name)
    nothing()
