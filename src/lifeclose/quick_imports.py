"""Imports make millions of objects and no garbage. Not searching them saves a fifth of their time."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def importing() -> Iterator[None]:
    modules = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:  # Otherwise a process that lives long would keep its garbage for good.
            gc.freeze()
        gc.enable()
