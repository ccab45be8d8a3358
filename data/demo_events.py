"""A year in the life of the synthetic insurer: deaths, draws, lapses, maturities and retirements."""

import datetime as dt
from collections import defaultdict

import numpy as np

from lifeclose.actuarial.basis import BySex
from lifeclose.data.demo_business import DAYS_A_YEAR, Life, Policy, Sales
from lifeclose.intake.setup import Setup

_LAPSE_RATE = 0.015
_INCREASE_RATE = 0.01


class Events:
    """Draws each event at the basis's own rate."""

    def __init__(self, setup: Setup, sales: Sales) -> None:
        self._setup, self._sales, self._random = setup, sales, sales.random
        # By person, whether they die in the year at hand.
        self._deaths: dict[str, bool] = {}
        self._owed: dict[str, float] = defaultdict(self._random.random)

    def pass_year(self, policies: list[Policy], year: int) -> list[Policy]:
        """The next year end's file: those that were in force, with what became of them, and the new ones."""
        running = [policy for policy in policies if policy.exit_cause is None]
        self._deaths.clear()
        spouses = [spouse for policy in running if (spouse := self._live_through(policy, year))]
        return [*running, *spouses, *self._sales.new_business(year)]

    def retire(self, policies: list[Policy], year: int) -> None:
        for policy in policies:
            age = _age(policy.lives[0], dt.date(year, 12, 31))
            if policy.state in ("active", "deferred") and age >= self._setup.products[policy.product].retirement_age:
                policy.leave_service("retired", dt.date(year, 12, 31))

    def _happens(self, event: str, probability: float) -> bool:
        """Systematic sampling, which keeps each event's count within one of its expectation."""
        happened, self._owed[event] = divmod(self._owed[event] + probability, 1)
        return bool(happened)

    def _live_through(self, policy: Policy, year: int) -> Policy | None:
        """Apply the year's events; a member's death may start a spouse's pension."""
        product = self._setup.products[policy.product]
        basis = self._setup.bases[str(product.basis)]
        start, end = dt.date(year, 1, 1), dt.date(year, 12, 31)
        last_day = min(policy.maturity_date or end, end)
        exposure = (last_day - start).days / (end - start).days
        day = start + (last_day - start) * self._random.random()
        mortality = basis.tables.get(f"{policy.state}_mortality", basis.mortality)
        for life in policy.lives:
            if life.alive and life.person_id not in self._deaths:
                self._deaths[life.person_id] = self._happens("death", exposure * _rate(mortality, life, year))
                life.alive = not self._deaths[life.person_id]
        survivors = sum(life.alive << k for k, life in enumerate(policy.lives))
        can_lapse = not product.needs("annuity") and all(life.alive for life in policy.lives)
        guaranteed = end - policy.issue_date < dt.timedelta(
            DAYS_A_YEAR * (policy.terms.get("deferment", 0) + product.guarantee)
        )
        has_started = day - policy.issue_date >= dt.timedelta(DAYS_A_YEAR * policy.terms.get("deferment", 0))
        if survivors in product.stop and not (product.kind.outlives or (guaranteed and has_started)):
            policy.exit_cause, policy.exit_date = "death", day
            if policy.state not in (None, "spouse") and self._happens(
                "married", _rate(basis.married, policy.lives[0], year)
            ):
                return self._sales.spouse_pension(policy, day, product.spouse_ratio)
        elif product.lottery and self._happens("draw", exposure * product.lottery.probability):
            policy.exit_cause, policy.exit_date = "draw", day
        elif can_lapse and self._happens("lapse", exposure * _LAPSE_RATE):
            policy.exit_cause, policy.exit_date = "lapse", day
        elif policy.maturity_date == last_day:
            policy.exit_cause, policy.exit_date = "maturity", last_day
        elif policy.state == "active":
            if self._happens("disability", _rate(basis.disability, policy.lives[0], year)):
                policy.leave_service("disabled", day)
            else:
                policy.terms["salary"] = round(policy.terms["salary"] * self._random.gauss(1.02, 0.004))
        elif can_lapse and self._happens("increase", _INCREASE_RATE):
            policy.terms["sum_insured"] += 5_000
        return None


def _age(life: Life, day: dt.date) -> float:
    return (day - life.birth_date).days / DAYS_A_YEAR


def _rate(table: BySex, life: Life, year: int) -> float:
    age = round(_age(life, dt.date(year, 1, 1)))
    return float(table[life.sex == "F"].whole_age_rates(np.array([age]), np.array([year]), 1)[0, 0])
