"""What the movement between two closes needs of each policy: its payments so far, and its chances to leave."""

import numpy as np

from lifeclose.actuarial.anniversaries import Interpolation
from lifeclose.actuarial.arrays import Array, total
from lifeclose.actuarial.chain import Cause
from lifeclose.actuarial.outlook import Outlook
from lifeclose.actuarial.pricing import Holding
from lifeclose.actuarial.risk_year import CauseFigures

_EXIT_PARTS = ("probability", "expected_at_risk")
PERIOD_COLUMNS = (
    "premiums_paid",
    "benefits_paid",
    "death_benefit",
    "maturity_benefit",
    "death_strain",
    *(f"{cause}_{part}" for cause in Cause for part in _EXIT_PARTS),
)


def period_figures(year: Outlook, causes: dict[Cause, CauseFigures]) -> dict[str, Array]:
    """By position. `paid_before` has premiums, then benefits, due before the years r − 1 and r."""
    priced, chunk = year.priced, year.priced.chunk
    every_year = np.arange(chunk.years * len(chunk.cells)).reshape(chunk.years, -1)
    index = priced.index(np.maximum(chunk.risk_year + np.arange(-1, 1)[:, None], 0))

    def paid_before(holding: Holding) -> Array:
        due = priced.mean(holding.valued.leg.due, every_year).astype(np.float64)
        return holding.amount * (np.cumsum(due, axis=0) - due).take(index)

    premiums = paid_before(Holding(priced.premium_leg, priced.premium))
    figures = {"paid_before": np.concatenate([premiums, total([paid_before(h) for h in priced.benefits])])}
    for cause in Cause:
        for part in _EXIT_PARTS:
            figures[f"{cause}_{part}"] = getattr(causes[cause], part) if cause in causes else np.zeros(len(chunk.cell))
    on_move, moves = year.amounts(priced.benefits, lambda valued: valued.leg.on_move), year.chain.moves
    claims = [
        n for n in on_move if moves[n].cause is Cause.DEATH and moves[n].is_exit and moves[n].source in year.start
    ]
    paid = total([(year.start[moves[n].source] * moves[n].probability * on_move[n])[0] for n in claims])
    figures["death_benefit"] = paid / np.maximum(figures["death_probability"], 1e-300)
    at_maturity = priced.index(chunk.positions.cover_term.astype(np.int64))
    figures["maturity_benefit"] = total(
        [h.amount * priced.mean(h.valued.leg.due, at_maturity) for h in priced.benefits]
    )
    # Unlike the exits' sum at risk, this has the deaths after which the contract goes on as well.
    figures["death_strain"] = causes[Cause.DEATH].risk_premium / priced.chain.discount
    return figures


def paid_so_far(paid_before: Array, anniversaries: Array, between: Interpolation) -> dict[str, Array]:
    """Nominal premiums and benefits in advance that fell due from issue to the valuation date."""
    premiums, benefits = between.due_this_year(anniversaries)
    return {
        "premiums_paid": paid_before[:2].take(between.index) + premiums,
        "benefits_paid": paid_before[2:].take(between.index) + benefits,
    }
