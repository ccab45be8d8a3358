"""What has happened since the previous close."""

import datetime as dt
from typing import Annotated

from lifeclose.summary.part import WHERE_IT_APPLIES, Amount, Part
from lifeclose.summary.pension_fund import FundMovement


class Movement(Part):
    opening: Annotated[Amount, "the previous close's `balance_reserve`"]
    basis_change: Annotated[Amount, "the previous portfolio on today's bases and products, less that"]
    exits: Annotated[Amount, "less the reserves of the policies that left"]
    ageing: Annotated[Amount, "what time did to those that stayed"]
    alterations: Annotated[Amount, "what changes in their data did"]
    new_business: Annotated[Amount, "the reserves of new policies"]
    closing: Annotated[Amount, "today's `balance_reserve`, the sum of the others"]


class ProductMovement(Movement):
    product: Annotated[str, "its name"]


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
    actual_released: Annotated[float | None, "the reserve freed by those exits whose sum at risk is negative"] = None
    expected_released: Annotated[float | None, "its expectation"] = None


class Result(Part):
    risk_premium: Annotated[Amount, "earned in the period against deaths"]
    sums_at_risk_paid: Annotated[Amount, "on the deaths, less the reserves that they freed"]
    risk: Annotated[Amount, "the one less the other"]
    chance_of_worse: Annotated[float | None, "that of a risk result as low as this, or lower"]
    chance_of_better: Annotated[float | None, "that of one as high, or higher"]
    lapses: Annotated[float | None, "reserves freed less surrenders; null where neither books nor products give those"]
    technical_interest: Annotated[Amount, "what the bases ask of the mean reserve"]
    interest: Annotated[float | None, "the books' `investment_income` less that"]


class SincePrevious(Part):
    movement: Annotated[Movement | None, "from the previous close's reserve to today's"] = None
    movement_details: Annotated[list[MovementDetail] | None, "as `movement.csv`", WHERE_IT_APPLIES] = None
    previous_date: Annotated[dt.date | None, "that of the previous close", WHERE_IT_APPLIES] = None
    experience: Annotated[list[Experience] | None, "the period's exits against their expectation"] = None
    movement_by_product: Annotated[list[ProductMovement] | None, "the same steps", WHERE_IT_APPLIES] = None
    fund_movement: Annotated[FundMovement | None, "the members' part, in a fund's words", WHERE_IT_APPLIES] = None
    result: Annotated[Result | None, "the period's, by source; a gain is positive", WHERE_IT_APPLIES] = None
