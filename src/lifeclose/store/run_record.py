"""One run, as the ledger's entries on it tell it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lifeclose.store.archive import Archived
from lifeclose.store.provenance import release_number
from lifeclose.summary import Summary
from lifeclose.summary.findings import Finding

# Summaries with their types, by the run's closing entry and its standing. The histories of one ledger share them.
TypedSummaries = dict[tuple[str, int, str | None, bool], Summary]


@dataclass
class RunRecord:
    """`start` and `finish` hold the run's two entries; `finish` is empty until it has the second.

    `outputs` and `views` have the hash of each file in its folder. An output never changes. A view shows the run's
    status, and is written anew when that changes; `kept` are the files that it and a rebuilt output replaced.
    """

    run_id: str
    started: str
    start: dict[str, Any]
    chain_head: str
    finish: dict[str, Any] = field(default_factory=dict)
    sign_offs: list[dict[str, str]] = field(default_factory=list)
    superseded_by: str | None = None
    acceptances: list[dict[str, Any]] = field(default_factory=list)
    withdrawal: dict[str, str] | None = None
    rebuilds: list[dict[str, Any]] = field(default_factory=list)
    outputs: dict[str, str] = field(default_factory=dict)
    views: dict[str, str] = field(default_factory=dict)
    kept: list[Archived] = field(default_factory=list)
    typed: TypedSummaries = field(default_factory=dict, repr=False, compare=False)

    @property
    def valuation_date(self) -> dt.date | None:
        text = self.start["valuation_date"]
        return dt.date.fromisoformat(text) if text else None

    @property
    def summary(self) -> dict[str, Any]:
        """As the run stands now."""
        summary = dict(self.finish.get("summary", {}))
        if self.acceptances:
            summary["findings"] = [self._decided(finding) for finding in summary["findings"]]
            holding = [Finding(**finding).message for finding in summary["findings"] if finding["holds"]]
            summary |= {"status": "held" if holding else "published", "problems": holding}
        if self.superseded_by:
            summary["superseded_by"] = self.superseded_by
        if self.withdrawal:
            summary |= {"status": "withdrawn", "withdrawal": {key: self.withdrawal[key] for key in ("by", "reason")}}
        return summary

    def _decided(self, finding: dict[str, Any]) -> dict[str, Any]:
        for acceptance in self.acceptances:
            if finding["id"] in acceptance["findings"]:
                return finding | {"holds": False, "accepted_by": acceptance["by"], "reason": acceptance["reason"]}
        return finding

    @property
    def has_figures(self) -> bool:
        """Whether it was computed and stored in full."""
        return self.status in ("published", "held", "withdrawn")

    @property
    def results(self) -> Summary:
        """The summary with its types. What the run's release did not write has its default."""
        standing = (self.chain_head, len(self.acceptances), self.superseded_by, self.withdrawal is not None)
        if standing not in self.typed:
            self.typed[standing] = Summary.model_validate({"status": self.status, **self.summary})
        return self.typed[standing]

    @property
    def status(self) -> str:
        return self.summary.get("status", "interrupted")

    def is_before(self, release: str) -> bool:
        """Whether an earlier release of lifeclose made it."""
        return release_number(self.start["versions"]["lifeclose"]) < release_number(release)

    @property
    def standing(self) -> str:
        return "superseded" if self.superseded_by else self.status

    @property
    def inputs(self) -> list[Archived]:
        return [Archived(**archived) for archived in self.finish.get("inputs", [])]

    @property
    def portfolio(self) -> Archived | None:
        return next((found for found in self.inputs if found.name == self.finish["portfolio"]), None)

    @property
    def sources(self) -> dict[str, Archived]:
        """By source, its input. That of `[portfolio]` has no name."""
        names, inputs = (
            self.finish.get("sources") or {"": self.finish["portfolio"]},
            {one.name: one for one in self.inputs},
        )
        return {source: inputs[name] for source, name in names.items() if name in inputs}

    def same_sources(self, sources: Mapping[str, Archived], date: dt.date | None) -> list[str]:
        """Those of the sources offered for another date that are this run's, byte for byte."""
        own = {archived.original_sha256 for archived in self.sources.values()} if date != self.valuation_date else set()
        return [source for source, archived in sources.items() if archived.original_sha256 in own]

    def has_same_files(self, sources: Mapping[str, Archived], date: dt.date | None) -> bool:
        return bool(sources) and len(self.same_sources(sources, date)) == len(sources)
