"""Policies on several lives, each as one risk, less what a treaty cedes of each outcome in which a life dies.

The parts of a policy share all their lives, so they make the same move in the same year. No life comes before another
here. A policy that shares its first life with other policies is among the `Persons` instead.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers, share_of
from lifeclose.actuarial.chain import Cause, Chain, Move
from lifeclose.actuarial.losses import loss_outcomes
from lifeclose.actuarial.safety.risks import Risks
from lifeclose.actuarial.safety.treaty import Treaty
from lifeclose.actuarial.years_ahead import YearsAhead

_BATCH_ELEMENTS = 400_000
# The fewer the policies, the more each one's own distribution shows, and the finer it is kept.
_OUTCOME_BUDGET, _FEWEST_OUTCOMES, _MOST_OUTCOMES = 200_000, 32, 2048


class Route(NamedTuple):
    """A move without its figures."""

    source: int
    target: int | None
    is_death: bool


@dataclass(frozen=True)
class JointRows:
    """Row `row[i]` is `count[i]` times a part of the policy `policy[i]`, and holds `scale[i]` of position `pattern[i]`.

    `probability` runs over the basis and each node of uncertain rates, and then like `at_risk` over the `routes`, the
    years and the positions. `start` is by state and position.
    """

    routes: tuple[Route, ...]
    probability: Array
    at_risk: Array
    start: Array
    discount: float
    is_ceded: bool
    row: Integers
    pattern: Integers
    scale: Array
    count: Array
    policy: Integers


def routes_of(ahead: YearsAhead) -> tuple[Route, ...]:
    """The end of a guarantee is a move too, but nobody dies in it."""
    running = len(ahead.priced.contract.survivors or ())
    return tuple(Route(m.source, m.target, m.cause is Cause.DEATH and m.source < running) for m in ahead.chain.moves)


def moves_ahead(ahead: YearsAhead, chains: Sequence[Chain]) -> tuple[Array, Array, Array]:
    """`JointRows.probability`, `at_risk` and `start`."""
    shape = ahead.index.shape
    probability = [[move.probability for move in chain.moves] for chain in (ahead.chain, *map(ahead.follow, chains))]
    start = [np.broadcast_to(ahead.start.get(state, 0.0), shape[1]) for state in ahead.chain.states]
    return np.array(probability), np.array([np.broadcast_to(one, shape) for one in ahead.at_risk]), np.array(start)


class _Discounted(NamedTuple):
    """As `loss_outcomes` takes it. The sums at risk are present values, so the chain has no interest."""

    chain: Chain
    at_risk: list[Array]
    start: dict[int, Any]
    years: int


class _Batch:
    """Some policies with the same routes. Arrays run over the routes, the years, and the parts or the policies."""

    def __init__(self, parts: Sequence[tuple[JointRows, Integers, Integers]], policies: Integers) -> None:
        """Each of `parts` is a block, some of its rows, and their places among `policies`."""
        self.policies, self.routes = policies, parts[0][0].routes
        self.years = max(block.at_risk.shape[1] for block, _, _ in parts)

        def gathered(name: str) -> Array:
            tables = [getattr(block, name).take(block.pattern[rows], axis=-1) for block, rows, _ in parts]
            if name != "start":
                tables = [_with_years(table, self.years) for table in tables]
            return np.concatenate(tables, axis=-1)

        def of_blocks(name: str) -> Any:
            return np.concatenate([np.full(len(rows), getattr(block, name)) for block, rows, _ in parts])

        self.owner = np.concatenate([places for _, _, places in parts])
        self.probability, self.start = gathered("probability"), gathered("start")
        self.at_risk = gathered("at_risk") * np.concatenate([block.scale[rows] for block, rows, _ in parts])
        self.to_today = of_blocks("discount") ** np.arange(1, self.years + 1)[:, None]
        is_death = np.array([route.is_death for route in self.routes])[:, None, None]
        self.covered = np.maximum(self.at_risk, 0) * is_death * of_blocks("is_ceded") * (self.probability[0] > 0)

    def by_policy(self, amounts: Array) -> Array:
        if len(self.owner) == len(self.policies):
            return amounts.take(np.argsort(self.owner), axis=-1)
        sums = [np.bincount(self.owner, one, len(self.policies)) for one in amounts.reshape(-1, len(self.owner))]
        return np.reshape(sums, (*amounts.shape[:-1], len(self.policies)))

    def ceded(self, treaty: Treaty) -> Array:
        """By part. A policy's positive sums at risk are added, and what is ceded is shared in proportion."""
        return self.covered * treaty.ceded_share(self.by_policy(self.covered)).take(self.owner, axis=-1)

    def chain(self, node: int) -> Chain:
        """Where the parts have unlike tables, a move's chance is their mean, weighted by their sums at risk."""
        weight = (np.abs(self.at_risk) + 1e-200) * (self.probability[0] > 0)
        chances = share_of(self.by_policy(weight * self.probability[node]), self.by_policy(weight))
        moves = [Move(one.source, one.target, Cause.DEATH, p) for one, p in zip(self.routes, chances, strict=True)]
        leaving = (chances[[route.source == state for route in self.routes]] for state in range(len(self.start)))
        return Chain(0.0, [np.maximum(1 - own.sum(axis=0), 0) for own in leaving], moves)

    def outcomes(self, treaty: Treaty, node: int, most: int) -> tuple[Array, Array]:
        kept = self.by_policy((self.at_risk - self.ceded(treaty)) * self.to_today)
        start = self.by_policy(self.start)
        moves = _Discounted(self.chain(0), list(kept), dict(enumerate(start / start.sum(axis=0))), self.years)
        return loss_outcomes(moves, most, self.chain(node) if node else None)


