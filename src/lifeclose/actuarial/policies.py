"""Policies as the engine takes them: one array for each column."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.basis import Life
from lifeclose.actuarial.shapes import NEUTRAL

FOR_LIFE = 999


@dataclass(frozen=True)
class Policies:
    """`female` and `entry_age` have one row for each life; `alive` and `dead` are the sets known to be so.

    `product`, `basis` and `state` count from 0 in their lists. A term that is not limited is `FOR_LIFE`,
    and a premium that is not given is NaN. Amounts are for one policy. `cover_term` is the term, or
    without one the year in which a general contract's lists have paid all that they hold. `shapes` has
    an array for each of `shapes.NEUTRAL` that the portfolio uses.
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
    shapes: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.product)

    def __getitem__(self, rows: Integers | slice) -> "Policies":
        def part(column: Any) -> Any:
            return column[..., rows] if isinstance(rows, slice) else column.take(rows, axis=-1)

        columns = (part(getattr(self, column.name)) for column in fields(self)[:-1])
        return Policies(*columns, shapes={name: part(column) for name, column in self.shapes.items()})  # type: ignore[misc]

    def shape(self, name: str) -> Any:
        """The array, or the single value that changes nothing."""
        return self.shapes.get(name, NEUTRAL[name])

    def has(self, name: str) -> bool:
        """Whether any row makes use of a shape."""
        if name not in self.shapes:
            return False
        return bool((~np.isnan(self.shapes[name]) & (self.shapes[name] != NEUTRAL[name])).any())

    @property
    def policy_count(self) -> Array:
        """`count` on a policy's first part and 0 on the others, for all that goes by policy."""
        return self.count * (1 - self.shapes["later_part"]) if "later_part" in self.shapes else self.count

    def first_parts(self) -> Integers | None:
        """For each row, the row of its policy's first part. None where every policy is one row."""
        if not self.has("later_part"):
            return None
        _, first, policy = np.unique(self.shapes["policy_line"], return_index=True, return_inverse=True)
        stated = np.flatnonzero(self.shapes["later_part"] == 0)
        first[policy[stated]] = stated
        return first[policy]

    def rated_ages(self) -> Array:
        return self.entry_age + self.shapes["age_rating"] if "age_rating" in self.shapes else self.entry_age

    def life(self, number: int) -> Life:
        born = self.shapes["born"][number].astype(np.int64) if "born" in self.shapes else None
        return Life(self.female[number], self.rated_ages()[number], self.issue_year, born)

    def risk_year(self) -> Integers:
        """The nearest anniversary, but no later than term − 1 while cover still runs."""
        nearest = (self.duration + 0.5).astype(np.int16)
        return nearest - ((nearest >= self.cover_term) & (self.duration < self.cover_term))


def policy_years(years: int) -> Integers:
    """t as a column, to compare with the cells' terms."""
    return np.arange(years, dtype=np.int16)[:, None]
