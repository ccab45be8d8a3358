"""What the finders know of a close, and what they have found so far."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from lifeclose.actuarial.generations import numbered
from lifeclose.database import Connection, columns_of, run, scalar, table_names
from lifeclose.intake.setup import Setup
from lifeclose.summary import Summary
from lifeclose.summary.books import Books
from lifeclose.summary.findings import Reviewed, SettingChange
from lifeclose.valuation import Valuation
from lifeclose.valuation.movement import years_between
from lifeclose.valuation.revaluing import Rows, revalue

# In years. Two dates that are a year apart but for so little are a year apart.
_FEW_DAYS = 0.01


class Acceptance(NamedTuple):
    by: str
    reason: str


class Replaced(NamedTuple):
    """The published close of the same date. Its tables are None where they cannot be had."""

    run_id: str
    balance_reserve: float
    database: Path | None


@dataclass(frozen=True)
class Circumstances:
    """What the workspace knew when the run began.

    `earlier` are the published closes before this date, oldest first, and `later` the dates of those after it.
    `accepted` goes by a finding's fingerprint. `other_workspace` is a folder near by with this office's closes.
    `restatement` is who restates the date, and why. `same_sources` are the previous close's, byte for byte.
    `signed_until` is the date of the latest earlier close that is signed off.
    """

    today: dt.date
    earlier: Sequence[Summary] = ()
    later: Sequence[dt.date] = ()
    previous_setup: Setup | None = None
    replaced: Replaced | None = None
    restatement: Acceptance | None = None
    other_workspace: str | None = None
    same_sources: Sequence[str] = ()
    accepted: Mapping[str, Acceptance] = field(default_factory=dict)
    signed_until: dt.date | None = None


class Case:
    """What the finders enter beside `suspects` goes by a finding's id.

    `details` completes its title, and makes it one even without policies; `advice` completes its advice. `doubts` hold
    by themselves, and `later_doubts` are those of them that do so only from edition 3. `subjects` says what an
    acceptance is for, where that is not the finding's policies. `effects` are on the figures other than the reserve,
    and `other_limits` has the limit of each such figure. `config_lines` would declare or adopt it. `shares` is the
    share of its policies that are too many, where nobody knows which.
    """

    def __init__(self, valuation: Valuation, circumstances: Circumstances) -> None:
        self.valuation, self.circumstances = valuation, circumstances
        self.connection, self.setup = valuation.connection, valuation.setup
        self.details: dict[str, str] = {}
        self.settings: dict[str, list[SettingChange]] = defaultdict(list)
        self.doubts: set[str] = set()
        self.later_doubts: set[str] = set()
        self.advice: dict[str, str] = {}
        self.config_lines: dict[str, str] = {}
        self.shares: dict[str, float] = {}
        self.subjects: dict[str, str] = {}
        self.effects: dict[str, dict[str, float]] = {}
        self.other_limits: dict[str, float] = {}
        self.severity: dict[str, str] = dict(self.setup.config.checks.severity)
        self.products, self.bases = numbered(self.setup.products), numbered(self.setup.bases)
        self.books: Books | None = None
        size = scalar(self.connection.execute("SELECT exact_sum(abs(balance_reserve)) FROM results"))
        self.limit: float = self.setup.config.checks.hold_above * size
        self.is_matched = valuation.analyse_movement() is not None
        then = valuation.previous and valuation.previous.valuation_date
        self.then: dt.date = then or self.setup.valuation_date
        self.elapsed = years_between(self.then, self.setup.valuation_date)

        self.limits = self.setup.config.checks.limits
        self.observed = Reviewed()

    @cached_property
    def has_booked_reserves(self) -> bool:
        is_a_column = scalar(self.connection.execute("SELECT count(booked_reserve) FROM policies"))
        return bool(is_a_column) or "booked" in table_names(self.connection)

    def doubt(self, finding: str, detail: str) -> None:
        self.details[finding] = detail
        self.doubts.add(finding)

    def drop(self, *findings: str) -> None:
        """Another finding says the same, and names the cause."""
        self.connection.execute("DELETE FROM suspects WHERE list_contains(?::VARCHAR[], finding)", [list(findings)])
        for finding in findings:
            self.details.pop(finding, None)

    def enter(self, finding: str, effect: float | None, note: str | None = None) -> None:
        """An effect that belongs to no single policy."""
        self.connection.execute(
            "INSERT INTO suspects (finding, effect, note) VALUES (?, ?, ?)", [finding, effect, note]
        )

    def run(self, name: str, fragments: dict[str, str] | None = None, /, **parameters: Any) -> Connection:
        """A file of `sql/findings`, which may use the period, the edition and each limit by its name."""
        whole_years = math.floor(self.elapsed + _FEW_DAYS)
        shared = {
            "then": self.then,
            "today": self.setup.valuation_date,
            "elapsed": self.elapsed,
            "years_begun": math.ceil(self.elapsed),
            "whole_years": whole_years,
            "is_a_year_or_more": whole_years >= 1,
            "has_part_of_a_year": self.elapsed - whole_years > _FEW_DAYS,
            "edition": self.setup.config.edition,
            "products": list(self.setup.products),
        }
        return run(self.connection, f"findings/{name}", fragments, **dict(self.limits) | shared | parameters)

    def value_what_if(self, stated_at: dt.date) -> None:
        """Value the rows of `what_if.policies` at today's date, into the table `what_if_results`."""
        if scalar(self.connection.execute("SELECT count(*) FROM what_if.policies")):
            revalue(self.connection, self.setup, Rows("what_if", stated_at), "what_if_results", self.valuation.mapper)
        else:
            self.connection.execute(
                "CREATE OR REPLACE TEMP TABLE what_if_results (line BIGINT, balance_reserve DOUBLE)"
            )

    def columns(self, table: str) -> list[str]:
        return columns_of(self.connection, table)
