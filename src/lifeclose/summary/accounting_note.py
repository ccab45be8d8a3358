"""A pension scheme's note in the annual accounts, as IAS 19 and FRS 102 ask for it."""

from typing import Annotated

from lifeclose.summary.part import Amount, Part

LIABILITY_STEPS = (
    "service_cost",
    "interest_cost",
    "benefits_paid",
    "experience",
    "demographic",
    "financial",
    "past_service_cost",
)


class PlanAssets(Part):
    opening: Annotated[Amount, "the previous close's `plan_assets`"]
    interest_income: Annotated[Amount, "at the opening rate, with the period's payments in its middle"]
    employer_contributions: Annotated[float | None, "from the accounts"]
    member_contributions: Annotated[Amount, "likewise, and 0 without that item"]
    benefits_paid: Annotated[Amount, "as for the liability"]
    return_beyond_interest: Annotated[float | None, "the rest; null without the employer's contributions"]
    closing: Annotated[Amount, "today's `plan_assets`"]


class AccountingNote(Part):
    opening: Annotated[Amount, "the previous liability"]
    service_cost: Annotated[Amount, "the previous normal cost for the period, and new members' service in it"]
    interest_cost: Annotated[Amount, "on the opening liability, less that on the benefits for half of the period"]
    benefits_paid: Annotated[Amount, "as a negative amount"]
    experience: Annotated[Amount, "today's members on the previous assumptions and rules, less the lines above"]
    demographic: Annotated[Amount, "then the change to today's tables and other settings"]
    financial: Annotated[Amount, "then the change to today's interest, salary growth and rises"]
    past_service_cost: Annotated[Amount, "then the change to today's plan rules"]
    closing: Annotated[Amount, "their sum, which is today's liability"]
    opening_interest: Annotated[float, "the rate of the service cost and the interest cost"]
    closing_interest: Annotated[float, "the rate of today's liability"]
    benefits_are_implied: Annotated[bool, "whether `benefits_paid` comes from the members' data, and not the accounts"]
    employer_contributions: Annotated[float | None, "from the accounts"] = None
    member_contributions: Annotated[float | None, "likewise"] = None
    assets: Annotated[PlanAssets | None, "their roll-forward, where both closes have plan assets"] = None
    net_liability: Annotated[float | None, "the liability less today's plan assets"] = None
    profit_or_loss: Annotated[Amount, "the charge: service costs and net interest, less members' contributions"]
    other_comprehensive_income: Annotated[float | None, "the remeasurements; a gain is positive"]
    duration: Annotated[float | None, "as in `fund`"] = None
    sensitivities: Annotated[dict[str, Amount], "the change in the liability, by the change of one assumption"] = {}
    expected_payments: Annotated[list[Amount], "the benefits of each of the next ten years"] = []
