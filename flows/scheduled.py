"""A released module path, which stored deployments name. The flows are in `run_due_slot`."""

from lifeclose.flows.run_due_slot import scheduled_check, scheduled_close

__all__ = ["scheduled_check", "scheduled_close"]
