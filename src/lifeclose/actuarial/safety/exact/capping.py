"""A fund with its remote outcomes moved closer.

A tiny chance of a huge amount stretches the lattice until the ordinary losses fall between two of its
points. But an outcome that puts the total beyond the range of interest may as well be any other that does.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from lifeclose.actuarial.safety.exact.transform import extremes
from lifeclose.actuarial.safety.moments import annuity_certain, sum_outcomes
from lifeclose.actuarial.safety.risks import Risks


@dataclass(frozen=True)
class Capped:
    """The blocks of `fund` with the outcomes held to `most_gain` and `most_loss`, and centred again."""

    fund: Iterable[Risks]
    repeats: int
    most_gain: float
    most_loss: float

    def __iter__(self) -> Iterator[Risks]:
        for risks in self.fund:
            untouched, capped, _ = self._split(risks)
            yield untouched
            if capped.count.size:
                yield capped

    def mean(self) -> float:
        """What the centring took away, and has to be added to the loss."""
        return sum(self._split(risks)[2] for risks in self.fund)

    def _split(self, risks: Risks) -> tuple[Risks, Risks, float]:
        # The caps have to hold in the year that is discounted most.
        least = min(1, risks.discount ** (self.repeats - 1))
        most_gain, most_loss = self.most_gain / least, self.most_loss / least
        gain, loss = extremes(risks)
        is_remote = (gain > most_gain) | (loss > most_loss)
        pattern, count = risks.pattern[is_remote], risks.count[is_remote]
        probability = risks.probability[pattern]
        outcome = np.clip(risks.outcome[pattern] * risks.scale[is_remote, None], -most_gain, most_loss)
        mean = sum_outcomes(probability * outcome)
        centred = outcome - mean[:, None]
        return (
            replace(risks, scale=np.where(is_remote, 0, risks.scale)),
            Risks(probability, centred, np.arange(len(count)), np.ones(len(count)), count, risks.discount),
            float((count * mean).sum()) * annuity_certain(risks.discount, self.repeats),
        )
