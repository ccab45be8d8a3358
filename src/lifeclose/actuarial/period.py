"""What the movement between two closes needs of each policy: its flows since issue, and its chances to leave.

A flow between two dates is the difference of its sums since issue. So the flows of short periods add up to
those of a long one.
"""

from typing import Any

import numpy as np

from lifeclose.actuarial.anniversaries import WHOLE_WITHIN, Interpolation
from lifeclose.actuarial.arrays import Array, total, total_by
from lifeclose.actuarial.chain import Cause, Leg
from lifeclose.actuarial.costs import reserve_parts
from lifeclose.actuarial.outlook import Outlook
from lifeclose.actuarial.pricing import Holding, Priced, ValuedLeg
from lifeclose.actuarial.recursion import instalment_moment, sums_at_risk
from lifeclose.actuarial.risk_year import CauseFigures

_EXIT_PARTS = ("probability", "expected_at_risk")
# Sums since issue. `premium_years` counts the office's instalments, in yearly premiums, and is per unit of `size`.
_EARNED_EVENLY = ("benefits_accrued", "interest_earned", *(f"{cause}_risk_premium" for cause in Cause))
_FLOWS = ("premiums_paid", "premium_years", "benefits_paid", *_EARNED_EVENLY)
_LUMP_SUMS = {cause: f"lump_sum_on_{cause}" for cause in (Cause.DISABILITY, Cause.WITHDRAWAL, Cause.RETIREMENT)}
PERIOD_COLUMNS = (
    *_FLOWS,
    "size",
    "benefit_on_death",
    *_LUMP_SUMS.values(),
    "single_premium",
    "strain_at_issue",
    "death_benefit",
    "maturity_benefit",
    "seen_death_probability",
    "seen_death_at_risk",
    *(f"{cause}_{part}" for cause in Cause for part in _EXIT_PARTS),
)
# Added to the chance of a death, so that it has a benefit even where the table's rate is 0.
_NEARLY_NEVER = 1e-200


def period_figures(year: Outlook, causes: dict[Cause, CauseFigures]) -> dict[str, Array]:
    """By position. `paid_before` is for `paid_so_far`."""
    priced, chunk = year.priced, year.priced.chunk
    by_year = _ByPolicyYear(priced)
    figures = {"paid_before": by_year.table(), "size": np.ones(len(chunk.cell))}
    figures |= _at_issue(priced) | by_year.lump_sums()
    for cause in Cause:
        for part in _EXIT_PARTS:
            figures[f"{cause}_{part}"] = getattr(causes[cause], part) if cause in causes else np.zeros(len(chunk.cell))
    on_move, moves = year.amounts(priced.benefits, lambda valued: valued.leg.on_move), year.chain.moves
    deaths = [n for n, move in enumerate(moves) if move.cause is Cause.DEATH and move.source in year.start]
    chances = {n: (year.start[moves[n].source] * moves[n].probability)[0] for n in deaths}
    paid = total([(chances[n] * on_move[n])[0] for n in deaths if moves[n].is_exit and n in on_move])
    figures["death_benefit"] = paid / np.maximum(figures["death_probability"], 1e-300)
    at_maturity = priced.index(chunk.positions.cover_term.astype(np.int64))
    figures["maturity_benefit"] = total(
        [h.amount * priced.mean(h.valued.leg.due, at_maturity) for h in priced.benefits]
    )
    # A death after which the contract goes on is seen only where the rows say who is alive.
    figures["seen_death_probability"] = figures["death_probability"]
    figures["seen_death_at_risk"] = figures["death_expected_at_risk"]
    if len(priced.contract.survivors or ()) > 1:
        is_seen, running = (chunk.positions.alive | chunk.positions.dead) != 0, len(chunk.product.running_sets)
        any_death = total([chances[n] for n in deaths if moves[n].source < running])
        figures["seen_death_probability"] = np.where(is_seen, any_death, figures["death_probability"])
        at_risk = causes[Cause.DEATH].risk_premium / priced.chain.discount
        figures["seen_death_at_risk"] = np.where(is_seen, at_risk, figures["death_expected_at_risk"])
    return figures


def _at_issue(priced: Priced) -> dict[str, Array]:
    """The price of a policy without yearly premiums; of any other, the cost of issue that its reserve leaves unpaid."""
    product, (_, gross, _) = priced.chunk.product, priced.premiums
    first_year = priced.index(np.zeros_like(priced.chunk.risk_year))

    def reserve(name: str) -> Array:
        benefits, costs, premium = reserve_parts(priced, name)
        return priced.reserve([*benefits, *costs], premium, first_year)

    strain = reserve(product.balance)
    if product.costs and product.loading is None:
        price = reserve("gross") / (1 - product.costs.beta)
    else:
        price = reserve("net") * (1 + (product.loading or 0))
    if product.costs:
        strain = strain + product.costs.alpha * (priced.cost_bases[0] + priced.cost_bases[1] * gross)
    is_single = priced.chunk.positions.premium_term == 0
    return {"single_premium": price * is_single, "strain_at_issue": strain * ~is_single * (product.balance != "gross")}


