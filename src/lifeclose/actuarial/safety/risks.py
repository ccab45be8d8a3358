"""The independent losses that make up a fund."""

from collections.abc import Sequence
from dataclasses import dataclass

from lifeclose.actuarial.arrays import Array, Integers


@dataclass(frozen=True)
class Risks:
    """A block of rows: row i is `count[i]` independent lives that each lose `scale[i] * outcome[pattern[i]]`.

    A pattern is one line of `probability` and `outcome`, which are both (patterns, outcomes). Its
    mean is 0, and a pattern with fewer outcomes is padded with probability 0.
    """

    probability: Array
    outcome: Array
    pattern: Integers
    scale: Array
    count: Array
    discount: float


# The blocks may be loaded on demand, so a fund is read a block at a time and never copied.
Fund = Sequence[Risks]
