"""How a run that publishes nothing ends, for whoever called its flow."""

from typing import Any

from lifeclose.errors import InputError


class StopRun(Exception):
    """Raised by a step whose checks fail, with a message for each. The caller gets `ChecksFailed`."""


class ChecksFailed(Exception):
    """A check failed. `summary` is the run's, with what failed under "problems"."""

    def __init__(self, summary: dict[str, Any]) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return "\n".join(self.summary["problems"])


class RunRejected(InputError):
    """The input or the workspace could not be used. `summary` is the run's."""

    def __init__(self, summary: dict[str, Any]) -> None:
        super().__init__(summary["problems"])
        self.summary = summary
        self.args = (summary,)  # What pickle builds a copy from.
