"""Which rows share a life: as `person_id` says, or failing that, whether equal birth dates suggest it."""

import math
from collections.abc import Iterator

import numpy as np

from lifeclose.actuarial.arrays import Integers
from lifeclose.database import Connection, columns_of, run, scalar

# Births are not spread evenly over the week, which alone gives a few per cent more pairs.
_FAR_BEYOND, _DEVIATIONS, _FEWEST_PAIRS, _NOTABLE = 1.3, 5, 5, 0.05


def persons_by_line(connection: Connection) -> Integers | None:
    """For a row whose life has another policy, its person's first line, and else −1. None if no row does."""
    if "person_id" not in columns_of(connection, "policies"):
        return None
    shared = run(connection, "valuation/shared_lives").fetchnumpy()
    if not len(shared["line"]):
        return None
    persons = np.full(scalar(connection.execute("SELECT max(line) FROM policies")) + 1, -1, np.int32)
    persons[shared["line"]] = shared["person"]
    return persons


def further_policies(connection: Connection) -> int:
    """The policies beyond each person's first. The portfolio has that many fewer persons than policies."""
    if "person_id" not in columns_of(connection, "policies"):
        return 0
    shared = run(connection, "valuation/shared_lives").fetchnumpy()
    return int(shared["is_first_part"].sum()) - len(np.unique(shared["person"]))


def likely_sharing(connection: Connection, variance: float, safety_reserve: float) -> Iterator[str]:
    """The pairs beyond chance are taken to be like all pairs, and the safety reserve to go with the deviation."""
    alike, by_chance = run(connection, "valuation/like_births").fetchall()[0]
    if variance > 0 and alike > _FAR_BEYOND * by_chance + _DEVIATIONS * math.sqrt(by_chance) + _FEWEST_PAIRS:
        added = (1 - by_chance / alike) * scalar(run(connection, "valuation/like_births_variance"))
        factor = math.sqrt(max(1 + added / variance, 0))
        if abs(factor - 1) > _NOTABLE:
            yield (
                f"Lives seem to be shared: {alike:,.0f} pairs of policies have one birth date and sex, where chance "
                f"gives {by_chance:,.0f}. If they are the same persons, the safety reserve is about "
                f"{factor * safety_reserve:,.0f} and not {safety_reserve:,.0f}. Give the column person_id, or end "
                'this warning with person_id = "" under [portfolio.columns].'
            )
