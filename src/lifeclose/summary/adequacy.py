"""The best estimate, and whether the reserve covers it."""

from typing import Annotated

from lifeclose.summary.part import WHERE_IT_APPLIES, Amount, Part


class Bridge(Part):
    balance_reserve: Annotated[Amount, "what the office books"]
    timing: Annotated[Amount, "claims at the end of the month, and not of the policy year"]
    interest: Annotated[Amount, "the yield curve in place of the basis's rate"]
    mortality: Annotated[Amount, "the expected death rates"]
    lapses: Annotated[Amount, "lapses and their surrender values"]
    bonuses: Annotated[Amount, "future bonus"]
    expenses_and_loadings: Annotated[
        Amount, "expenses and commissions, less the premiums' loadings and what is booked beyond the net reserve"
    ]
    liability: Annotated[Amount, "the sum of the others"]


# The name in release 0.2.
Way = Bridge


class Estimated(Part):
    liability: Annotated[Amount, "the present value of outgo less income"]
    premiums: Annotated[Amount, "their present value"]
    benefits: Annotated[Amount, "likewise, surrenders included"]
    expenses: Annotated[Amount, "likewise"]
    commissions: Annotated[Amount, "likewise"]
    duration: Annotated[float | None, "Macaulay's, of outgo less income, in years; it says little where those cancel"]
    benefit_duration: Annotated[float | None, "the same of the benefits alone"]
    shortfall: Annotated[
        Amount, "the liability's excess over `balance_reserve`, less what `timing` adds in a pension plan; or 0"
    ]
    sensitivities: Annotated[dict[str, Amount], "the change in the liability, by the shock's name"]
    from_the_reserve: Annotated[Bridge, "step by step, in this order"]


class ProductEstimate(Estimated):
    product: Annotated[str, "its name"]
    assumptions: Annotated[dict[str, str], "those in force, in words"]
    lapse_rates: Annotated[list[float] | None, "by policy year; the last holds on", WHERE_IT_APPLIES] = None
    commission_rates: Annotated[list[float] | None, "likewise", WHERE_IT_APPLIES] = None


class BestEstimate(Estimated):
    curve: Annotated[str, "where it is from"]
    spot_rates: Annotated[dict[str, Amount], "at 1, 5, 10, 20 and 30 years"]
    curve_reading: Annotated[str | None, "how its file was understood", WHERE_IT_APPLIES] = None
    spot_rates_by_year: Annotated[list[float] | None, "for 1 to 60 years, compounded yearly", WHERE_IT_APPLIES] = None
    shocks: Annotated[dict[str, dict[str, float]], "what each sensitivity stands for"]
    products: Annotated[list[ProductEstimate], "the same by product"]
