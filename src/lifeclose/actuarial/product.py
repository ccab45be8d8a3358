"""A product: a kind of contract with the settings that all its policies share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from lifeclose.actuarial.arrays import Array


class Kind(StrEnum):
    ENDOWMENT = "endowment"
    TERM = "term"
    PURE_ENDOWMENT = "pure_endowment"
    WHOLE_LIFE = "whole_life"
    ANNUITY = "annuity"
    PENSION = "pension"
    GENERAL = "general"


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

    @property
    def running_sets(self) -> list[int]:
        """The survivor sets in which the contract runs, from the full one down."""
        return [alive for alive in range(2**self.lives - 1, 0, -1) if alive not in self.stop]


def survivor_label(alive: int) -> str:
    """A survivor set as the lists write it: "1+2", or "none"."""
    return "+".join(str(k + 1) for k in range(alive.bit_length()) if alive >> k & 1) or "none"
