"""The section `[best_estimate]`, and the part of it that a product may replace."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lifeclose.intake.settings.value_types import (
    Factor,
    Interest,
    NonNegative,
    Number,
    Section,
    Shaped,
    Share,
)


def _as_a_section(value: Any) -> Any:
    return value if isinstance(value, dict) else {"source": value}


class CurveSettings(Section):
    source: Shaped
    sheet: str | int | None = None
    column: str | int | None = None
    rates: Literal["spot", "forward", "discount", "segment"] | None = None
    compounding: Literal["yearly", "semiannual", "continuous"] | None = None
    unit: Literal["fraction", "percent", "basis_points"] | None = None
    terms: Literal["years", "months", "days"] | None = None
    term_column: str | int | None = None
    term_offset: Number | None = None
    where: dict[str, Any] = {}
    member: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _factors_are_not_compounded(self) -> Self:
        if self.rates == "discount" and self.compounding:
            raise ValueError('takes no compounding with rates = "discount", since a factor has none')
        return self


class ExpenseSettings(Section):
    per_policy: NonNegative = 0
    per_claim: NonNegative = 0
    inflation: Interest = 0


class AssumptionSettings(Section):
    mortality: Shaped = None
    mortality_scale: Factor = 1
    lapse: Shaped = None
    commission: Shaped = None
    expenses: ExpenseSettings = Field(default_factory=ExpenseSettings)
    bonus_rate: Annotated[Interest, Field(ge=0)] = 0


class StressSettings(Section):
    curve: Interest = 0
    mortality: Factor = 1
    lapse: Factor = 1
    mass_lapse: Share = 0
    expenses: Factor = 1
    inflation: Interest = 0


class BestEstimateSettings(AssumptionSettings):
    curve: Annotated[CurveSettings, BeforeValidator(_as_a_section)]
    sensitivities: dict[str, StressSettings] = {}
