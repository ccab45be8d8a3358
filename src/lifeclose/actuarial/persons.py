"""The rows of each person as one risk, less what a treaty cedes.

One uniform number decides a person's death: each row dies in the year in whose range of its own table it falls.
The arrays of a batch run over a person's rows, the year of death, the outcomes given that, and the persons.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lifeclose.actuarial.arrays import Array, Flags, Integers, share_of
from lifeclose.actuarial.cells import combined, numbered
from lifeclose.actuarial.losses import Outcomes, joined
from lifeclose.actuarial.safety.by_year_of_death import LossesByDeath
from lifeclose.actuarial.safety.risks import Risks
from lifeclose.actuarial.safety.treaty import Treaty as Treaty

_BATCH_ELEMENTS = 200_000
_MOST_GIVEN_THE_DEATH, _MOST_OUTCOMES = 64, 1024


class _Node(NamedTuple):
    """The `Lifetimes` of all positions, end to end, and by position where its outcomes start."""

    upto: Array
    probability: Array
    loss: Array
    first: Integers
    outcomes: Integers
    claims: Integers


class _JointOutcomes:
    """The `RiskYearOutcomes` of all positions, by position and outcome. A position on one life has none."""

    def __init__(self, blocks: Sequence[LossesByDeath]) -> None:
        sizes = [len(block.at_risk) for block in blocks]
        width = max(len(block.risk_year.is_death) for block in blocks if block.risk_year)
        self.probability, self.at_risk = np.zeros((2, sum(sizes), width))
        self.dying, self.is_shared = np.zeros(sum(sizes)), np.zeros((sum(sizes), width), bool)
        self.is_joint = np.repeat([block.risk_year is not None for block in blocks], sizes)
        for block, beyond, size in zip(blocks, np.cumsum(sizes), sizes, strict=True):
            if own := block.risk_year:
                places = slice(beyond - size, beyond), slice(len(own.is_death))
                self.probability[places], self.at_risk[places] = own.probability, own.at_risk
                self.dying[places[0]], self.is_shared[places[0], : own.shared] = own.probability @ own.is_death, True

    def ceded(self, treaty: Treaty, pattern: Integers, scale: Array, of_person: Array, mean: Array) -> Array:
        """By row and outcome. `of_person` is the sum of the rows' `mean` sums at risk on the person's death.

        The other rows cede by that sum, so this row cedes the rest of what the outcome has above the retention.
        """
        others = (of_person - mean)[..., None] * self.is_shared[pattern]
        whole = self.at_risk[pattern] * scale[..., None] + others
        return whole * treaty.ceded_share(whole) - others * treaty.ceded_share(of_person)[..., None]


class Persons:
    """`repeats` is the number of years in which the loss recurs. Persons who hold the very same are one *kind*."""

    def __init__(self, blocks: Sequence[LossesByDeath], repeats: int) -> None:
        def rows(name: str) -> Any:
            return np.concatenate([getattr(block, name).ravel() for block in blocks])

        def positions(values: Sequence[Any]) -> Any:
            return np.repeat(values, sizes)

        self.repeats, sizes = repeats, [len(block.at_risk) for block in blocks]
        self.row, self.scale, self.count, self._at_risk, self._rate = map(
            rows, ("row", "scale", "count", "at_risk", "claim_rate")
        )
        self.pattern = rows("pattern") + np.repeat(np.cumsum(sizes) - sizes, [len(block.row) for block in blocks])
        self._discount = positions([block.discount for block in blocks])
        self._years = positions([block.at_risk.shape[1] for block in blocks])
        self._first_year = np.cumsum(self._years) - self._years
        self._nodes = []
        for tables in zip(*(block.lifetimes for block in blocks), strict=True):
            outcomes = positions([table.loss.shape[2] for table in tables])
            flat = (np.concatenate([getattr(table, name).ravel() for table in tables]) for name in _Node._fields[:3])
            first = np.cumsum(outcomes * self._years) - outcomes * self._years
            self._nodes.append(_Node(*flat, first, outcomes, positions([table.claims for table in tables])))  # type: ignore[call-arg]

        self._joint = _JointOutcomes(blocks) if any(block.risk_year for block in blocks) else None
        named = rows("person")
        self.person, self.persons = _numbers(np.where(named >= 0, named, -1 - self.row))
        self._rows_of_one = np.bincount(self.person)
        self._by_person = np.argsort(self.person, kind="stable")
        self._first_row = np.cumsum(self._rows_of_one) - self._rows_of_one
        self.lives = self.count[self._by_person[self._first_row]]
        # Two half lives must not pass for a whole one.
        holding = pd.util.hash_array(self.scale) + np.where(self.count % 1, -1 - self.row, self.pattern).astype(
            np.uint64
        )
        self.kind, kinds = _numbers(self._over_rows(np.add, pd.util.hash_array(holding)))
        self._example = np.empty(kinds, np.int64)
        self._example[self.kind] = np.arange(self.persons)
        self._lives_of_a_kind = np.bincount(self.kind, self.lives).astype(np.float64)
        self._batches = list(self._in_batches())

    def _over_rows(self, operation: np.ufunc, values: Any) -> Any:
        return operation.reduceat(values[self._by_person], self._first_row)

    def _in_batches(self) -> Iterator[tuple[Integers, int, float | None]]:
        """Kinds that are alike in shape, their years, and their discount: None where their rows have several."""
        widest = np.max([node.outcomes for node in self._nodes], axis=0)
        years, outcomes, discount, lowest = (
            self._over_rows(operation, values[self.pattern])[self._example]
            if np.ptp(values)
            else np.full(len(self._example), values[0])
            for operation, values in (
                (np.maximum, self._years),
                (np.maximum, widest),
                (np.maximum, self._discount),
                (np.minimum, self._discount),
            )
        )
        rows, is_mixed = self._rows_of_one[self._example], (discount != lowest) & (self.repeats > 1)
        shape, _ = numbered(combined([rows, years, outcomes, discount, is_mixed]))
        ordered = np.argsort(shape.astype(np.int16) if shape.max() < 2**15 else shape, kind="stable")
        for alike in np.split(ordered, np.cumsum(np.bincount(shape))[:-1]):
            one = alike[0]
            size = (
                rows[one]
                * years[one]
                * outcomes[one]
                * (1 if rows[one] == 1 or outcomes[one] == 1 else _MOST_GIVEN_THE_DEATH)
            )
            for kinds in np.array_split(alike, min(math.ceil(len(alike) * size / _BATCH_ELEMENTS), len(alike))):
                yield kinds, int(years[one]), None if is_mixed[one] else float(discount[one])

    def _rows(self, kinds: Integers) -> Integers:
        persons = self._example[kinds]
        return self._by_person[self._first_row[persons] + np.arange(self._rows_of_one[persons[0]])[:, None]]

    def _places(self, rows: Integers, years: int) -> tuple[Integers, Integers]:
        """Each year's number, and its place in the tables. Years after a row's last repeat its survival."""
        pattern = self.pattern[rows][:, None]
        year = np.minimum(np.arange(years)[:, None], self._years[pattern] - 1)
        return year, self._first_year[pattern] + year

    def largest_at_risk(self) -> Array:
        """By kind, the most that one person has at risk in any year."""
        largest = np.zeros(len(self._example))
        for kinds, years, _ in self._batches:
            rows = self._rows(kinds)
            at_risk = self._at_risk[self._places(rows, years)[1]]
            if self._joint:
                at_risk[:, 0] = np.maximum(at_risk[:, 0], self._joint.at_risk[self.pattern[rows]].max(axis=-1))
            largest[kinds] = (at_risk * self.scale[rows][:, None]).sum(axis=0).max(axis=0)
        return largest

    def ceded(self, treaties: Sequence[Treaty]) -> Iterator[tuple[Array, float]]:
        """In the risk year: each row's ceded sum at risk, and the risk premium Σ v·q·ceded."""
        first = self._first_year[self.pattern]
        at_risk = self._at_risk[first] * self.scale
        whole, price = (
            np.bincount(self.person, at_risk).astype(np.float64)[self.person],
            self._discount[self.pattern] * self._rate[first],
        )
        for treaty in treaties:
            ceded = at_risk * treaty.ceded_share(whole)
            premium = ceded * price
            if joint := self._joint:
                rows = np.flatnonzero(joint.is_joint[self.pattern])
                pattern = self.pattern[rows]
                by_outcome = joint.ceded(treaty, pattern, self.scale[rows], whole[rows], at_risk[rows])
                expected = (joint.probability[pattern] * by_outcome).sum(axis=-1)
                ceded[rows] = share_of(expected, joint.dying[pattern])
                premium[rows] = expected * self._discount[pattern]
            yield ceded * self.count, float((premium * self.count).sum())

    def risks(self, treaty: Treaty, node: int = 0, only: Flags | None = None) -> Iterator[tuple[Integers, list[Risks]]]:
        """Batch by batch, its kinds and what the office keeps of them.

        Rows at unlike interest rates weigh differently from year to year, so each year is then a block of its own.
        """
        for batch, years, discount in self._batches:
            if len(kinds := batch if only is None else batch[only[batch]]):
                rows = self._rows(kinds)
                upto, probability, loss = self._kept(rows, years, self._nodes[node], treaty)
                v = self._discount[self.pattern[rows]][:, None, None]
                losses = [loss * v**year for year in range(self.repeats)] if discount is None else [loss]
                own = np.arange(len(kinds)), np.ones(len(kinds)), self._lives_of_a_kind[kinds]
                outcomes = (joined([_together(upto, probability, one)], _MOST_OUTCOMES) for one in losses)
                yield kinds, [Risks(chance.T, amount.T, *own, discount or 0.0) for chance, amount in outcomes]

    def _kept(self, rows: Integers, years: int, node: _Node, treaty: Treaty) -> tuple[Array, Array, Array]:
        (year, place), pattern, scale = (
            self._places(rows, years),
            self.pattern[rows][:, None],
            self.scale[rows][:, None],
        )
        outcomes = node.outcomes[pattern][:, None]
        outcome = np.arange(outcomes.max())[:, None]
        slot = (node.first[pattern] + year * node.outcomes[pattern])[:, :, None] + np.minimum(outcome, outcomes - 1)
        loss = node.loss[slot] * scale[:, None]
        if treaty != Treaty():
            at_risk = self._at_risk[place] * scale
            ceded = at_risk * treaty.ceded_share(at_risk.sum(axis=0)) * self._discount[pattern] ** (year + 1)
            if (joint := self._joint) and years == 2:
                own, sums = self.pattern[rows], at_risk[:, 0]
                by_outcome = joint.ceded(treaty, own, self.scale[rows], sums.sum(axis=0), sums)
                by_outcome *= self._discount[own][..., None]
                relief = by_outcome - (joint.probability[own] * by_outcome).sum(axis=-1, keepdims=True)
                loss -= relief.take(outcome[:, 0], axis=-1, mode="clip").swapaxes(1, 2)[:, None]
                ceded *= ~joint.is_joint[pattern]
            loss += np.cumsum(ceded * self._rate[place], axis=1)[:, :, None]
            loss -= ceded[:, :, None] * (outcome < node.claims[pattern][:, None])
        return node.upto[place], node.probability[slot] * (outcome < outcomes), loss


