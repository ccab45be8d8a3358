"""The names that release 0.2 had here."""

from lifeclose.actuarial.best_estimate.cohorts import first_month
from lifeclose.actuarial.best_estimate.projection import FLOWS, SIGNS

__all__ = ["FLOWS", "SIGNS", "first_month"]
