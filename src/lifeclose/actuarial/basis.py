"""A valuation basis: interest, rates by sex, and the conventions that go with them."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.decrements import Decrement


class AgeRule(StrEnum):
    """How the time from birth to issue becomes the entry age."""

    NEAREST = "nearest"
    LAST = "last"
    NEXT = "next"
    CALENDAR = "calendar"
    EXACT = "exact"


class BySex(NamedTuple):
    """One event's rates for men and for women; the same object twice where they do not differ."""

    male: Decrement
    female: Decrement

    @property
    def differs(self) -> bool:
        return self.male is not self.female

    @property
    def final_age(self) -> int:
        return max(self.male.final_age, self.female.final_age)

    def shocked(self, factor: float) -> "BySex":
        male = self.male.shocked(factor)
        return BySex(male, self.female.shocked(factor) if self.differs else male)

    def rates(self, female: Flags, entry_age: Array, issue_year: Integers, years: int) -> Array:
        """The rates by policy year (rows) and life (columns)."""
        if not self.differs or female.all() or not female.any():
            return self[int(female[0])].rates(entry_age, issue_year, years)
        rates = np.empty((years, len(female)))
        for decrement, lives in zip(self, (~female, female), strict=True):
            rates[:, lives] = decrement.rates(entry_age[lives], issue_year[lives], years)
        return rates


@dataclass(frozen=True, eq=False)
class Basis:
    """Everything but the contract that a value depends on. From `disabled_mortality` on, for pensions."""

    name: str
    interest: float
    age_rule: AgeRule
    mortality: BySex
    disabled_mortality: BySex
    spouse_mortality: BySex
    disability: BySex
    withdrawal: BySex
    married: BySex
    spouse_age_gap: tuple[float, float] = (0, 0)  # by the member's sex: male, female
    dependent_rates: bool = False

    @property
    def tables(self) -> dict[str, BySex]:
        """Every table by the name of its setting."""
        return {name: value for name, value in vars(self).items() if isinstance(value, BySex)}

    @property
    def is_generational(self) -> bool:
        return any(one.is_generational for table in self.tables.values() for one in table)

    def shocked(self, *, interest: float = 0.0, mortality: float = 1.0) -> "Basis":
        """This basis with `interest` added and every death rate multiplied by `mortality`."""
        return replace(
            self,
            interest=self.interest + interest,
            mortality=self.mortality.shocked(mortality),
            disabled_mortality=self.disabled_mortality.shocked(mortality),
            spouse_mortality=self.spouse_mortality.shocked(mortality),
        )
