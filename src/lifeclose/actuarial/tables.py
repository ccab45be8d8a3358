"""Tables of yearly rates as they are published, before any scaling or closing."""

from dataclasses import dataclass

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.limits import MAX_AGE

# From 0, with one beyond the highest age, which an exact age needs as its neighbour.
ENTRY_AGES = MAX_AGE + 2


@dataclass(frozen=True, eq=False)
class ByYear:
    """A table for each year of birth, or each calendar year (rows), from its first age on (columns)."""

    rates: Array
    first_year: int
    of_birth: bool

    def at(self, year: Integers, place: Integers) -> Array:
        """The first and the last year carry on."""
        years, ages = self.rates.shape
        return self.rates[np.clip(year - self.first_year, 0, years - 1), np.clip(place, 0, ages - 1)]


@dataclass(frozen=True, eq=False)
class RateTable:
    """Rates by attained age, and for a select table also by entry age and policy year.

    `ultimate` starts at `first_age` and has no gaps. Row i of `select` is entry age
    `first_select_age + i`, and column t is policy year t from 0. A blank there is NaN: after a row's
    last rate the ultimate rates follow, while a blank before it makes that entry age unusable.
    A table `by_year` has its last year as `ultimate`.

    `by_service` has a row for each whole entry age and a column for each whole year of service, of which the last
    holds on. It replaces `ultimate`, which is then only for showing the table.
    """

    name: str
    first_age: int
    ultimate: Array
    select: Array | None = None
    first_select_age: int = 0
    by_year: ByYear | None = None
    by_service: Array | None = None

    def by_entry_age(self, years: int) -> Array:
        """The published rates by policy year and whole entry age from 0, with NaN where there is none."""
        if self.by_service is not None:
            return self.by_service.take(np.arange(years), axis=1, mode="clip").T
        by_age = np.full(ENTRY_AGES + years, np.nan)
        published = self.ultimate[: max(len(by_age) - self.first_age, 0)]
        by_age[self.first_age : self.first_age + len(published)] = published
        rates = by_age[np.arange(years)[:, None] + np.arange(ENTRY_AGES)]
        if self.select is not None:
            for entry_age, row in zip(range(self.first_select_age, ENTRY_AGES), self.select, strict=False):
                given = np.flatnonzero(~np.isnan(row))
                period = min(given[-1] + 1, years) if len(given) else 1
                rates[:period, entry_age] = row[:period]
        return rates


def makeham_table(a: float, b: float, c: float) -> RateTable:
    """The rates of the force of mortality a + b·c^x, with q = 1 at the highest age."""
    growth = (c - 1) / np.log(c) if c != 1 else 1.0
    rates = -np.expm1(-a - b * c ** np.arange(MAX_AGE, dtype=float) * growth)
    return RateTable(f"Makeham a = {a:g}, b = {b:g}, c = {c:g}", 0, np.append(rates, 1.0))


def flat_table(rate: float, *, mortality: bool) -> RateTable:
    """One rate at every age; as mortality it ends with q = 1 at the highest age."""
    return RateTable(f"flat rate {rate:g}", 0, np.append(np.full(MAX_AGE, rate), 1.0 if mortality else rate))


@dataclass(frozen=True, eq=False)
class ImprovementScale:
    """Yearly rates of improvement by age (rows) and calendar year (columns), without gaps.

    Its outermost ages and years carry on, so a scale by age alone has a single column.
    """

    name: str
    rates: Array
    first_age: int = 0
    first_year: int = 0

    def factor(self, age: Integers, year: Integers, base_year: int) -> Array:
        """The product of 1 − f(age, y) over the years y after `base_year`, up to `year`."""
        years = np.arange(min(year.min(), base_year), max(year.max(), base_year) + 1)
        columns = np.clip(years - self.first_year, 0, self.rates.shape[1] - 1)
        logarithm = np.cumsum(np.log1p(-self.rates[:, columns]), axis=1)
        factors = np.exp(logarithm - logarithm[:, [base_year - years[0]]])
        return factors[np.clip(age - self.first_age, 0, len(self.rates) - 1), year - years[0]]
