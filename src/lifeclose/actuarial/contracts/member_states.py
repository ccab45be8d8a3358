"""The states that lie ahead of a member, in their order, without a spouse or with one."""

from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.chain import Amounts, Cause, Chain, Leg, Move
from lifeclose.actuarial.policies import Policies


class MemberStates:
    """Until there is a spouse, a death keeps the factor of the spouse's pension although it leads nowhere."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.stay: list[Array] = []
        self.moves: list[Move] = []
        self.pensions: list[Amounts] = []
        self.like_the_first = [0]
        # By state, the chance that its pension stops, and the moves through which it goes on.
        self._leaving: list[Array] = []
        self._going_on: list[int] = []

    def add(self, name: str, pension: Any, death: Array, factor: Array | None = None, other_exits: Any = 0) -> None:
        self.moves.append(Move(len(self.stay), None, Cause.DEATH, death, factor=factor))
        self.names.append(name)
        self.stay.append(np.maximum(1 - death - other_exits, 0))
        self.pensions.append(
            pension if np.shape(pension) == death.shape else np.broadcast_to(pension, death.shape).copy()
        )
        self._leaving.append(1 - self.stay[-1])

    def assume_spouse(self, married: Array) -> None:
        """Each death so far becomes two outcomes: with a spouse, and without. The spouse's state is added next."""
        for number, move in enumerate(list(self.moves)):
            if move.cause is Cause.DEATH:
                self.moves[number] = move._replace(probability=move.probability * (1 - married))
                self.moves.append(move._replace(target=len(self.stay), probability=move.probability * married))

    def know_spouse(self, death: Array) -> None:
        """Each state so far becomes two: while the spouse lives, and after. The spouse's state is added next."""
        count, moves = len(self.stay), list[Move]()
        for state, stay in enumerate(self.stay):
            self._going_on.append(len(moves))
            moves.append(Move(state, count + state, Cause.DEATH, stay * death, is_exit=False))
        for move in self.moves:
            alone = move._replace(target=None if move.target is None else count + move.target)
            target = 2 * count if move.cause is Cause.DEATH else move.target
            moves += [
                move._replace(target=target, probability=move.probability * (1 - death)),
                alone._replace(probability=move.probability * death),
                alone._replace(source=count + move.source),
            ]
        self.moves, self.like_the_first = moves, [0, count]
        self.names += [f"{name}, after the spouse's death" for name in self.names]
        self.stay = [stay * (1 - death) for stay in self.stay] + self.stay
        self.pensions, self._leaving = 2 * self.pensions, 2 * self._leaving

    def chain(self, interest: float) -> Chain:
        return Chain(interest, self.stay, self.moves, lambda state: [self._leaving[state]])

    def leg(self, cells: Policies, level: Array | None = None) -> Leg:
        due = dict(enumerate(self.pensions))
        if not cells.has("arrears"):
            return Leg(due, frequency=cells.annuity_frequency, level=level)
        last = {state: amount * (cells.shape("arrears") / cells.annuity_frequency) for state, amount in due.items()}
        on_move: dict[int, Any] = {move: last[self.moves[move].source] for move in self._going_on}
        return Leg(due, on_move, cells.annuity_frequency, last, cells.shape("arrears"), level=level)
