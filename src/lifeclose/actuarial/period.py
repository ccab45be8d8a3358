"""What the movement between two closes needs of each policy: its payments so far, and its chances to leave."""

import numpy as np

from lifeclose.actuarial.anniversaries import Interpolation
from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.chain import Cause
from lifeclose.actuarial.pricing import Holding, Priced
from lifeclose.actuarial.recursion import total
from lifeclose.actuarial.risk_year import CauseFigures

_EXIT_PARTS = ("probability", "expected_at_risk")
PERIOD_COLUMNS = (
    "premiums_paid",
    "benefits_paid",
    *(f"{cause}_{part}" for cause in Cause for part in _EXIT_PARTS),
)


def period_figures(priced: Priced, causes: dict[Cause, CauseFigures]) -> dict[str, Array]:
    """By position. `paid_before` has premiums, then benefits, due before the years r − 1 and r."""
    chunk = priced.chunk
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
    return figures


def paid_so_far(paid_before: Array, anniversaries: Array, between: Interpolation) -> dict[str, Array]:
    """Nominal premiums and benefits in advance that fell due from issue to the valuation date."""
    premiums, benefits = between.due_this_year(anniversaries)
    return {
        "premiums_paid": paid_before[:2].take(between.index) + premiums,
        "benefits_paid": paid_before[2:].take(between.index) + benefits,
    }
