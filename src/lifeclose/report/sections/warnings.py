"""The run's warnings and notes."""

from lifeclose.report.blocks import Section, messages
from lifeclose.report.reported_run import Close


def warnings(close: Close) -> Section | None:
    if not close.summary.warnings + close.summary.notes:
        return None
    return Section(
        "warnings",
        "Warnings" if close.summary.warnings else "Notes",
        "A warning stops no close, but each can bear on how far the figures may be relied on. A note asks for nothing.",
        messages("Warnings", close.summary.warnings),
        messages("Notes", close.summary.notes),
    )
