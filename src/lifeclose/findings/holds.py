"""Which findings hold the close."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lifeclose.database import records, scalar
from lifeclose.findings.case import Case
from lifeclose.findings.profile import profile
from lifeclose.findings.topics import ALTERED, TOPICS, Topic
from lifeclose.summary import Summary
from lifeclose.summary.books import Books
from lifeclose.summary.findings import Finding
from lifeclose.summary.first_close import Profile

_EXAMPLES = 5
# DuckDB cannot spill the notes to disk while it joins them.
_ROWS_MERGED_AT_ONCE = 1_000_000
# These are the same finding whichever policies they reach.
_OF_SETTINGS = "changed_(interest|tables|basis|product)"
_WARN_AT_LEAST = ("odd_date", "missing_close", "stale_curve", "dead_person")
_ORDER = ("error", "hold", "warning", "note")


class Review(NamedTuple):
    """`material` are the ids of the findings that hold, or would in edition 2."""

    findings: list[Finding]
    limit: float
    material: set[str]
    profile: Profile | None
    is_enforced: bool
    books: Books | None

    def added_to(self, summary: Summary) -> Summary:
        return summary.but(findings=self.findings, hold_limit=self.limit, profile=self.profile, accounts=self.books)

    def messages(self, outcome: str) -> list[str]:
        return [
            finding.message
            + " Edition 2 would have held the close." * (finding.id in self.material and not self.is_enforced)
            for finding in self.findings
            if finding.outcome == outcome
        ]


def weigh(case: Case, raised: Mapping[str, Topic]) -> Review:
    """The largest findings hold, until the rest sum to no more than the limit. A stated severity wins."""
    settings, is_enforced = case.setup.config.checks, case.setup.config.edition >= 2
    limit = case.limit
    found = sorted(_gathered(case, raised), key=lambda finding: (-finding.weight, finding.id))
    topics = {**raised, **TOPICS}
    stated = {finding.id: settings.severity.get(finding.id, topics[finding.id].severity) for finding in found}
    undecided = [finding for finding in found if not stated[finding.id] and not finding.accepted_by]
    rest, material = sum(finding.weight for finding in undecided), set()
    for finding in undecided:
        if finding.id in case.doubts or (rest > limit and finding.weight):
            material.add(finding.id)
            rest -= finding.weight

    def outcome(finding: Finding) -> str:
        if finding.accepted_by and stated[finding.id] != "error":
            return "note"
        if finding.id in material:
            return "hold" if is_enforced else "warning"
        return stated[finding.id] or ("warning" if finding.id in _WARN_AT_LEAST else "note")

    judged = [finding.but(outcome=outcome(finding), holds=outcome(finding) == "hold") for finding in found]
    # A doubt on the whole file or date explains whatever else was found.
    judged.sort(key=lambda finding: (_ORDER.index(finding.outcome), finding.id not in case.doubts))
    return Review(judged, limit, material, None if case.valuation.previous else profile(case), is_enforced, case.books)


def _gathered(case: Case, raised: Mapping[str, Topic]) -> Iterator[Finding]:
    off = [name for name, severity in case.setup.config.checks.severity.items() if severity == "off"]
    parts = 1 + scalar(case.connection.execute("SELECT count(*) FROM suspects")) // _ROWS_MERGED_AT_ONCE
    for part in range(parts):
        case.run("merge_suspects", off=off, parts=parts, part=part)
    gathered = records(case.run("gather", examples=_EXAMPLES, of_settings=_OF_SETTINGS))
    sums: dict[str, dict[str, Any]] = {row.pop("finding"): row for row in gathered}
    without_policies = [name for name in case.details if not name.startswith(ALTERED)]
    for name in dict.fromkeys([*sums, *without_policies, *raised]):
        if name in off:
            continue
        topic, detail, settings = TOPICS.get(name) or raised[name], case.details.get(name), case.settings.get(name, [])
        figures: dict[str, Any] = sums.get(
            name, {"policies": 0, "effect": 0.0 if settings and name not in case.doubts else None}
        )
        # An acceptance is for one change. Only what can stay as it is from close to close is known again.
        period = None if TOPICS.get(name, topic).lasts else case.setup.valuation_date
        identity = (name, period, figures.get("digest") or detail, [(c.setting, c.old, c.new) for c in settings])
        fingerprint = hashlib.sha256(repr(identity if name in TOPICS else (name, topic.advice)).encode()).hexdigest()
        accepted = case.circumstances.accepted.get(fingerprint[:16])
        if name == "replaced_close" and case.circumstances.restatement:
            accepted = case.circumstances.restatement
        figures["examples"] = figures.get("examples") or []
        yield Finding(
            id=name,
            title=f"{topic.title}: {detail}" if detail else topic.title,
            **figures,
            holds=False,
            accepted_by=accepted.by if accepted else None,
            reason=accepted.reason if accepted else None,
            advice=topic.advice,
            settings=settings,
            fingerprint=fingerprint[:16],
        )
