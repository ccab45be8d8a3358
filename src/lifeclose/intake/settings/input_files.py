"""The sections that say how files are read: `[portfolio]`, `[portfolios]` and `[accounts]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lifeclose.intake.settings.value_types import (
    FileName,
    Number,
    Section,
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
