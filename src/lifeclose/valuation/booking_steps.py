"""The working from one policy's net reserve to the reserve that the office books, a term at a time."""

from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.anniversaries import Interpolation, interpolated, unearned
from lifeclose.actuarial.balance_sheet import surrender_share
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.costs import zillmerised
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced, ValuedLeg


class Step(NamedTuple):
    """A term that is `amount` times `factor`."""

    name: str
    amount: float
    factor: float


def _one(array: Any) -> float:
    return float(np.ravel(array)[0])


class Booking:
    """Amounts are for one policy of a single row."""

    def __init__(self, priced: Priced, layout: Layout, row: Policies) -> None:
        self.priced, self.row, self.product = priced, row, priced.chunk.product
        self.between, self.scale = Interpolation(row, layout), _one(layout.scale)
        self.net_premium, self.gross_premium, self.zillmer_premium = (self.scale * _one(p) for p in priced.premiums)
        of_sum, of_premiums = priced.cost_bases
        self.alpha_base = self.scale * _one(of_sum) + _one(of_premiums) * self.gross_premium

    def _due(self, valued: ValuedLeg) -> float:
        """In the running policy year."""
        return _one(self.priced.mean(valued.leg.due, self.priced.index(self.row.duration.astype(np.int64))))

    def _to_come(self, valued: ValuedLeg, paid_ahead: Any) -> float:
        """A leg's value today, without the share of this year's payments that is for the time ahead and is paid."""
        t = self.row.duration.astype(np.int64)
        now, later = (self.priced.mean(valued.values, self.priced.index(t + on)) for on in (0, 1))
        return _one(interpolated(now, later, self.between.elapsed) - paid_ahead * self._due(valued))

    def steps(self, name: str) -> list[Step]:
        """What the reserve of this name, as the product books it, has beyond the net reserve."""
        priced, costs = self.priced, self.product.costs
        premiums_to_come = self._to_come(priced.premium_leg, self.between.premium_share)
        steps, premium = [], self.net_premium
        if name == "zillmer":
            premium += self.zillmer_premium
            steps.append(
                Step("less Z / premium annuity at issue × premiums to come", -self.zillmer_premium, premiums_to_come)
            )
        if name == "gross" and costs:
            premium = (1 - costs.beta) * self.gross_premium
            steps.append(
                Step("less (G · (1 − β) − P) × premiums to come", self.net_premium - premium, premiums_to_come)
            )
            steps += self._costs_to_come()
        if self.product.keeps_unearned_apart:
            steps += self._kept_apart(name, premium)
        return [step for step in steps if step.amount and step.factor]

    def _costs_to_come(self) -> list[Step]:
        priced, costs = self.priced, self.product.costs
        assert costs is not None
        cover = self._to_come(priced.running_costs.valued, unearned(self.between.elapsed, 1))
        steps = [
            Step("γ · sum × years of cover to come", self.scale * _one(priced.running_costs.amount), cover),
            Step("α · base, not yet paid", costs.alpha * self.alpha_base, float(self.row.duration[0] == 0)),
        ]
        if annuity := priced.holdings.get("annuity"):
            payments = self._to_come(annuity.valued, self.between.benefit_share)
            cost = costs.of_annuity * self.scale * _one(annuity.amount)
            steps.append(Step("cost of paying the annuity × payments to come", cost, payments))
        return steps

    def _kept_apart(self, name: str, premium: float) -> list[Step]:
        steps, gamma = [], self.priced.running_costs
        if not self.product.has_single_premium(self.row)[0]:
            year_premium = premium * self._due(self.priced.premium_leg)
            steps.append(Step("less the premium's term, kept apart", -year_premium, _one(self.between.premium_share)))
        if name == "gross":
            year_cost = self.scale * _one(gamma.amount) * self._due(gamma.valued)
            steps.append(Step("γ for the rest of the year", year_cost, _one(unearned(self.between.elapsed, 1))))
        return steps

    def premiums(self) -> dict[str, Any]:
        """Those of policy year 0, with what the gross one is computed from."""
        product, priced, costs = self.product, self.priced, self.product.costs
        if costs is None:
            return {}
        is_given = self.row.has("gross_premium") and not product.reserves_on_the_tariff_premium
        return {
            "net premium P": self.net_premium,
            "gross premium G": self.gross_premium,
            "G is": "the row's" if is_given else "computed from the costs",
            "premium annuity at issue": _one(priced.premium_leg.values[0][0]),
            "years of cover at issue, discounted": _one(priced.running_costs.valued.values[0][0]),
            "base of α": self.alpha_base,
            "zillmerised at issue Z": self.scale * _one(zillmerised(priced)),
        }

    def surrender(self, net_reserve: float) -> dict[str, Any]:
        """The figures behind the surrender value."""
        if (surrender := self.product.surrender) is None:
            return {}

        def reserve(name: str) -> float:
            return net_reserve + sum(step.amount * step.factor for step in self.steps(name))

        facts = {f"{surrender.of} reserve, as booked": reserve(surrender.of)}
        if surrender.spread:
            years_left = max(surrender.spread - _one(self.row.duration), 0)
            facts["plus Z · (n − duration) / n"] = (
                self.scale * _one(zillmerised(self.priced)) * years_left / surrender.spread
            )
            facts["but at most the net reserve, as booked"] = reserve("net")
        return facts | {"share paid out": _one(surrender_share(self.product, self.row.duration, self.row.deferment))}
