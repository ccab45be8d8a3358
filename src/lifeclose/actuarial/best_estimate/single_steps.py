"""Some months of each cohort, taken one by one. Arrays run over the steps and the cohorts."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers, total, total_by
from lifeclose.actuarial.best_estimate.monthly_payments import Steps, Stream, Variants

# By state, each cohort's chance to be in it.
Occupancy = Mapping[int, Any]


class SingleSteps:
    """Stands in for `Variants` at the policy months `months` of the variants `variant`."""

    def __init__(self, variants: Variants, variant: Integers, months: Integers) -> None:
        self._variants, self._variant = variants, variant
        self.year, self.month = np.divmod(months, 12)
        self.priced, self.positions = variants.priced, variants.positions[variant]
        self._place = self.year * len(variants.positions) + variant
        self.covered = self.of_variants(variants.covered)
        self.months_to_lapse_in = variants.months_to_lapse_in[variant]

    def of_variants(self, array: Any) -> Any:
        return np.broadcast_to(array, self._variants.covered.shape).take(self._place)

    def of_cells(self, array: Any) -> Any:
        own = self._variants.of_cells(array)
        return own if np.ndim(own) == 0 else own[self._variant] if own.ndim == 1 else self.of_variants(own)

    @cached_property
    def surrender_values(self) -> dict[int, Array]:
        shape = (12, *self._variants.covered.shape)
        place = self.month * self._variants.covered.size + self._place
        return {
            state: np.broadcast_to(value, shape).take(place) for state, value in self._variants.surrender_values.items()
        }


def walk(steps: Steps, streams: Sequence[Stream], start: Occupancy) -> tuple[list[Array], Occupancy]:
    """What each stream is expected to pay in each step, and the occupancy after the last step."""
    shape = steps[0, 0].shape
    occupancies = [start]
    for step in range(shape[0]):
        before = occupancies[-1]
        moved = ((to, before[source] * chance[step]) for (source, to), chance in steps.items() if source in before)
        occupancies.append(total_by(moved))
    by_state = {state: np.zeros(shape) for state in occupancies[-1]}
    for step, occupancy in enumerate(occupancies[:-1]):
        for state, chance in occupancy.items():
            by_state[state][step] = chance
    paid = [
        total([np.zeros(shape), *(by_state[s] * amount for s, amount in stream.by_state.items() if s in by_state)])
        for stream in streams
    ]
    return paid, occupancies[-1]
