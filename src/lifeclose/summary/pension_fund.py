"""The rows that are a pension fund's members, in a fund's own words."""

from typing import Annotated

from lifeclose.summary.part import Amount, Part


class Members(Part):
    state: Annotated[str, "as in the file"]
    members: Annotated[Amount, "the sum of the counts"]
    liability: Annotated[Amount, "their `balance_reserve`"]
    pensions: Annotated[Amount, "yearly, as the rows give them"]
    payroll: Annotated[float | None, "their salaries"]
    normal_cost: Annotated[Amount, "their `premium_due`"]
    age: Annotated[Amount, "the mean today"]


class FundMovement(Part):
    opening: Annotated[Amount, "the members' liability at the previous close"] = 0
    basis_change: Annotated[Amount, "today's members on today's basis, less on the previous one"] = 0
    service_cost: Annotated[Amount, "the normal cost or the contributions that fell due"] = 0
    interest: Annotated[Amount, "what the opening basis asks of the liability"] = 0
    benefits_paid: Annotated[Amount, "less the pensions and sums that the members' data imply"] = 0
    salaries: Annotated[Amount, "the loss, or below 0 the gain, against what was assumed"] = 0
    increases: Annotated[Amount, "likewise, of pensions in payment and deferred ones"] = 0
    deaths: Annotated[Amount, "likewise, new spouses' pensions included"] = 0
    disabilities: Annotated[Amount, "likewise"] = 0
    leavers: Annotated[Amount, "likewise"] = 0
    new_members: Annotated[Amount, "the liability of new active members"] = 0
    other: Annotated[Amount, "retirements on other terms than assumed, and changes in the data"] = 0
    closing: Annotated[Amount, "the sum of the others"] = 0


class PensionFund(Part):
    liability: Annotated[Amount, "the members' `balance_reserve`"]
    by_state: Annotated[list[Members], "the states that have members"]
    payroll: Annotated[float | None, "of the active members"]
    normal_cost: Annotated[Amount, "of the risk year"]
    normal_cost_rate: Annotated[float | None, "that of the members with a salary, as a share of `payroll`"]
    duration: Annotated[float | None, "modified: the share by which the liability falls for a unit more of interest"]
    plan_assets: Annotated[float | None, "of the accounts, or else as under `[fund]`"]
    funding_ratio: Annotated[float | None, "those over the liability"]
