"""Policies into the few things that have to be valued.

A *cell* is the policies that share a contract and its lives: the recursion runs once for each.
A *position* is those of a cell that also share the risk year and the proportions of their amounts.
A policy's figures are its position's times its `scale`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.contracts import cost_of_a_cell, years_to_run
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import OF_THE_CONTRACT, OF_THE_POSITION

# Cells times years times moves in one chunk: small enough for the processor's cache.
_CHUNK_ELEMENTS = 200_000
_FEWEST_CELLS = 64
# A member older than the table still has this year, and the spouse the next; then comes one with nothing left.
_YEARS_FROM_RISK_YEAR = 3


@dataclass(frozen=True)
class Chunk:
    """A run of positions on one product and basis; `cell` is each one's column in `cells`."""

    product: Product
    basis: Basis
    span: slice
    positions: Policies
    risk_year: Integers
    cell: Integers
    cells: Policies
    years: int

    @property
    def to_maturity(self) -> Integers:
        """Each position's years of cover from its risk year."""
        return np.maximum(self.positions.cover_term - self.risk_year, 0)


class Layout:
    """`position` has each policy's place in `positions`, whose amounts are per unit of `scale`."""

    def __init__(self, policies: Policies, products: Sequence[Product], bases: Sequence[Basis]) -> None:
        self.products, self.bases = products, bases
        self.scale, units = _per_unit(policies, products)
        self.risk_year = policies.risk_year()
        cell_key = combined(cell_columns(policies, any(basis.is_generational for basis in bases)))
        amounts = [units.sum_insured, units.annuity, units.net_premium]
        amounts += [units.shapes[name] for name in OF_THE_POSITION if name in units.shapes]
        position, example = numbered(combined((cell_key, self.risk_year, *amounts)))

        examples = units[example]
        alike = [examples.product, examples.basis, examples.state, examples.female[0]]
        # The row of a member who has died is another contract.
        alike.append((examples.dead & 1) * (examples.state > 0))
        if examples.has("spouse"):
            alike.append(examples.shape("spouse"))
        batch, batch_example = numbered(combined(alike))
        cell, _ = numbered(cell_key[example])
        years = np.empty(len(example), np.int64)
        for number, row in enumerate(batch_example):
            members = np.flatnonzero(batch == number)
            product, basis = products[examples.product[row]], bases[examples.basis[row]]
            years[members] = years_to_run(product, basis, examples[members])
        # Cells of like length lie together, so that a chunk computes few years that it does not need.
        order = np.argsort(combined((batch, years, cell)), kind="stable")
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        self.position: Integers = rank.take(position)
        self.positions = examples[order]
        self._batch, self._years, self._cell = batch[order], years[order], cell[order]

    def total(self, amount: Array) -> Array:
        """An amount of each policy, summed by position."""
        return np.bincount(self.position, amount, len(self.positions)).astype(np.float64, copy=False)

    @cached_property
    def _rows_by_position(self) -> tuple[Integers, Integers, Integers]:
        rows_in = np.bincount(self.position)
        return np.argsort(self.position, kind="stable"), rows_in, np.cumsum(rows_in) - rows_in

    def rows_of(self, positions: Integers) -> tuple[Integers, Integers]:
        """The policies of some positions: the place of each one's position among them, and its own row."""
        ordered, rows_in, first_row = self._rows_by_position
        rows_in = rows_in[positions]
        place = np.repeat(np.arange(len(positions)), rows_in)
        offset = first_row[positions] - (np.cumsum(rows_in) - rows_in)
        return place, ordered.take(offset.take(place) + np.arange(len(place)))

    def rows_in(self, span: slice) -> tuple[Integers, Integers]:
        """The same for a run of positions. A long run is found without sorting, and keeps the rows' order."""
        if 8 * (span.stop - span.start) < len(self.positions):
            return self.rows_of(np.arange(span.start, span.stop))
        rows = np.flatnonzero((self.position >= span.start) & (self.position < span.stop))
        return self.position.take(rows) - span.start, rows

    def chunks(self) -> Iterator[Chunk]:
        for start, stop in pairwise([*_run_starts(self._batch), len(self._batch)]):
            product = self.products[self.positions.product[start]]
            basis = self.bases[self.positions.basis[start]]
            firsts = np.append(start + _run_starts(self._cell[start:stop]), stop)
            budget = _CHUNK_ELEMENTS // cost_of_a_cell(product)
            while len(firsts) > 1:
                years = self._years[firsts[: min(budget, len(firsts) - 1)]]
                size = max(int((years * np.arange(1, len(years) + 1) <= budget).sum()), _FEWEST_CELLS)
                yield self._chunk(product, basis, firsts[: size + 1])
                firsts = firsts[size:]

    def _chunk(self, product: Product, basis: Basis, firsts: Integers) -> Chunk:
        span = slice(int(firsts[0]), int(firsts[-1]))
        positions = self.positions[span]
        risk_year = positions.risk_year().astype(np.int64)
        cell = np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))
        years = max(int(self._years[span].max()), int(risk_year.max()) + _YEARS_FROM_RISK_YEAR)
        return Chunk(product, basis, span, positions, risk_year, cell, self.positions[firsts[:-1]], years)


