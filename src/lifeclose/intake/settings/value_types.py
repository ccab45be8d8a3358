"""What every section shares: the kinds of value, with the slips that each refuses."""

import datetime as dt
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from lifeclose.limits import MAX_YEARS

_HIGHEST_INTEREST = 0.25
_HIGHEST_FACTOR = 20


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def fraction_not_percentage(rate: float) -> float:
    if not abs(rate) <= _HIGHEST_INTEREST:
        raise ValueError(f"looks like a percentage. Write it as a fraction: {rate:g}% is {rate / 100:g}")
    return rate


def _factor_not_percentage(factor: float) -> float:
    if factor > _HIGHEST_FACTOR:
        raise ValueError(f"looks like a percentage. Write it as a factor: {factor:g}% is {factor / 100:g}")
    return factor


def _no_number_as_date(value: Any) -> Any:
    if isinstance(value, int | float) or (isinstance(value, str) and "-" not in value):
        raise ValueError("must be a date written as 2025-12-31")
    return value


def _one_or_many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _path_as_text(value: Any) -> Any:
    return value.__fspath__() if hasattr(value, "__fspath__") else value


Number = Annotated[float, BeforeValidator(_no_truth_value)]
Whole = Annotated[int, BeforeValidator(_no_truth_value)]
Day = Annotated[dt.date, BeforeValidator(_no_number_as_date)]
NonNegative = Annotated[Number, Field(ge=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
SharesByYear = Annotated[list[Share], BeforeValidator(_one_or_many), Field(min_length=1, max_length=MAX_YEARS + 1)]
Years = Annotated[Whole, Field(ge=0, le=MAX_YEARS)]
Interest = Annotated[Number, AfterValidator(fraction_not_percentage)]
Factor = Annotated[NonNegative, AfterValidator(_factor_not_percentage)]
FileName = Annotated[str, BeforeValidator(_path_as_text), Field(min_length=1)]
# Tables, stop systems and age gaps take several shapes, so `intake.bases` and `intake.products` check them.
Shaped = Annotated[Any, BeforeValidator(_path_as_text)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
