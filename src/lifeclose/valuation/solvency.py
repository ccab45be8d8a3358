"""The solvency step: from each row's shocks, or its value on death, to the capital and its tables."""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.solvency_capital import aggregate, cost_of_capital, run_off
from lifeclose.actuarial.solvency_rules import LAPSE_SHOCKS, MARGIN, MARGIN_RULE, REGIMES, RISKS
from lifeclose.database import Connection, append_rows, records, run
from lifeclose.intake.settings.risk import SolvencySettings
from lifeclose.intake.setup import Setup
from lifeclose.summary import Summary
from lifeclose.summary.solvency import Solvency
from lifeclose.valuation.partitions import Mapper
from lifeclose.valuation.solvency_chance import OneYearLoss, one_year_loss_by_another_pass


def assess_solvency(
    connection: Connection, setup: Setup, mapper: Mapper, one_year_loss: OneYearLoss | None, previous: Summary | None
) -> Solvency:
    """Create `solvency_policies`, and under the standard formula `solvency`. That needs the table `cashflows`.

    `one_year_loss` is the safety reserve's step's, where its horizon allowed one.
    """
    settings = setup.config.solvency
    assert settings is not None
    if settings.regime == MARGIN:
        figures = _required_margin(connection, setup)
    else:
        loss = one_year_loss or one_year_loss_by_another_pass(connection, setup, mapper)
        figures = _standard_formula(connection, setup, settings)
        figures = figures.but(one_year_loss=loss.amount, one_year_loss_method=loss.method)
    if settings.own_funds is not None:
        ratio = settings.own_funds / figures.capital if figures.capital > 0 else None
        figures = figures.but(own_funds=settings.own_funds, cover_ratio=ratio)
    if previous and previous.solvency:
        before = {key: value for key, value in previous.solvency if isinstance(value, float)}
        return figures.but(
            previous_date=previous.valuation_date, previous_regime=previous.solvency.regime, previous=before
        )
    return figures


def _required_margin(connection: Connection, setup: Setup) -> Solvency:
    rule, treaty = MARGIN_RULE, setup.config.reinsurance
    provisions, at_risk, retained, on_risk = run(
        connection,
        "valuation/solvency_margin",
        term_products=[name for name, product in setup.products.items() if product.kind.name == "term"],
        rates_by_term=[rule.rate_for(term) for term in range(max(rule.of_short_terms) + 1)],
        rate=rule.of_capital_at_risk,
        ceded_products=treaty.products or list(setup.products) if treaty else [],
        retention=math.inf if treaty is None or treaty.retention is None else treaty.retention,
        quota=treaty.quota if treaty else 1.0,
    ).fetchall()[0]
    share = retained / at_risk if at_risk > 0 else 1.0
    return Solvency(
        regime=MARGIN,
        required_margin=rule.of_provisions * provisions + on_risk * max(share, rule.least_retained),
        provisions=provisions,
        capital_at_risk=at_risk,
        retained_share=share,
        margin_on_provisions=rule.of_provisions * provisions,
    )


def _standard_formula(connection: Connection, setup: Setup, settings: SolvencySettings) -> Solvency:
    assert setup.best_estimate is not None
    regime, discount = REGIMES[settings.regime], setup.best_estimate.curve.discount()
    (totals,) = records(run(connection, "valuation/solvency_shocks"))
    best_estimate = totals.pop("best_estimate")
    risks: dict[str, Any] = {name: max(total, 0.0) for name, total in totals.items()}
    risks["lapse"] = max(risks[name] for name in LAPSE_SHOCKS)
    life_scr = float(aggregate(np.array([risks[name] for name in RISKS])))
    flows = connection.execute("FROM cashflows ORDER BY month").fetchnumpy()
    by_year = run_off(risks, settings.other_capital or 0.0, flows, discount)
    by_year["risk_margin"] = cost_of_capital(by_year["scr"], discount, regime)
    append_rows(connection, "solvency", pa.table({"year": np.arange(len(by_year["scr"])), **by_year}), first=True)
    risk_margin = float(by_year["risk_margin"].sum())
    return Solvency(
        regime=settings.regime,
        is_preview=regime.applies_from is not None and setup.valuation_date < regime.applies_from,
        **risks,
        diversification=sum(risks[name] for name in RISKS) - life_scr,
        life_scr=life_scr,
        other_capital=settings.other_capital,
        risk_margin=risk_margin,
        technical_provisions=best_estimate + risk_margin,
    )
