"""The sections that say when and where a close runs: `[schedule]` and `[compute]`."""

import re
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from lifeclose.intake.settings.value_types import (
    NonNegative,
    Section,
    Whole,
)


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('is no time zone. Use a name such as "Europe/Zurich"') from None
    return name


def _cron(expression: str) -> str:
    """Its shape alone. What it means is for Prefect to say, which fires it."""
    fields = expression.split()
    if len(fields) not in (5, 6) or not re.fullmatch(r"([\d*?/,LlWw#-]|[A-Za-z]{3}| (?! ))+", " ".join(fields)):
        raise ValueError('is no cron expression. An example is "0 6 2 * *"')
    return expression


Cron = Annotated[str, AfterValidator(_cron)]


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
