"""Policies as the engine takes them: one array for each column."""

from dataclasses import dataclass, fields

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers

FOR_LIFE = 999


@dataclass(frozen=True)
class Policies:
    """`female` and `entry_age` have one row for each life; `alive` and `dead` are the sets known to be so.

    `product`, `basis` and `state` count from 0 in their lists. A term that is not limited is `FOR_LIFE`,
    and a premium that is not given is NaN. Amounts are for one policy. `cover_term` is the term, or
    without one the year in which a general contract's lists have paid all that they hold.
    """

    product: Integers
    basis: Integers
    state: Integers
    female: Flags
    entry_age: Array
    alive: Integers
    dead: Integers
    issue_year: Integers
    duration: Array
    term: Integers
    cover_term: Integers
    premium_term: Integers
    deferment: Integers
    frequency: Integers
    annuity_frequency: Integers
    sum_insured: Array
    annuity: Array
    net_premium: Array
    count: Array

    def __len__(self) -> int:
        return len(self.product)

    def __getitem__(self, rows: Integers | slice) -> "Policies":
        columns = (getattr(self, column.name) for column in fields(self))
        if isinstance(rows, slice):
            return Policies(*(column[..., rows] for column in columns))
        return Policies(*(column.take(rows, axis=-1) for column in columns))

    def risk_year(self) -> Integers:
        """The nearest anniversary, but no later than term − 1 while cover still runs."""
        nearest = (self.duration + 0.5).astype(np.int16)
        return nearest - ((nearest >= self.cover_term) & (self.duration < self.cover_term))


def policy_years(years: int) -> Integers:
    """t as a column, to compare with the cells' terms."""
    return np.arange(years, dtype=np.int16)[:, None]