def _per_unit(policies: Policies, products: Sequence[Product]) -> tuple[Array, Policies]:
    """A policy with one amount is a multiple of the one with amount 1; any other stands for itself."""
    has_sum, has_annuity = policies.sum_insured != 0, policies.annuity != 0
    scale, shapes = policies.sum_insured + policies.annuity, dict(policies.shapes)
    mixed = (has_sum & has_annuity) | ~np.isnan(policies.net_premium) | (policies.shape("bonus") != 0)
    if "gross_premium" in shapes:
        # The office premium bears on the reserves only through refunds and costs.
        has_costs = np.array([product.costs is not None for product in products])[policies.product]
        counts = has_costs | (policies.shape("refund") + policies.shape("waiting_period") > 0)
        counts &= ~np.array([product.reserves_on_the_tariff_premium for product in products])[policies.product]
        shapes["gross_premium"] = np.where(counts, shapes["gross_premium"], np.nan)
        mixed |= ~np.isnan(shapes["gross_premium"])
    if not mixed.any():
        return scale, replace(policies, sum_insured=has_sum, annuity=has_annuity, shapes=shapes)
    return np.where(mixed, 1.0, scale), replace(
        policies,
        sum_insured=np.where(mixed, policies.sum_insured, has_sum),
        annuity=np.where(mixed, policies.annuity, has_annuity),
        shapes=shapes,
    )


def cell_columns(policies: Policies, generational: bool) -> Iterator[NDArray[Any]]:
    yield from (policies.product, policies.basis, policies.state, policies.alive, policies.dead)
    yield from (policies.term, policies.premium_term, policies.deferment)
    yield from (policies.frequency, policies.annuity_frequency, *policies.female, *policies.entry_age)
    if generational:
        yield policies.issue_year
    for name in filter(policies.shapes.__contains__, OF_THE_CONTRACT):
        yield from np.atleast_2d(policies.shapes[name])


def combined(columns: Iterable[NDArray[Any]]) -> Integers:
    """One integer for each row, equal where all columns are, and ordered as the integer columns are."""
    key: Any = None
    size = 1
    for column in columns:
        if key is None:
            key = np.zeros(len(column), np.int64)
        codes, count = _codes(column)
        if count == 1:
            continue
        if size * count >= 2**62:
            (key, size), (codes, count) = _dense(key), _dense(codes)
        if size > 1:
            key *= count
        key += codes
        size *= count
    return key


def _codes(column: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """Integers that tell the column's values apart, and the width of their range."""
    if column.dtype.kind != "f":
        return column, int(column.max()) - int(column.min()) + 1
    low, high = column.min(), column.max()
    if low == high or np.isnan(np.fmax.reduce(column)):
        return column, 1
    if max(high, -low) < 2**15 and np.array_equal(whole := column.astype(np.int16), column):
        return whole, int(high - low) + 1
    return _dense(column)


def _dense(column: NDArray[Any], in_order: bool = False) -> tuple[Integers, int]:
    codes, values = pd.factorize(column, sort=in_order, use_na_sentinel=False)
    return codes, len(values)


def numbered(key: Integers, *, in_order: bool = False) -> tuple[Integers, Integers]:
    """Each row's number among the distinct keys, and one row for each of them."""
    low, span = int(key.min()), int(key.max()) - int(key.min()) + 1
    # Marking the keys in a table is several times faster than hashing them, where they lie close together.
    slot, span = (key - low, span) if span <= 8 * len(key) else _dense(key, in_order)
    row = np.full(span, -1, np.int32)
    row[slot] = np.arange(len(key), dtype=np.int32)
    used = np.flatnonzero(row >= 0)
    example = row[used]
    row[used] = np.arange(len(used))
    return row.take(slot), example


def _run_starts(values: Integers) -> Integers:
    return np.flatnonzero(np.diff(values, prepend=values[0] - 1))
