"""A treaty on the sum at risk on death."""

import math
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array


class Treaty(NamedTuple):
    retention: float = math.inf
    quota: float = 1.0

    def ceded_share(self, at_risk: Array) -> Array:
        """Of a person's sum at risk, the office keeps quota·min(Z, retention)."""
        kept = np.divide(self.retention, at_risk, out=np.ones_like(at_risk), where=at_risk > self.retention)
        return 1 - self.quota * kept
