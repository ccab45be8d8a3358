"""The one recursion behind every premium, reserve and variance (Romer 1979)."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers, total, total_by
from lifeclose.actuarial.chain import Amounts, Chain, Leg
from lifeclose.actuarial.shapes import scaled

MOST_INSTALMENTS = 12


def roll_back(
    chain: Chain, flow: Mapping[int, Amounts], discount: float, power: int = 1, known: Mapping[int, Array] | None = None
) -> list[Array]:
    """Solve X_t(s) = flow_t(s) + discount · Σ_j w_t(s, j) · f^power · X_{t+1}(j), with X = 0 after the last year.

    f is a move's factor. The states in `known` have their solution already.
    """
    years, cells = chain.stay[0].shape
    values = [known[state] if known and state in known else np.zeros((years + 1, cells)) for state in chain.states]
    carried = np.empty(cells)
    for state in reversed(chain.states):
        if known and state in known:
            continue
        value = values[state]
        if state in flow:
            value[:-1] = flow[state]
        for _, move in chain.moves_from(state):
            if move.target is not None:
                weight = move.probability if move.factor is None else move.probability * move.factor**power
                value[:-1] += discount * weight * values[move.target][1:]
        staying = discount * chain.stay[state]
        for t in reversed(range(years)):
            np.multiply(staying[t], value[t + 1], out=carried)
            value[t] += carried
    return values


def roll_forward(chain: Chain, start: Mapping[int, Array | float], *, in_amounts: bool = False) -> list[Array]:
    """The probability of being in each state at the start of each year (eq. 14), or that times the factors met."""
    years, cells = chain.stay[0].shape
    occupancy = [np.zeros((years, cells)) for _ in chain.states]
    for state in chain.states:
        here, stay = occupancy[state], chain.stay[state]
        here[0] = start.get(state, 0.0)
        for t in range(1, years):
            here[t] += here[t - 1] * stay[t - 1]
        for _, move in chain.moves_from(state):
            if move.target is not None:
                weight = scaled(move.probability, move.factor if in_amounts else None)
                occupancy[move.target][1:] += here[:-1] * weight[:-1]
    return occupancy


def instalment_moment(frequency: Integers, discount: float, power: int) -> Array:
    """Σ_{j<m} (j/m)^power · v^(j/m) / m, for m instalments a year."""
    return _moments_by_frequency(discount, power)[frequency - 1]


@lru_cache(maxsize=1024)
def _moments_by_frequency(discount: float, power: int) -> Array:
    times = [np.arange(m) / m for m in range(1, MOST_INSTALMENTS + 1)]
    return np.array([(time**power * discount**time).mean() for time in times])


def paid_in_advance(chain: Chain, leg: Leg, discount: float) -> dict[int, Amounts]:
    """What each state's instalments and lump sums are expected to be worth at the start of their year."""
    worth = _instalments(chain, leg, discount * leg.own_discount)
    return total_by([*worth.items(), *leg.lump_sums.items()]) if leg.lump_sums else worth


def _instalments(chain: Chain, leg: Leg, discount: float) -> dict[int, Amounts]:
    if leg.frequency is None or ((leg.frequency == 1).all() and leg.arrears is None):
        return leg.due
    worth: dict[int, Amounts] = {}
    for state, due in leg.due.items():
        factor = instalment_moment(leg.frequency, discount, 0)
        if leg.arrears is not None:
            factor = factor - leg.arrears / leg.frequency
        lost = (
            leg.instalments_lost[state]
            if leg.instalments_lost
            else chain.stopping(state)
            if chain.stopping
            else [1 - chain.stay[state]]
        )
        loss = total([instalment_moment(leg.frequency, discount, power) * part for power, part in enumerate(lost, 1)])
        worth[state] = due * factor - loss if leg.instalments_lost else due * (factor - loss)
    return worth


def present_values(
    chain: Chain, leg: Leg, in_advance: Mapping[int, Amounts], known: Mapping[int, Array] | None = None
) -> list[Array]:
    """A leg's value in each state, before the payments due at t (eq. 1 and 7)."""
    flow: dict[int, Any] = dict(in_advance)
    for number, benefit in leg.on_move.items():
        move = chain.moves[number]
        expected = move.probability * (chain.discount * benefit)
        if move.source in flow:
            expected += flow[move.source]
        flow[move.source] = expected
    for state, benefit in leg.on_stay.items():
        flow[state] = flow.get(state, 0.0) + chain.stay[state] * (chain.discount * benefit)
    return roll_back(chain, flow, chain.discount, known=known)


def sums_at_risk(
    chain: Chain, next_values: Sequence[Array], on_move: Mapping[int, Any], on_stay: Mapping[int, Any]
) -> list[Array]:
    """L_j − V' for each move: what it costs at the year's end, beyond staying."""
    at_risk = []
    for number, move in enumerate(chain.moves):
        cost = on_move.get(number, 0.0) - next_values[move.source]
        if move.source in on_stay:
            cost -= on_stay[move.source]
        at_risk.append(cost if move.target is None else cost + scaled(next_values[move.target], move.factor))
    return at_risk


def one_year_covariance(chain: Chain, first: Sequence[Array], second: Sequence[Array]) -> dict[int, Array]:
    """By state, the covariance of two discounted outcomes, from their sums at risk (eq. 8 to 10)."""
    covariance = {}
    for state in chain.states:
        moves = chain.moves_from(state)
        weighted = [move.probability * first[number] for number, move in moves]
        product = total([part * second[number] for part, (number, _) in zip(weighted, moves, strict=True)])
        mean = total(weighted)
        other = mean if second is first else total([move.probability * second[n] for n, move in moves])
        covariance[state] = chain.discount**2 * (product - mean * other)
    return covariance
