"""The report's sections. Each is a function of the run, and returns None where the run has nothing for it."""

from lifeclose.report.blocks import Section
from lifeclose.report.close import Close
from lifeclose.report.sections.audit import audit
from lifeclose.report.sections.safety import safety

SECTIONS = (safety, audit)


def sections(close: Close) -> list[Section]:
    return [section for build in SECTIONS if (section := build(close))]
