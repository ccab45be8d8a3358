"""The safety reserve's step: from the engine's sums and risks to its figures and its table."""

import pyarrow as pa

from lifeclose.database import Connection, records, run
from lifeclose.intake.settings.risk import SafetySettings
from lifeclose.summary.safety_figures import LargeRisk, Safety
from lifeclose.summary.totals import Sums
from lifeclose.valuation.individual import Reserves
from lifeclose.valuation.partitions import append_rows
from lifeclose.valuation.portfolio_totals import runoff_rows, years_at_risk
from lifeclose.valuation.safety import Exposure, assess


def assess_fund(
    connection: Connection, settings: SafetySettings, reserves: Reserves, totals: Sums
) -> tuple[Safety, list[str], list[str]]:
    """Create `loss_distribution`; return the figures, warnings and notes."""
    fund = reserves.fund
    exposure = Exposure(
        cumulants=fund.cumulants,
        uncertain_cumulants=fund.uncertain_cumulants,
        interest=fund.mean_interest,
        years=years_at_risk(fund) if settings.horizon == "runoff" else int(settings.horizon),
        policies=totals.policies,
        sum_insured=totals.sum_insured,
        premium_due=totals.premium_due,
        future_premiums=float(runoff_rows(fund)["present_premiums"].sum()),
    )
    assessment = assess(settings, reserves.risks, exposure)
    reserves.risks.close()
    curve = {name: pa.array(column, from_pandas=True) for name, column in assessment.curve.items()}
    append_rows(connection, "loss_distribution", pa.table(curve), first=True)
    variance = "variance_runoff" if settings.horizon == "runoff" else "variance_year"
    largest = run(connection, "valuation/largest_risks", {"variance": variance}, total=getattr(totals, variance))
    risks = [LargeRisk(**risk) for risk in records(largest)]
    return assessment.figures.but(largest_risks=risks, risks_by=variance), assessment.warnings, assessment.notes
