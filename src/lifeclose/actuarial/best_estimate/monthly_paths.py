"""Monthly payments, weighted by the chance to reach them from each policy's own month.

A *track* is the policies of one variant that start in the same policy year, in any of its twelve months. From their
next anniversary they share one path, so that the months are summed by matrix products and not policy by policy.
With several states the path depends on the month too, and a track has only one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers, total, total_by
from lifeclose.actuarial.best_estimate.monthly_payments import Steps, Stream
from lifeclose.actuarial.best_estimate.yield_curve import MONTHS
from lifeclose.actuarial.cells import numbered

# By the month of a track's start (rows) and of a later policy year (columns), the months between, less whole years.
_APART = np.arange(12) - np.arange(12)[:, None]


class Tracks:
    """In the order of their policy year. `slot` is each row's place in an array by month and track."""

    def __init__(self, variant: Integers, month: Integers, variants: int, states: int) -> None:
        year, within = np.divmod(month, 12)
        track, example = numbered((year * variants + variant) * 12 + within * (states > 1), in_order=True)
        self.variant, self.year, self.month = variant[example], year[example], within[example]
        self.place, self.variants = self.year * variants + self.variant, variants
        self.slot = within * len(example) + track

    def total(self, amount: Array) -> Array:
        return np.bincount(self.slot, amount, 12 * len(self.year)).astype(np.float64, copy=False).reshape(12, -1)


def _then(first: Steps, second: Steps) -> Steps:
    return total_by(
        ((source, target), one * other)
        for (source, between), one in first.items()
        for (start, target), other in second.items()
        if start == between
    )


def _by_target(steps: Steps, start: Mapping[int, Any], pick: Callable[[Array], Array]) -> dict[int, Array]:
    return total_by(
        (target, start[source] * pick(chance)) for (source, target), chance in steps.items() if source in start
    )


class Paths:
    """`step` is that of the first eleven months of each year, and `last_step` that of the twelfth.

    `start` has each track's chance of each state.
    """

    def __init__(self, tracks: Tracks, start: Mapping[int, Any], step: Steps, last_step: Steps) -> None:
        self.tracks, self.start = tracks, start
        step, last_step = ({key: chance.ravel() for key, chance in one.items()} for one in (step, last_step))
        self.size = len(step[0, 0])
        powers = [{(state, state): np.ones(self.size) for state, _ in step}]
        for _ in range(11):
            powers.append(_then(powers[-1], step))
        self.within = {key: np.array([power.get(key, np.zeros(self.size)) for power in powers]) for key in powers[-1]}
        self.whole_year = _then(powers[-1], last_step)
        self.first_months = _by_target(self.within, start, lambda chance: chance.take(tracks.place, axis=1))
        arrived = {state: chance[::-1] for state, chance in self.first_months.items()}
        self.at_anniversary = _by_target(last_step, arrived, lambda chance: chance.take(tracks.place))

    def project(
        self, streams: Sequence[Stream], weights: Mapping[str, Array], discounts: Array | None = None
    ) -> tuple[Array, Array]:
        """By stream: the flows by month, and with its line of `discounts` a unit's value by month and track."""
        shape = (12, self.size // self.tracks.variants, self.tracks.variants)
        payments = [
            {s: np.broadcast_to(paid, shape).reshape(12, -1) for s, paid in one.by_state.items()} for one in streams
        ]
        flows, values = np.zeros((len(streams), MONTHS)), np.zeros((len(streams), *weights["count"].shape))
        for number, (stream, paid) in enumerate(zip(streams, payments, strict=True)):
            for state in paid.keys() & self.first_months.keys():
                own, chance = paid[state].take(self.tracks.place, axis=1), self.first_months[state]
                for month in range(12):
                    reached = own[month:] * chance[month]
                    flows[number, month] += np.vdot(weights[stream.weight][: 12 - month], reached)
                    if discounts is not None:
                        values[number, : 12 - month] += discounts[number, month] * reached

        carried = total(list(self.at_anniversary.values()))
        carrying = {name: carried * weights[name] for name in {stream.weight for stream in streams}}
        later, sums = np.zeros_like(values), np.zeros((len(streams), shape[1], 12, 12))
        for years_on, expected in self._later_years(payments, carried):
            running = expected.shape[2]
            for number, stream in enumerate(streams):
                sums[number, years_on] = carrying[stream.weight][:, :running] @ expected[number].T
            if discounts is not None:
                later[:, :, :running] += discounts[:, 12 * years_on + _APART] @ expected
        months = (12 * np.arange(1, shape[1])[:, None, None] + _APART).ravel()
        for flow, by_month in zip(flows, sums, strict=True):
            flow += np.bincount(months, by_month[1:].ravel(), MONTHS)
        return flows, values + carried * later

    def _later_years(self, payments: Sequence[dict[int, Array]], carried: Array) -> Iterator[tuple[int, Array]]:
        """For each year after a track's first: by stream, month and track, what a unit carried into it brings."""
        tracks, states = self.tracks, {state for state, _ in self.within}
        yearly = {state: np.zeros((len(payments), 12, self.size)) for state in states}
        for (source, target), chance in self.within.items():
            for number, paid in enumerate(payments):
                if target in paid:
                    yearly[source][number] += chance * paid[target]
        own_month = tracks.month, np.arange(len(tracks.month))
        whole = np.where(carried[own_month] > 0, carried[own_month], 1)
        occupancy = {
            s: chance[own_month] / whole if len(states) > 1 else 1 + 0 * whole
            for s, chance in self.at_anniversary.items()
        }
        years = self.size // tracks.variants
        for years_on in range(1, years - int(tracks.year[0])):
            running = int(np.searchsorted(tracks.year, years - years_on))
            place = tracks.place[:running] + years_on * tracks.variants
            occupancy = {state: chance[:running] for state, chance in occupancy.items()}
            parts = [yearly[state].take(place, axis=2) for state in occupancy]
            for part, chance in zip(parts, occupancy.values(), strict=True):
                part *= chance
            yield years_on, total(parts)
            occupancy = _by_target(self.whole_year, occupancy, lambda chance: chance.take(place))  # noqa: B023
