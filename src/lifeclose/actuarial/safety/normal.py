"""The normal law with the loss's mean and variance: the limit for a large fund (Ammeter 1942, III)."""

import math
from statistics import NormalDist

import numpy as np

from lifeclose.actuarial.arrays import Array

# From the standard library, since importing SciPy's would take a fifth of a small valuation.
standard_quantile = NormalDist().inv_cdf
_erfc = np.vectorize(math.erfc, otypes=[np.float64])


def standard_cdf(z: Array) -> Array:
    return _erfc(-z / math.sqrt(2)) / 2


class Normal:
    def __init__(self, cumulants: Array) -> None:
        self.mean, self.sd = float(cumulants[0]), math.sqrt(cumulants[1])

    def cdf(self, loss: Array) -> Array:
        return standard_cdf((loss - self.mean) / self.sd)

    def quantile(self, level: float) -> float:
        return self.mean + self.sd * standard_quantile(level)
