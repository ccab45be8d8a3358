"""Which part of a policy stands for it, wherever policies are counted through the years ahead."""

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.policies import FOR_LIFE, Policies

_SAME_DAY = 1e-3


def policies_by_row(policies: Policies) -> Array:
    """A policy is counted once, on the part that runs longest. Of equal parts that is the first."""
    first = policies.first_parts()
    if first is None:
        return policies.count
    years_left = np.where(policies.cover_term == FOR_LIFE, FOR_LIFE, policies.cover_term - policies.duration)
    counted = policies.policy_count
    longer = np.flatnonzero(years_left > years_left[first] + _SAME_DAY)
    longer = longer[np.lexsort((policies.duration[longer], years_left[longer]))[::-1]]
    replaced, longest = np.unique(first[longer], return_index=True)
    counted[longer[longest]], counted[replaced] = counted[replaced], 0
    return counted
