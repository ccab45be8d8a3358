"""A yield curve, and the discount factors by month that it gives."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.limits import MAX_AGE

# A spouse may be born long after the member, and be paid for a lifetime.
MONTHS = 12 * (2 * MAX_AGE + 12)


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Yearly compounded spot rates by term in years. `date` is the one that its file states."""

    name: str
    terms: Array
    rates: Array
    date: dt.date | None = None

    def discount(self, shift: float = 0.0) -> Array:
        """By month from 0 to `MONTHS`: log-linear between terms, and the last forward rate carries on."""
        terms, logarithm = np.append(0, self.terms), np.append(0, -self.terms * np.log1p(self.rates + shift))
        time, forward = np.arange(MONTHS + 1) / 12, np.diff(logarithm)[-1] / np.diff(terms)[-1]
        return np.exp(np.interp(time, terms, logarithm) + forward * np.maximum(time - terms[-1], 0))


def flat_curve(rate: float) -> YieldCurve:
    return YieldCurve(f"flat rate {rate:g}", np.ones(1), np.array([rate]))
