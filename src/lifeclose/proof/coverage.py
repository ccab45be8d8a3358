"""What the proof expresses. A setting that the engine has gained since is refused by name, and never shown wrong."""

from dataclasses import MISSING, fields
from typing import Any

from lifeclose.proof.part import NoProof, Part

_OF_A_PRODUCT = """name kind basis lives stop premium_per_survivor death_benefit loading costs lottery retirement_age
    disability_ratio spouse_ratio benefits premiums escalation premium_escalation decrease loan_rate refund
    waiting_period guarantee timing reversion reversion_on amounts balance floor surrender method accrual max_service
    revaluation leavers unearned_premium premium_mode reserve_premium instalment_loading valid_from generations
    years_from vesting accrual_amount salary_is final_average early_reduction commutation lump_sum
    spouse_before_retirement increase_month service_from service_until"""
_OF_A_BASIS = """name interest age_rule mortality disabled_mortality spouse_mortality disability withdrawal married
    spouse_age_gap dependent_rates retired_mortality salary_growth has_salary_scale retirement
    interest_retired married_at valid_from generations"""
_OF_A_ROW = """escalation premium_escalation decrease loan_rate refund waiting_period guarantee arrears age_rating
    extra_mortality born reversion retirement_age service_at_issue by_salary has_salary spouse spouse_since stated_in
    spouse_ratio bonus gross_premium surrender_value accrues person policy_line later_part counted_service
    whole_service service_goes_on by_service years_of_first_rise"""


def refuse_what_is_not_expressed(part: Part) -> None:
    unknown = _set_beyond(part.product, _OF_A_PRODUCT)
    unknown += _set_beyond(part.basis, _OF_A_BASIS) if part.product.has_members else []
    unknown += [name for name in part.policy.shapes if name not in _OF_A_ROW.split() and part.has(name)]
    if unknown:
        raise NoProof(", ".join(dict.fromkeys(unknown)))


def _set_beyond(settings: Any, known: str) -> list[str]:
    """The fields that are not known, and not at their default."""
    found = []
    for field in fields(settings):
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if field.name not in known.split() and getattr(settings, field.name) != default:
            found.append(field.name)
    return found
