"""The sections and keys of `close.toml`, with the range that each value may take."""

import datetime as dt
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from lifeclose.actuarial.basis import AgeRule
from lifeclose.actuarial.product import Kind, LotteryMethod
from lifeclose.limits import MAX_AGE, MAX_LIVES, MAX_YEARS

_HIGHEST_INTEREST = 0.25
_HIGHEST_FACTOR = 20


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _fraction_not_percentage(rate: float) -> float:
    if abs(rate) > _HIGHEST_INTEREST:
        raise ValueError(f"looks like a percentage. Write it as a fraction: {rate:g}% is {rate / 100:g}")
    return rate


def _factor_not_percentage(factor: float) -> float:
    if factor > _HIGHEST_FACTOR:
        raise ValueError(f"looks like a percentage. Write it as a factor: {factor:g}% is {factor / 100:g}")
    return factor


def _lives_within_limit(lives: int) -> int:
    if lives > MAX_LIVES:
        raise ValueError(f"is past the limit of {MAX_LIVES} lives a contract")
    return lives


def _horizon(value: Any) -> Any:
    if isinstance(value, str) and value.isdecimal():
        value = int(value)
    if value != "runoff" and not (type(value) in (int, float) and value in range(1, MAX_YEARS + 1)):
        raise ValueError(f'must be a whole number of years from 1 to the limit of {MAX_YEARS}, or "runoff"')
    return value


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('is no time zone. Use a name such as "Europe/Zurich"') from None
    return name


def _cron(expression: str) -> str:
    from cronsim import CronSim, CronSimError

    try:
        CronSim(expression, dt.datetime.now(dt.UTC))
    except CronSimError as error:
        raise ValueError(f'is no cron expression ({error}). An example is "0 6 2 * *"') from None
    return expression


def _no_number_as_date(value: Any) -> Any:
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError("must be a date written as 2025-12-31")
    return value


def _path_as_text(value: Any) -> Any:
    return value.__fspath__() if hasattr(value, "__fspath__") else value


