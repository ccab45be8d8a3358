"""The report's sections, in order. Each is a function of the run, and gives None where the run has nothing for it."""

from collections.abc import Callable, Sequence

from lifeclose.report.blocks import Section
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.accounting_note import accounting_note
from lifeclose.report.sections.accounts import accounts, outstanding_claims
from lifeclose.report.sections.adequacy import adequacy
from lifeclose.report.sections.audit import audit
from lifeclose.report.sections.bases import bases
from lifeclose.report.sections.checks import checks
from lifeclose.report.sections.experience import experience, result
from lifeclose.report.sections.findings import findings
from lifeclose.report.sections.groups import groups
from lifeclose.report.sections.members import members
from lifeclose.report.sections.movement import movement, movement_as_for_an_insurer
from lifeclose.report.sections.premiums import premiums
from lifeclose.report.sections.profile import profile
from lifeclose.report.sections.reinsurance import reinsurance
from lifeclose.report.sections.reserves import reserves
from lifeclose.report.sections.rows import rows
from lifeclose.report.sections.runoff import runoff
from lifeclose.report.sections.safety import safety, safety_methods
from lifeclose.report.sections.sensitivities import sensitivities
from lifeclose.report.sections.solvency import solvency
from lifeclose.report.sections.trends import trends
from lifeclose.report.sections.warnings import warnings

_EVIDENCE = (checks, rows, bases, warnings, audit)
# What a signer reads comes first.
_PARTS: dict[str, Sequence[Callable[[Close], Section | None]]] = {
    "Figures": (
        findings,
        profile,
        reserves,
        outstanding_claims,
        members,
        movement,
        accounting_note,
        adequacy,
        solvency,
        safety,
        reinsurance,
        sensitivities,
        experience,
        result,
        trends,
    ),
    "Evidence": (groups, accounts, *_EVIDENCE),
    "Technical part": (movement_as_for_an_insurer, safety_methods, premiums, runoff),
}


def sections(close: Close) -> list[Section]:
    found = []
    for part, builders in (_PARTS if close.has_figures else {"": _EVIDENCE}).items():
        own = [
            section.reworded(close.words) if close.is_a_fund else section
            for build in builders
            if (section := build(close))
        ]
        for section in own[:1]:
            section.part = part
        found += own
    return found
