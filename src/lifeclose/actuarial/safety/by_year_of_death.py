"""A position's loss by the year of its life's death, so that the rows of one person can be made to die together.

On several lives that death is the first life's, or any that ends the contract.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers, share_of, total
from lifeclose.actuarial.chain import Cause, Chain, Move
from lifeclose.actuarial.losses import loss_outcomes
from lifeclose.actuarial.recursion import roll_forward
from lifeclose.actuarial.safety.several_lives import routes_of
from lifeclose.actuarial.years_ahead import YearsAhead

# Outcomes kept for each year of death, where other causes leave several: in a few years, and in many.
_FEW_YEARS, _MOST_OUTCOMES = 5, (32, 8)


class Lifetimes(NamedTuple):
    """By position and year of death, of which the last stands for survival.

    `upto` is the chance of that year or an earlier one. Given the year, the loss has several outcomes, and in the first
    `claims` of them the contract was in force at the death.
    """

    upto: Array
    probability: Array
    loss: Array
    claims: int


class RiskYearOutcomes(NamedTuple):
    """On several lives, by position and outcome of the risk year: its chance, and its covered sum at risk.

    The first `shared` outcomes are the deaths that the person's other rows share. Then come the other moves, and
    staying in each state.
    """

    probability: Array
    at_risk: Array
    is_death: Flags
    shared: int


@dataclass(frozen=True)
class LossesByDeath:
    """Row `row[i]` is `count[i]` lives that each hold `scale[i]` of the position `pattern[i]`.

    `lifetimes` are on the basis, and then at each node of uncertain rates. By position and year, `at_risk` is the
    positive sum at risk on death that a treaty covers, and `claim_rate` the chance of that claim, if alive.
    `person` is −1 for a row that shares its life with no other.
    """

    lifetimes: list[Lifetimes]
    at_risk: Array
    claim_rate: Array
    discount: float
    row: Integers
    pattern: Integers
    scale: Array
    count: Array
    person: Integers
    risk_year: RiskYearOutcomes | None = None

    @property
    def cedes_by_the_mean(self) -> bool:
        """Over several years, the deaths of several lives are not kept apart here."""
        return self.risk_year is not None and self.at_risk.shape[1] > 2


def _is_death(move: Move) -> bool:
    return move.cause is Cause.DEATH and (move.is_exit or move.takes_first_life)


def _weighted(chain: Chain, going_on: Any, dying: Any, leaving: Any) -> Chain:
    def weight(move: Move) -> Any:
        return dying if _is_death(move) else leaving if move.target is None else going_on

    moves = [move._replace(probability=move.probability * weight(move)) for move in chain.moves]
    return replace(chain, stay=[stay * going_on for stay in chain.stay], moves=moves)


def _deaths(ahead: YearsAhead, chain: Chain, amounts: list[Array] | None = None) -> tuple[Array, Array]:
    """By year, the chance to be in force and alive, and the chance or the expected amount of dying then."""
    occupancy = roll_forward(_weighted(chain, 1, 0, 1), ahead.start, in_amounts=amounts is not None)
    dying = [
        occupancy[move.source] * move.probability * (1 if amounts is None else amounts[number])
        for number, move in enumerate(chain.moves)
        if _is_death(move)
    ]
    return total(occupancy), total(dying)


def _alive(hazard: Array) -> Array:
    """At the start of each year, and after the last."""
    return np.cumprod(np.vstack([np.ones_like(hazard[0]), 1 - np.minimum(hazard, 1)]), axis=0)


def cover(ahead: YearsAhead) -> tuple[Array, Array]:
    """`LossesByDeath.at_risk` and `claim_rate`. Where a death has several outcomes, the sum at risk is their mean."""
    in_force, dying = _deaths(ahead, ahead.chain)
    at_risk = np.maximum(share_of(_deaths(ahead, ahead.chain, ahead.at_risk)[1], dying), 0)
    rate = share_of(dying, _alive(share_of(dying, in_force))[:-1])
    return np.pad(at_risk.T, ((0, 0), (0, 1))), np.pad(rate.T, ((0, 0), (0, 1)))


def _in_the_risk_year(ahead: YearsAhead, chain: Chain) -> tuple[list[int], Array, Array, Array]:
    """The moves in the order of `RiskYearOutcomes`; by position and outcome its chance, sum at risk and loss."""
    expected, size = ahead.chain, ahead.index.shape[1]
    order = sorted(range(len(chain.moves)), key=lambda number: not _is_death(chain.moves[number]))
    sources = [*(chain.moves[number].source for number in order), *chain.states]
    chances = [*(chain.moves[number].probability[0] for number in order), *(stay[0] for stay in chain.stay)]
    at_risk = np.array([*(ahead.at_risk[number][0] for number in order), *np.zeros((len(chain.stay), size))])
    charge = [
        total([move.probability[0] * ahead.at_risk[number][0] for number, move in expected.moves_from(state)])
        for state in chain.states
    ]
    probability = np.array([ahead.start.get(s, 0.0) * chance for s, chance in zip(sources, chances, strict=True)])
    loss = expected.discount * (at_risk - np.array([charge[source] for source in sources]))
    return order, probability.T, at_risk.T, loss.T


def risk_year_outcomes(ahead: YearsAhead) -> RiskYearOutcomes:
    order, probability, at_risk, _ = _in_the_risk_year(ahead, ahead.chain)
    routes = routes_of(ahead)
    is_death = np.array([*(routes[number].is_death for number in order), *(False for _ in ahead.chain.states)])
    covered = np.maximum(at_risk, 0) * is_death * (probability > 0)
    return RiskYearOutcomes(probability, covered, is_death, sum(map(_is_death, ahead.chain.moves)))


def _one_year_on_several_lives(ahead: YearsAhead, chain: Chain) -> Lifetimes:
    """With every outcome kept, in the order of `RiskYearOutcomes`."""
    _, probability, _, loss = _in_the_risk_year(ahead, chain)
    claims = sum(map(_is_death, chain.moves))
    is_claim = np.arange(probability.shape[1]) < claims
    by_year = np.stack([probability * is_claim, probability * ~is_claim], axis=1)
    chance = by_year.sum(axis=2, keepdims=True)
    upto = np.column_stack([chance[:, 0, 0], np.ones(len(chance))])
    return Lifetimes(upto, share_of(by_year, chance), np.stack([loss, loss], axis=1), claims)


def lifetimes(ahead: YearsAhead, chain: Chain) -> Lifetimes:
    """A life that leaves by another cause goes on dying at the rate of those that stay."""
    if ahead.years == 1 and ahead.priced.chunk.product.lives > 1:
        return _one_year_on_several_lives(ahead, chain)
    in_force, dying = _deaths(ahead, chain)
    hazard = share_of(dying, in_force)
    upto = np.vstack([1 - _alive(hazard)[1:], np.ones_like(hazard[0])]).T
    if len(chain.moves) == 1:
        worth = ahead.at_risk[0] * ahead.chain.discount ** np.arange(1, ahead.years + 1)[:, None]
        charged = np.cumsum(worth * ahead.chain.moves[0].probability, axis=0)
        loss = np.vstack([worth - charged, -charged[-1]]).T[:, :, None]
        return Lifetimes(upto, np.ones_like(loss), loss, 1)
    most, t = _MOST_OUTCOMES[ahead.years > _FEW_YEARS], np.arange(ahead.years)[:, None]
    claimed, left = [], []
    for year in range(ahead.years + 1):
        # By the year of leaving: the chance to live from its end to this year, and to die in it.
        survival = np.cumprod(np.where(t < year, 1 - hazard, 1)[::-1], axis=0)[::-1]
        then = np.vstack([survival[1:], np.ones_like(hazard[0])]) * (hazard[year] if year < ahead.years else 1)
        left.append(loss_outcomes(ahead, most, _weighted(chain, t < year, 0, (t < year) * then)))
        if year < ahead.years:
            claimed.append(loss_outcomes(ahead, most, _weighted(chain, t != year, t >= year, t > year)))
    claims, others = (max(len(probability) for probability, _ in part) for part in (claimed, left))
    table = np.zeros((2, ahead.years + 1, claims + others, len(upto)))
    for first, part in ((0, claimed), (claims, left)):
        for year, outcomes in enumerate(part):
            table[:, year, first : first + len(outcomes[0])] = outcomes
    probability, loss = table.transpose(0, 3, 1, 2)
    return Lifetimes(upto, share_of(probability, probability.sum(axis=2, keepdims=True)), loss, claims)
