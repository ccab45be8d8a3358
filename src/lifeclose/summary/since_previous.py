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
    expected: Annotated[float | None, "of the previous portfolio and the new business, on today's bases"]
    sd: Annotated[float | None, "its standard deviation"]
    actual_at_risk: Annotated[float | None, "the sums at risk of those exits, each on its own date"]
    expected_at_risk: Annotated[float | None, "their expectation, which is the risk premium earned"]
    at_risk_sd: Annotated[float | None, "its standard deviation"]
    actual_released: Annotated[float | None, "the reserve freed by those exits whose sum at risk is negative"] = None
    expected_released: Annotated[float | None, "its expectation"] = None


class Deaths(Part):
    exits: Annotated[Amount, "of policies that the previous close valued, as in `movement_details`"]
    contract_goes_on: Annotated[Amount, "those after which the policy is still valued"]
    issued_in_period: Annotated[Amount, "of policies that no close has valued"]


class Result(Part):
    risk_premium: Annotated[Amount, "earned in the period against deaths, disabilities and draws"]
    sums_at_risk_paid: Annotated[Amount, "the benefits on those events, less the reserves that they freed"]
    risk: Annotated[Amount, "the one less the other"]
    chance_of_worse: Annotated[float | None, "that of a result on deaths as low as this, or lower"]
    chance_of_better: Annotated[float | None, "that of one as high, or higher"]
    lapses: Annotated[float | None, "the reserves freed by lapses, withdrawals and transfers, less what was paid"]
    technical_interest: Annotated[Amount, "what the bases ask of the reserves and premiums"]
    interest: Annotated[float | None, "the accounts' `investment_income` less that"]
    alterations: Annotated[float | None, "from changes of data, paid-up conversions and increases"] = None
    loadings: Annotated[float | None, "what the reserves did not need of the premiums, less expenses"] = None
    new_business: Annotated[float | None, "less the reserves and acquisition costs that no premium has paid"] = None
    basis_change: Annotated[float | None, "less the rise in reserves from a change of basis"] = None
    unexplained: Annotated[float | None, "what `total` has beyond the other lines"] = None
    total: Annotated[float | None, "the period's profit, by the accounts and the reserves"] = None
    lacks: Annotated[dict[str, str], "by each line that is null, what it lacks"] = {}


class SincePrevious(Part):
    movement: Annotated[Movement | None, "from the previous close's reserve to today's"] = None
    movement_details: Annotated[list[MovementDetail] | None, "as `movement.csv`", WHERE_IT_APPLIES] = None
    previous_date: Annotated[dt.date | None, "that of the previous close", WHERE_IT_APPLIES] = None
    experience: Annotated[list[Experience] | None, "the period's exits against their expectation"] = None
    deaths: Annotated[Deaths | None, "the period's, by where the movement has them", WHERE_IT_APPLIES] = None
    movement_by_product: Annotated[list[ProductMovement] | None, "the same steps", WHERE_IT_APPLIES] = None
    fund_movement: Annotated[FundMovement | None, "the members' part, in a fund's words", WHERE_IT_APPLIES] = None
    result: Annotated[Result | None, "the period's, by source; a gain is positive", WHERE_IT_APPLIES] = None
