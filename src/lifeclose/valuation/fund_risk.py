"""The safety reserve's step: from the engine's sums and risks to its figures and its table."""

import math
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.safety.insured import Insured
from lifeclose.actuarial.safety.treaty import Treaty
from lifeclose.database import Connection, append_rows, columns_of, records, registered, run
from lifeclose.intake.setup import Setup
from lifeclose.source_lines import own_line
from lifeclose.summary.safety_figures import LargeRisk, Reinsurance, Safety, SharedLives
from lifeclose.summary.totals import Sums
from lifeclose.valuation.individual import Reserves
from lifeclose.valuation.kept_risks import KeptRisks
from lifeclose.valuation.portfolio_totals import runoff_rows, years_at_risk
from lifeclose.valuation.safety import Assessment, Exposure, assess
from lifeclose.valuation.shared_lives import further_policies, likely_sharing
from lifeclose.valuation.solvency_chance import OneYearLoss, one_year_loss

_LARGEST = 10
_CEDED_BY_THE_MEAN = (
    "Some reinsured policies on several lives share their first life with other policies. Over several years of a "
    "closed fund, only that life's death and the contract's end are ceded for them, and by their mean sum at risk. So "
    'the safety reserve after reinsurance is too high. With fund = "open" or horizon = 1, each death is ceded.'
)


class FundRisk(NamedTuple):
    safety: Safety
    reinsurance: Reinsurance | None = None
    # For `[solvency]`, where the risks were followed for one year.
    one_year_loss: OneYearLoss | None = None


def assess_fund(
    connection: Connection, setup: Setup, reserves: Reserves, totals: Sums
) -> tuple[FundRisk, list[str], list[str]]:
    """Create `loss_distribution`; return the figures, warnings and notes."""
    fund, settings = reserves.fund, setup.config.safety
    exposure = Exposure(
        cumulants=fund.cumulants,
        uncertain_cumulants=fund.uncertain_cumulants,
        interest=fund.mean_interest,
        years=years_at_risk(fund) if settings.horizon == "runoff" else int(settings.horizon),
        policies=totals.policies - further_policies(connection),
        sum_insured=totals.sum_insured,
        premium_due=totals.premium_due,
        future_premiums=float(runoff_rows(fund)["present_premiums"].sum()),
    )
    warnings: list[str] = []
    if fund.linked:
        kept = KeptRisks(settings, reserves, exposure)
        assessment, result = _of_persons(connection, setup, kept)
        warnings += [_CEDED_BY_THE_MEAN] if kept.persons.cedes_by_the_mean else []
    else:
        assessment = assess(settings, reserves.risks, exposure)
        variance = "variance_runoff" if settings.horizon == "runoff" else "variance_year"
        largest = run(
            connection,
            "valuation/largest_risks",
            {"variance": variance, "line": own_line(connection)},
            total=getattr(totals, variance),
        )
        result = FundRisk(
            assessment.figures.but(largest_risks=[LargeRisk(**r) for r in records(largest)], risks_by=variance)
        )
    if setup.best_estimate and setup.best_estimate.capital_shocks and (not settings.is_closed or settings.horizon == 1):
        result = result._replace(one_year_loss=one_year_loss(reserves.risks, fund.linked))
    reserves.close()
    fund.linked.clear()
    curve = {name: pa.array(column, from_pandas=True) for name, column in assessment.curve.items()}
    append_rows(connection, "loss_distribution", pa.table(curve), first=True)
    warnings += assessment.warnings
    if setup.config.reinsurance and not result.reinsurance:
        warnings.append("[reinsurance] has no effect, since no valued row has a product that it covers.")
    is_declined = any("person_id" in source.columns for source in setup.config.sources.values())
    if "person_id" not in columns_of(connection, "policies") and not is_declined:
        warnings += likely_sharing(connection, totals.variance_year, result.safety.reserve)
    return result, warnings, assessment.notes


def _of_persons(connection: Connection, setup: Setup, kept: KeptRisks) -> tuple[Assessment, FundRisk]:
    stated, persons, others = setup.config.reinsurance, kept.persons, kept.reserves.fund.variances
    assert others is not None
    treaty = Treaty(math.inf if stated.retention is None else stated.retention, stated.quota) if stated else Treaty()
    fund, exposure, variances = kept.under(treaty)
    assessment = assess(kept.settings, fund, exposure)
    del fund
    safety, reinsurance = assessment.figures, None
    gross = safety.reserve if treaty == Treaty() else kept.gross_reserve(safety.method)
    if further_policies(connection):
        shared = int((np.bincount(persons.person)[persons.person] > 1).sum())
        apart = kept.reserve(safety.method, kept.reserves.apart)
        lives = SharedLives(
            persons=exposure.policies, rows_shared=shared, reserve_if_independent=apart, added=gross - apart
        )
        safety = safety.but(shared_lives=lives)
    if stated:
        reinsurance, by_row = kept.reinsurance(treaty, safety.method, gross, exposure)
        ceded = pa.table({"ceded_sum_at_risk": np.bincount(persons.row, by_row, len(others))})
        with registered(connection, ceded=ceded):
            connection.execute("CREATE OR REPLACE TABLE results AS FROM results POSITIONAL JOIN ceded")
    largest = _largest_persons(connection, persons, variances, others)
    return assessment, FundRisk(safety.but(largest_risks=largest, risks_by="kept_variance"), reinsurance)


def _largest_persons(
    connection: Connection, persons: Insured, of_persons: Array, of_other_rows: Array
) -> list[LargeRisk]:
    variances = np.concatenate([of_persons, of_other_rows])
    some = np.flatnonzero(variances >= np.partition(variances, -min(_LARGEST, len(variances)))[-_LARGEST:].min())
    chosen = [one for one in some[np.argsort(-variances[some], kind="stable")[:_LARGEST]] if variances[one] > 0]
    lines = connection.execute("SELECT line FROM results").fetchnumpy()["line"]
    largest = [
        {"place": place, "line": int(line), "variance": float(variances[one])}
        for place, one in enumerate(chosen)
        for line in lines[persons.row[persons.person == one] if one < persons.persons else [one - persons.persons]]
    ]
    if not largest:
        return []
    with registered(connection, largest=pa.Table.from_pylist(largest)):
        found = run(
            connection,
            "valuation/largest_persons",
            {"line": own_line(connection)},
            total=float(variances.sum()),
        )
        return [LargeRisk(**risk) for risk in records(found)]
