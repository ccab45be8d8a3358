"""The sections that describe the business: `[bases]`, `[products]`, `[fund]` and `[sensitivities]`."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from lifeclose.actuarial.basis import AgeRule
from lifeclose.actuarial.contracts import KINDS
from lifeclose.actuarial.product import LotteryMethod
from lifeclose.intake.settings.expected import AssumptionSettings
from lifeclose.intake.settings.value_types import (
    Day,
    Factor,
    FileName,
    Interest,
    NonNegative,
    Number,
    Section,
    Shaped,
    Share,
    SharesByYear,
    Whole,
    Years,
)
from lifeclose.limits import MAX_AGE, MAX_LIVES, MAX_YEARS


def _lives_within_limit(lives: int) -> int:
    if lives > MAX_LIVES:
        raise ValueError(f"is past the limit of {MAX_LIVES} lives a contract")
    return lives


def _by_frequency(loadings: Any) -> Any:
    if isinstance(loadings, dict) and not {str(frequency) for frequency in loadings} <= {"1", "2", "4", "12"}:
        raise ValueError("must go by the instalments in a year, 1, 2, 4 or 12, such as { 2 = 0.02, 12 = 0.05 }")
    return loadings


class GenerationEntry(BaseModel):
    """Its other keys are those of its section, and `intake.generations` checks them."""

    model_config = ConfigDict(extra="allow", frozen=True, defer_build=True, serialize_by_alias=True)

    valid_from: Annotated[Day, Field(alias="from")]


def _in_order(entries: list[GenerationEntry]) -> list[GenerationEntry]:
    for earlier, later in pairwise(entries):
        if later.valid_from <= earlier.valid_from:
            raise ValueError(
                f"must be in the order of their dates, but {later.valid_from} follows {earlier.valid_from}"
            )
    return entries


Generations = Annotated[list[GenerationEntry], AfterValidator(_in_order)]


class BasisSettings(Section):
    interest: Interest
    mortality: Shaped
    age_rule: AgeRule = AgeRule.NEAREST
    disabled_mortality: Shaped = None
    spouse_mortality: Shaped = None
    disability: Shaped = None
    withdrawal: Shaped = None
    married: Shaped = None
    spouse_age_gap: Shaped = 0
    rates: Literal["independent", "dependent"] = "independent"
    retired_mortality: Shaped = None
    salary_growth: Shaped = None
    retirement: Shaped = None
    interest_retired: Interest | None = None
    married_at: Literal["death", "retirement"] = "death"
    generations: Generations = []


class CostSettings(Section):
    alpha: Annotated[Number, Field(ge=0, lt=1)] = 0
    beta: Annotated[Number, Field(ge=0, lt=1)] = 0
    gamma: Annotated[Number, Field(ge=0, lt=1)] = 0
    alpha_of: Literal["sum", "premiums"] = "sum"
    zillmer: Annotated[Number, Field(ge=0, lt=1)] | None = None
    of_annuity: Annotated[Number, Field(ge=0, lt=1)] = 0


class SurrenderSettings(Section):
    of: Literal["net", "zillmer", "gross"] = "net"
    deduction: SharesByYear = [0]
    after: Annotated[NonNegative, Field(le=MAX_YEARS)] = 0
    spread: Annotated[Number, Field(gt=0, le=MAX_YEARS)] | None = None


class LotterySettings(Section):
    probability: Annotated[Number, Field(ge=0, lt=1)]
    method: LotteryMethod = LotteryMethod.AUXILIARY


class CommutationSettings(Section):
    share: Annotated[Number, Field(gt=0, le=1)]
    factor: Annotated[Number, Field(gt=0, le=100)]


class LumpSumSettings(Section):
    accrual: Annotated[Number, Field(gt=0, le=1)]
    on: Annotated[list[Literal["retirement", "death", "disability", "withdrawal"]], Field(min_length=1)]
    after: Annotated[NonNegative, Field(le=MAX_YEARS)] = 0


class ProductSettings(Section):
    kind: Literal[*KINDS] | None = None  # type: ignore[valid-type]
    basis: str | None = None
    lives: Annotated[Whole, Field(ge=1), AfterValidator(_lives_within_limit)] = 1
    stop: Shaped = None
    premium_per_survivor: bool = False
    death_benefit: bool = False
    loading: NonNegative | None = None
    costs: CostSettings | None = None
    lottery: LotterySettings | None = None
    retirement_age: Annotated[Whole, Field(ge=1, le=MAX_AGE)] | None = None
    disability_ratio: NonNegative = 1
    spouse_ratio: NonNegative = 0
    benefits: FileName | None = None
    premiums: FileName | None = None
    escalation: Interest = 0
    premium_escalation: Interest = 0
    decrease: Literal["level", "linear", "mortgage"] = "level"
    loan_rate: Interest | None = None
    refund: bool = False
    waiting_period: Years = 0
    guarantee: Years = 0
    timing: Literal["advance", "arrears"] = "advance"
    reversion: Share = 1
    reversion_on: Literal["first", "either"] = "first"
    amounts: Literal["today", "at_issue"] | None = None
    balance: Literal["net", "zillmer", "gross"] = "net"
    floor: Literal["none", "zero", "surrender_value"] = "none"
    surrender: SurrenderSettings | None = None
    unearned_premium: Literal["included", "apart"] = "included"
    premium_mode: Literal["actual", "yearly"] = "actual"
    reserve_premium: Literal["row", "tariff"] = "row"
    instalment_loading: Annotated[dict[int, Annotated[Number, Field(ge=0, lt=1)]], BeforeValidator(_by_frequency)] = {}
    method: Literal["entry_age", "unit_credit", "projected_unit_credit"] = "entry_age"
    accrual: Annotated[Interest, Field(ge=0)] | None = None
    max_service: Annotated[Number, Field(gt=0, le=MAX_YEARS)] | None = None
    revaluation: Interest = 0
    leavers: Literal["nothing", "deferred"] = "nothing"
    years_from: Literal["issue", "valuation_date"] | None = None
    vesting: Annotated[NonNegative, Field(le=MAX_YEARS)] = 0
    accrual_amount: Annotated[Number, Field(gt=0)] | None = None
    salary_is: Literal["coming_year", "past_year"] = "coming_year"
    final_average: Annotated[Whole, Field(ge=1, le=50)] = 1
    early_reduction: Annotated[Interest, Field(ge=0)] = 0
    commutation: CommutationSettings | None = None
    lump_sum: LumpSumSettings | None = None
    spouse_before_retirement: bool = True
    increase_month: Annotated[Whole, Field(ge=1, le=12)] | None = None
    service_from: Day | None = None
    service_until: Day | None = None
    best_estimate: AssumptionSettings | None = None
    generations: Generations = []


class FundSettings(Section):
    plan_assets: NonNegative | None = None


class ShockSettings(Section):
    interest: Interest = 0
    mortality: Factor = 1
    salary_growth: Interest = 0
    escalation: Interest = 0


def default_shocks() -> dict[str, ShockSettings]:
    return {
        "interest_up": ShockSettings(interest=0.01),
        "interest_down": ShockSettings(interest=-0.01),
        "mortality_up": ShockSettings(mortality=1.15),
        "longevity": ShockSettings(mortality=0.8),
    }
