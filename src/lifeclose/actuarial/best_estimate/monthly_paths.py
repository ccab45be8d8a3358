"""Monthly payments, weighted by the chance to reach them from each policy's own month.

A *track* is the cohorts of one variant that start in the same policy year, in any of its twelve months. From their
next anniversary they share one path, so that the months are summed by matrix products and not policy by policy.
With several states the path depends on the month too, and a track has only one cohort.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers, total, total_by
from lifeclose.actuarial.best_estimate.monthly_payments import Amount, Steps, Stream
from lifeclose.actuarial.cells import numbered

# By the month of a track's start (rows) and of a later policy year (columns), the months between, less whole years.
_APART = np.arange(12) - np.arange(12)[:, None]


class Tracks:
    """In the order of their policy year. `cohort` is one cohort of each, and unless they are `shared` its only one."""

    def __init__(self, variant: Integers, month: Integers, variants: int, *, shared: bool) -> None:
        year, within = np.divmod(month, 12)
        key = year * variants + variant
        track, self.cohort = numbered(key if shared else key * len(key) + np.arange(len(key)), in_order=True)
        self.variant, self.year, self.month = variant[self.cohort], year[self.cohort], within[self.cohort]
        self.place, self.variants, self.are_shared = self.year * variants + self.variant, variants, shared
        self._slot = within * len(self.cohort) + track

    def total(self, amounts: Array) -> Array:
        """From an array by part of a month and cohort to one by that part, month of the start and track."""
        size = 12 * len(self.year)
        return np.array([np.bincount(self._slot, one, size) for one in amounts], float).reshape(len(amounts), 12, -1)

    def of_cohorts(self, values: Array) -> Array:
        """And back."""
        return values.reshape(len(values), -1).take(self._slot, axis=1)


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
        self, streams: Sequence[Stream], held: Mapping[Amount, Array], worth: Array | None, months: int
    ) -> tuple[Array, Array]:
        """By stream and part of a month: the flows by month, and a unit's value by month of the start and track.

        `held` is as `Tracks.total` gives it. `worth` is a unit's in each month, and without it there are no values.
        """
        tracks, years = self.tracks, self.size // self.tracks.variants
        payments = [
            {s: np.broadcast_to(paid, (12, years, tracks.variants)).reshape(12, -1) for s, paid in one.by_state.items()}
            for one in streams
        ]
        parts = len(next(iter(held.values())))
        flows = np.zeros((len(streams), parts, months))
        values = np.zeros((len(streams), parts, 12, len(tracks.year) if worth is not None else 0))
        for number, (stream, paid) in enumerate(zip(streams, payments, strict=True)):
            amounts = held[stream.amount].reshape(parts, -1)
            for state in paid.keys() & self.first_months.keys():
                own, chance = paid[state].take(tracks.place, axis=1), self.first_months[state]
                for month in range(12):
                    reached = own[month:] * chance[month]
                    flows[number, :, month] += amounts[:, : reached.size] @ reached.ravel()
                    if worth is not None:
                        values[number, :, : 12 - month] += worth[number, :, month, None, None] * reached

        carried = total(list(self.at_anniversary.values()))
        carrying = {name: (carried * amounts).reshape(12 * parts, -1) for name, amounts in held.items()}
        later, sums = np.zeros_like(values), np.zeros((len(streams), parts, years, 12, 12))
        for years_on, expected in self._later_years(payments, carried):
            running = expected.shape[2]
            for number, stream in enumerate(streams):
                by_months = carrying[stream.amount][:, :running] @ expected[number].T
                sums[number, :, years_on] = by_months.reshape(parts, 12, 12)
            if worth is not None:
                later[..., :running] += worth[:, :, 12 * years_on + _APART] @ expected[:, None]
        from_today = (12 * np.arange(1, years)[:, None, None] + _APART).ravel()
        for number, part in np.ndindex(len(streams), parts):
            flows[number, part] += np.bincount(from_today, sums[number, part, 1:].ravel(), months)
        return flows, values if worth is None else values + carried * later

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
