"""The synthetic insurer's business: what it sells, and to whom."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from random import Random
from typing import Any, NamedTuple

DAYS_A_YEAR = 365.25
# The company has sold at an even pace for this many years.
_YEARS_IN_BUSINESS = 25
_ACCRUAL = 0.015


@dataclass
class Life:
    sex: str
    birth_date: dt.date
    person_id: str
    alive: bool = True


@dataclass
class Policy:
    """`terms` are its further columns in the portfolio file."""

    policy_id: str
    product: str
    issue_date: dt.date
    lives: list[Life]
    terms: dict[str, Any] = field(default_factory=dict)
    state: str | None = None
    exit_cause: str | None = None
    exit_date: dt.date | None = None

    def pension_earned(self, day: dt.date) -> int:
        if "salary" not in self.terms:
            return self.terms["annuity"]
        return round(_ACCRUAL * (day - self.issue_date).days / DAYS_A_YEAR * self.terms["salary"])

    def leave_service(self, state: str, day: dt.date) -> None:
        self.state, self.terms = state, {"annuity": self.pension_earned(day)}

    @property
    def maturity_date(self) -> dt.date | None:
        term = self.terms.get("term")
        return self.issue_date.replace(year=self.issue_date.year + term) if term else None


class Line(NamedTuple):
    """A line of business. `amount` is the median sum insured, annuity or salary."""

    product: str
    sold_a_year: int
    entry_ages: tuple[int, int]
    amount: int
    terms: tuple[int, ...] = ()
    lives: int = 1


_LINES = (
    Line("endowment", 55, (22, 50), 70_000, (15, 20, 25, 30)),
    Line("indexed_endowment", 15, (22, 45), 50_000, (20, 25, 30)),
    Line("education", 5, (26, 42), 30_000, (15, 20)),
    Line("term", 25, (25, 52), 220_000, (10, 15, 20, 25)),
    Line("mortgage", 20, (25, 45), 260_000, (20, 25)),
    Line("pure_endowment", 10, (25, 50), 40_000, (15, 20, 25)),
    Line("whole_life", 10, (28, 58), 45_000),
    Line("funeral", 6, (50, 68), 8_000),
    Line("annuity", 10, (40, 68), 6_000),
    Line("lottery", 10, (22, 45), 20_000, (20, 25)),
    Line("joint_endowment", 3, (26, 48), 70_000, (20, 25), lives=2),
    Line("survivor_annuity", 1, (60, 68), 3_600, lives=2),
    Line("family_income", 2, (26, 42), 120_000, (20,), lives=2),
    Line("staff_plan", 3, (24, 55), 70_000),
)


class Sales:
    """Writes policies under running numbers."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self._numbers, self._persons = count(100_001), count(1)

    def opening_portfolio(self, year: int) -> list[Policy]:
        """All that was sold up to the end of `year` and has not matured, with a few pensions in payment."""
        end = dt.date(year, 12, 31)
        sold = [p for past in range(year - _YEARS_IN_BUSINESS + 1, year + 1) for p in self.new_business(past)]
        members = [policy for policy in sold if policy.state]
        for state, some in (("disabled", members[5::20]), ("deferred", members[2:40:9]), ("spouse", members[:30:8])):
            for member in some:
                member.leave_service(state, end)
        return [policy for policy in sold if policy.maturity_date is None or policy.maturity_date > end]

    def new_business(self, year: int) -> Iterator[Policy]:
        for line in _LINES:
            for _ in range(line.sold_a_year):
                day = dt.date(year, self.random.randint(1, 12), self.random.choice((1, 1, 15)))
                yield (policy := self._policy(line, day))
                if line.product == "mortgage" and self.random.random() < 0.4:
                    savings = self._terms(_LINES[0], age=0)
                    yield Policy(self._id("P"), _LINES[0].product, day, policy.lives, savings)

    def spouse_pension(self, member: Policy, start: dt.date, ratio: float) -> Policy:
        terms = {"annuity": round(member.pension_earned(start) * ratio)}
        return Policy(self._id("S"), member.product, start, [self._partner(member.lives[0])], terms, "spouse")

    def _id(self, letter: str) -> str:
        return f"{letter}{next(self._numbers)}"

    def _policy(self, line: Line, issue_date: dt.date) -> Policy:
        age = self.random.uniform(*line.entry_ages)
        first = Life(self.random.choice("MF"), issue_date - dt.timedelta(age * DAYS_A_YEAR), f"C{next(self._persons)}")
        lives = [first, self._partner(first)] if line.lives == 2 else [first]
        is_member = line.product == "staff_plan"
        policy_id = self._id("M" if is_member else "P")
        return Policy(
            policy_id,
            line.product,
            issue_date,
            lives,
            self._terms(line, age),
            "active" if is_member else None,
        )

    def _partner(self, life: Life) -> Life:
        years_younger = self.random.uniform(-1, 5) * (1 if life.sex == "M" else -1)
        born = life.birth_date + dt.timedelta(years_younger * DAYS_A_YEAR)
        return Life("F" if life.sex == "M" else "M", born, f"C{next(self._persons)}")

    def _terms(self, line: Line, age: float) -> dict[str, Any]:
        random = self.random
        amount = line.amount * min(random.lognormvariate(0, 0.55), 6)
        frequency = random.choice((1, 1, 1, 2, 4, 12, 12))
        if line.product == "staff_plan":
            return {"salary": 100 * round(amount / 100)}
        if line.product.endswith("annuity"):
            return {
                "annuity": 120 * round(amount / 120),
                "deferment": round(65 - age) if age < 60 else 0,
                "frequency": frequency,
                "annuity_frequency": random.choice((1, 4, 12, 12)),
            }
        terms: dict[str, Any] = {"sum_insured": 1000 * round(amount / 1000)}
        if line.terms:
            terms["term"] = random.choice(line.terms)
        if line.product == "mortgage":
            terms |= {"loan_rate": round(random.uniform(0.02, 0.05), 4), "premium_term": terms["term"] * 2 // 3}
        if line.product == "endowment" and random.random() < 0.5:
            terms["bonus"] = 10 * round(amount * random.random() / 400)
        if line.product != "family_income":
            terms["frequency"] = frequency
        if line.product in ("endowment", "whole_life") and random.random() < 0.2:
            terms["premium_term"] = random.choice((0, 10, 10, 15))
        return terms
