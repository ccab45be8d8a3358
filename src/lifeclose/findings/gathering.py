"""From the suspected policies to the findings, each with its figures and with any acceptance that it has."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

from lifeclose.database import records, scalar, table_names
from lifeclose.findings.case import Acceptance, Case
from lifeclose.findings.topics import ALTERED, TOPICS, Topic
from lifeclose.summary.findings import Finding

_EXAMPLES = 5
# DuckDB cannot spill the notes to disk while it joins them.
_ROWS_MERGED_AT_ONCE = 1_000_000
# These are the same finding whichever policies they reach.
_OF_SETTINGS = ["changed_interest", "changed_tables", "changed_basis", "changed_product"]


def gather(case: Case, topics: Mapping[str, Topic], raised: Sequence[str]) -> tuple[list[Finding], dict[str, float]]:
    """Create `finding_policies`. Return the findings, largest first, and the weight that edition 2 gives each."""
    off = [name for name, severity in case.severity.items() if severity == "off"]
    batches = 1 + scalar(case.connection.execute("SELECT count(*) FROM suspects")) // _ROWS_MERGED_AT_ONCE
    for batch in range(batches):
        case.run("merge_suspects", off=off, batches=batches, batch=batch)
    sums = {
        row.pop("finding"): row for row in records(case.run("gather", examples=_EXAMPLES, of_settings=_OF_SETTINGS))
    }
    old_weights = {name: row.pop("old_weight") for name, row in sums.items() if topics[name].edition <= 2}
    without_policies = [name for name in case.details if not name.startswith(ALTERED)]
    names = [name for name in dict.fromkeys([*sums, *without_policies, *raised]) if name not in off]
    found = [_finding(case, name, topics[name], sums.get(name)) for name in names]
    return sorted(found, key=lambda finding: (-finding.weight, finding.id)), old_weights


def _finding(case: Case, name: str, topic: Topic, figures: dict[str, Any] | None) -> Finding:
    detail, settings = case.details.get(name), case.settings.get(name, [])
    figures = figures or {"policies": 0, "effect": 0.0 if settings and name not in case.doubts else None}
    figures["examples"] = figures.get("examples") or []
    # An acceptance is for one change. Only what can stay as it is from close to close is known again.
    period = None if topic.lasts else case.setup.valuation_date
    subject = case.subjects.get(name) or figures.get("digest") or detail
    identity = (name, period, subject, [(change.setting, change.old, change.new) for change in settings])
    fingerprint = hashlib.sha256(repr(identity if name in TOPICS else (name, topic.advice)).encode()).hexdigest()[:16]
    accepted = case.circumstances.accepted.get(fingerprint)
    if name == "replaced_close" and case.circumstances.restatement:
        accepted = case.circumstances.restatement
    if topic.stands and not accepted:
        accepted = _accepted_before(case, name)
    return Finding(
        id=name,
        title=f"{topic.title}: {detail}" if detail else topic.title,
        **figures,
        effects=case.effects.get(name, {}),
        config=case.config_lines.get(name),
        holds=False,
        accepted_by=accepted.by if accepted else None,
        reason=accepted.reason if accepted else None,
        advice=" ".join(filter(None, [topic.advice, case.advice.get(name)])),
        settings=settings,
        fingerprint=fingerprint,
    )


def _accepted_before(case: Case, name: str) -> Acceptance | None:
    """A finding on the state of the file stays accepted while the policies that have joined it are immaterial."""
    earlier = case.circumstances.earlier
    before = next((found for close in earlier[-1:] for found in close.findings or () if found.id == name), None)
    if not (before and before.accepted_by and "finding_policies" in table_names(case.connection, "previous")):
        return None
    joined, rows, weight = case.run("joined_since", finding=name).fetchall()[0]
    others = case.effects.get(name, {})
    if weight > case.limit or any(abs(others[f]) * joined / rows > case.other_limits[f] for f in others):
        return None
    return Acceptance(before.accepted_by, before.reason or "")
