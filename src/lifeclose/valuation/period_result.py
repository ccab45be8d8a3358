"""The period's result by source, with the risk result placed in its own distribution."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.exact.solve import rough_distribution
from lifeclose.actuarial.safety.moments import cumulants
from lifeclose.actuarial.safety.pearson import Pearson
from lifeclose.actuarial.safety.risks import Risks
from lifeclose.database import Connection, run
from lifeclose.intake.accounts import Accounts, total_of
from lifeclose.intake.setup import Setup
from lifeclose.summary.since_previous import Experience, Result

# With more deaths to be expected, Pearson's curve is as good as the convolution.
_MOST_DEATHS_FOR_EXACT = 100


def result_by_source(
    connection: Connection, setup: Setup, exits: Sequence[Experience], accounts: Accounts, elapsed: float
) -> Result:
    interests = [basis.interest for basis in setup.bases.values()]
    found = run(connection, "movement/result", interests=interests, bases=list(setup.bases), elapsed=elapsed)
    freed, surrendered, technical = found.fetchall()[0]
    if (booked := total_of(accounts, "surrenders")) is not None:
        surrendered = booked
    deaths = next((cause for cause in exits if cause.cause == "death"), None)
    earned, paid = (deaths.expected_at_risk or 0.0, deaths.actual_at_risk or 0.0) if deaths else (0.0, 0.0)
    worse, better = _chances(connection, paid - earned)
    income = total_of(accounts, "investment_income")
    return Result(
        risk_premium=earned,
        sums_at_risk_paid=paid,
        risk=earned - paid,
        chance_of_worse=worse,
        chance_of_better=better,
        lapses=None if surrendered is None else freed - surrendered,
        technical_interest=technical,
        interest=None if income is None else income - technical,
    )


def _chances(connection: Connection, loss: float) -> tuple[float | None, float | None]:
    """Of a loss as large or larger, and of one as small or smaller. Each row is taken as a life of its own."""
    rows = {
        name: np.asarray(column) for name, column in run(connection, "movement/deaths_at_risk").fetchnumpy().items()
    }
    if not len(q := rows["chance"]):
        return None, None
    risks = Risks(
        np.array([1 - q, q]).T, np.array([-q, 1 - q]).T, np.arange(len(q)), rows["at_risk"], rows["count"], 1.0
    )
    # The convolution blurs a step of the distribution a little, and the loss itself may be one.
    about = loss + 0.005 * float(np.sqrt(cumulants(risks, 1)[1])) * np.array([-1.0, 1.0])
    for is_exact in (True, False) if (q * rows["count"]).sum() <= _MOST_DEATHS_FOR_EXACT else (False,):
        with suppress(NotComputable):
            below, upto = ((is_exact and rough_distribution([risks], 1)) or Pearson(cumulants(risks, 1))).cdf(about)
            return round(float(np.clip(1 - below, 0, 1)), 4), round(float(np.clip(upto, 0, 1)), 4)
    return None, None
