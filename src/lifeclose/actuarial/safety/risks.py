"""The independent losses that make up a fund."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from lifeclose.actuarial.arrays import Array, Integers


@dataclass(frozen=True)
class Risks:
    """A block of rows: row i is `count[i]` independent lives that each lose `scale[i] * outcome[pattern[i]]`.

    A pattern is one line of `probability` and `outcome`, which are both (patterns, outcomes). Its
    mean is 0, and a pattern with fewer outcomes is padded with probability 0. With a `discount` of 0 the
    loss does not recur.
    """

    probability: Array
    outcome: Array
    pattern: Integers
    scale: Array
    count: Array
    discount: float


# The blocks may be loaded on demand, so a fund is read a block at a time and never copied.
Fund = Iterable[Risks]


class Joined:
    """Several funds as one, which can be read again and again."""

    def __init__(self, *funds: Fund) -> None:
        self._funds = funds

    def __iter__(self) -> Iterator[Risks]:
        return chain(*self._funds)


def variances(risks: Risks) -> Array:
    """Of each row's loss, in one year of those in which it recurs."""
    return (risks.probability * risks.outcome**2).sum(axis=1)[risks.pattern] * risks.scale**2 * risks.count
