"""From our reserves to the booked ones, in money and by cause."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lifeclose.database import Connection, append_rows, run, scalar
from lifeclose.intake.settings import Config
from lifeclose.intake.setup import Setup
from lifeclose.summary.booked import BookedStep
from lifeclose.summary.grouped import BookedCause
from lifeclose.valuation.booked_causes import Explanation, explain_product
from lifeclose.valuation.booked_trials import BookedPolicies, Trial
from lifeclose.valuation.partitions import PARTITION_ROWS

BOOKED_CHECKS = ("booked_groups", "booked_total")
_MOST_PRODUCTS, _MOST_CAUSES_IN_WORDS, _FURTHEST_LISTED = 12, 4, 20
# Where the totals agree, fewer differing policies of a product are not worth the search.
_FEWEST_WHERE_TOTALS_AGREE = 3
_WORDS = {
    "valued": "our reserves",
    "not_booked": "valued, but not booked",
    "not_valued": "booked, but not valued",
    "unexplained": "with no known cause",
    "rounding": "rounding",
    "booked": "the booked reserves",
}


class Bridge(NamedTuple):
    steps: list[BookedStep]
    causes: list[BookedCause]


def fails_the_close(config: Config, check: str) -> bool:
    """Whether a difference that one of `BOOKED_CHECKS` finds is an error."""
    return config.checks.severity.get(check, "error" if config.edition < 3 else "warning") == "error"


def in_words(causes: Sequence[BookedCause]) -> str:
    return " ".join(cause.explanation for cause in causes[:_MOST_CAUSES_IN_WORDS])


def bridge_to_booked(connection: Connection, setup: Setup, *, totals_agree: bool) -> Bridge:
    """Create `booked_differences`. Each product's cause is sought on a sample, and then valued for all its policies."""
    if not scalar(connection.execute("SELECT count(*) FROM booked_policies")):
        run(connection, "booked/no_differences")
        return Bridge([], [])
    limits = dict(setup.config.checks.limits)
    fewest = _FEWEST_WHERE_TOTALS_AGREE if totals_agree else 1
    products = run(connection, "booked/differences", **limits, fewest=fewest, products=_MOST_PRODUCTS).fetchall()
    found: dict[str, Explanation] = {}
    connection.execute("ATTACH ':memory:' AS sample")
    try:
        for (product,) in products:
            found[product] = explain_product(connection, setup, product)
            _value_steps(connection, setup, product, found[product].steps)
    finally:
        connection.execute("DETACH sample")
    steps = []
    for step, product, number, policies, amount in run(
        connection, "booked/bridge", **limits, furthest=_FURTHEST_LISTED, edition=setup.config.edition
    ).fetchall():
        if step == "cause":
            trial = found[product].steps[number]
            named = {"product": product, "cause": trial.cause, "config": trial.config}
            steps.append(
                BookedStep(step=step, words=f"in {product}, {trial.words}", **named, policies=policies, amount=amount)
            )
        else:
            steps.append(BookedStep(step=step, words=_WORDS[step], policies=policies, amount=amount))
    return Bridge(steps, [explanation.cause for explanation in found.values()])


def _value_steps(connection: Connection, setup: Setup, product: str, trials: Sequence[Trial]) -> None:
    last_line = scalar(connection.execute("SELECT max(line) FROM policies"))
    for first in range(0, last_line + 1, PARTITION_ROWS) if trials else ():
        if not scalar(run(connection, "booked/batch", product=product, first=first, beyond=first + PARTITION_ROWS)):
            continue
        policies = BookedPolicies(connection, setup, product)
        reached = policies.ours
        for number, trial in enumerate(trials):
            reserves = trial.reserves(policies)
            reserves = np.where(np.isfinite(reserves), reserves, reached)
            rows = len(reserves)
            step = {"line": policies.lines, "product": [product] * rows, "number": [number] * rows}
            append_rows(connection, "booked_steps", pa.table(step | {"amount": reserves - reached}), first=False)
            reached = reserves
