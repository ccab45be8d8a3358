"""Prefect flows: the close, the checks between closes, and their schedule.

    from lifeclose.flows import close

    summary = close("close.toml", date="2025-12-31")

A close that publishes nothing raises `ChecksFailed`, of which `Held` is a kind, or `lifeclose.InputError`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lifeclose.closing.outcomes import ChecksFailed, Held

if TYPE_CHECKING:
    from lifeclose.flows.close_and_check import check, close

__all__ = ["ChecksFailed", "Held", "check", "close"]


def __getattr__(name: str) -> Any:
    """Import the flows when they are asked for, so that their server can be started before that."""
    if name in __all__:
        return getattr(import_module("lifeclose.flows.close_and_check"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
