"""Net premium and reserve of endowments at an anniversary, by other tools, each at its fastest."""

import heavylight
import numpy as np
import pandas as pd
import pyliferisk

from lifeclose.actuarial.arrays import Array

# q by age from 0, for men and then for women.
Rates = tuple[Array, Array]
Figures = tuple[Array, Array]


class Inputs:
    """Each peer's input in the form that suits it best, prepared before the clock starts."""

    def __init__(self, frame: pd.DataFrame, rates: Rates, interest: float) -> None:
        self.rates, self.interest = np.array(rates), interest
        self.sex = (frame.sex == "F").to_numpy().astype(np.int64)
        self.age, self.term, self.duration = (frame[name].to_numpy() for name in ("entry_age", "term", "duration"))
        self.sum_insured = frame.sum_insured.to_numpy()
        self.lists = [column.tolist() for column in (self.sex, self.age, self.term, self.duration, self.sum_insured)]


def by_pyliferisk(inputs: Inputs) -> float:
    """The total reserve alone, in one plain loop. The quotient of two annuities halves the calls."""
    tables = [pyliferisk.Actuarial(nt=[0, *(1000 * q)], lx=[], qx=[], i=inputs.interest) for q in inputs.rates]
    annuity, total = pyliferisk.aaxn, 0.0
    for sex, x, n, t, amount in zip(*inputs.lists, strict=True):
        table = tables[sex]
        total += amount * (1.0 - annuity(table, x + t, n - t) / annuity(table, x, n))
    return total


class _Endowments(heavylight.Model):
    """Vectorised over the policies: one projection from issue gives the values at issue and at the duration."""

    data: Inputs

    def death_rate(self, t: int) -> Array:
        return self.data.rates[self.data.sex, self.data.age + t]

    def discounted_lives(self, t: int) -> Array:
        if t == 0:
            return np.ones(len(self.data.age))
        return self.discounted_lives(t - 1) * (1 - self.death_rate(t - 1)) / (1 + self.data.interest)

    def premiums(self, t: int) -> Array:
        return self.discounted_lives(t) * (t < self.data.term)

    def benefits(self, t: int) -> Array:
        deaths = self.premiums(t) * self.death_rate(t) / (1 + self.data.interest)
        return deaths + self.discounted_lives(t) * (t == self.data.term)


def by_heavylight(inputs: Inputs) -> Figures:
    years = range(int(inputs.term.max()) + 1)
    model = _Endowments(data=inputs, proj_len=years[-1])
    premium = sum(model.benefits(t) for t in years) / sum(model.premiums(t) for t in years)
    ahead = sum((model.benefits(t) - premium * model.premiums(t)) * (t >= inputs.duration) for t in years)
    today = sum(model.discounted_lives(t) * (t == inputs.duration) for t in years)
    return inputs.sum_insured * premium, inputs.sum_insured * ahead / today


def by_lookup(inputs: Inputs) -> Figures:
    """The limit: commutation columns, looked up by NumPy, with no variance and no validation."""
    ages = inputs.rates.shape[1]
    d = np.cumprod(np.hstack([np.ones((2, 1)), (1 - inputs.rates[:, :-1]) / (1 + inputs.interest)]), axis=1)
    n = np.cumsum(d[:, ::-1], axis=1)[:, ::-1]
    entry = inputs.sex * ages + inputs.age
    today, at_maturity = entry + inputs.duration, n.take(entry + inputs.term)
    first, left = ((n.take(age) - at_maturity) / d.take(age) for age in (entry, today))
    premium = 1 / first - inputs.interest / (1 + inputs.interest)
    return inputs.sum_insured * premium, inputs.sum_insured * (1 - left / first)
