"""The sections and keys of `close.toml`, with the range that each value may take."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from lifeclose.intake.settings.business import (
    BasisSettings,
    FundSettings,
    ProductSettings,
    ShockSettings,
    default_shocks,
)
from lifeclose.intake.settings.choices import ChoiceSettings, without_settled_choices
from lifeclose.intake.settings.controls import CheckSettings, Declaration, GroupingSettings
from lifeclose.intake.settings.expected import BestEstimateSettings
from lifeclose.intake.settings.input_files import AccountSettings, ByPolicySettings, FileSettings, PortfolioSettings
from lifeclose.intake.settings.operation import ComputeSettings, ScheduleSettings
from lifeclose.intake.settings.risk import ReinsuranceSettings, SafetySettings, SolvencySettings
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.settings.value_types import (
    Day,
    Section,
    Whole,
)

# TOML cannot take a key away, so each of these keys of a product replaces the other.
ALTERNATIVE_KEYS = {"costs": "loading", "loading": "costs"}


def _known_edition(edition: int) -> int:
    if edition not in (1, 2, 3):
        raise ValueError("is no edition of this lifeclose, which knows 1, 2 and 3")
    return edition


def _with_all_products(content: Any) -> Any:
    """Each entry under `[products]` with the keys of `[all_products]` that it does not have."""
    if not isinstance(content, Mapping):
        return content
    shared, products = content.get("all_products"), content.get("products")
    if not isinstance(shared, Mapping) or not isinstance(products, Mapping):
        return content

    def completed(own: Any) -> Any:
        if not isinstance(own, Mapping):
            return own
        replaced = {ALTERNATIVE_KEYS.get(key) for key in own}
        return {key: value for key, value in shared.items() if key not in replaced} | dict(own)

    return {**content, "products": {name: completed(own) for name, own in products.items()}}


class Config(Section):
    edition: Annotated[Whole, AfterValidator(_known_edition)] = 1
    name: str = "Portfolio"
    valuation_date: Day | None = None
    portfolio: PortfolioSettings = Field(default_factory=PortfolioSettings)
    portfolios: dict[str, PortfolioSettings] = {}
    exits: ByPolicySettings | None = None
    booked: ByPolicySettings | None = None
    accounts: AccountSettings | None = None
    tables: dict[str, TableSettings] = {}
    bases: Annotated[dict[str, BasisSettings], Field(min_length=1)]
    all_products: ProductSettings | None = None
    products: dict[str, ProductSettings] = {}
    fund: FundSettings = Field(default_factory=FundSettings)
    best_estimate: BestEstimateSettings | None = None
    grouping: GroupingSettings = Field(default_factory=GroupingSettings)
    checks: CheckSettings = Field(default_factory=CheckSettings)
    declared: list[Declaration] = []
    safety: SafetySettings = Field(default_factory=SafetySettings)
    reinsurance: ReinsuranceSettings | None = None
    solvency: SolvencySettings | None = None
    sensitivities: dict[str, ShockSettings] = Field(default_factory=default_shocks)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    compute: ComputeSettings = Field(default_factory=ComputeSettings)
    choices: dict[str, ChoiceSettings] = {}

    @model_validator(mode="before")
    @classmethod
    def _completed(cls, content: Any) -> Any:
        return _with_all_products(without_settled_choices(content))

    @field_validator("portfolio")
    @classmethod
    def _placed(cls, source: PortfolioSettings) -> PortfolioSettings:
        return source.with_lookups_placed("portfolio")

    @field_validator("exits", "booked")
    @classmethod
    def _archived_as_the_sources(cls, table: ByPolicySettings | None, known: ValidationInfo) -> ByPolicySettings | None:
        """Where a source keeps names out of the archive, these files do too, unless they say otherwise."""
        sources = [*filter(None, [known.data.get("portfolio")]), *known.data.get("portfolios", {}).values()]
        archive = "columns" if any(source.archive == "columns" for source in sources) else "file"
        return table and table.placed(str(known.field_name), archive=archive)

    @field_validator("portfolios")
    @classmethod
    def _in_place_of_one(
        cls, sources: dict[str, PortfolioSettings], known: ValidationInfo
    ) -> dict[str, PortfolioSettings]:
        if sources and known.data.get("portfolio", PortfolioSettings()).model_fields_set:
            raise ValueError("stands in place of [portfolio]. Move those keys into each source")
        if odd := [name for name in sources if not re.fullmatch(r"[\w-]+", name)]:
            raise ValueError(f'"{odd[0]}" cannot name a source. Use letters, digits, - and _')
        return {name: source.with_lookups_placed(f"portfolios.{name}") for name, source in sources.items()}

    @property
    def sources(self) -> dict[str, PortfolioSettings]:
        """By name. That of `[portfolio]` is empty."""
        return self.portfolios or {"": self.portfolio}

    @property
    def inputs(self) -> dict[str, FileSettings]:
        """Every source, lookup, and table of exits or booked reserves, by the name of its section."""
        tables: list[FileSettings] = []
        for source in self.sources.values():
            tables += [source, *source.lookups.values()]
        return {table.section: table for table in (*tables, self.exits, self.booked) if table}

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
