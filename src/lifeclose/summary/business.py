"""The bases, products and conventions in force."""

import datetime as dt
from typing import Annotated, Any

from lifeclose.summary.part import WHERE_IT_APPLIES, Part


class BasisTerms(Part):
    name: Annotated[str, "as in the config"]
    generation: Annotated[dt.date | None, "the `from` of a later generation", WHERE_IT_APPLIES] = None
    interest: Annotated[float, "the yearly rate"]
    age_rule: Annotated[str, "how an entry age follows from the dates"]
    tables: Annotated[dict[str, dict[str, str]], "each table in words, by its role and then by `M` and `F`"]
    spouse_age_gap: Annotated[dict[str, int | float] | None, "with pensions: by the member's sex", WHERE_IT_APPLIES] = (
        None
    )
    interest_retired: Annotated[float | None, "with pensions: as in the config, where set", WHERE_IT_APPLIES] = None
    married_at: Annotated[str | None, "likewise", WHERE_IT_APPLIES] = None
    rates: Annotated[str | None, "with pensions: `dependent` or `independent`", WHERE_IT_APPLIES] = None


class LotteryTerms(Part):
    probability: Annotated[float, "of a draw, each year"]
    method: Annotated[str, "as in the config"]
    auxiliary_rate: Annotated[dict[str, float], "by basis"]
    valuation_rate: Annotated[dict[str, float], "by basis"]
    extra_premium: Annotated[float | None, "a year, beyond plain endowments", WHERE_IT_APPLIES] = None


class ProductTerms(Part):
    kind: Annotated[str, "as in the config"]
    lives: Annotated[int, "on one contract"]
    bases: Annotated[list[str], "those on which it has policies"]
    ends_with_survivors: Annotated[list[str] | None, "the sets of survivors that end it", WHERE_IT_APPLIES] = None
    premium_per_survivor: Annotated[bool | None, "as in the config, where set", WHERE_IT_APPLIES] = None
    death_benefit: Annotated[bool | None, "likewise", WHERE_IT_APPLIES] = None
    loading: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    costs: Annotated[dict[str, float] | None, "likewise", WHERE_IT_APPLIES] = None
    retirement_age: Annotated[int | None, "likewise", WHERE_IT_APPLIES] = None
    disability_ratio: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    spouse_ratio: Annotated[float | None, "likewise", WHERE_IT_APPLIES] = None
    terms: Annotated[dict[str, Any] | None, "its other keys, where set", WHERE_IT_APPLIES] = None
    lottery: Annotated[LotteryTerms | None, "of a lottery endowment", WHERE_IT_APPLIES] = None


class Grouping(Part):
    mean_age: Annotated[str, "as under `[grouping]`"]
    min_survival: Annotated[float, "likewise"]


class Tolerances(Part):
    cohort_tolerance: Annotated[float, "as under `[checks]`"]
    total_tolerance: Annotated[float, "likewise"]
    materiality: Annotated[float, "likewise"]


class Conventions(Part):
    timing: Annotated[str, "when payments fall, in words"]
    reserve: Annotated[str, "what a reserve stands before, in words"]
    duration: Annotated[str, "how it is counted, in words"]
    between_anniversaries: Annotated[str, "the interpolation, in words"]
    fractional_ages: Annotated[str, "the assumption, in words"]
    risk_year: Annotated[str, "which year that is, in words"]
    independence: Annotated[str, "what is taken as independent, in words"]
    age_rule: Annotated[dict[str, str], "by basis"]
    grouping: Annotated[Grouping, "the settings of the group side"]
    tolerances: Annotated[Tolerances, "of the reconciliation"]
