"""The flows of a period, its outstanding claims and its result by source."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.recursion import MOST_INSTALMENTS
from lifeclose.actuarial.safety.distribution import NotComputable
from lifeclose.actuarial.safety.exact.solve import rough_distribution
from lifeclose.actuarial.safety.moments import cumulants
from lifeclose.actuarial.safety.pearson import Pearson
from lifeclose.actuarial.safety.risks import Risks
from lifeclose.database import Connection, columns_of, records, run, scalar, table_names
from lifeclose.intake.accounts import BENEFITS, CONTRIBUTIONS, EXPENSES, ITEMS, Accounts, total_of
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.summary.since_previous import Result
from lifeclose.valuation.partitions import Mapper
from lifeclose.valuation.revaluing import add_figures, create_figures

# In years. A policy that first shows this soon after its issue was booked late, and counts from its issue.
BOOKED_LATE_WITHIN = 0.25
# In years. A maturity may be paid this much ahead of its date.
_MATURES_EARLY_WITHIN = 0.1
# By the points of sql/movement/events.sql, whether the previous close's data hold there.
_ON_EARLIER_DATA = {"opening": True, "earlier_until": True, "death": True, "later_from": False, "later_until": False}
_NO_EXITS = "SELECT '' AS policy_id, NULL::DATE AS exit_date, 0.0 AS amount_paid, true AS is_new WHERE false"
_NO_CLAIMS = "SELECT '' AS policy_id, '' AS product, 0.0::DOUBLE AS amount WHERE false"


def trace_flows(
    connection: Connection, setup: Setup, opening_setup: Setup | None, period: dict[str, Any], mapper: Mapper
) -> None:
    """Create `period_flows` and `event_costs`, from `followed`, `newcomers` and `earlier_rows`.

    With an `opening_setup`, members are followed on it, and their change of basis comes at the end of the period.
    """
    limits = {"booked_late_within": BOOKED_LATE_WITHIN, "matures_early_within": _MATURES_EARLY_WITHIN}
    run(connection, "movement/macros")
    run(connection, "movement/short_lived", **period, **limits)
    _name_optional_tables(connection)
    by_name = {
        "products": list(setup.products),
        "retirement_ages": [product.retirement_age for product in setup.products.values()],
        "accrue": [product.is_unit_credit for product in setup.products.values()],
    }
    run(connection, "movement/events", **period, **limits, **by_name)
    for point in _ON_EARLIER_DATA:
        create_figures(connection, f"figures_at_{point}")
    _value_points(connection, setup, ("earlier_rows", "later_rows"), mapper, of_members=False)
    if opening_setup:
        _value_members_on(connection, opening_setup, period["then"], setup.valuation_date, mapper)
    elif setup.has_members:
        _value_points(connection, setup, ("earlier_rows", "later_rows"), mapper, of_members=True)
    products = numbered(setup.products)
    by_number = {
        "interests": [basis.interest for basis in numbered(setup.bases)],
        "surrenders": [product.surrender is not None for product in products],
        "instalment_loadings": instalment_loadings(products),
    }
    run(connection, "movement/flows", **period, **by_name, **by_number)


def instalment_loadings(products: Sequence[Product]) -> list[list[float]]:
    """By product, and by the number of instalments in a year."""
    frequencies = range(1, MOST_INSTALMENTS + 1)
    return [[float(product.instalment_loading.get(m, 0)) for m in frequencies] for product in products]


def forget_flows(connection: Connection) -> None:
    """Free the memory of what `trace_flows` has created."""
    for table in ("period_flows", "period_events", "rows_at_point", *(f"figures_at_{p}" for p in _ON_EARLIER_DATA)):
        connection.execute(f"DROP TABLE {table}")


def _name_optional_tables(connection: Connection) -> None:
    """A view for each table that only some closes have."""
    own, previous = table_names(connection), table_names(connection, "previous")
    ended = " UNION ALL BY NAME FROM claim_policies SEMI JOIN short_lived USING (line)"
    views = {
        "later_rows": "FROM policies" + (ended if "claim_policies" in own else ""),
        "exits_today": "FROM exits" if "exits" in own else _NO_EXITS,
        "claims_today": "FROM outstanding_claims" if "outstanding_claims" in own else _NO_CLAIMS,
        "claims_before": "FROM previous.outstanding_claims" if "outstanding_claims" in previous else _NO_CLAIMS,
    }
    for name, rows in views.items():
        connection.execute(f"CREATE OR REPLACE TEMP VIEW {name} AS {rows}")


def _value_members_on(connection: Connection, opening: Setup, then: dt.date, today: dt.date, mapper: Mapper) -> None:
    tables = ("earlier_members", "later_members")
    for table, catalog, date in zip(tables, ("previous", "main"), (then, today), strict=True):
        restage(connection, replace(opening, valuation_date=date), catalog, date, table)
    _value_points(connection, opening, tables, mapper, of_members=True)
    for table in tables:
        connection.execute(f"DROP TABLE {table}")


def _value_points(
    connection: Connection, setup: Setup, tables: tuple[str, str], mapper: Mapper, *, of_members: bool
) -> None:
    """`tables` are the staged rows of the previous close and of today's."""
    earlier, later = tables
    for point, is_earlier in _ON_EARLIER_DATA.items():
        rows = earlier if is_earlier else later
        if scalar(run(connection, "movement/rows_at_point", rows=rows, point=point, of_members=of_members)):
            add_figures(connection, setup, "rows_at_point", f"figures_at_{point}", mapper)


def sum_outstanding_claims(connection: Connection, setup: Setup, mapper: Mapper) -> float | None:
    """Create `outstanding_claims`, where any claim is pending. Each has the benefit of its date of death."""
    if "claim_pending" not in columns_of(connection, "ended_policies"):
        return None
    create_figures(connection, "claim_figures")
    if "claim_policies" in table_names(connection):
        run(connection, "movement/macros")
        run(connection, "movement/claim_rows", today=setup.valuation_date)
        add_figures(connection, setup, "claim_rows", "claim_figures", mapper)
    return scalar(run(connection, "movement/outstanding_claims")) or 0.0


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
    worse, better = _chances(connection, scalar(run(connection, "movement/loss_on_deaths")))
    return Result(
        risk_premium=sums["risk_premium"],
        sums_at_risk_paid=sums["sums_at_risk"],
        chance_of_worse=worse,
        chance_of_better=better,
        technical_interest=sums["interest"],
        **{line: None if line in lacks else amount for line, amount in lines.items()},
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
