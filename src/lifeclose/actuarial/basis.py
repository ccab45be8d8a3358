"""A valuation basis: interest, rates by sex, and the conventions that go with them."""

import datetime as dt
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, NamedTuple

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


class Life(NamedTuple):
    """What the rates of some lives go by. The year of birth matters only on a table by generation.

    `service` is the whole years that have been served at the start, which matter only on a table by service.
    """

    female: Flags
    entry_age: Array
    issue_year: Integers
    born: Integers | None = None
    service: Array | None = None

    def of(self, chosen: Flags) -> "Life":
        return Life(*(None if column is None else column[chosen] for column in self))  # type: ignore[arg-type]


def _rates(decrement: Decrement, life: Life, years: int) -> Array:
    if decrement.is_by_service and life.service is not None:
        served = life.service.astype(np.int64) + np.arange(years)[:, None]
        return decrement.by_service(life.entry_age - life.service, served)
    return decrement.rates(life.entry_age, life.issue_year, years, life.born)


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

    def rates(self, life: Life, years: int) -> Array:
        """The rates by policy year (rows) and life (columns)."""
        female = life.female
        if not self.differs or female.all() or not female.any():
            return _rates(self[int(female[0])], life, years)
        rates = np.empty((years, len(female)))
        for decrement, own in zip(self, (~female, female), strict=True):
            rates[:, own] = _rates(decrement, life.of(own), years)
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
    retired_mortality: BySex | None = None
    salary_growth: BySex | None = None
    # What a sensitivity adds to the growth of salaries, and to the rises of pensions in payment.
    more_salary_growth: float = 0.0
    more_escalation: float = 0.0
    # With 12, a contract's moves have the probabilities of one month of each policy year.
    steps_a_year: int = 1
    # A section's own entry has no date, and holds the later generations, which have its name.
    valid_from: dt.date | None = None
    generations: tuple["Basis", ...] = ()
    # For a pension with years from the valuation date.
    retirement: BySex | None = None
    interest_retired: float | None = None
    married_at: str = "death"
    # Whether `salary_growth` was read from a salary scale.
    has_salary_scale: bool = False

    def salary_rises(self, life: Life, years: int) -> Array:
        """For years from the issue: the rise that leads to each policy year's salary.

        A table of rates by age has that in the year's own row. A scale, and a table by service, have it a row earlier.
        """
        if self.salary_growth is None:
            return np.zeros((years, len(life.female)))
        rates = self.salary_growth.rates(life, years)
        if self.has_salary_scale or self.salary_growth.male.is_by_service:
            return np.vstack([rates[:1], rates[:-1]])
        return rates

    @property
    def interest_in_payment(self) -> float:
        return self.interest if self.interest_retired is None else self.interest_retired

    @property
    def is_by_service(self) -> bool:
        return any(one.is_by_service for table in self.tables.values() for one in table)

    @property
    def label(self) -> str:
        """Its name, with the date of a later generation."""
        return f"{self.name} from {self.valid_from}" if self.valid_from else self.name

    def per_step(self, rates: Any) -> Any:
        return rates if self.steps_a_year == 1 else 1 - (1 - rates) ** (1 / self.steps_a_year)

    @property
    def is_by_birth(self) -> bool:
        return any(one.is_by_birth for table in self.tables.values() for one in table)

    @property
    def tables(self) -> dict[str, BySex]:
        """Every table by the name of its setting."""
        return {name: value for name, value in vars(self).items() if isinstance(value, BySex)}

    @property
    def is_generational(self) -> bool:
        return any(one.is_generational for table in self.tables.values() for one in table)

    def shocked(
        self, *, interest: float = 0.0, mortality: float = 1.0, salary_growth: float = 0.0, escalation: float = 0.0
    ) -> "Basis":
        """This basis with every death rate multiplied by `mortality`, and the other rates added."""
        return replace(
            self,
            interest=self.interest + interest,
            interest_retired=None if self.interest_retired is None else self.interest_retired + interest,
            mortality=self.mortality.shocked(mortality),
            disabled_mortality=self.disabled_mortality.shocked(mortality),
            spouse_mortality=self.spouse_mortality.shocked(mortality),
            retired_mortality=self.retired_mortality and self.retired_mortality.shocked(mortality),
            more_salary_growth=salary_growth,
            more_escalation=escalation,
        )
