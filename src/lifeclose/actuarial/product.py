"""A product: a kind of contract with the settings that all its policies share."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers

if TYPE_CHECKING:
    from lifeclose.actuarial.basis import Basis
    from lifeclose.actuarial.chain import Contract
    from lifeclose.actuarial.policies import Policies


@dataclass(frozen=True)
class Kind:
    """All that is known of a kind of contract outside the group side. Each stands in a file of `contracts/`.

    `needs` and `allows` are columns, beyond those that every row has. `keys` are those of a product that only
    some kinds take, beyond the columns that are keys too, and `needed_keys` says what to do where one of them is
    missing.
    """

    name: str
    payments: Callable[["Product", "Basis", "Policies", int], "Contract"] = field(compare=False)
    needs: tuple[str, ...]
    allows: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    needed_keys: Mapping[str, str] = field(default_factory=dict, compare=False)
    # Whether it runs to its term whoever dies.
    outlives: bool = False

    def __str__(self) -> str:
        return self.name


# What only a pension with years from the valuation date can have.
SCHEME_COLUMNS = ("guarantee", "service_from", "service_until", "annuity_date")
SCHEME_KEYS = (
    *("vesting", "accrual_amount", "salary_is", "final_average", "early_reduction", "commutation", "lump_sum"),
    *("spouse_before_retirement", "increase_month"),
)


class MemberState(StrEnum):
    ACTIVE = "active"
    DISABLED = "disabled"
    RETIRED = "retired"
    SPOUSE = "spouse"
    DEFERRED = "deferred"


class LotteryMethod(StrEnum):
    AUXILIARY = "auxiliary"
    CONSTANT_EXTRA = "constant_extra"


class Lottery(NamedTuple):
    probability: float
    method: LotteryMethod


class Costs(NamedTuple):
    """Alpha at issue, beta of each gross premium, gamma of the first year's sum in each year of cover.

    Alpha, and the part of it that the Zillmer reserve recovers, are of that sum or of all gross premiums.
    """

    alpha: float
    beta: float
    gamma: float
    zillmer: float = 0.0
    alpha_of: str = "sum"
    of_annuity: float = 0.0


class Surrender(NamedTuple):
    """`deduction` is by policy year, and the last holds on. `spread` is the years over which the value bears
    the acquisition cost."""

    of: str
    deduction: tuple[float, ...]
    after: float
    spread: float | None = None


class Commutation(NamedTuple):
    """At retirement, `share` of the pension becomes a lump sum of `factor` times the yearly pension given up."""

    share: float
    factor: float


class LumpSum(NamedTuple):
    """`accrual` × service × final average salary, on the exits named in `on`, after so many years of service."""

    accrual: float
    on: tuple[str, ...]
    after: float = 0.0


@dataclass(frozen=True, eq=False)
class Product:
    """A set of survivors is an integer with bit k − 1 set while life k is alive.

    `stop` holds every set in which the contract has ended. `benefits` and `premiums` are a general
    contract's lists: for each set, an amount by policy year, of which the last holds from then on.
    """

    name: str
    kind: Kind
    basis: str | None = None
    lives: int = 1
    stop: frozenset[int] = frozenset({0})
    premium_per_survivor: bool = False
    death_benefit: bool = False
    loading: float | None = None
    costs: Costs | None = None
    lottery: Lottery | None = None
    retirement_age: int = 0
    disability_ratio: float = 1.0
    spouse_ratio: float = 0.0
    benefits: Mapping[int, Array] = field(default_factory=dict)
    premiums: Mapping[int, Array] = field(default_factory=dict)
    # A row may have its own value for each of these.
    escalation: float = 0.0
    premium_escalation: float = 0.0
    decrease: str = "level"
    loan_rate: float | None = None
    refund: bool = False
    waiting_period: int = 0
    guarantee: int = 0
    timing: str = "advance"
    reversion: float = 1.0
    # And not for these.
    reversion_on: str = "first"
    amounts: str | None = None
    balance: str = "net"
    floor: str = "none"
    surrender: Surrender | None = None
    method: str = "entry_age"
    accrual: float | None = None
    max_service: float | None = None
    revaluation: float = 0.0
    leavers: str = "nothing"
    years_from: str = "issue"
    vesting: float = 0.0
    accrual_amount: float | None = None
    salary_is: str = "coming_year"
    final_average: int = 1
    early_reduction: float = 0.0
    commutation: Commutation | None = None
    lump_sum: LumpSum | None = None
    spouse_before_retirement: bool = True
    increase_month: int | None = None
    service_from: dt.date | None = None
    service_until: dt.date | None = None
    unearned_premium: str = "included"
    premium_mode: str = "actual"
    reserve_premium: str = "row"
    # By the number of instalments in a year.
    instalment_loading: Mapping[int, float] = field(default_factory=dict)
    # A section's own entry has no date, and holds the later generations, which have its name.
    valid_from: dt.date | None = None
    generations: tuple["Product", ...] = ()

    def needs(self, column: str) -> bool:
        return column in self.kind.needs or (column == "sum_insured" and self.death_benefit)

    def takes(self, column: str) -> bool:
        if column == "reversion" and (self.lives != 2 or self.stop != {0}):
            return False
        if column in ("refund", "waiting_period") and self.premium_per_survivor:
            return False
        if column == "bonus" and not self.needs("sum_insured"):
            return False
        if column in SCHEME_COLUMNS and "state" in self.kind.allows and not self.counts_from_today:
            return False
        return self.needs(column) or column in self.kind.allows

    def has_stopped(self, dead: Integers) -> Flags:
        """Whether the contract has ended, by each set of lives that are known to be dead."""
        return np.isin((2**self.lives - 1) & ~dead.astype(np.int64), list(self.stop))

    def months_to_lapse_in(self, policies: "Policies") -> Integers:
        """From issue to the maturity, or to the start of an annuity."""
        return 12 * (policies.deferment if self.needs("annuity") else policies.cover_term).astype(np.int64)

    @property
    def is_unit_credit(self) -> bool:
        return self.method != "entry_age"

    @property
    def counts_from_today(self) -> bool:
        """Whether it is a pension whose years start on the day after the valuation date."""
        return self.years_from == "valuation_date"

    @property
    def keeps_unearned_apart(self) -> bool:
        return self.unearned_premium == "apart"

    @property
    def reserves_on_the_tariff_premium(self) -> bool:
        return self.reserve_premium == "tariff" and (self.costs is not None or self.loading is not None)

    def reserved_frequency(self, frequency: Integers) -> Integers:
        """The instalments a year that premiums and reserves are computed for."""
        return np.ones_like(frequency) if self.premium_mode == "yearly" else frequency

    def has_single_premium(self, policies: "Policies") -> Flags:
        """One yearly premium counts as a single premium."""
        return (policies.premium_term == 1) & (self.reserved_frequency(policies.frequency) == 1)

    @property
    def books_the_net_reserve(self) -> bool:
        return self.balance == "net" and self.floor == "none" and not self.keeps_unearned_apart

    @property
    def has_members(self) -> bool:
        """Whether its rows are a pension fund's, each in a `MemberState`."""
        return self.takes("state")

    @property
    def running_sets(self) -> list[int]:
        """The survivor sets in which the contract runs, from the full one down."""
        return [alive for alive in range(2**self.lives - 1, 0, -1) if alive not in self.stop]


def survivor_label(alive: int) -> str:
    """A survivor set as the lists write it: "1+2", or "none"."""
    return "+".join(str(k + 1) for k in range(alive.bit_length()) if alive >> k & 1) or "none"
