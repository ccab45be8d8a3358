"""Reserves between anniversaries."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers, total
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Holding, Priced

# A share of the year times the frequency that is this close to a whole number is that number.
WHOLE_WITHIN = 1e-5
ANNIVERSARY_ROWS = 7
RESERVES, PREMIUMS, BENEFITS = slice(0, 3), slice(3, 5), slice(5, 7)


def anniversary_table(priced: Priced, holdings: Sequence[Holding], premium: Array) -> Array:
    """For each position with risk year r: V at r − 1, r and r + 1, then P·h and a, each at r − 1 and r."""
    index = priced.index(np.maximum(priced.chunk.risk_year + np.arange(-1, 2)[:, None], 0))
    return np.concatenate(
        [
            priced.reserve(holdings, premium, index),
            premium * priced.mean(priced.premium_leg.leg.due, index[:2]),
            total([amount * priced.mean(valued.leg.due, index[:2]) for valued, amount in holdings]),
        ]
    )


def unearned(elapsed: Array, frequency: Integers | int) -> Array:
    """The share of the year from now to the next instalment."""
    return np.ceil(elapsed * frequency - WHOLE_WITHIN) / frequency - elapsed


def interpolated(now: Any, later: Any, elapsed: Any) -> Any:
    return now + elapsed * (later - now)


class Interpolation:
    """Each policy's place between two anniversaries of its position."""

    def __init__(self, policies: Policies, layout: Layout) -> None:
        last = policies.duration.astype(np.int16)
        self.elapsed = policies.duration - last
        self.stride = len(layout.positions)
        self.index = layout.position + (last == layout.risk_year) * self.stride
        # The share of the year's premium that is unearned, and the share that the reserve counts as such.
        self.unearned_share = self.premium_share = unearned(self.elapsed, policies.frequency)
        is_yearly = np.array([product.premium_mode == "yearly" for product in layout.products])
        if is_yearly.any():
            self.premium_share = np.where(is_yearly[policies.product], unearned(self.elapsed, 1), self.unearned_share)
        same = np.array_equal(policies.frequency, policies.annuity_frequency)
        self.benefit_share = self.unearned_share if same else unearned(self.elapsed, policies.annuity_frequency)
        if policies.has("arrears"):
            accrued = -unearned(-self.elapsed, policies.annuity_frequency)
            self.benefit_share = np.where(policies.shape("arrears"), accrued, self.benefit_share)
        if policies.has("accrues"):
            self.premium_share = self.premium_share * (1 - policies.shape("accrues"))
            self.unearned_share = self.unearned_share * (1 - policies.shape("accrues"))

    def reserve(self, table: Array) -> Array:
        """V = (1 − s)·V_t + s·V_{t+1}, plus the unearned premium, less the benefit paid ahead.

        In arrears the benefit's share is negative: it has accrued since the last instalment.
        """
        reserve = interpolated(table[RESERVES].take(self.index), table[RESERVES][1:].take(self.index), self.elapsed)
        reserve += self.premium_share * table[PREMIUMS].take(self.index)
        reserve -= self.benefit_share * table[BENEFITS].take(self.index)
        return reserve

    def unearned_premium(self, yearly: Array) -> Array:
        """(ceil(s·m)/m − s)·P, where P is given at r − 1 and r."""
        return np.maximum(self.unearned_share, 0) * yearly.take(self.index) + 0.0

    def due_this_year(self, table: Array) -> tuple[Array, Array]:
        """The premiums and the benefits that have fallen due since the last anniversary."""
        return (
            (self.elapsed + self.premium_share) * table[PREMIUMS].take(self.index),
            (self.elapsed + self.benefit_share) * table[BENEFITS].take(self.index),
        )

    def paid_ahead(self, yearly: Array) -> Array:
        """What is left of a payment at the last anniversary, given at r − 1 and r."""
        return unearned(self.elapsed, 1) * yearly.take(self.index)
