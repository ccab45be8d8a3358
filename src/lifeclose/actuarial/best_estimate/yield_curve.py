"""A yield curve, and the discount factors that it gives."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.limits import MAX_AGE

# A spouse may be born long after the member, and be paid for a lifetime.
MONTHS = 12 * (2 * MAX_AGE + 12)


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Yearly compounded spot rates by term in years, whatever its file holds. `date` is the one that the file states.

    If it `is_segmented`, each rate holds from its term to the next, for the whole time up to a payment.
    `reading` says in words how the file was understood.
    """

    name: str
    terms: Array
    rates: Array
    date: dt.date | None = None
    is_segmented: bool = False
    reading: str = ""

    def discount(self, shift: float = 0.0) -> Array:
        """By month from 0 to `MONTHS`."""
        return self.discount_at(np.arange(MONTHS + 1) / 12, shift)

    def discount_at(self, time: Array, shift: float = 0.0) -> Array:
        """Log-linear between terms, and the last forward rate carries on. `shift` is added to each spot rate."""
        if self.is_segmented:
            return (1 + self.rates[np.searchsorted(self.terms, time + 1e-9) - 1] + shift) ** -time
        terms, logarithm = np.append(0, self.terms), np.append(0, -self.terms * np.log1p(self.rates + shift))
        forward = np.diff(logarithm)[-1] / np.diff(terms)[-1]
        return np.exp(np.interp(time, terms, logarithm) + forward * np.maximum(time - terms[-1], 0))

    def spot_rates(self, time: Array) -> Array:
        """Yearly compounded, for times above 0."""
        return self.discount_at(time) ** (-1 / time) - 1


def flat_curve(rate: float) -> YieldCurve:
    return YieldCurve(f"flat rate {rate:g}", np.ones(1), np.array([rate]), reading="one rate for every term")
