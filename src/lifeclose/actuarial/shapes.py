"""What a row or its product may state beyond the plain contract. A portfolio has arrays only for those that it uses."""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers

# A duration this close to a whole number is that number, wherever a shape rounds or compares it.
NEARLY_WHOLE = 1e-6


class Decrease(IntEnum):
    LEVEL = 0
    LINEAR = 1
    MORTGAGE = 2


class Spouse(IntEnum):
    ASSUMED = 0
    KNOWN = 1
    NONE = 2


# By name, the value that changes nothing. These make another contract, and so another cell.
OF_THE_CONTRACT: dict[str, float] = {
    **dict.fromkeys(("escalation", "premium_escalation", "decrease", "loan_rate", "refund", "waiting_period"), 0),
    **dict.fromkeys(("guarantee", "arrears", "age_rating", "extra_mortality", "born"), 0),
    "reversion": 1,
    # Of a member: `spouse_since` is the policy year from which a known spouse can die.
    **dict.fromkeys(("retirement_age", "service_at_issue", "by_salary", "has_salary", "spouse", "spouse_since"), 0),
    "spouse_ratio": 0,
    # Of a member with years from the valuation date. With `by_service` the pension is in proportion to service.
    **dict.fromkeys(("counted_service", "whole_service", "service_goes_on", "by_service", "years_of_first_rise"), 0),
}
# These are per life, with one row for each.
OF_EACH_LIFE = ("age_rating", "extra_mortality", "born")
# `stated_in` is the policy year t₀ of the amounts that the row gives.
OF_THE_POSITION: dict[str, float] = {"stated_in": 0, "bonus": 0, "gross_premium": math.nan}
# With `accrues`, a premium is earned through the year, so that none is unearned. Rows with one `person` share a life.
# Rows with one `policy_line` are the parts of one policy, and all but the first of them are a `later_part`.
OF_THE_ROW: dict[str, float] = {
    "surrender_value": math.nan,
    "accrues": 0,
    "person": -1,
    "policy_line": math.nan,
    "later_part": 0,
}
NEUTRAL = OF_THE_CONTRACT | OF_THE_POSITION | OF_THE_ROW


def growth(rate: Array | float, years: Integers | Array) -> Array | None:
    """(1 + rate)^years, or None where it would be 1 throughout."""
    return np.exp(np.log1p(rate) * years) if np.any(rate) else None


def scaled(amounts: Any, factor: Array | Flags | None) -> Any:
    return amounts if factor is None else amounts * factor
