"""A product: a kind of contract with the settings that all its policies share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from lifeclose.actuarial.arrays import Array

if TYPE_CHECKING:
    from lifeclose.actuarial.basis import Basis
    from lifeclose.actuarial.chain import Contract
    from lifeclose.actuarial.policies import Policies


@dataclass(frozen=True)
class Kind:
    """All that is known of a kind of contract outside the group side. Each stands in a file of `contracts/`.

    `needs` and `allows` are columns, beyond those that every row has. `keys` are those of a product that only
    some kinds take, and `needed_keys` says what to do where one of them is missing.
    """

    name: str
    payments: Callable[["Product", "Basis", "Policies", int], "Contract"] = field(compare=False)
    needs: tuple[str, ...]
    allows: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    needed_keys: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return self.name


class MemberState(StrEnum):
    ACTIVE = "active"
    DISABLED = "disabled"
    RETIRED = "retired"
    SPOUSE = "spouse"


class LotteryMethod(StrEnum):
    AUXILIARY = "auxiliary"
    CONSTANT_EXTRA = "constant_extra"


class Lottery(NamedTuple):
    probability: float
    method: LotteryMethod


class Costs(NamedTuple):
    """Alpha of the sum at issue, beta of each gross premium, gamma of the sum in each year of cover."""

    alpha: float
    beta: float
    gamma: float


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

    def needs(self, column: str) -> bool:
        return column in self.kind.needs or (column == "sum_insured" and self.death_benefit)

    def takes(self, column: str) -> bool:
        return self.needs(column) or column in self.kind.allows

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
