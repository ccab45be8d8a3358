"""Sums, annuities and premiums of the running policy year, where a row states those of another year."""

from collections.abc import Mapping, Sequence

import numpy as np

from lifeclose.actuarial.arrays import Array, share_of
from lifeclose.actuarial.contracts.insurance import outstanding
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import NEARLY_WHOLE


def amounts_today(policies: Policies, products: Sequence[Product], columns: Mapping[str, Array]) -> dict[str, Array]:
    """For the whole row. It is empty where every row states today's amounts."""
    if "decrease" not in policies.shapes and all(product.amounts != "at_issue" for product in products):
        return {}
    today, stated = np.maximum(np.ceil(policies.duration - NEARLY_WHOLE) - 1, 0), policies.shape("stated_in")
    rise = 1 + policies.shape("escalation")
    sum_insured = policies.sum_insured * rise ** (today - stated)
    if policies.has("decrease"):
        states_what_is_left = np.array([product.amounts == "today" for product in products])[policies.product]
        stated_share = np.where(states_what_is_left, outstanding(policies, stated), 1)
        sum_insured = sum_insured * share_of(outstanding(policies, today), stated_share)
    years_paid = np.maximum(today - policies.deferment, 0) - np.maximum(stated - policies.deferment, 0)
    is_member = np.array([product.has_members for product in products])[policies.product]
    amounts = {
        "sum_insured_today": sum_insured * policies.count,
        # A member's amount may be a salary, so the members' pensions are left as their rows state them.
        "annuity_rise": np.where(is_member, 0, policies.annuity * (rise**years_paid - 1)) * policies.count,
    }
    if "gross_premium" in columns:
        last_rise = np.minimum(today, np.maximum(policies.premium_term - 1, stated))
        premium_rise = (1 + policies.shape("premium_escalation")) ** (last_rise - stated)
        amounts["gross_premium_today"] = columns["gross_premium"] * premium_rise
    return amounts
