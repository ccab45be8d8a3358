"""The report's sections, in order. Each is a function of the run, and gives None where the run has nothing for it."""

from lifeclose.report.blocks import Section
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.audit import audit
from lifeclose.report.sections.bases import bases, warnings
from lifeclose.report.sections.checks import checks
from lifeclose.report.sections.experience import experience
from lifeclose.report.sections.findings import findings, profile
from lifeclose.report.sections.groups import groups
from lifeclose.report.sections.movement import movement
from lifeclose.report.sections.premiums import premiums
from lifeclose.report.sections.reserves import reserves
from lifeclose.report.sections.rows import rows
from lifeclose.report.sections.runoff import runoff
from lifeclose.report.sections.safety import safety
from lifeclose.report.sections.sensitivities import sensitivities

_FIGURES = (findings, profile, reserves, movement, groups, safety, premiums, runoff, sensitivities, experience)
_EVIDENCE = (checks, rows, bases, warnings, audit)


def sections(close: Close) -> list[Section]:
    builders = (*_FIGURES, *_EVIDENCE) if close.has_figures else _EVIDENCE
    return [section for build in builders if (section := build(close))]
