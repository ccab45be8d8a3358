"""What has happened since the previous close."""

import datetime as dt
from typing import Annotated

from lifeclose.summary.part import WHERE_IT_APPLIES, Amount, Part


class Movement(Part):
    opening: Annotated[Amount, "the previous close's `balance_reserve`"]
    basis_change: Annotated[Amount, "the previous portfolio on today's bases and products, less that"]
    exits: Annotated[Amount, "less the reserves of the policies that left"]
    ageing: Annotated[Amount, "what time did to those that stayed"]
    alterations: Annotated[Amount, "what changes in their data did"]
    new_business: Annotated[Amount, "the reserves of new policies"]
    closing: Annotated[Amount, "today's `balance_reserve`, the sum of the others"]


class MovementDetail(Part):
    step: Annotated[str, "a key of `movement`"]
    detail: Annotated[str | None, "the part of it, such as the cause of exit"]
    policies: Annotated[Amount, "those concerned"]
    amount: Annotated[Amount, "the part's amount"]


class Experience(Part):
    cause: Annotated[str, "`death`, `disability`, `withdrawal` or `draw`"]
    actual: Annotated[float | None, "the number of exits"]
    expected: Annotated[float | None, "of the previous portfolio, on today's bases"]
    sd: Annotated[float | None, "its standard deviation"]
    actual_at_risk: Annotated[float | None, "the sums at risk of those exits"]
    expected_at_risk: Annotated[float | None, "their expectation"]
    at_risk_sd: Annotated[float | None, "its standard deviation"]


class SincePrevious(Part):
    movement: Annotated[Movement | None, "from the previous close's reserve to today's"] = None
    movement_details: Annotated[list[MovementDetail] | None, "as `movement.csv`", WHERE_IT_APPLIES] = None
    previous_date: Annotated[dt.date | None, "that of the previous close", WHERE_IT_APPLIES] = None
    experience: Annotated[list[Experience] | None, "the period's exits against their expectation"] = None
