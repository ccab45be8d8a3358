"""All that share a life or are reinsured: persons, and policies on several lives, numbered through."""

from collections.abc import Iterator, Sequence

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.persons import Persons
from lifeclose.actuarial.safety.by_year_of_death import LossesByDeath
from lifeclose.actuarial.safety.risks import Risks
from lifeclose.actuarial.safety.several_lives import JointPolicies, JointRows
from lifeclose.actuarial.safety.treaty import Treaty


class Insured:
    """Has the attributes and methods of `Persons`."""

    def __init__(self, blocks: Sequence[LossesByDeath | JointRows], repeats: int) -> None:
        of_persons = [block for block in blocks if isinstance(block, LossesByDeath)]
        joint = [block for block in blocks if isinstance(block, JointRows)]
        self._groups: list[Persons | JointPolicies] = [Persons(of_persons, repeats)] if of_persons else []
        self._groups += [JointPolicies(joint, repeats)] if joint else []
        persons = np.cumsum([0, *(group.persons for group in self._groups)])
        self._first_kind = np.cumsum([0, *(group.kind.max() + 1 for group in self._groups)])
        self.repeats, self.persons = repeats, int(persons[-1])
        self.row = np.concatenate([group.row for group in self._groups])
        self.lives = np.concatenate([group.lives for group in self._groups])
        self.person = np.concatenate([group.person + persons[n] for n, group in enumerate(self._groups)])
        self.kind = np.concatenate([group.kind + self._first_kind[n] for n, group in enumerate(self._groups)])
        self.cedes_by_the_mean = any(block.cedes_by_the_mean for block in of_persons)

    def largest_at_risk(self) -> Array:
        return np.concatenate([group.largest_at_risk() for group in self._groups])

    def ceded(self, treaties: Sequence[Treaty]) -> Iterator[tuple[Array, float]]:
        for parts in zip(*(group.ceded(treaties) for group in self._groups), strict=True):
            yield np.concatenate([by_row for by_row, _ in parts]), sum(premium for _, premium in parts)

    def risks(self, treaty: Treaty, node: int = 0, only: Flags | None = None) -> Iterator[tuple[Integers, list[Risks]]]:
        for number, group in enumerate(self._groups):
            first, beyond = self._first_kind[number : number + 2]
            for kinds, years in group.risks(treaty, node, None if only is None else only[first:beyond]):
                yield kinds + first, years