def _with_years(table: Array, years: int) -> Array:
    """Nothing happens after a position's last year."""
    return np.pad(table, [(0, 0)] * (table.ndim - 2) + [(0, years - table.shape[-2]), (0, 0)])


class JointPolicies:
    """Has the attributes and methods of `Persons`. Each policy is a person, and a kind of its own."""

    def __init__(self, blocks: Sequence[JointRows], repeats: int) -> None:
        self.repeats, self._blocks = repeats, blocks
        sizes = [len(block.row) for block in blocks]
        self.row, self._count = (np.concatenate([getattr(one, name) for one in blocks]) for name in ("row", "count"))
        self._block = np.repeat(np.arange(len(blocks)), sizes)
        self._first_of_block = np.cumsum(sizes) - sizes
        designs: dict[Hashable, int] = defaultdict(lambda: len(designs))
        design = np.array([designs[block.routes] for block in blocks])[self._block]
        named = np.concatenate([block.policy for block in blocks])
        key = np.where(named >= 0, named, -1 - self.row) * len(designs) + design
        _, first, self.person = np.unique(key, return_index=True, return_inverse=True)
        self.persons, self.kind, self.lives = len(first), np.arange(len(first)), self._count[first]
        self._design, self._discount = design[first], np.array([one.discount for one in blocks])[self._block[first]]
        self._years = np.zeros(self.persons, np.int64)
        np.maximum.at(self._years, self.person, np.array([one.at_risk.shape[1] for one in blocks])[self._block])
        self._most = int(np.clip(_OUTCOME_BUDGET // self.persons, _FEWEST_OUTCOMES, _MOST_OUTCOMES))

    def _batches(self, only: Flags | None = None) -> Iterator[tuple[_Batch, Integers]]:
        """Each with the places of its parts in `row`."""
        wanted = np.arange(self.persons) if only is None else np.flatnonzero(only)
        ordered = wanted[np.lexsort((self._years[wanted], self._discount[wanted], self._design[wanted]))]
        rank = np.full(self.persons, len(ordered))
        rank[ordered] = np.arange(len(ordered))
        rows = np.argsort(rank[self.person], kind="stable")
        row_ranks = rank[self.person][rows]
        is_new = (np.diff(self._design[ordered]) != 0) | (np.diff(self._discount[ordered]) != 0)
        for alike in np.split(ordered, np.flatnonzero(is_new) + 1) if len(ordered) else ():
            years = int(self._years[alike].max())
            size = max(_BATCH_ELEMENTS // min(8 * years * years, 8 * self._most), 16)
            for policies in np.split(alike, range(size, len(alike), size)):
                first, beyond = np.searchsorted(row_ranks, [rank[policies[0]], rank[policies[-1]] + 1])
                own = np.sort(rows[first:beyond])
                parts = []
                for some in np.split(own, np.flatnonzero(np.diff(self._block[own])) + 1):
                    number, places = self._block[some[0]], rank[self.person[some]] - rank[policies[0]]
                    parts.append((self._blocks[number], some - self._first_of_block[number], places))
                yield _Batch(parts, policies), own

    def largest_at_risk(self) -> Array:
        largest = np.zeros(self.persons)
        for batch, _ in self._batches():
            largest[batch.policies] = batch.by_policy(batch.covered).max(axis=(0, 1))
        return largest

    def ceded(self, treaties: Sequence[Treaty]) -> Iterator[tuple[Array, float]]:
        """In the risk year: each row's ceded sum at risk, as the mean over the deaths, and the risk premium."""
        for treaty in treaties:
            by_row, premium = np.zeros(len(self.row)), 0.0
            for batch, rows in self._batches():
                deaths = [number for number, route in enumerate(batch.routes) if route.is_death]
                chances = batch.probability[0, deaths, 0] * batch.start[[batch.routes[n].source for n in deaths]]
                expected = (chances * batch.ceded(treaty)[deaths, 0]).sum(axis=0) * self._count[rows]
                by_row[rows] = share_of(expected, chances.sum(axis=0))
                premium += float((expected * batch.to_today[0]).sum())
            yield by_row, premium

    def risks(self, treaty: Treaty, node: int = 0, only: Flags | None = None) -> Iterator[tuple[Integers, list[Risks]]]:
        for batch, _ in self._batches(only):
            (probability, loss), own = batch.outcomes(treaty, node, self._most), batch.policies
            pattern, scale, discount = np.arange(len(own)), np.ones(len(own)), float(self._discount[own[0]])
            yield own, [Risks(probability.T, loss.T, pattern, scale, self.lives[own], discount)]
