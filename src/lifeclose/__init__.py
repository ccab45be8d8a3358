"""The actuarial close of a life insurer or pension fund."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifeclose.errors import InputError

if TYPE_CHECKING:
    from lifeclose.audit.decisions import VerificationFailed
    from lifeclose.office.office import Office
    from lifeclose.valuation.api import value
    from lifeclose.valuation.steps import Valuation

__all__ = ["InputError", "Office", "Valuation", "VerificationFailed", "value"]
_MODULES = {
    "Office": "lifeclose.office.office",
    "Valuation": "lifeclose.valuation.api",
    "VerificationFailed": "lifeclose.audit.decisions",
    "value": "lifeclose.valuation.api",
}


def __getattr__(name: str) -> Any:
    # pandas and DuckDB are imported on first use, which keeps `lifeclose --help` quick.
    if name in _MODULES:
        return getattr(import_module(_MODULES[name]), name)
    raise AttributeError(f"module 'lifeclose' has no attribute {name!r}")
