"""The period's result by source, with the risk result placed in its own distribution."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.exact.solve import rough_distribution
from lifeclose.actuarial.safety.moments import cumulants
from lifeclose.actuarial.safety.pearson import Pearson
from lifeclose.actuarial.safety.risks import Risks
from lifeclose.database import Connection, records, run, scalar
from lifeclose.intake.accounts import BENEFITS, CONTRIBUTIONS, EXPENSES, ITEMS, Accounts, total_of
from lifeclose.summary.since_previous import Result

# With more deaths to be expected, Pearson's curve is as good as the convolution.
_MOST_DEATHS_FOR_EXACT = 100
# The items that a pension fund's accounts may give in place of an insurer's.
_IN_A_FUND = {"premiums": CONTRIBUTIONS, **dict.fromkeys(BENEFITS, ("benefits_paid",))}
_RISE_IN_CLAIMS = (
    "SELECT coalesce(exact_sum(amount), 0) "
    "FROM (SELECT amount FROM claims_today UNION ALL SELECT -amount FROM claims_before)"
)


def result_by_source(connection: Connection, accounts: Accounts, implied: Mapping[str, float]) -> Result:
    """From `period_flows`. `implied` has the amount of each item of the accounts that the policy data give."""
    (sums,) = records(run(connection, "movement/result"))
    lacks: dict[str, str] = {}

    def booked(*items: str) -> float:
        return sum(total_of(accounts, item) or 0.0 for item in items)

    def has(*items: str) -> bool:
        return any(total_of(accounts, item) is not None for item in items)

    lapses = sums["for_withdrawal"] - sums["cost_of_lapses"]
    if has("surrenders"):
        lapses -= booked("surrenders") - implied.get("surrenders", 0.0)
    elif sums["unknown_payments"]:
        lacks["lapses"] = (
            f"what was paid on lapses and transfers that freed {sums['freed_for_unknown_payments']:,.2f}: "
            "give the product's surrender, amount_paid under [exits], or surrenders in the accounts"
        )
    loadings = sums["margin"] - booked(*EXPENSES)
    if has(*CONTRIBUTIONS):
        loadings += booked(*CONTRIBUTIONS) - sums["contributions"]
    if not accounts:
        lacks["loadings"] = "the expenses and commissions of the accounts"
    if not has("investment_income"):
        lacks["interest"] = "the investment_income of the accounts"
    from_members_data = sums["whole_margin"] - sums["margin"] - sums["premiums_since_joining"]
    lines = {
        "risk": sums["risk_premium"] - sums["sums_at_risk"],
        "lapses": lapses,
        "alterations": from_members_data - sums["cost_of_alterations"],
        "interest": booked("investment_income") - sums["interest"],
        "loadings": loadings,
        "new_business": sums["premiums_since_joining"] - sums["cost_of_new_business"],
        "basis_change": 0.0 - sums["basis_change"],
    }
    claims = scalar(connection.execute(_RISE_IN_CLAIMS))
    total = booked("premiums", *CONTRIBUTIONS, "investment_income") - booked(*BENEFITS, "benefits_paid", *EXPENSES)
    total -= sums["rise_in_reserves"] + claims
    needed = {item for item, amount in implied.items() if abs(amount) >= 0.005} | {"investment_income"}
    needed |= {"surrenders"} if "lapses" in lacks else set()
    if missing := [item for item in ITEMS if item in needed and not has(item, *_IN_A_FUND.get(item, ()))]:
        lacks["total"] = lacks["unexplained"] = f"these items of the accounts: {', '.join(missing)}"
    elif "lapses" in lacks:
        lacks["unexplained"] = "the result on lapses"
    lines |= {"unexplained": total - sum(lines.values()), "total": total}
    known: dict[str, Any] = {line: None if line in lacks else amount for line, amount in lines.items()}
    worse, better = _chances(connection, scalar(run(connection, "movement/loss_on_deaths")))
    return Result(
        risk_premium=sums["risk_premium"],
        sums_at_risk_paid=sums["sums_at_risk"],
        chance_of_worse=worse,
        chance_of_better=better,
        technical_interest=sums["interest"],
        **known,
        lacks=lacks,
    )


def _chances(connection: Connection, claims: float) -> tuple[float | None, float | None]:
    """Of claims as large or larger, and as small or smaller. Each policy is taken as a life of its own."""
    rows = {
        name: np.asarray(column) for name, column in run(connection, "movement/deaths_at_risk").fetchnumpy().items()
    }
    if not len(q := rows["chance"]):
        return None, None
    risks = Risks(
        np.array([1 - q, q]).T, np.array([-q, 1 - q]).T, np.arange(len(q)), rows["at_risk"], rows["count"], 1.0
    )
    loss = claims - float((q * rows["at_risk"] * rows["count"]).sum())
    # The convolution blurs a step of the distribution a little, and the loss itself may be one.
    about = loss + 0.005 * float(np.sqrt(cumulants(risks, 1)[1])) * np.array([-1.0, 1.0])
    for is_exact in (True, False) if (q * rows["count"]).sum() <= _MOST_DEATHS_FOR_EXACT else (False,):
        with suppress(NotComputable):
            below, upto = ((is_exact and rough_distribution([risks], 1)) or Pearson(cumulants(risks, 1))).cdf(about)
            return round(float(np.clip(1 - below, 0, 1)), 4), round(float(np.clip(upto, 0, 1)), 4)
    return None, None