Number = Annotated[float, BeforeValidator(_no_truth_value)]
Whole = Annotated[int, BeforeValidator(_no_truth_value)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Interest = Annotated[Number, AfterValidator(_fraction_not_percentage)]
Factor = Annotated[NonNegative, AfterValidator(_factor_not_percentage)]
FileName = Annotated[str, BeforeValidator(_path_as_text), Field(min_length=1)]
Cron = Annotated[str, AfterValidator(_cron)]
# Tables, stop systems and age gaps take several shapes, so `intake.bases` and `intake.products` check them.
Shaped = Annotated[Any, BeforeValidator(_path_as_text)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class PortfolioSettings(Section):
    file: FileName | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    columns: dict[str, str] = {}
    defaults: dict[str, Any] = {}
    codes: dict[str, dict[Annotated[str, BeforeValidator(str)], Any]] = {}


class MakehamSettings(Section):
    a: NonNegative = 0
    b: NonNegative
    c: Annotated[Number, Field(ge=1, le=2)]


class TableSettings(Section):
    source: Shaped = None
    makeham: MakehamSettings | None = None
    part: str | int | None = None
    sheet: str | int | None = None
    column: str | int | None = None
    where: dict[str, Any] = {}
    holds: Literal["q", "per_mille", "survivors"] | None = None
    select_by: Literal["entry_age", "attained_age"] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    scale: Factor = 1
    improvement: Shaped = None
    base_year: Annotated[Whole, Field(ge=1800, le=2200)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.source is None) == (self.makeham is None):
            raise ValueError("needs either source or makeham, and not both")
        if (self.improvement is None) != (self.base_year is None):
            raise ValueError("needs improvement and base_year together")
        return self


class BasisSettings(Section):
    interest: Interest
    mortality: Shaped
    age_rule: AgeRule = AgeRule.NEAREST
    disabled_mortality: Shaped = None
    spouse_mortality: Shaped = None
    disability: Shaped = None
    withdrawal: Shaped = None
    married: Shaped = None
    spouse_age_gap: Shaped = 0
    rates: Literal["independent", "dependent"] = "independent"


class CostSettings(Section):
    alpha: Annotated[Number, Field(ge=0, lt=1)] = 0
    beta: Annotated[Number, Field(ge=0, lt=1)] = 0
    gamma: Annotated[Number, Field(ge=0, lt=1)] = 0


class LotterySettings(Section):
    probability: Annotated[Number, Field(ge=0, lt=1)]
    method: LotteryMethod = LotteryMethod.AUXILIARY


class ProductSettings(Section):
    kind: Kind | None = None
    basis: str | None = None
    lives: Annotated[Whole, Field(ge=1), AfterValidator(_lives_within_limit)] = 1
    stop: Shaped = None
    premium_per_survivor: bool = False
    death_benefit: bool = False
    loading: NonNegative | None = None
    costs: CostSettings | None = None
    lottery: LotterySettings | None = None
    retirement_age: Annotated[Whole, Field(ge=1, le=MAX_AGE)] | None = None
    disability_ratio: NonNegative = 1
    spouse_ratio: NonNegative = 0
    benefits: FileName | None = None
    premiums: FileName | None = None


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


class SafetySettings(Section):
    level: Annotated[Number, Field(gt=0.5, lt=1)] = 0.999
    horizon: Annotated[int | Literal["runoff"], BeforeValidator(_horizon)] = 5
    fund: Literal["open", "closed"] | None = None
    method: Literal["exact", "bruns", "pearson", "normal"] = "exact"
    assets: Number | None = None
    mortality_uncertainty: Share | None = None

    @model_validator(mode="after")
    def _runoff_is_closed(self) -> Self:
        if self.horizon == "runoff" and self.fund == "open":
            raise ValueError('an open fund has no run-off. Set fund = "closed", or a horizon in years')
        return self

    @property
    def is_closed(self) -> bool:
        return self.fund == "closed" or self.horizon == "runoff"


class ShockSettings(Section):
    interest: Interest = 0
    mortality: Factor = 1


class ScheduleSettings(Section):
    cron: Cron | None = None
    timezone: Annotated[str, AfterValidator(_time_zone)] = "UTC"
    period: Literal["month", "quarter", "year"] = "month"
    check_cron: Cron | None = None
    notify: str | None = None
    retries: Annotated[Whole, Field(ge=0)] = 12
    retry_seconds: NonNegative = 600
    settle_seconds: NonNegative = 10


class ComputeSettings(Section):
    workers: Annotated[Whole, Field(ge=1)] | None = None
    address: str | None = None

    @model_validator(mode="after")
    def _is_one_cluster(self) -> Self:
        if self.workers and self.address:
            raise ValueError("takes either workers or address, and not both")
        return self


def _default_shocks() -> dict[str, ShockSettings]:
    return {
        "interest_up": ShockSettings(interest=0.01),
        "interest_down": ShockSettings(interest=-0.01),
        "mortality_up": ShockSettings(mortality=1.15),
        "longevity": ShockSettings(mortality=0.8),
    }


class Config(Section):
    name: str = "Portfolio"
    valuation_date: Annotated[dt.date, BeforeValidator(_no_number_as_date)] | None = None
    portfolio: PortfolioSettings = Field(default_factory=PortfolioSettings)
    tables: dict[str, TableSettings] = {}
    bases: Annotated[dict[str, BasisSettings], Field(min_length=1)]
    products: dict[str, ProductSettings] = {}
    grouping: GroupingSettings = Field(default_factory=GroupingSettings)
    checks: CheckSettings = Field(default_factory=CheckSettings)
    safety: SafetySettings = Field(default_factory=SafetySettings)
    sensitivities: dict[str, ShockSettings] = Field(default_factory=_default_shocks)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    compute: ComputeSettings = Field(default_factory=ComputeSettings)
