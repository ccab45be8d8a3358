"""A table as a basis uses it: closed, scaled, improved, and read at any entry age."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.tables import ImprovementScale, RateTable
from lifeclose.limits import MAX_AGE

# A table that ends below this age is too short for its closing to be harmless.
LOWEST_CLOSING_AGE = 95
_YEARS = 2 * MAX_AGE + 10


class Outside(Enum):
    """The rate at an age that the table does not hold."""

    CERTAIN = auto()  # mortality: 1 above the table
    ZERO = auto()  # disability, withdrawal
    NEAREST = auto()  # the share married


@dataclass(frozen=True, eq=False)
class Decrement:
    """The yearly probability of one event, for one sex."""

    table: RateTable
    outside: Outside = Outside.CERTAIN
    scale: float = 1.0
    improvement: ImprovementScale | None = None
    base_year: int = 0
    shock: float = 1.0
    added: float = 0.0

    @property
    def is_select(self) -> bool:
        return self.table.select is not None or self.is_by_service

    @property
    def is_by_service(self) -> bool:
        return self.table.by_service is not None

    def by_service(self, entry_age: Array, service: Integers) -> Array:
        """The rates at whole years of service (rows) of members who joined at these ages (columns)."""
        assert self.table.by_service is not None
        ages, years = self.table.by_service.shape
        joined_at = np.clip(np.floor(entry_age + 1e-9).astype(np.int64), 0, ages - 1)
        rates = self.table.by_service[joined_at, np.clip(service, 0, years - 1)]
        return self._scaled(self._scaled(rates, self.scale), self.shock)

    @property
    def is_generational(self) -> bool:
        return self.improvement is not None or self.table.by_year is not None

    @property
    def is_by_birth(self) -> bool:
        return self.table.by_year is not None and self.table.by_year.of_birth

    @cached_property
    def _published(self) -> Array:
        return self.table.by_entry_age(_YEARS)

    @cached_property
    def last_age(self) -> int:
        """The highest age with a published rate."""
        year, entry_age = np.nonzero(~np.isnan(self._published))
        return int((year + entry_age).max())

    @cached_property
    def youngest_entry_age(self) -> int:
        """The lowest entry age from which every life has a rate in each year up to `last_age`."""
        age = np.arange(_YEARS)[:, None] + np.arange(MAX_AGE + 2)
        last_ultimate_age = self.table.first_age + len(self.table.ultimate) - 1
        gaps = np.flatnonzero((np.isnan(self._published) & (age <= last_ultimate_age)).any(axis=0))
        return int(gaps[-1] + 1) if len(gaps) else 0

    @cached_property
    def needs_closing(self) -> bool:
        """Whether this is mortality whose last rate is below 1, so that q = 1 follows at the next age."""
        return self.outside is Outside.CERTAIN and bool(self.table.ultimate[-1] < 1)

    @property
    def final_age(self) -> int:
        """The age in which the last lives die."""
        return self.last_age + self.needs_closing

    @cached_property
    def _whole_age_rates(self) -> Array:
        rates = self._published
        too_young = np.arange(_YEARS)[:, None] + np.arange(MAX_AGE + 2) < self.youngest_entry_age
        below, above = {
            Outside.CERTAIN: (0.0, 1.0),
            Outside.ZERO: (0.0, 0.0),
            Outside.NEAREST: (self.table.ultimate[0], self.table.ultimate[-1]),
        }[self.outside]
        return self._scaled(np.where(np.isnan(rates), np.where(too_young, below, above), rates), self.scale)

    def shocked(self, factor: float) -> "Decrement":
        """The same with every final rate multiplied, for sensitivities and uncertain rates."""
        return self._with_my_cache(replace(self, shock=self.shock * factor))

    def plus(self, rate: float) -> "Decrement":
        """The same with a yearly rate added at every age, after any shock."""
        return self._with_my_cache(replace(self, added=self.added + rate))

    def _with_my_cache(self, changed: "Decrement") -> "Decrement":
        """What is cached comes before the shock, and is costly to work out again for every chunk."""
        vars(changed)["_whole_age_rates"] = self._whole_age_rates
        return changed

    def _scaled(self, rates: Array, factor: float | Array) -> Array:
        scaled = np.minimum(rates * factor, 1.0)
        return scaled if self.outside is Outside.NEAREST else np.where(rates == 1, 1.0, scaled)

    def whole_age_rates(
        self, entry_age: Integers, issue_year: Integers, years: int, born: Integers | None = None
    ) -> Array:
        """The rates by policy year (rows) of lives with whole entry ages (columns).

        `born` is the year of birth, by default the issue year less the entry age.
        """
        rates, t = self._whole_age_rates[:years, np.clip(entry_age, 0, MAX_AGE + 1)], np.arange(years)[:, None]
        if by_year := self.table.by_year:
            year = (issue_year - entry_age if born is None else born) + 0 * t if by_year.of_birth else issue_year + t
            place = entry_age + t - self.table.first_age
            is_given = (place >= 0) & (place < len(self.table.ultimate))
            rates = np.where(is_given, self._scaled(by_year.at(year, place), self.scale), rates)
        if self.improvement is not None:
            rates = self._scaled(rates, self.improvement.factor(entry_age + t, issue_year + t, self.base_year))
        return rates if self.shock == 1 else self._scaled(rates, self.shock)

    def rates(self, entry_age: Array, issue_year: Integers, years: int, born: Integers | None = None) -> Array:
        """The rates by policy year (rows) of lives with any entry ages (columns)."""
        rates = self._at_any_age(entry_age, issue_year, years, born)
        return np.minimum(rates + self.added, 1.0) if self.added else rates

    def _at_any_age(self, entry_age: Array, issue_year: Integers, years: int, born: Integers | None) -> Array:
        """With l linear between whole ages (Beinhauer 1992, 2.2), a life of age n + f is a mix of two
        lives issued on the same day, of ages n and n + 1, in the ratio (1 − f)·l_n to f·l_{n+1}.
        """
        if self.is_by_service:
            return self.by_service(entry_age, np.arange(years)[:, None])
        whole = np.floor(entry_age).astype(np.int64)
        if (unborn := np.maximum(-whole, 0)).any():  # A spouse may be younger than the contract.
            rates = self._at_any_age(entry_age + unborn, issue_year + unborn, years, born)
            return np.take_along_axis(rates, np.maximum(np.arange(years)[:, None] - unborn, 0), axis=0)
        born = issue_year - whole if born is None else born
        year = (born if self.is_by_birth else issue_year) if self.is_generational else np.zeros_like(whole)
        key = np.ravel_multi_index((year - year.min(), whole), (int(np.ptp(year)) + 1, int(whole.max()) + 1))
        _, first, path = np.unique(key, return_index=True, return_inverse=True)
        younger = self.whole_age_rates(whole[first], issue_year[first], years, born[first])
        fraction = entry_age - whole
        if not fraction.any():
            return younger.take(path, axis=1)
        older = self.whole_age_rates(whole[first] + 1, issue_year[first], years, born[first])
        odds = self._survivor_ratio(younger, older).take(path, axis=1)
        odds *= fraction / (1 - fraction)
        rates = (younger - older).take(path, axis=1)
        odds += 1
        rates /= odds
        rates += older.take(path, axis=1)
        return rates

    def _survivor_ratio(self, younger: Array, older: Array) -> Array:
        """l_{n+1+t} / l_{n+t}, each along its own entry age's rates."""
        if self.outside is Outside.NEAREST:
            return np.ones_like(younger)
        if not (self.is_select or self.is_generational):
            return 1 - younger
        step = np.divide(1 - older, 1 - younger, out=np.zeros_like(older), where=younger < 1)
        return np.cumprod(np.vstack([1 - younger[:1], step[:-1]]), axis=0)
