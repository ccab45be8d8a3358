"""Whether a number of events is more than chance and ordinary variation explain."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from lifeclose.actuarial.arrays import Array, Flags, Integers

# However long the history, a period's true rate still varies by a sixth.
_MOST_SHAPE = 40


class Rate(NamedTuple):
    """A gamma law for a true rate, so that the number of events is negative binomial."""

    mean: float
    shape: float

    def after(self, events: float, exposure: float) -> "Rate":
        shape = self.shape + events
        return Rate(shape / (self.shape / self.mean + exposure), min(shape, _MOST_SHAPE))

    def at_least(self, events: float, exposure: float) -> float:
        expected = self.mean * exposure
        return float(betainc(events, self.shape, expected / (expected + self.shape))) if events > 0 else 1.0


class Events(NamedTuple):
    """By row: its exposure, the events that it had, its reserve in absolute value, and its product."""

    exposure: Array
    events: Array
    size: Array
    product: Integers


def improbable_part(rows: Events, rate: Rate, margin: float, improbable: float) -> Flags | None:
    """The rows with too many events: all of them, one product's, or the largest. One event is never too many.

    A part's own rate may be `margin` times the whole's.
    """
    if rows.events.sum() < 2:
        return None
    if rate.at_least(rows.events.sum(), rows.exposure.sum()) < improbable:
        return np.ones(len(rows.events), bool)
    parts = [part for part in _parts(rows) if rows.events[part].sum() >= 2]
    chances = [rate.at_least(rows.events[part].sum(), margin * rows.exposure[part].sum()) for part in parts]
    return parts[int(np.argmin(chances))] if min(chances, default=1) * max(len(parts), 1) < improbable else None


def _parts(rows: Events) -> Iterator[Flags]:
    happened = rows.events > 0
    yield from (rows.product == product for product in np.unique(rows.product[happened]))
    largest_first = np.sort(rows.size[happened])[::-1]
    for number in np.unique(np.geomspace(2, max(len(largest_first), 2), 8).round().astype(int)):
        yield rows.size >= largest_first[:number][-1]
