"""What a contract is to the engine: states, moves and payments in whole policy years.

Every array has one row for each policy year t and one column for each cell.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifeclose.actuarial.arrays import Array, Integers

# Most payments are 1 or nothing, and are kept as flags.
Amounts = NDArray[np.float64 | np.bool_ | Any]


class Cause(StrEnum):
    DEATH = "death"
    DISABILITY = "disability"
    WITHDRAWAL = "withdrawal"
    DRAW = "draw"
    # An early retirement is a move, but no exit.
    RETIREMENT = "retirement"


class Move(NamedTuple):
    """Leaving a state at the end of a year, for a later state or, without a target, for good."""

    source: int
    target: int | None
    cause: Cause
    probability: Array
    # The first of two deaths is a move, but no exit that a portfolio file would show.
    is_exit: bool = True
    # Multiplies every payment in the target state. A disability pension uses it, since its amount depends on the
    # year of exit.
    factor: Array | None = None
    # Of a move that is no exit: whether the first life dies in it.
    takes_first_life: bool = False
    # How many insured lives die in it.
    lives_lost: int = 1


@dataclass(frozen=True)
class Chain:
    """The contract starts in state 0, and no move leads back to an earlier state.

    `stopping(state)` is for instalments: the chance that a state's payments have stopped after the
    fraction u of a year, as the coefficients of u, u², ... Left out, exits are uniform in the year.
    """

    interest: float
    stay: list[Array]
    moves: list[Move]
    stopping: Callable[[int], list[Array]] | None = None

    def __post_init__(self) -> None:
        """The recursion solves one state at a time, from the last to the first."""
        for move in self.moves:
            if move.source not in self.states or not (move.target is None or move.target in self.states):
                raise ValueError(
                    f"A move from state {move.source} to {move.target} names a state that the chain lacks."
                )
            if move.target is not None and move.target <= move.source:
                raise ValueError(
                    f"A move by {move.cause} leads from state {move.source} back to state {move.target}. "
                    "Every move must lead to a later state."
                )

    @property
    def discount(self) -> float:
        return 1 / (1 + self.interest)

    @property
    def states(self) -> range:
        return range(len(self.stay))

    @property
    def has_factors(self) -> bool:
        return any(move.factor is not None and move.target is not None for move in self.moves)

    def moves_from(self, state: int) -> list[tuple[int, Move]]:
        return [(number, move) for number, move in enumerate(self.moves) if move.source == state]


@dataclass(frozen=True)
class Leg:
    """The payments that one unit of an amount buys.

    `due` is by state, at the start of the year, in `frequency` instalments; `on_move` is by the
    move's number, and `on_stay` by state, at the end of the year. In `arrears`, the year's first instalment
    is left out, and the last is in those two. `instalments_lost` stands in for the chain's `stopping` times `due`.

    A row states its amount as it is in one year, and `level` is what this unit has become by then.
    """

    due: dict[int, Amounts] = field(default_factory=dict)
    on_move: dict[int, Amounts | float] = field(default_factory=dict)
    frequency: Integers | None = None
    on_stay: dict[int, Amounts] = field(default_factory=dict)
    arrears: Array | None = None
    instalments_lost: dict[int, list[Array]] | None = None
    level: Array | None = None
    # No premium pays for a declared bonus.
    is_funded: bool = True
    # By state, what is due at the start of a year in one sum, beside the instalments.
    lump_sums: dict[int, Amounts] = field(default_factory=dict)
    # The yearly discount of the instalments, as a multiple of the chain's.
    own_discount: float = 1.0


class Accrual(NamedTuple):
    """Under a unit-credit method, the reserve in the `states` while `working` is `earned` times a unit leg's value."""

    chain: Chain
    leg: Leg
    earned: Array
    working: Amounts
    states: list[int]


@dataclass(frozen=True)
class Contract:
    """`benefits` is by the column that gives the amount; `survivors` has each state's set of lives.

    `rates` are the table rates behind the chain, by name, for an explanation. `refund` is per unit of gross
    premium. A last state beyond `survivors` is that in which the contract has stopped and something is still paid.
    """

    chain: Chain
    state_names: list[str]
    rates: dict[str, Array]
    benefits: dict[str, Leg]
    premium: Leg
    survivors: list[int] | None = None
    refund: Leg | None = None
    accrual: Accrual | None = None
