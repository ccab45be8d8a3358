"""The sections that say how files are read: `[portfolio]`, `[portfolios]`, `[accounts]` and `[tables]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lifeclose.intake.settings.value_types import (
    Factor,
    FileName,
    NonNegative,
    Number,
    Section,
    Shaped,
    Share,
    Whole,
)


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
    scale: dict[str, Annotated[Number, Field(gt=0, le=1e6)]] = {}
    database: Annotated[str, Field(min_length=1)] | None = None
    query: FileName | None = None
    control_totals: dict[str, Number] = {}
    archive: Literal["file", "columns"] = "file"

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.database is None) != (self.query is None):
            raise ValueError("needs database and query together")
        if self.database and self.file:
            raise ValueError("takes either file or database, and not both")
        return self


class AccountSettings(Section):
    file: FileName | None = None
    months: Annotated[Whole, Field(ge=1, le=24)] | None = None
    tolerance: Share = 0.03
    reserve_account: str = "Policy reserves"
    change_account: str = "Change in policy reserves"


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
    improvement_form: Literal["compound", "exponential"] | None = None
    by: Literal["birth_year", "calendar_year"] | None = None
    base_year: Annotated[Whole, Field(ge=1800, le=2200)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.source is None) == (self.makeham is None):
            raise ValueError("needs either source or makeham, and not both")
        if (self.improvement is None) != (self.base_year is None):
            raise ValueError("needs improvement and base_year together")
        if self.by and self.improvement is not None:
            raise ValueError("takes by or improvement, since a table by year has its improvement in it")
        return self
