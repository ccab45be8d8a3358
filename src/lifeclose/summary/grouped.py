"""How the group reserves compare with the individual and the booked ones."""

from typing import Annotated

from lifeclose.summary.booked import BookedStep
from lifeclose.summary.part import WHERE_IT_APPLIES, Part


class NotGrouped(Part):
    reason: Annotated[str, "in words"]
    rows: Annotated[int, "their number"]
    policies: Annotated[float | None, "the sum of their counts"]
    reserve: Annotated[float | None, "their individual reserves"]


class BookedCause(Part):
    product: Annotated[str, "whose booked reserves differ"]
    cause: Annotated[
        str | None,
        "`zillmer`, `gross`, `net`, `floor`, `age_rule`, `interest`, `other_sex`, `anniversary`, "
        "`no_unearned_premium`, `unearned_premium`, `premium_mode`, `reserve_premium`, `surrender_spread`, "
        "`earlier_date` or `unit`; null where none reproduces them",
    ]
    config: Annotated[str | None, "the lines that would adopt it"]
    explanation: Annotated[str, "in words"]


class Grouped(Part):
    reserve: Annotated[float | None, "the sum of the group reserves"]
    individual: Annotated[float | None, "the individual reserves of the same policies"]
    deviation: Annotated[float | None, "their difference, as a share of `individual`"]
    coverage: Annotated[float | None, "the share of the reserves, in absolute value, that is grouped"]
    within_tolerance: Annotated[bool | None, "false where the close fails on it; null where nothing was compared"]
    mean_age: Annotated[str, "the rule for Jecklin's cohorts"]
    one_age_reserve: Annotated[float | None, "`reserve`, with one mean age a cohort"]
    booked: Annotated[float | None, "the sum of the file's booked reserves"]
    carried: Annotated[float | None, "the individual reserves of what is not grouped"]
    not_grouped: Annotated[list[NotGrouped], "by reason"]
    booked_agree: Annotated[bool | None, "whether the booked reserves are within tolerance"] = None
    individual_agree: Annotated[bool | None, "whether the individual ones are"] = None
    booked_causes: Annotated[list[BookedCause] | None, "where the booked reserves differ", WHERE_IT_APPLIES] = None
    booked_bridge: Annotated[list[BookedStep] | None, "from our reserves to the booked ones", WHERE_IT_APPLIES] = None
    failures: Annotated[list[str], "a diagnosis for each group that is out of tolerance, and for the total"]
