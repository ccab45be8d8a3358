"""Why booked reserves are not ours: the usual causes, tried on a sample of each product."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import AgeRule
from lifeclose.actuarial.engine import Request, value_policies
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Unsolvable
from lifeclose.actuarial.product import Costs, Product
from lifeclose.database import Connection, quote_text, run
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.summary.grouped import BookedCause
from lifeclose.valuation.partitions import read_lines

# A booked reserve may be rounded to whole units, and come from factors of six or so digits.
_ABSOLUTE, _RELATIVE = 0.51, 5e-5
_EACH, _MOST_PRODUCTS, _ENOUGH = 60, 12, 0.9
# With fewer policies, a rate that is solved for would fit anything.
_FEWEST_TO_SOLVE = 3
_FLOORS = {"none": " with no floor", "zero": " floored at zero", "surrender_value": " floored at the surrender value"}
_EVERY_LINE = range(2**62)


class _Trial(NamedTuple):
    cause: str
    words: str
    reserves: Array
    config: str | None = None


def booked_causes(connection: Connection, setup: Setup) -> list[BookedCause]:
    sizes = {"absolute": _ABSOLUTE, "relative": _RELATIVE, "each": _EACH, "products": _MOST_PRODUCTS}
    try:
        products = run(connection, "groups/booked_sample", **sizes).fetchall()
        return [_Sample(connection, setup, setup.products[name]).cause() for (name,) in products]
    finally:
        connection.execute("DETACH DATABASE IF EXISTS sample")


class _Sample:
    def __init__(self, connection: Connection, setup: Setup, product: Product) -> None:
        self.connection, self.setup, self.product = connection, setup, product
        self.own = f"product = {quote_text(product.name)}"
        rows = connection.execute(f"SELECT * FROM sample.policies WHERE {self.own} ORDER BY line").fetchnumpy()
        self.booked, self.differs = np.asarray(rows["booked_reserve"]), np.asarray(rows["differs"])
        self.policies = self._read("sample.policies")
        self.section = f"[products.{json.dumps(product.name) if not product.name.isidentifier() else product.name}]"
        self.bases = " and ".join(f"[bases.{name}]" for name in dict.fromkeys(rows["basis"]))

    def _read(self, table: str) -> Policies:
        return read_lines(self.connection, f"(FROM {table} WHERE {self.own})", self._request(), _EVERY_LINE)[1]

    def _request(self, interest: float | None = None, **keys: object) -> Request:
        products = [replace(p, **keys) if p is self.product else p for p in self.setup.products.values()]  # type: ignore[arg-type]
        bases = [
            basis if interest is None else replace(basis, interest=interest) for basis in self.setup.bases.values()
        ]
        return Request(products, bases, splits=False)

    def _valued(self, request: Request | None = None, policies: Policies | None = None) -> Array:
        try:
            return value_policies(policies or self.policies, request or self._request()).columns["balance_reserve"]
        except Unsolvable:
            return np.full(len(self.booked), np.nan)

    @cached_property
    def ours(self) -> Array:
        return self._valued()

    def cause(self) -> BookedCause:
        name = self.product.name
        for trial in self._trials():
            fits = np.abs(trial.reserves - self.booked) <= _ABSOLUTE + _RELATIVE * np.abs(self.booked)
            if all(fits[part].mean() >= _ENOUGH for part in (self.differs, ~self.differs) if part.any()):
                adopt = f"To adopt that: {trial.config}." if trial.config else "No setting adopts that."
                words = (
                    f'For "{name}" the booked reserves are {trial.words}, in {fits.sum()} of {len(fits)} '
                    "policies tried."
                )
                return BookedCause(product=name, cause=trial.cause, config=trial.config, explanation=f"{words} {adopt}")
        words = f'For "{name}" none of the usual causes reproduces them. Start with the policies that differ most.'
        return BookedCause(product=name, cause=None, config=None, explanation=words)

    def _trials(self) -> Iterator[_Trial]:
        yield from self._units()
        yield from self._other_reserves()
        yield from self._other_times()
        other_sex = self._valued(policies=replace(self.policies, female=~self.policies.female))
        yield _Trial(
            "other_sex", "on the other sex's table", other_sex, f"swap M and F in mortality under {self.bases}"
        )
        for female, sex in ((False, "men"), (True, "women")):
            unisex = self._valued(policies=replace(self.policies, female=np.full_like(self.policies.female, female)))
            yield _Trial(
                "other_sex", f"on the {sex}'s table for both sexes", unisex, f"give that table alone under {self.bases}"
            )
        yield from self._other_ages()
        if self.differs.sum() >= _FEWEST_TO_SOLVE:
            yield from self._solved_zillmer_rates()
            yield from self._solved_interest()

    def _units(self) -> Iterator[_Trial]:
        for factor, words in (
            (100, "in cents"),
            (1e-3, "in thousands"),
            (1e3, "1,000 times ours"),
            (-1, "of the other sign"),
        ):
            yield _Trial("unit", words, factor * self.ours)
        yield _Trial("unit", "for one policy, and not for the whole row", self.ours / self.policies.count)

    def _other_reserves(self) -> Iterator[_Trial]:
        product = self.product
        for floor in dict.fromkeys((product.floor, "none", "zero", "surrender_value")):
            for balance in dict.fromkeys((product.balance, *(("net", "zillmer", "gross") if product.costs else ()))):
                keys = {
                    key: value
                    for key, value in {"balance": balance, "floor": floor}.items()
                    if value != getattr(product, key)
                }
                if keys:
                    words = f"the {balance.replace('z', 'Z')} reserve" + _FLOORS[floor] * ("floor" in keys)
                    config = f"{self.section} " + ", ".join(f'{key} = "{value}"' for key, value in keys.items())
                    yield _Trial(keys.get("balance", "floor"), words, self._valued(self._request(None, **keys)), config)

    def _other_times(self) -> Iterator[_Trial]:
        policies, d = self.policies, self.policies.duration

        def at(duration: Array) -> Array:
            return self._valued(policies=replace(policies, duration=np.clip(duration, 0, policies.term)))

        for words, duration in (("last", np.floor(d)), ("next", np.ceil(d)), ("nearest", np.floor(d + 0.5))):
            yield _Trial("anniversary", f"those at the {words} anniversary", at(duration))
        earned = replace(policies, shapes={**policies.shapes, "accrues": np.ones(len(d))})
        yield _Trial("no_unearned_premium", "ours without the unearned premium", self._valued(policies=earned))
        yield _Trial(
            "no_unearned_premium",
            "linear between anniversaries, with nothing unearned or paid ahead",
            at(np.floor(d)) + (d % 1) * (at(np.ceil(d)) - at(np.floor(d))),
        )
        for months in range(1, 13):
            earlier = np.round(12 * d - months, 9) / 12
            # A policy that had not started by then tells nothing.
            reserves = np.where(earlier < 0, self.booked, at(earlier))
            if (earlier >= 0)[self.differs].mean() > 0.5:
                yield _Trial(
                    "earlier_date", f"those of {months} month{'s' * (months > 1)} before the valuation date", reserves
                )

    def _other_ages(self) -> Iterator[_Trial]:
        for rule in AgeRule:
            bases = {name: replace(basis, age_rule=rule) for name, basis in self.setup.bases.items()}
            restage(
                self.connection, replace(self.setup, bases=bases), "sample", self.setup.valuation_date, "sample.aged"
            )
            if len(aged := self._read("sample.aged")) == len(self.booked):
                config = f'{self.bases} age_rule = "{rule}"'
                yield _Trial("age_rule", f'ours with the age rule "{rule}"', self._valued(policies=aged), config)

    def _solved_zillmer_rates(self) -> Iterator[_Trial]:
        """The Zillmer reserve is linear in its rate. Where a floor at 0 has been at work, a policy tells nothing of
        it."""
        costs, telling = self.product.costs or Costs(0, 0, 0), self.differs & (self.booked != 0)
        if self.product.has_members:
            return

        def reserves(rate: float, floor: str) -> Array:
            keys = {"costs": costs._replace(zillmer=rate), "balance": "zillmer", "floor": floor}
            return self._valued(self._request(None, **keys))

        net, slope = reserves(0, "none"), reserves(1, "none") - reserves(0, "none")
        if (telling := telling & (np.abs(slope) > 1)).any():
            rate = round(float(np.median((self.booked - net)[telling] / slope[telling])), 5)
            for floor in dict.fromkeys((self.product.floor, "zero")) if 0 < rate < 0.2 else ():
                stated = f"zillmer = {rate:g} in costs" if self.product.costs else f"costs = {{ alpha = {rate:g} }}"
                config = f'{self.section} {stated}, balance = "zillmer"' + f', floor = "{floor}"' * (
                    floor != self.product.floor
                )
                yield _Trial("zillmer", f"the Zillmer reserve at {100 * rate:g}%", reserves(rate, floor), config)

    def _solved_interest(self) -> Iterator[_Trial]:
        """By Newton's steps, each the median of those that the policies ask for."""
        rate = list(self.setup.bases.values())[self.policies.basis[0]].interest
        for _ in range(8):
            here = self._valued(self._request(rate))
            slope = (self._valued(self._request(rate + 1e-6)) - here) / 1e-6
            if not (telling := self.differs & (np.abs(slope) > 100)).any():
                return
            rate = float(np.clip(rate + np.median((self.booked - here)[telling] / slope[telling]), -0.05, 0.2))
        for digits in (4, 5, 6):
            shown = round(rate, digits) + 0.0
            yield _Trial(
                "interest",
                f"ours at an interest rate of {100 * shown:g}%",
                self._valued(self._request(shown)),
                f"{self.bases} interest = {shown:g}",
            )
