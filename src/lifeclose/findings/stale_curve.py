"""A yield curve that is not this period's."""

import numpy as np

from lifeclose.findings.case import Case
from lifeclose.intake.cautions import DAYS_TO_DRAW_AN_EXTRACT, date_in_name


def find_stale_curve(case: Case) -> None:
    """One whose name has no date in it may be kept on purpose for some months, and then only warns."""
    setup, old = case.setup, case.circumstances.previous_setup
    if not (setup.best_estimate and setup.config.best_estimate) or not isinstance(
        source := setup.config.best_estimate.curve.source, str
    ):
        return
    curve, before = setup.best_estimate.curve, old.best_estimate.curve if old and old.best_estimate else None
    stated = curve.date or date_in_name(source)
    if stated and abs((stated - setup.valuation_date).days) > DAYS_TO_DRAW_AN_EXTRACT:
        case.details["stale_curve"] = f"it is of {stated}"
        age = (setup.valuation_date - stated).days / 365.25
    elif before and np.array_equal(before.rates, curve.rates):
        case.details["stale_curve"] = f"it has the same rates as at {case.then}"
        age = case.elapsed
    else:
        return
    if "{date" in source:
        case.doubts.add("stale_curve")
    elif 12 * age > case.limits.curve_age_months:
        case.doubts.add("stale_curve")
        case.later_doubts.add("stale_curve")
