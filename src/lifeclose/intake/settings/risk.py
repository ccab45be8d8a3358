"""The sections `[safety]`, `[reinsurance]` and `[solvency]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lifeclose.actuarial.solvency_rules import MARGIN, REGIMES
from lifeclose.intake.settings.value_types import NonNegative, Number, Section, Share
from lifeclose.limits import MAX_YEARS


def _horizon(value: Any) -> Any:
    if isinstance(value, str) and value.isdecimal():
        value = int(value)
    if value != "runoff" and not (type(value) in (int, float) and value in range(1, MAX_YEARS + 1)):
        raise ValueError(f'must be a whole number of years from 1 to the limit of {MAX_YEARS}, or "runoff"')
    return value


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


class ReinsuranceSettings(Section):
    retention: NonNegative | None = None
    quota: Share = 1
    products: Annotated[list[str], Field(min_length=1)] | None = None


class SolvencySettings(Section):
    regime: str
    own_funds: Number | None = None
    other_capital: NonNegative | None = None

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        if self.regime not in (known := [*REGIMES, MARGIN]):
            raise ValueError(f'has no regime "{self.regime:.40}". Write one of {", ".join(known)}')
        if self.own_funds is not None and self.own_funds < 0:
            raise ValueError("has negative own_funds. They cover no capital, so leave the key out")
        if self.regime == MARGIN and self.other_capital is not None:
            raise ValueError('takes no other_capital with regime = "margin", which has no risk margin')
        return self
