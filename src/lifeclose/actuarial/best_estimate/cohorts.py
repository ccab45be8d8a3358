"""The rows that are projected as one, and the time from today to their monthly dates."""

from typing import Any

import numpy as np

from lifeclose.actuarial.anniversaries import WHOLE_WITHIN
from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.cells import combined, numbered

# A payment on a policy's own monthly date lies a part of a month after a whole number of months from today. Its
# discount factor is read off the parabola through those at these three parts, which is right to nine digits.
# So the policies still share their paths, on whichever day of the month they were issued.
PARTS_OF_A_MONTH = np.array([0.0, 0.4, 0.85])


def first_month(duration: Array) -> Integers:
    """M: the first policy month that starts today or later."""
    return np.ceil(12 * duration - WHOLE_WITHIN).astype(np.int64)


class Cohorts:
    """A cohort is the rows of one variant that reach the same policy month on the same day.

    `of_row` is each row's cohort. `short_step` is the part of a month from today to the start of `month`. Without a
    short first step it is 0, and the policies that are `between_dates` are moved to their next monthly date.
    """

    def __init__(self, variant: Integers, duration: Array, *, short_first_step: bool) -> None:
        month = first_month(duration)
        ahead = month - 12 * duration
        between_dates = ahead > WHOLE_WITHIN
        short_step = np.where(between_dates, ahead, 0.0) if short_first_step else np.zeros(len(month))
        self.of_row, example = numbered(combined([variant, month, short_step if short_first_step else between_dates]))
        self.variant, self.month = variant[example], month[example]
        self.short_step, self.between_dates = short_step[example], between_dates[example]
        self.has_short_steps = bool(self.short_step.any())
        # By part of a month and cohort, Lagrange's weights. They sum to 1.
        self.shares = _lagrange(self.short_step) if self.has_short_steps else np.ones((1, len(example)))

    def __len__(self) -> int:
        return len(self.month)

    def total(self, amount: Any) -> Array:
        """An amount of each row, summed by cohort."""
        return np.bincount(self.of_row, amount, len(self)).astype(np.float64, copy=False)


def _lagrange(part: Array) -> Array:
    return np.array(
        [
            np.prod([(part - other) / (own - other) for other in PARTS_OF_A_MONTH if other != own], axis=0)
            for own in PARTS_OF_A_MONTH
        ]
    )
