"""Which findings hold the close."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from lifeclose.database import records
from lifeclose.findings.case import Case
from lifeclose.findings.gathering import gather
from lifeclose.findings.profile import profile
from lifeclose.findings.topics import TOPICS, Topic
from lifeclose.summary import Summary
from lifeclose.summary.books import Books
from lifeclose.summary.findings import Allowance, Finding, Reviewed
from lifeclose.summary.first_close import Profile

_ORDER = ("error", "hold", "warning", "note")


class Review(NamedTuple):
    """`material` are the ids of the findings that hold, or would in a later edition.

    `held_from` gives the first edition in which each of those holds, where that is later than the config's.
    """

    findings: list[Finding]
    limit: float
    material: set[str]
    profile: Profile | None
    is_enforced: bool
    books: Books | None
    held_from: Mapping[str, int] = {}
    observed: Reviewed | None = None

    def added_to(self, summary: Summary) -> Summary:
        return summary.but(
            findings=self.findings,
            hold_limit=self.limit,
            profile=self.profile,
            accounts=self.books,
            **dict(self.observed or ()),
        )

    def messages(self, outcome: str) -> list[str]:
        return [self._message(finding) for finding in self.findings if finding.outcome == outcome]

    def _message(self, finding: Finding) -> str:
        edition = self.held_from.get(finding.id)
        return f"{finding.message} Edition {edition} would have held the close." if edition else finding.message


def weigh(case: Case, raised: Mapping[str, Topic]) -> Review:
    """The largest findings hold, until the rest sum to no more than the limit. A stated severity wins."""
    topics, edition = {**raised, **TOPICS}, case.setup.config.edition
    found, weights_in_edition_2 = gather(case, topics, list(raised))
    stated = {finding.id: case.severity.get(finding.id, topics[finding.id].severity) for finding in found}
    undecided = [finding for finding in found if not stated[finding.id] and not finding.accepted_by]
    old_doubts = {name for name in case.doubts - case.later_doubts if topics[name].edition <= 2}
    in_edition_2 = _largest({f.id: weights_in_edition_2.get(f.id, 0) for f in undecided}, case.limit, old_doubts)
    in_edition_3 = _material(case, undecided)
    holding = {1: set[str](), 2: in_edition_2}.get(edition, in_edition_3)
    material = in_edition_3 if edition >= 3 else in_edition_2 | in_edition_3

    def outcome(finding: Finding) -> str:
        if finding.accepted_by and stated[finding.id] != "error":
            return "note"
        if finding.id in material:
            return "hold" if finding.id in holding else "warning"
        return stated[finding.id] or ("warning" if topics[finding.id].warns_at_least else "note")

    judged = [finding.but(outcome=outcome(finding), holds=outcome(finding) == "hold") for finding in found]
    # A doubt on the whole file or date explains whatever else was found. That a close is the first explains nothing.
    explaining = case.doubts - {"booked_reserves"}
    judged.sort(key=lambda f: (_ORDER.index(f.outcome), f.id == "first_close", f.id not in explaining))
    return Review(
        findings=judged,
        limit=case.limit,
        material=material,
        profile=None if case.valuation.previous else profile(case),
        is_enforced=edition >= 2,
        books=case.books,
        held_from={name: 2 if name in in_edition_2 else 3 for name in material - holding},
        observed=case.observed.but(allowances=[Allowance(**row) for row in records(case.run("let_through"))] or None),
    )


def _material(case: Case, undecided: Sequence[Finding]) -> set[str]:
    """By the reserve, or by any other figure that the close publishes."""
    material = _largest({finding.id: finding.weight for finding in undecided}, case.limit, case.doubts)
    for figure, limit in case.other_limits.items():
        material = _largest({f.id: abs(f.effects.get(figure, 0)) for f in undecided}, limit, material)
    return material


def _largest(weights: Mapping[str, float], limit: float, holding: Collection[str]) -> set[str]:
    """Those that are `holding` already, and the largest others until the rest are within the limit."""
    chosen = {name for name in weights if name in holding}
    rest = sum(weight for name, weight in weights.items() if name not in chosen)
    for name in sorted(weights, key=lambda name: -weights[name]):
        if name not in chosen and rest > limit and weights[name]:
            chosen.add(name)
            rest -= weights[name]
    return chosen
