"""Expected numbers, exits and payments in each future year (Romer 1979, eq. 6 and 14 to 18)."""

from dataclasses import replace
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, total, total_by
from lifeclose.actuarial.chain import Cause
from lifeclose.actuarial.pricing import Holding, Priced
from lifeclose.actuarial.recursion import paid_in_advance, roll_forward
from lifeclose.actuarial.years_ahead import YearsAhead, in_batches
from lifeclose.limits import MAX_AGE

EXITS = (*(cause.value for cause in Cause if cause is not Cause.RETIREMENT), "maturity")
# Every row adds up over policies, so it holds the variance of a number and not its standard deviation.
ROWS = (
    "in_force",
    *(name for cause in EXITS for name in (cause, f"{cause}_variance")),
    "premiums",
    "benefits",
    "present_value",
    "present_premiums",
)
_YEARS = 2 * MAX_AGE


def empty_runoff() -> Array:
    return np.zeros((len(ROWS), _YEARS))


def runoff(priced: Priced, count: Array, scale: Array) -> Array:
    """`ROWS` by year from the risk year, for positions of `count` policies whose scales sum to `scale`."""
    table = _on_one_rate(priced, count, scale)
    basis = priced.chunk.basis
    if any(valued.leg.own_discount != 1 for valued, _ in priced.benefits):
        # Those pensions hold the ratio of two discounts, which is no part of what is paid.
        plain = _on_one_rate(Priced(priced.chunk, replace(basis, interest_retired=None)), count, scale)
        table[ROWS.index("benefits")] = plain[ROWS.index("benefits")]
    return table


def _on_one_rate(priced: Priced, count: Array, scale: Array) -> Array:
    table = empty_runoff()
    rows = dict(zip(ROWS, table, strict=True))
    legs = {"premiums": [Holding(priced.premium_leg, priced.premium)], "benefits": priced.benefits}
    undiscounted = {
        name: [Holding(v._replace(in_advance=paid_in_advance(priced.chain, v.leg, 1.0)), a) for v, a in holdings]
        for name, holdings in legs.items()
    }
    for ahead in in_batches(priced):
        occupancy = roll_forward(ahead.chain, ahead.start)
        figures = _numbers(ahead, occupancy, count[ahead.positions])
        if ahead.chain.has_factors:
            occupancy = roll_forward(ahead.chain, ahead.start, in_amounts=True)
        figures |= _payments(ahead, occupancy, scale[ahead.positions], legs, undiscounted)
        for name, by_year in figures.items():
            rows[name][: ahead.years] += by_year
    return table


def _numbers(ahead: YearsAhead, occupancy: list[Array], count: Array) -> dict[str, Array]:
    """A policy leaves by one cause in one year or does not, so each number is a sum of Bernoulli trials."""
    chunk, running = ahead.priced.chunk, total(occupancy)
    to_maturity = chunk.to_maturity[ahead.positions]
    ends = np.flatnonzero(to_maturity < ahead.years)
    if len(ends):
        year = np.arange(ahead.years)[:, None]
        running = running * (year <= to_maturity)
        occupancy = [chance * (year < to_maturity) for chance in occupancy]
    matures = running[to_maturity[ends], ends]
    figures = {"in_force": _weighted(running, count)}
    for name, number in (("maturity", matures), ("maturity_variance", matures * (1 - matures))):
        figures[name] = np.bincount(to_maturity[ends], count[ends] * number, ahead.years).astype(np.float64)
    exits = (move for move in ahead.chain.moves if move.is_exit)
    for cause, chance in total_by((move.cause, occupancy[move.source] * move.probability) for move in exits).items():
        figures[cause.value] = _weighted(chance, count)
        figures[f"{cause}_variance"] = figures[cause.value] - _weighted(chance * chance, count)
    return figures


def _payments(
    ahead: YearsAhead,
    occupancy: list[Array],
    scale: Array,
    legs: dict[str, list[Holding]],
    undiscounted: dict[str, list[Holding]],
) -> dict[str, Any]:
    def in_advance(holdings: list[Holding]) -> Any:
        by_state = ahead.amounts(holdings, lambda valued: valued.in_advance)
        return total([_weighted(occupancy[state] * amount, scale) for state, amount in by_state.items()])

    worth = {name: in_advance(holdings) for name, holdings in legs.items()}
    paid = {
        name: worth[name] if all(v.in_advance is v.leg.due for v, _ in holdings) else in_advance(holdings)
        for name, holdings in undiscounted.items()
    }
    moves, v = ahead.chain.moves, ahead.chain.discount
    on_move = ahead.amounts(legs["benefits"], lambda valued: valued.leg.on_move)
    claims = total(
        [_weighted(occupancy[moves[n].source] * moves[n].probability * b, scale) for n, b in on_move.items()]
    )
    claims += total([_weighted(occupancy[s] * ahead.chain.stay[s] * b, scale) for s, b in ahead.on_stay.items()])
    discount = v ** np.arange(ahead.years)
    return {
        "premiums": paid["premiums"],
        "benefits": paid["benefits"] + claims,
        "present_value": discount * (worth["benefits"] + v * claims - worth["premiums"]),
        "present_premiums": discount * worth["premiums"],
    }


def _weighted(by_year_and_position: Array, weight: Array) -> Array:
    # Unlike a matrix product, this sums in one order on any number of threads.
    return np.einsum("yp,p->y", by_year_and_position, weight)
