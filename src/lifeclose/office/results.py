"""What the methods of `Office` return."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from lifeclose.store.history import History, RunRecord
from lifeclose.summary import Summary
from lifeclose.summary.spans import Span


@dataclass(frozen=True)
class RecordedRun:
    """A run as it stands now. `summary` is its `summary.json`, and `chain_head` the ledger's head at its end."""

    run_id: str
    valuation_date: dt.date | None
    status: str
    summary: dict[str, Any] = field(repr=False)
    problems: list[str]
    folder: Path | None
    files: list[str]
    command: str
    started: str
    user: str
    restate_reason: str | None
    supersedes: str | None
    superseded_by: str | None
    previous_run: str | None
    # The close that this one would open with today, where that is not the one that it opened with.
    does_not_open_with: str | None
    sign_offs: list[dict[str, str]]
    acceptances: list[dict[str, Any]]
    chain_head: str

    @classmethod
    def of(cls, history: History, record: RunRecord) -> "RecordedRun":
        summary, opening = history.summary(record), history.outdated_opening(record)
        return cls(
            run_id=record.run_id,
            valuation_date=record.valuation_date,
            status=summary["status"],
            summary=summary,
            problems=summary.get("problems") or [],
            folder=Path(summary["folder"]) if summary["folder"] else None,
            files=sorted(record.outputs | record.views),
            command=record.start["command"],
            started=record.started,
            user=record.start["user"],
            restate_reason=record.start["restate_reason"],
            supersedes=record.finish.get("supersedes"),
            superseded_by=record.superseded_by,
            previous_run=record.finish.get("previous_run"),
            does_not_open_with=opening.run_id if opening else None,
            sign_offs=record.sign_offs,
            acceptances=record.acceptances,
            chain_head=record.chain_head,
        )

    @property
    def results(self) -> Summary:
        """The summary with its types."""
        return Summary.model_validate(self.summary)

    def plain(self) -> dict[str, Any]:
        """The summary, with who ran it and what was decided about it."""
        names = ("started", "command", "user", "restate_reason", "superseded_by", "does_not_open_with")
        return self.summary | {name: getattr(self, name) for name in (*names, "sign_offs", "acceptances", "chain_head")}


@dataclass(frozen=True)
class Decided:
    """A run after a decision. `notes` say what has followed from it, and `warnings` what is left to do."""

    run: RecordedRun
    chain_head: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @staticmethod
    def of(history: History, record: RunRecord, notes: Sequence[str] = (), warnings: Sequence[str] = ()) -> "Decided":
        from lifeclose.closing.views import unsettled_folders

        return Decided(
            RecordedRun.of(history, record), history.head, [*notes], [*warnings, *unsettled_folders(history)]
        )


@dataclass(frozen=True)
class Signed(Decided):
    """`covered` has the "warnings" and the "acceptances" that the signature covers beside the figures."""

    covered: dict[str, list[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Verified:
    """`checked` says what was compared with the ledger, and `unchecked` what could not be."""

    problems: list[str]
    checked: str
    chain_head: str
    unchecked: list[str] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    unfinished: list[str] = field(default_factory=list)
    can_be_rebuilt: bool = False

    def plain(self) -> dict[str, Any]:
        names = ("unfinished", "unchecked", "chain_head", "problems")
        return {"verified": not self.problems, **self.counts, **{name: getattr(self, name) for name in names}}


@dataclass(frozen=True)
class MovementBetween:
    """`runs` are the closes that it goes through, from the first to the last."""

    span: Span
    runs: list[str]
    warnings: list[str]
    notes: list[str]


@dataclass(frozen=True)
class Experience:
    rows: list[dict[str, Any]]
    notes: list[str]
