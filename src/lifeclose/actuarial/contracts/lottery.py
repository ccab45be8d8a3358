"""A yearly draw that pays the sum early, as a second cause of exit (Lukacs 1956)."""

from dataclasses import replace

from lifeclose.actuarial.arrays import Array, total
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Cause, Chain, Contract, Move
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Lottery, LotteryMethod


def auxiliary_rate(interest: float, probability: float) -> float:
    """i': the rate at which the plain endowment has the reserves of the lottery endowment (eq. 13)."""
    return (interest + probability) / (1 - probability)


def valuation_rate(interest: float, lottery: Lottery) -> float:
    """The basis's rate, or ī, at which the reserves are the plain endowment's (eq. 17)."""
    if lottery.method is LotteryMethod.AUXILIARY:
        return interest
    return (1 + interest) * (1 - lottery.probability) - 1


def with_lottery(endowment: Contract, lottery: Lottery, basis: Basis, cells: Policies) -> Contract:
    """Where a stop and a draw fall in one year, each is first half of the time (eq. 8)."""
    plain = endowment.chain
    draw = basis.per_step(lottery.probability) * (policy_years(len(plain.stay[0])) < cells.term)
    moves = [
        move._replace(probability=move.probability * (1 - (draw / 2 if move.target is None else draw)))
        for move in plain.moves
    ]
    for state in plain.states:
        stop = total([move.probability for _, move in plain.moves_from(state) if move.target is None])
        moves.append(Move(state, None, Cause.DRAW, draw * (1 - stop / 2)))

    def stopping(state: int) -> list[Array]:
        assert plain.stopping is not None
        linear, *higher = plain.stopping(state)
        return [linear + draw * (1 - total([linear, *higher])), *higher]

    stay = [probability * (1 - draw) for probability in plain.stay]
    chain = Chain(valuation_rate(plain.interest, lottery), stay, moves, stopping)
    draws = range(len(plain.moves), len(moves))
    benefits = {
        column: replace(leg, on_move=leg.on_move | dict.fromkeys(draws, 1.0 if leg.level is None else leg.level))
        for column, leg in endowment.benefits.items()
    }
    return replace(endowment, chain=chain, benefits=benefits)
