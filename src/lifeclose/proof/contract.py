"""A contract in formulas. It has the states, moves and legs of the engine's `Contract`, under the same names."""

from dataclasses import dataclass, field
from typing import NamedTuple


class State(NamedTuple):
    """`stopping` has the coefficients of u, u², ... in the chance of a stop by the fraction u of a year."""

    name: str
    stay: str
    stopping: list[str]


class Move(NamedTuple):
    """States go by their keys. `survivors` is the set of lives that the move leaves."""

    source: str
    target: str | None
    probability: str
    factor: str = "1"
    survivors: int | None = None


@dataclass
class Leg:
    """What one unit of the cell `amount` pays. `frequency` is the cell with its instalments, if they are several.

    `lost` stands in for the states' `stopping` times `due`. `level` is the unit's size by year.
    """

    title: str
    amount: str = "1"
    due: dict[str, str] = field(default_factory=dict)
    on_move: dict[int, str] = field(default_factory=dict)
    on_stay: dict[str, str] = field(default_factory=dict)
    frequency: str | None = None
    in_arrears: bool = False
    lost: dict[str, list[str]] | None = None
    level: str = "1"
    is_funded: bool = True
    # By state, what is due at the start of a year in one sum; and the cell that discounts the instalments.
    lump_sums: dict[str, str] = field(default_factory=dict)
    discount: str = "v"


class Accrual(NamedTuple):
    """Under a unit-credit method, the reserve in the `states` while `working` is `earned` times a unit leg's value."""

    moves: list[Move]
    leg: Leg
    earned: str
    working: str
    states: list[str]


@dataclass
class Contract:
    """It starts in the first state. `possible` are those that it can be in today, and `covered` those with cover."""

    states: dict[str, State]
    moves: list[Move]
    possible: list[str]
    covered: list[str]
    benefits: dict[str, Leg] = field(default_factory=dict)
    premium: Leg = field(default_factory=lambda: Leg("premium"))
    refund: Leg | None = None
    accrual: Accrual | None = None

    @property
    def start(self) -> str:
        return next(iter(self.states))