def _numbers(keys: Any) -> tuple[Integers, int]:
    """In the order of their first rows."""
    numbers, distinct = pd.factorize(keys)
    return numbers, len(distinct)


def _together(upto: Array, probability: Array, loss: Array) -> Outcomes:
    """Between two neighbouring bounds of any rows' years, every row's year of death is fixed."""
    rows, years, outcomes, persons = loss.shape
    if rows == 1:
        chance = np.diff(upto[0], axis=0, prepend=0)[:, None] * probability[0]
        return chance.reshape(-1, persons), loss.reshape(-1, persons)
    bounds = upto[:, :-1].reshape(-1, persons)
    order = np.argsort(bounds, axis=0, kind="stable")
    width = np.diff(np.take_along_axis(bounds, order, axis=0), axis=0, prepend=0, append=1)
    if outcomes == 1:
        # From survival backwards, so that the likeliest outcome keeps its digits.
        steps = np.take_along_axis(np.diff(loss[:, :, 0], axis=1).reshape(-1, persons), order, axis=0)
        earlier = np.cumsum(steps[::-1], axis=0)[::-1]
        return width, loss[:, -1, 0].sum(axis=0) - np.vstack([earlier, np.zeros(persons)])
    so_far = np.ones((1, width.size)), np.zeros((1, width.size))
    for row in range(rows):
        year = np.vstack([np.zeros(persons, int), np.cumsum(order // (years - 1) == row, axis=0)])[:, None]
        chance, amount = (
            np.take_along_axis(one[row], year, 0).swapaxes(0, 1).reshape(outcomes, -1) for one in (probability, loss)
        )
        both = (
            (so_far[0][:, None] * chance).reshape(-1, width.size),
            (so_far[1][:, None] + amount).reshape(-1, width.size),
        )
        so_far = joined([both], _MOST_GIVEN_THE_DEATH)
    return (so_far[0] * width.ravel()).reshape(-1, persons), so_far[1].reshape(-1, persons)
