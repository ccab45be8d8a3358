"""A member's statuses, crossed with the spouse's life, as the states and payments of one chain.

Every array has one row for each year and one column for each cell.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, total
from lifeclose.actuarial.chain import Cause, Chain, Leg, Move
from lifeclose.actuarial.policies import Policies

SPOUSE, GUARANTEE = "spouse", "dead, within the guarantee"


class Exit(NamedTuple):
    """Leaving a status alive at the end of a year. `factor` multiplies all that the target pays."""

    target: str | None
    cause: Cause
    probability: Any
    factor: Array | None = None
    lump_sum: Any = 0.0


class SpouseCover(NamedTuple):
    """What a member's death leaves to a spouse.

    `married` is the chance of a spouse at the start of each year. Where it is None the spouse's life is followed,
    and the status is two states. `rest_of_year` is the yearly pension from the death to the end of that year.
    """

    married: Array | None
    death: Any
    is_entitled: Any
    rest_of_year: Any
    factor: Array | None


class Status(NamedTuple):
    """`pension` is paid while the member lives, and `guaranteed` for the whole year, whoever lives.

    `lump_sum` is due at the start of a year, and `on_death` at its end. In the years of `guarantee_goes_on`, a death
    that leaves no spouse leads to the status `GUARANTEE`.
    """

    death: Array
    pension: Any = 0.0
    guaranteed: Any = 0.0
    lump_sum: Any = 0.0
    on_death: Any = 0.0
    exits: tuple[Exit, ...] = ()
    spouse: SpouseCover | None = None
    guarantee_goes_on: Any = False

    @property
    def follows_the_spouse(self) -> bool:
        return self.spouse is not None and self.spouse.married is None


class _Outcome(NamedTuple):
    """A move, with its lump sum and with the yearly pension that is running at the end of that year."""

    move: Move
    lump_sum: Any
    running: Any


class SchemeStates:
    """The first status is the row's own, and every exit leads to a later one.

    `married_next` is the chance of a spouse at the end of each year, for a pension that starts then.
    """

    def __init__(self, statuses: Mapping[str, Status], married_next: Any) -> None:
        self._statuses, self._married_next = statuses, married_next
        self._zero = np.zeros_like(next(iter(statuses.values())).death)
        self._first_state: dict[str, int] = {}
        self.names: list[str] = []
        for name, status in statuses.items():
            self._first_state[name] = len(self.names)
            self.names += [f"{name}, with a spouse", f"{name}, with none"] if status.follows_the_spouse else [name]
        self.like_the_first = [0, 1] if next(iter(statuses.values())).follows_the_spouse else [0]
        self.stay: list[Array] = []
        self.outcomes: list[_Outcome] = []
        # By state: the yearly pension at the start of a year, the coefficients of u and u² in what it has lost after
        # the share u of the year, and the lump sum at the start.
        self.due: dict[int, Array] = {}
        self.lost: dict[int, list[Array]] = {}
        self.lump_sums: dict[int, Array] = {}
        for name, status in statuses.items():
            if status.follows_the_spouse:
                self._add(name, status, married=1.0, is_followed=True)
                self._add(name, status, married=0.0, is_followed=False)
            else:
                self._add(name, status, status.spouse.married if status.spouse else 0.0, is_followed=False)

    def _add(self, name: str, status: Status, married: Any, *, is_followed: bool) -> None:
        """One state. With `is_followed`, it is that in which the spouse is known to be alive."""
        state, cover = len(self.stay), status.spouse
        spouse_death: Any = cover.death if cover else 0.0
        self.due[state] = running = self._zero + status.pension + status.guaranteed
        to_spouse = cover.rest_of_year * married * status.death if cover else 0.0
        self.lost[state] = [status.pension * status.death - to_spouse]
        if np.any(to_spouse) and np.any(spouse_death):
            self.lost[state].append(to_spouse * spouse_death)
        if np.any(status.lump_sum):
            self.lump_sums[state] = self._zero + status.lump_sum
        staying: Array = np.maximum(1 - total([status.death, *(one.probability for one in status.exits)]), 0)
        self.stay.append(staying * (1 - spouse_death) if is_followed else staying)
        outcomes = list(self._deaths(state, name, status, married))
        if is_followed:
            widowed = Move(state, state + 1, Cause.DEATH, staying * spouse_death, is_exit=False)
            outcomes.append(_Outcome(widowed, 0.0, running))
        keeps_spouse = (1 - spouse_death) * married if status.follows_the_spouse else self._married_next
        for one in status.exits:
            for target, share in self._targets(one.target, keeps_spouse):
                chance = self._zero + one.probability * share
                move = Move(state, target, one.cause, chance, one.cause is not Cause.RETIREMENT, one.factor)
                outcomes.append(_Outcome(move, one.lump_sum, running))
        self.outcomes += [outcomes[0], *(one for one in outcomes[1:] if one.move.probability.any())]

    def _targets(self, status: str | None, married: Any) -> list[tuple[int | None, Any]]:
        if status is None:
            return [(None, 1.0)]
        first = self._first_state[status]
        return (
            [(first, married), (first + 1, 1 - married)]
            if self._statuses[status].follows_the_spouse
            else [(first, 1.0)]
        )

    def _deaths(self, state: int, name: str, status: Status, married: Any) -> Iterator[_Outcome]:
        cover, is_exit = status.spouse, name != GUARANTEE
        with_spouse = status.death * married * cover.is_entitled * (1 - cover.death) if cover else self._zero
        alone = status.death - with_spouse
        ends = Move(state, None, Cause.DEATH, alone * np.logical_not(status.guarantee_goes_on), is_exit)
        yield _Outcome(ends, status.on_death, status.guaranteed)
        if np.any(status.guarantee_goes_on):
            goes_on = ends._replace(target=self._first_state[GUARANTEE], probability=alone * status.guarantee_goes_on)
            yield _Outcome(goes_on, status.on_death, status.guaranteed)
        if cover:
            move = Move(state, self._first_state[SPOUSE], Cause.DEATH, with_spouse, factor=cover.factor)
            yield _Outcome(move, status.on_death, status.guaranteed + cover.rest_of_year)

    def chain(self, interest: float) -> Chain:
        return Chain(interest, self.stay, [one.move for one in self.outcomes])

    def leg(self, cells: Policies, own_discount: float) -> Leg:
        """`own_discount` is as `Leg` has it."""
        on_move, on_stay, arrears = {n: one.lump_sum for n, one in enumerate(self.outcomes)}, {}, None
        if cells.has("arrears"):
            arrears = cells.shape("arrears")
            last_instalment = own_discount * arrears / cells.annuity_frequency
            on_move = {n: one.lump_sum + last_instalment * one.running for n, one in enumerate(self.outcomes)}
            on_stay = {state: last_instalment * due for state, due in self.due.items()}
        return Leg(
            due=dict(self.due),
            on_move={number: self._zero + paid for number, paid in on_move.items() if np.any(paid)},
            frequency=cells.annuity_frequency,
            on_stay=dict(on_stay),
            arrears=arrears,
            instalments_lost=self.lost,
            lump_sums=dict(self.lump_sums),
            own_discount=own_discount,
        )
