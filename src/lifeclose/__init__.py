"""The actuarial close of a life insurer or pension fund."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.valuation.api import value
    from lifeclose.valuation.steps import Valuation

__all__ = ["InputError", "Valuation", "value"]


def __getattr__(name: str) -> Any:
    # pandas and DuckDB are imported on first use, which keeps `lifeclose --help` quick.
    if name in __all__:
        return getattr(import_module("lifeclose.valuation.api"), name)
    raise AttributeError(f"module 'lifeclose' has no attribute {name!r}")
