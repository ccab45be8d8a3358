"""The fund as it is once the rows of each person are one risk and a treaty has taken its part."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags
from lifeclose.actuarial.safety.insured import Insured
from lifeclose.actuarial.safety.moments import cumulants
from lifeclose.actuarial.safety.risks import Fund, Joined, variances
from lifeclose.actuarial.safety.treaty import Treaty
from lifeclose.intake.settings.risk import SafetySettings
from lifeclose.summary.safety_figures import AtRetention, Reinsurance
from lifeclose.valuation.individual import Reserves
from lifeclose.valuation.safety import Exposure, reserve_by

# Above this, a curve by moments is as good as the convolution, and each retention tried costs far less.
_MOST_ROWS_FOR_EXACT = 20_000
_BISECTIONS = 12


class KeptRisks:
    """`others` is the exposure of the rows that neither share a life nor are covered."""

    def __init__(self, settings: SafetySettings, reserves: Reserves, others: Exposure) -> None:
        self.settings, self.reserves, self.others = settings, reserves, others
        self.persons = Insured(reserves.fund.linked, others.repeats(settings))

    def _cumulants(self, fund: Fund) -> Array:
        return sum((cumulants(risks, self.persons.repeats) for risks in fund), np.zeros(5))

    def _blocks(self, treaty: Treaty, node: int = 0, only: Flags | None = None) -> Fund:
        return (risks for _, years in self.persons.risks(treaty, node, only) for risks in years)

    def under(self, treaty: Treaty) -> tuple[Fund, Exposure, Array]:
        """The whole fund, its exposure, and each person's variance."""
        persons, others = self.persons, self.others
        batches, by_kind = list(persons.risks(treaty)), np.zeros(persons.kind.max() + 1)
        for kinds, (first_year, *_) in batches:
            by_kind[kinds] = variances(first_year) / first_year.count
        blocks = [risks for _, years in batches for risks in years]
        uncertain = others.uncertain_cumulants
        if uncertain is not None:
            uncertain = uncertain + [self._cumulants(self._blocks(treaty, node + 1)) for node in range(len(uncertain))]
        exposure = replace(
            others,
            cumulants=others.cumulants + self._cumulants(blocks),
            uncertain_cumulants=uncertain,
        )
        return Joined(self.reserves.risks, blocks), exposure, by_kind[persons.kind] * persons.lives

    def reserve(self, method: str, blocks: Fund) -> float:
        exposure = replace(self.others, cumulants=self.others.cumulants + self._cumulants(blocks))
        return reserve_by(method, self.settings, Joined(self.reserves.risks, blocks), exposure)

    def gross_reserve(self, method: str) -> float:
        return self.reserve(method, list(self._blocks(Treaty())))

    @cached_property
    def _at_risk(self) -> Array:
        return self.persons.largest_at_risk()

    def reinsurance(self, treaty: Treaty, method: str, gross: float, kept: Exposure) -> tuple[Reinsurance, Array]:
        """The treaty's figures, and the ceded sum at risk of each of `persons.row`."""
        if method == "exact" and len(self.persons.row) > _MOST_ROWS_FOR_EXACT:
            method = "pearson"
        known = {treaty.retention: kept.cumulants}

        def reserve_at(retention: float) -> float:
            other = treaty._replace(retention=retention)
            if method == "exact":
                return self.reserve(method, list(self._blocks(other)))
            # From the nearest higher retention that is known, only those above this one change.
            start = min((one for one in known if one >= retention), default=max(known))
            above = self._at_risk > min(start, retention)
            before, after = (
                self._cumulants(self._blocks(treaty._replace(retention=r), only=above)) for r in (start, retention)
            )
            known[retention] = known[start] - before + after
            return reserve_by(method, self.settings, (), replace(kept, cumulants=known[retention]))

        table = dict(sorted((one, reserve_at(one)) for one in reversed(self._retentions(treaty))))
        ceded = self.persons.ceded([treaty, *(treaty._replace(retention=one) for one in table)])
        by_row, premium = next(ceded)
        by_retention = [
            AtRetention(retention=retention, safety_reserve=reserve, ceded_risk_premium=price)
            for (retention, reserve), (_, price) in zip(table.items(), ceded, strict=True)
        ]
        largest = bear = None
        if (assets := self.settings.assets) is not None:
            low = max((one for one, reserve in table.items() if reserve <= assets), default=None)
            if low is None and reserve_at(0.0) <= assets:
                low = 0.0
            largest, bear = low, "none" if low is None else "any" if low == max(table) else "some"
            if low is not None and bear == "some":
                high = min(one for one in table if one > low)
                for _ in range(_BISECTIONS):
                    middle = float(f"{(low + high) / 2:.4g}")
                    if low < middle < high:
                        low, high = (middle, high) if reserve_at(middle) <= assets else (low, middle)
                largest = low
        figures = Reinsurance(
            retention=None if math.isinf(treaty.retention) else treaty.retention,
            quota=treaty.quota,
            ceded_sum_at_risk=float(by_row.sum()),
            ceded_risk_premium=premium,
            gross_safety_reserve=gross,
            by_retention=by_retention,
            by_retention_method=method,
            largest_retention=largest,
            assets_bear=bear,
        )
        return figures, by_row

    def _retentions(self, treaty: Treaty) -> list[float]:
        """Round amounts from the middle person's sum at risk to the largest, and the treaty's own."""
        if not len(at_risk := self._at_risk[self._at_risk > 0]):
            return [0.0]
        largest = float(f"{at_risk.max():.12g}")
        lowest = max(min(float(np.median(at_risk)), largest / 12), largest / 1000)
        round_amounts = [step * 10.0**power for power in range(-6, 16) for step in (1, 2, 5)]
        own = [treaty.retention] if treaty.retention < largest else []
        return sorted({largest, *own, *(amount for amount in round_amounts if lowest <= amount < largest)})
