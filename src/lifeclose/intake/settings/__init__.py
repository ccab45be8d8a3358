"""The sections and keys of `close.toml`, with the range that each value may take."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from lifeclose.intake.settings.business import (
    BasisSettings,
    FundSettings,
    ProductSettings,
    ShockSettings,
    default_shocks,
)
from lifeclose.intake.settings.controls import CheckSettings, GroupingSettings
from lifeclose.intake.settings.expected import BestEstimateSettings
from lifeclose.intake.settings.input_files import AccountSettings, PortfolioSettings
from lifeclose.intake.settings.operation import ComputeSettings, ScheduleSettings
from lifeclose.intake.settings.risk import ReinsuranceSettings, SafetySettings
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.settings.value_types import (
    Day,
    Section,
    Whole,
)


def _known_edition(edition: int) -> int:
    if edition not in (1, 2, 3):
        raise ValueError("is no edition of this lifeclose, which knows 1, 2 and 3")
    return edition


class Config(Section):
    edition: Annotated[Whole, AfterValidator(_known_edition)] = 1
    name: str = "Portfolio"
    valuation_date: Day | None = None
    portfolio: PortfolioSettings = Field(default_factory=PortfolioSettings)
    portfolios: dict[str, PortfolioSettings] = {}
    accounts: AccountSettings | None = None
    tables: dict[str, TableSettings] = {}
    bases: Annotated[dict[str, BasisSettings], Field(min_length=1)]
    products: dict[str, ProductSettings] = {}
    fund: FundSettings = Field(default_factory=FundSettings)
    best_estimate: BestEstimateSettings | None = None
    grouping: GroupingSettings = Field(default_factory=GroupingSettings)
    checks: CheckSettings = Field(default_factory=CheckSettings)
    safety: SafetySettings = Field(default_factory=SafetySettings)
    reinsurance: ReinsuranceSettings | None = None
    sensitivities: dict[str, ShockSettings] = Field(default_factory=default_shocks)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    compute: ComputeSettings = Field(default_factory=ComputeSettings)

    @field_validator("portfolios")
    @classmethod
    def _in_place_of_one(
        cls, sources: dict[str, PortfolioSettings], known: ValidationInfo
    ) -> dict[str, PortfolioSettings]:
        if sources and known.data.get("portfolio", PortfolioSettings()).model_fields_set:
            raise ValueError("stands in place of [portfolio]. Move those keys into each source")
        if odd := [name for name in sources if not re.fullmatch(r"[\w-]+", name)]:
            raise ValueError(f'"{odd[0]}" cannot name a source. Use letters, digits, - and _')
        return sources

    @property
    def sources(self) -> dict[str, PortfolioSettings]:
        """By name. That of `[portfolio]` is empty."""
        return self.portfolios or {"": self.portfolio}

    @property
    def control_totals(self) -> dict[str, float]:
        """Those of the whole portfolio, and each source's own as "source.total"."""
        own = {
            f"{name}.{key}".lstrip("."): total
            for name, one in self.sources.items()
            for key, total in one.control_totals.items()
        }
        return self.checks.control_totals | own

    def of_source(self, name: str) -> Self:
        """As if that source were the only one."""
        return self.model_copy(update={"portfolio": self.sources[name], "portfolios": {}})
