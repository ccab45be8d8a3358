"""The sections that say what a close must meet: `[grouping]`, `[checks]` and `[[declared]]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lifeclose.intake.settings.named_limits import Limits
from lifeclose.intake.settings.value_types import Day, FileName, Interest, NonNegative, Number, Section, Share, Whole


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
    hold_risk_above: NonNegative = 0.05
    limits: Limits = Field(default_factory=Limits)
    first_close: Day | None = None
    severity: dict[str, Literal["error", "hold", "warning", "off"]] = {}


RISES = ("bonus", "salaries", "pensions", "deferred")


def _as_names(value: Any) -> Any:
    """One name stands for a list of one, and a part may be named by a number."""
    names = value if isinstance(value, list | tuple) else [value]
    return [str(name) if type(name) is int else name for name in names]


Names = Annotated[list[str], BeforeValidator(_as_names), Field(min_length=1)]


class Declaration(Section):
    """A bonus or a rise that the office has decided."""

    date: Day
    products: Names | None = None
    parts: Names | None = None
    bonus: Interest | None = None
    bonus_of: Literal["sum_and_bonus", "sum"] = "sum_and_bonus"
    salaries: Interest | None = None
    pensions: Interest | None = None
    deferred: Interest | None = None

    @model_validator(mode="after")
    def _declares_a_rate(self) -> Self:
        if all(getattr(self, rise) is None for rise in RISES):
            raise ValueError("declares nothing. Give bonus, salaries, pensions or deferred, such as bonus = 0.01")
        if self.bonus is None and "bonus_of" in self.model_fields_set:
            raise ValueError("has bonus_of, but no bonus")
        return self
