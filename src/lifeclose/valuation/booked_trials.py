"""Booked policies of one product, which can be valued in other ways than ours."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags
from lifeclose.actuarial.basis import AgeRule
from lifeclose.actuarial.engine import Request, value_policies
from lifeclose.actuarial.generations import numbered, replaced_throughout
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Unsolvable
from lifeclose.actuarial.product import Product
from lifeclose.database import Connection, run
from lifeclose.intake.portfolio import restage
from lifeclose.intake.setup import Setup
from lifeclose.valuation.partitions import read_lines

_EVERY_LINE = range(2**62)

Keys = Callable[[Product], dict[str, Any]]


class BookedPolicies:
    """Those in `sample.chosen`. `parts` has one entry for each part, and every array one for each policy."""

    def __init__(self, connection: Connection, setup: Setup, product: str) -> None:
        self.connection, self.setup, self.product = connection, setup, setup.products[product]
        chosen = run(connection, "booked/parts").fetchnumpy()
        self.lines, self.booked, self.differs = (
            np.asarray(chosen[key]) for key in ("line", "booked_reserve", "differs")
        )
        rows, self.parts = read_lines(connection, "sample.policies", self._request(), _EVERY_LINE)
        first_part = rows["policy_line" if "policy_line" in rows.column_names else "line"]
        self._policy_of_part = np.searchsorted(self.lines, first_part.to_numpy())
        self.bases = list(dict.fromkeys(rows["basis"].to_pylist()))

    @cached_property
    def ours(self) -> Array:
        return self.valued()

    def some_that_differ(self, most: int) -> "BookedPolicies":
        """For a quick first try. They cannot be valued with another age rule."""
        chosen = np.flatnonzero(self.differs)[:most]
        own_parts = np.flatnonzero(np.isin(self._policy_of_part, chosen))
        few = copy(self)
        vars(few).pop("ours", None)
        few.lines, few.booked, few.differs = self.lines[chosen], self.booked[chosen], self.differs[chosen]
        few.parts, few._policy_of_part = self.parts[own_parts], np.searchsorted(chosen, self._policy_of_part[own_parts])
        return few

    def by_policy(self, of_parts: Array) -> Array:
        return np.bincount(self._policy_of_part, of_parts, len(self.lines)).astype(np.float64)

    def fit(self, reserves: Array) -> Flags:
        limits = self.setup.config.checks.limits
        return np.abs(reserves - self.booked) <= limits.booked_rounding + limits.booked_precision * np.abs(self.booked)

    def valued(self, keys: Keys | None = None, interest: float | None = None, parts: Policies | None = None) -> Array:
        return self.by_policy(self.valued_parts(keys, interest, parts))

    def valued_parts(
        self, keys: Keys | None = None, interest: float | None = None, parts: Policies | None = None
    ) -> Array:
        """`keys` gives those that are replaced in each generation of the product."""
        try:
            return value_policies(parts or self.parts, self._request(keys, interest)).columns["balance_reserve"]
        except Unsolvable:
            return np.full(len(self.parts), np.nan)

    def parts_at(self, duration: Array) -> Array:
        return self.valued_parts(parts=replace(self.parts, duration=np.clip(duration, 0, self.parts.term)))

    def with_age_rule(self, rule: AgeRule) -> Array:
        bases = {name: replaced_throughout(basis, age_rule=rule) for name, basis in self.setup.bases.items()}
        restage(self.connection, replace(self.setup, bases=bases), "sample", self.setup.valuation_date, "sample.aged")
        rows, aged = read_lines(self.connection, "sample.aged", self._request(), _EVERY_LINE)
        return self.valued(parts=aged) if len(rows) == len(self.parts) else np.full(len(self.lines), np.nan)

    def _request(self, keys: Keys | None = None, interest: float | None = None) -> Request:
        products = [
            replace(one, **keys(one)) if keys and one.name == self.product.name else one
            for one in numbered(self.setup.products)
        ]
        bases = [one if interest is None else replace(one, interest=interest) for one in numbered(self.setup.bases)]
        return Request(products, bases, splits=False)


class Trial(NamedTuple):
    """One way in which the office may have computed its reserves."""

    cause: str
    words: str
    reserves: Callable[[BookedPolicies], Array]
    config: str | None = None