class _ByPolicyYear:
    """Each flow of a position with risk year r: its sums before the years r − 1 and r, and its amounts in them."""

    def __init__(self, priced: Priced) -> None:
        self.priced, chunk = priced, priced.chunk
        self.every_year = np.arange(chunk.years * len(chunk.cells)).reshape(chunk.years, -1)
        self.index = priced.index(np.maximum(chunk.risk_year + np.arange(-1, 1)[:, None], 0))

    def table(self) -> Array:
        """One row for each of `_FLOWS`, and a last one with the benefit on a death in those years."""
        priced = self.priced
        premium_due = self._summed(self._mean(priced.premium_leg.leg.due))
        flows = {
            "premiums_paid": premium_due * priced.premium,
            "premium_years": premium_due / priced.level(priced.contract.premium),
            "benefits_paid": total([self._summed(self._mean(h.valued.leg.due)) * h.amount for h in priced.benefits]),
        }
        flows["benefits_accrued"] = flows["benefits_paid"]
        benefits, costs, premium = reserve_parts(priced, priced.chunk.product.balance)
        flows |= total_by(
            (name, self._summed(by_year) * amount)
            for valued, amount in (*benefits, *costs, Holding(priced.premium_leg, -premium))
            for name, by_year in self._interest_and_risk(valued).items()
        )
        nothing = np.zeros_like(premium_due)
        return np.stack([*(flows.get(name, nothing) for name in _FLOWS), nothing + self._paid_on(Cause.DEATH)])

    def lump_sums(self) -> dict[str, Array]:
        """What a member is paid at once on leaving in the risk year, or on retiring at its start or its end."""
        priced = self.priced
        if not priced.chunk.product.counts_from_today:
            return dict.fromkeys(_LUMP_SUMS.values(), np.zeros(self.index.shape[1]))
        sums = {name: self._paid_on(cause)[1] for cause, name in _LUMP_SUMS.items()}
        start_and_end = priced.index(priced.chunk.risk_year + np.arange(2)[:, None])
        pension = priced.holdings["annuity"]
        at_the_age = pension.amount * priced.mean(pension.valued.leg.lump_sums, start_and_end).sum(axis=0)
        on_retirement = _LUMP_SUMS[Cause.RETIREMENT]
        return sums | {on_retirement: np.where(at_the_age > 0, at_the_age, sums[on_retirement])}

    def _mean(self, by_state: Any) -> Array:
        return np.asarray(self.priced.mean(by_state, self.every_year), np.float64)

    def _summed(self, by_year: Array) -> Array:
        own = by_year.take(self.index)
        return np.stack([np.cumsum(by_year, axis=0).take(self.index) - own, own])

    def _interest_and_risk(self, valued: ValuedLeg) -> dict[str, Array]:
        """The two terms of V_{t+1} = V_t − due + interest − risk premium, for one unit of a leg.

        The interest is that of a policy which stays. So the instalments that a death cuts off are in the risk premium.
        """
        chain, leg = self.priced.chain, valued.leg
        reserve, due = self._mean(valued.values), self._mean(leg.due)
        later_reserve = reserve[1:]
        if leg.lump_sums:
            reserve = reserve - self._mean(leg.lump_sums)
        instalments = due * _certain_instalments(leg, chain.discount * leg.own_discount)
        at_year_end = (1 + chain.interest) * (reserve - instalments)
        for_deaths = at_year_end.copy()
        for_deaths[:-1] -= later_reserve
        flows = {"interest_earned": at_year_end - reserve + due}
        if other_causes := {move.cause for move in chain.moves} - {Cause.DEATH}:
            at_risk = sums_at_risk(chain, [values[1:] for values in valued.values], leg.on_move, leg.on_stay)
            for cause in sorted(other_causes):
                moves = [(number, move) for number, move in enumerate(chain.moves) if move.cause is cause]
                expected = self._mean(total_by((move.source, move.probability * at_risk[n]) for n, move in moves))
                flows[f"{cause}_risk_premium"] = expected
                for_deaths -= expected
        return flows | {"death_risk_premium": for_deaths}

    def _paid_on(self, cause: Cause) -> Array:
        """What an exit by this cause pays at once. Outside a pension scheme, an annuity pays only instalments."""
        priced, weights = self.priced, self.priced.state_weights(self.index)
        annuity = None if priced.chunk.product.counts_from_today else priced.holdings.get("annuity")
        chances = {
            number: weights[move.source] * (move.probability.take(self.index) + _NEARLY_NEVER)
            for number, move in enumerate(priced.chain.moves)
            if move.cause is cause and (move.is_exit or cause is Cause.RETIREMENT) and move.source in weights
        }
        paid = np.zeros(self.index.shape)
        for holding in priced.benefits:
            for number, unit in holding.valued.leg.on_move.items() if holding is not annuity else ():
                if number in chances:
                    paid += chances[number] * holding.amount * (unit.take(self.index) if np.ndim(unit) else unit)  # type: ignore[union-attr]
        return paid / np.maximum(sum(chances.values()), 1e-300)


def _certain_instalments(leg: Leg, discount: float) -> Any:
    """What the instalments of 1 a year are worth at the start of the year, if all are paid."""
    if leg.frequency is None:
        return 1.0
    in_advance = instalment_moment(leg.frequency, discount, 0)
    return in_advance if leg.arrears is None else in_advance - leg.arrears * (1 - discount) / leg.frequency


def paid_so_far(paid_before: Array, anniversaries: Array, between: Interpolation) -> dict[str, Array]:
    """Each flow from issue to the valuation date, not discounted, and the benefit on a death on that date."""
    shares = dict.fromkeys(_EARNED_EVENLY, between.elapsed) | {
        "premiums_paid": between.elapsed + between.premium_share,
        "premium_years": between.elapsed + between.unearned_share,
        "benefits_paid": between.elapsed + between.benefit_share,
    }
    *flows, (_, on_death) = paid_before
    columns = {
        name: before.take(between.index) + shares[name] * in_the_year.take(between.index)
        for name, (before, in_the_year) in zip(_FLOWS, flows, strict=True)
    }
    # A whole duration is the end of the last day of the year before.
    year_of_death = np.where(between.elapsed < WHOLE_WITHIN, between.index % between.stride, between.index)
    return columns | {"benefit_on_death": on_death.take(year_of_death)}
