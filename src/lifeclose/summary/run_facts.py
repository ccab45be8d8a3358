"""What a report prints of the audit trail."""

import datetime as dt
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from lifeclose.summary import Summary
from lifeclose.summary.spans import Span


class InputFile(NamedTuple):
    name: str
    sha256: str
    bytes: int


class CheckedRun(NamedTuple):
    run_id: str
    valuation_date: str | None
    command: str
    passed: int
    warned: int
    failed: int


class Decision(NamedTuple):
    """What was done to a run after it had finished."""

    what: str
    by: str
    at: str
    reason: str


class RunFacts(BaseModel):
    """`chain_head` is the ledger's before the run, and `restates` the run that it supersedes."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    run_id: str
    command: str
    started: dt.datetime
    user: str
    host: str
    versions: dict[str, str]
    inputs: list[InputFile]
    chain_head: str
    previous_run: str | None = None
    restates: str | None = None
    restate_reason: str | None = None
    problems: list[str] = []
    check_trend: list[CheckedRun] = []
    table_format: str | None = None
    config: str = "CONFIG"
    decisions: list[Decision] = []
    # The published closes before this run's date, oldest first, and the movement since the last year's end.
    earlier_closes: list[Summary] = []
    year_to_date: Span | None = None
