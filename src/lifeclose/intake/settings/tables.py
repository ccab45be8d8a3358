"""The section `[tables]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from lifeclose.intake.settings.value_types import Factor, NonNegative, Number, Section, Shaped, Whole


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
    term_column: str | int | None = None
    unit: Literal["fraction", "percent", "basis_points"] | None = None
    where: dict[str, Any] = {}
    holds: Literal["q", "per_mille", "survivors", "index"] | None = None
    select_by: Literal["entry_age", "attained_age"] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    scale: Factor = 1
    improvement: Shaped = None
    improvement_form: Literal["compound", "exponential"] | None = None
    by: Literal["birth_year", "calendar_year", "service"] | None = None
    base_year: Annotated[Whole, Field(ge=1800, le=2200)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.source is None) == (self.makeham is None):
            raise ValueError("needs either source or makeham, and not both")
        if (self.improvement is None) != (self.base_year is None):
            raise ValueError("needs improvement and base_year together")
        if self.unit and self.holds not in (None, "q"):
            raise ValueError(f'takes no unit with holds = "{self.holds}"')
        if self.by == "service" and self.improvement is not None:
            raise ValueError('takes no improvement with by = "service"')
        if self.by and self.improvement is not None:
            raise ValueError("takes by or improvement, since a table by year has its improvement in it")
        return self
