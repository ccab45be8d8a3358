"""A released module path, which users' deployments name. The flows are in `close_and_check`."""

from lifeclose.flows.close_and_check import check, close

__all__ = ["check", "close"]
