"""The sections and keys of `close.toml`, with the range that each value may take."""

from typing import Annotated

from pydantic import AfterValidator, Field

from lifeclose.intake.settings.business import (
    BasisSettings,
    FundSettings,
    ProductSettings,
    ShockSettings,
    default_shocks,
)
from lifeclose.intake.settings.controls import CheckSettings, GroupingSettings
from lifeclose.intake.settings.expected import BestEstimateSettings
from lifeclose.intake.settings.input_files import PortfolioSettings, TableSettings
from lifeclose.intake.settings.operation import ComputeSettings, ScheduleSettings
from lifeclose.intake.settings.risk import SafetySettings
from lifeclose.intake.settings.value_types import (
    Day,
    Section,
    Whole,
)


def _known_edition(edition: int) -> int:
    if edition not in (1, 2):
        raise ValueError("is no edition of this lifeclose, which knows 1 and 2")
    return edition


class Config(Section):
    edition: Annotated[Whole, AfterValidator(_known_edition)] = 1
    name: str = "Portfolio"
    valuation_date: Day | None = None
    portfolio: PortfolioSettings = Field(default_factory=PortfolioSettings)
    tables: dict[str, TableSettings] = {}
    bases: Annotated[dict[str, BasisSettings], Field(min_length=1)]
    products: dict[str, ProductSettings] = {}
    fund: FundSettings = Field(default_factory=FundSettings)
    best_estimate: BestEstimateSettings | None = None
    grouping: GroupingSettings = Field(default_factory=GroupingSettings)
    checks: CheckSettings = Field(default_factory=CheckSettings)
    safety: SafetySettings = Field(default_factory=SafetySettings)
    sensitivities: dict[str, ShockSettings] = Field(default_factory=default_shocks)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    compute: ComputeSettings = Field(default_factory=ComputeSettings)
