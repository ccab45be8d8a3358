"""The sections that say what a close must meet: `[grouping]` and `[checks]`."""

from typing import Annotated, Literal

from pydantic import Field

from lifeclose.intake.settings.value_types import Day, FileName, NonNegative, Number, Section, Share, Whole


class GroupingSettings(Section):
    mean_age: Literal["quadrature", "q", "two_ages", "net", "makeham"] = "quadrature"
    min_survival: Share = 0.8


class CheckSettings(Section):
    cohort_tolerance: Share = 0.005
    total_tolerance: Share = 0.001
    materiality: Share = 0.0001
    min_coverage: Share = 0.9
    max_rejected: Annotated[Whole, Field(ge=0)] = 0
    max_change: NonNegative = 0.2
    control_totals: dict[str, Number] = {}
    suites: list[FileName] = []
    allow_same_file: bool = False
    hold_above: Share = 0.0025
    first_close: Day | None = None
    severity: dict[str, Literal["error", "hold", "warning", "off"]] = {}
