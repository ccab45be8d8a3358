"""Each position's possible losses over some years, with their probabilities (Ammeter 1942, II A)."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from lifeclose.actuarial.arrays import Array, total
from lifeclose.actuarial.chain import Chain

# Probabilities and losses, each with one row for each outcome and one column for each position.
Outcomes = tuple[Array, Array]


class MovesAhead(Protocol):
    """Of some positions: their chain, each move's sum at risk by year, and today's chance of each state."""

    @property
    def chain(self) -> Chain: ...
    @property
    def at_risk(self) -> Sequence[Array]: ...
    @property
    def start(self) -> Mapping[int, Any]: ...
    @property
    def years(self) -> int: ...


def loss_outcomes(ahead: MovesAhead, most: int, chain: Chain | None = None) -> Outcomes:
    """Follow every path through the states; its loss is the sum of each year's v·L − E(v·L), discounted.

    With another `chain` the paths take its probabilities, while the reserves stay as they are.
    Paths multiply where there are several states, so more than `most` outcomes are merged.
    """
    expected, chain = ahead.chain, chain or ahead.chain
    size = chain.stay[0].shape[1]
    discount = expected.discount ** np.arange(1, ahead.years + 1)[:, None]
    charge = [
        total([move.probability * ahead.at_risk[number] for number, move in expected.moves_from(state)])
        for state in expected.states
    ]
    if chain.has_factors:
        return _from_the_end(ahead, chain, [-discount * part for part in charge], discount, most)
    running = {state: (np.full((1, size), weight), np.zeros((1, size))) for state, weight in ahead.start.items()}
    ended: list[Outcomes] = []
    for year in range(ahead.years):
        arrivals: dict[int | None, list[Outcomes]] = {None: ended}
        for state, (probability, loss) in running.items():
            staying = loss - discount[year] * charge[state][year]
            arrivals.setdefault(state, []).append((probability * chain.stay[state][year], staying))
            for number, move in chain.moves_from(state):
                moving = staying + discount[year] * ahead.at_risk[number][year]
                arrivals.setdefault(move.target, []).append((probability * move.probability[year], moving))
        running = {state: joined(parts, most) for state, parts in arrivals.items() if state is not None}
        if sum(len(probability) for probability, _ in ended) > 4 * most:
            ended = [joined(ended, 2 * most)]
    return joined([*running.values(), *ended], 2 * most)


def _from_the_end(ahead: MovesAhead, chain: Chain, staying: list[Array], discount: Any, most: int) -> Outcomes:
    """The same backwards, since paths that have met different factors cannot be merged on their way forwards."""
    size = chain.stay[0].shape[1]
    nothing = np.ones((1, size)), np.zeros((1, size))
    later: dict[int | None, Outcomes] = dict.fromkeys([None, *chain.states], nothing)
    for year in reversed(range(ahead.years)):
        now: dict[int | None, Outcomes] = {None: nothing}
        for state in chain.states if year else ahead.start:
            parts = [(chain.stay[state][year] * later[state][0], staying[state][year] + later[state][1])]
            for number, move in chain.moves_from(state):
                probability, loss = later[move.target]
                step = staying[state][year] + discount[year] * ahead.at_risk[number][year]
                parts.append(
                    (
                        move.probability[year] * probability,
                        step + loss * (1 if move.factor is None else move.factor[year]),
                    )
                )
            now[state] = joined(parts, most)
        later = now
    return joined([(weight * later[state][0], later[state][1]) for state, weight in ahead.start.items()], 2 * most)


def joined(parts: list[Outcomes], most: int) -> Outcomes:
    """As one list, of no more than `most` outcomes."""
    if len(parts) == 1 and len(parts[0][0]) <= most:
        return parts[0]
    probability, loss = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    if not (possible := probability.any(axis=1)).all() and possible.any():
        probability, loss = probability[possible], loss[possible]
    return (probability, loss) if len(loss) <= most else _merged(probability, loss, most // 2)


def _merged(probability: Array, loss: Array, bins: int) -> Outcomes:
    """Two outcomes in each of `bins` equal ranges, with its probability and its first three moments."""
    size, possible = loss.shape[1], probability > 0
    reached = possible.any(axis=0)
    low = np.where(reached, np.where(possible, loss, np.inf).min(axis=0), 0)
    width = np.where(reached, np.where(possible, loss, -np.inf).max(axis=0) - low, 0) / bins
    place = np.where(possible, loss - low, 0) / np.where(width > 0, width, 1)
    number = np.minimum(place.astype(np.int64), bins - 1)
    slot = (number * size + np.arange(size)).ravel()

    def summed(terms: Array) -> Any:
        return np.bincount(slot, terms.ravel(), bins * size).reshape(bins, size)

    mass = summed(probability)
    share = probability / np.where(mass > 0, mass, 1).take(slot).reshape(loss.shape)
    mean = summed(share * place)
    deviation = place - mean.take(slot).reshape(loss.shape)
    squares = share * deviation * deviation
    variance = summed(squares)
    # The Gauss rule of two points: the roots of x² − (μ3/μ2)·x − μ2.
    centre = np.divide(summed(squares * deviation), 2 * variance, out=np.zeros_like(mass), where=variance > 1e-24)
    half_gap = np.sqrt(centre**2 + variance)
    upper = np.divide(half_gap - centre, 2 * half_gap, out=np.zeros_like(mass), where=half_gap > 0)
    points = np.concatenate([mean + centre - half_gap, mean + centre + half_gap])
    return np.concatenate([mass * (1 - upper), mass * upper]), low + width * points
