"""Small funds for the tests of the loss distribution, and their distribution by plain enumeration."""

from collections import defaultdict

import numpy as np

from lifeclose.actuarial.safety.risks import Risks


def block(probability, outcome, count=1, discount=1.0):
    """A row for each line of probabilities and outcomes. The outcomes are centred here."""
    probability, outcome = np.atleast_2d(probability).astype(float), np.atleast_2d(outcome).astype(float)
    rows = len(probability)
    centred = outcome - (probability * outcome).sum(axis=1, keepdims=True)
    return Risks(probability, centred, np.arange(rows), np.ones(rows), np.ones(rows) * count, discount)


def deaths(q, amount, count=1, discount=1.0):
    q, amount = np.broadcast_arrays(np.atleast_1d(q), amount)
    return block(np.column_stack([1 - q, q]), np.column_stack([0 * amount, amount]), count, discount)


def enumerated(fund, repeats=1):
    """Every possible total in rising order, and its probability."""
    totals = {0.0: 1.0}
    for risks in fund:
        for pattern, scale, count in zip(risks.pattern, risks.scale, risks.count, strict=True):
            for year in list(range(repeats)) * int(count):
                amounts = (risks.outcome[pattern] * scale * risks.discount**year).tolist()
                following = defaultdict(float)
                for amount, chance in zip(amounts, risks.probability[pattern].tolist(), strict=True):
                    for total, so_far in totals.items() if chance else ():
                        following[total + amount] += so_far * chance
                totals = following
    return np.array(sorted(totals.items())).T


def quantile_of(loss, chance, level):
    above = np.cumsum(chance[::-1])[::-1] - chance
    return loss[above <= 1 - level][0]
