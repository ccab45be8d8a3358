"""How a run that publishes nothing ends, for whoever called its flow."""

import traceback
from typing import Any

from lifeclose.errors import InputError


class Refusal(Exception):
    """Raised by a step whose checks fail, with a message for each. The caller gets `ChecksFailed`."""


class RunStopped(Exception):
    """A recorded run ended early. `summary` is the run's, and says why under "problems".

    Raised as itself, its cause is an error that was not foreseen.
    """

    def __init__(self, summary: dict[str, Any]) -> None:
        self.summary = summary
        self.problems: list[str] = summary["problems"]
        self.args = (summary,)  # What pickle builds a copy from.

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def unexpected_traceback(self) -> str | None:
        """Of an error that was no user's mistake. It is needed to mend that."""
        return "".join(traceback.format_exception(self.__cause__)).rstrip() if type(self) is RunStopped else None


class ChecksFailed(RunStopped):
    """A check failed."""


class Held(ChecksFailed):
    """Findings hold the close. It is stored in full, and `lifeclose accept` publishes it."""


class RunRejected(RunStopped, InputError):
    """The input or the workspace could not be used."""
