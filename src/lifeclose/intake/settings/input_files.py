"""The sections that say how files are read: `[portfolio]`, `[portfolios]`, `[exits]`, `[booked]` and `[accounts]`."""

import datetime as dt
import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, model_validator

from lifeclose.intake.settings.value_types import (
    FileName,
    Number,
    Section,
    Share,
    Whole,
)

_MOST_LOOKUPS = 20
_MOST_PARTS = 50
_HOW_A_FILE_IS_WRITTEN = ("encoding", "delimiter", "decimal", "date_format")


def _number_as_header(header: Any) -> Any:
    return str(header) if type(header) is int else header


def _a_formula(text: str) -> str:
    if not text.startswith("="):
        raise ValueError("must be a formula, which starts with =, such as \"=[Status] <> 'quote'\"")
    return text


def _pairs_of_keys(keys: Any) -> Any:
    """One header, or a list of them, stands for the same header on both sides."""
    if isinstance(keys, dict):
        return keys
    headers = keys if isinstance(keys, list | tuple) else [keys]
    if not all(type(header) in (str, int) for header in headers):
        raise ValueError('must be a header, a list of headers, or pairs such as { "Person No" = "Insured" }')
    return {header: header for header in headers}


def _header_or_constant(value: Any) -> Any:
    if not isinstance(value, str | int | float | dt.date) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError("must be a header, a formula, a number, a date, true or false")
    return value


Header = Annotated[str, BeforeValidator(_number_as_header)]
Match = Literal["exact", "loose"]


class FileSettings(Section):
    """Where a table comes from, and how it is written."""

    file: FileName | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    header: bool = True
    where: Annotated[str, AfterValidator(_a_formula)] | None = None
    database: Annotated[str, Field(min_length=1)] | None = None
    query: FileName | None = None
    query_seconds: Annotated[Number, Field(gt=0)] = 1800
    query_rows: Annotated[Whole, Field(ge=1)] = 20_000_000
    archive: Literal["file", "columns"] = "file"

    _section: str = PrivateAttr("portfolio")

    @property
    def section(self) -> str:
        """The name of its section in the config, such as "portfolios.annuities"."""
        return self._section

    def placed(self, section: str, **inherited: Any) -> Self:
        """A copy that knows its section, and takes the inherited values for the keys that it does not set."""
        copy = self.model_copy(update={key: value for key, value in inherited.items() if key not in self.own_keys})
        copy._section = section
        return copy

    @property
    def own_keys(self) -> set[str]:
        return {key for key in self.model_fields_set if getattr(self, key) is not None}

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        # A lookup's query runs on its source's database, unless it names another.
        if (self.database is None) != (self.query is None) and not (self.query and isinstance(self, LookupSettings)):
            raise ValueError("needs database and query together")
        if not self.query and {"query_seconds", "query_rows"} & self.model_fields_set:
            raise ValueError("takes query_seconds and query_rows only with a query")
        if self.query and self.file:
            raise ValueError("takes either file or database, and not both")
        return self


class LookupSettings(FileSettings):
    on: Annotated[dict[Header, Header], BeforeValidator(_pairs_of_keys), Field(min_length=1)]
    latest: Header | None = None
    optional: bool = False
    complete: bool = False
    match: Match = "exact"


class MappedSettings(FileSettings):
    """A table whose columns are mapped to ours."""

    columns: dict[str, Header] = {}
    defaults: dict[str, Any] = {}
    codes: dict[str, dict[Annotated[str, BeforeValidator(str)], Any]] = {}
    scale: dict[str, Annotated[Number, Field(gt=0, le=1e6)]] = {}


class PortfolioSettings(MappedSettings):
    control_totals: dict[str, Number] = {}
    lookups: Annotated[dict[str, LookupSettings], Field(max_length=_MOST_LOOKUPS)] = {}
    parts: Annotated[
        dict[str, dict[str, Annotated[Any, AfterValidator(_header_or_constant)]]], Field(max_length=_MOST_PARTS)
    ] = {}

    @model_validator(mode="after")
    def _has_whole_lookups_and_parts(self) -> Self:
        for name, lookup in self.lookups.items():
            if lookup.query and not (lookup.database or self.database):
                raise ValueError(f"the lookup {name} needs database and query together")
            if not (lookup.file or lookup.query or (lookup.sheet and not self.query)):
                raise ValueError(f"the lookup {name} needs a file, a query, or another sheet of the source's workbook")
            if not name.strip() or any(sign in name for sign in "[]'\""):
                raise ValueError(f'"{name}" cannot name a lookup. Use letters, digits and _')
        if self.parts and (self.columns.get("part") or any("part" in part for part in self.parts.values())):
            raise ValueError("takes either parts or a column part, and not both")
        if any("policy_id" in part for part in self.parts.values()):
            raise ValueError("the parts of a row are one policy. Map policy_id under columns")
        return self

    def with_lookups_placed(self, section: str) -> Self:
        """A lookup archives as its source does. Without a file of its own, it reads the source's."""
        lookups = {}
        for name, lookup in self.lookups.items():
            inherited: dict[str, Any] = {"archive": self.archive}
            if lookup.query:
                inherited["database"] = self.database
            elif lookup.file is None:
                inherited |= {key: getattr(self, key) for key in ("file", *_HOW_A_FILE_IS_WRITTEN)}
            lookups[name] = lookup.placed(f"{section}.lookups.{name}", **inherited)
        return (self.model_copy(update={"lookups": lookups}) if lookups else self).placed(section)


class ByPolicySettings(MappedSettings):
    """`[exits]` or `[booked]`: a table that applies to all sources, by `policy_id`."""

    match: Match = "exact"

    @model_validator(mode="after")
    def _has_an_origin(self) -> Self:
        if not (self.file or self.query):
            raise ValueError("needs file, or database and query")
        return self


class AccountSettings(Section):
    file: FileName | None = None
    months: Annotated[Whole, Field(ge=1, le=24)] | None = None
    tolerance: Share = 0.03
    reserve_account: str = "Policy reserves"
    change_account: str = "Change in policy reserves"
