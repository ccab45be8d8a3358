"""The normal law with the loss's mean and variance: the limit for a large fund (Ammeter 1942, III)."""

import math

from scipy.special import ndtr, ndtri

from lifeclose.actuarial.arrays import Array


class Normal:
    def __init__(self, cumulants: Array) -> None:
        self.mean, self.sd = float(cumulants[0]), math.sqrt(cumulants[1])

    def cdf(self, loss: Array) -> Array:
        return ndtr((loss - self.mean) / self.sd)

    def quantile(self, level: float) -> float:
        return self.mean + self.sd * float(ndtri(level))
