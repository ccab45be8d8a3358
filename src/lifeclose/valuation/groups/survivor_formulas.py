"""What contracts on lives pay, said again apart from the engine, as SQL in each life's chances.

Life i is alive at the start of a year with probability `a_i`, and then dies in it with `q_i`. A payment that depends on
who is alive at that start, and who after a part u of the year, has as its mean a polynomial in these and in u.
"""

from collections.abc import Callable, Mapping
from itertools import product as every
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.product import Product

PROJECTED_KINDS = ("endowment", "term", "pure_endowment", "whole_life", "annuity", "fixed_term", "general", "pension")
_DEAD, _ALIVE, _DYING = range(3)
_CHANCE = {_ALIVE: "a_{life}", _DYING: "a_{life} * q_{life}"}


def formulas(product: Product) -> dict[str, str]:
    """The fragments of `sql/groups/projection/lives.sql`."""
    kind, lives = product.kind.name, product.lives
    is_listed = kind == "general"

    def runs(alive: int) -> bool:
        return alive not in product.stop

    def mean(payment: Callable[[int, int], Array | float], moments: str | None = None, year: str = "t") -> str:
        return _mean(lives, payment, moments, year)

    def premium(alive: int) -> Array | float:
        if product.premium_per_survivor:
            return alive.bit_count() * runs(alive)
        return _listed(product.premiums, alive) * runs(alive) if is_listed else runs(alive)

    def instalments(moments: str | None) -> str:
        """Without `moments`, what is due at the start of the year."""

        def on_the_day(paid: Callable[[int], bool]) -> str:
            return mean(lambda before, after: paid(after if moments else before), moments)

        if is_listed:
            return mean(lambda b, a: _listed(product.benefits, b) * runs(a if moments else b), moments)
        if kind != "annuity":
            return "0"
        reduced = {"first": {2}, "either": {1, 2}}[product.reversion_on] if product.takes("reversion") else set()
        return f"{on_the_day(runs)} - (1 - reversion) * ({on_the_day(reduced.__contains__)})"

    def on_stop(before: int, after: int) -> Array | float:
        return (runs(before) and not runs(after)) * (_listed(product.benefits, after) if is_listed else 1.0)

    return {
        "running": mean(lambda before, _: runs(before)),
        "stopping": mean(on_stop, year="t + 1"),
        "premium_due": mean(lambda before, _: premium(before)),
        "premium_paid": mean(lambda before, after: premium(before) * runs(after), "premium_moments"),
        "premium_at_the_end": mean(lambda before, after: premium(before) * runs(after)),
        "annuity_due": instalments(None),
        "annuity_paid": instalments("annuity_moments"),
    }


def payments(product: Product) -> dict[str, Any]:
    """The parameters of that file."""
    kind = product.kind.name
    return {
        "pays_on_death": int(kind in ("endowment", "term", "whole_life", "general") or product.death_benefit),
        "pays_at_maturity": int(kind in ("endowment", "pure_endowment")),
        "is_annuity": kind == "annuity",
        "is_listed": kind == "general",
        "is_certain": kind == "fixed_term",
        "draw": float(product.lottery.probability if product.lottery else 0),
        "running_sets": product.running_sets,
        "all_alive": 2**product.lives - 1,
    }


def _listed(lists: Mapping[int, Array], alive: int) -> Array:
    return lists.get(alive, np.zeros(1))


def _mean(lives: int, payment: Callable[[int, int], Array | float], moments: str | None, year: str) -> str:
    """`payment` takes the survivors before and after. `moments` names the means of u, u², ...; without them u is 1."""
    fates = list(every(range(3), repeat=lives))
    amounts = [
        np.atleast_1d(
            payment(
                sum((fate != _DEAD) << life for life, fate in enumerate(own)),
                sum((fate == _ALIVE) << life for life, fate in enumerate(own)),
            )
        ).astype(np.float64)
        for own in fates
    ]
    years = max(map(len, amounts))
    table = np.reshape([np.pad(one, (0, years - len(one)), "edge") for one in amounts], (3,) * lives + (years,))
    # From a value for each fate to the coefficients of 1, of being alive, and of being alive and then dying.
    for life in range(lives):
        table = np.diff(table, axis=life, prepend=0)
    terms = []
    for own in fates:
        if table[own].any():
            factors = [_CHANCE[fate].format(life=life) for life, fate in enumerate(own, 1) if fate != _DEAD]
            if moments:
                factors.append(f"{moments}_{own.count(_DYING)}")
            by_year = f"({table[own].tolist()}::DOUBLE[])[least({year} + 1, {years})]"
            coefficient = by_year if years > 1 else f"{table[own][0].item()!r}::DOUBLE"
            terms.append(" * ".join([coefficient, *factors]))
    return _summed(terms)


def _summed(terms: list[str]) -> str:
    """By halves, since six lives give more terms than the parser nests."""
    if len(terms) < 2:
        return terms[0] if terms else "0"
    return f"({_summed(terms[: len(terms) // 2])} + {_summed(terms[len(terms) // 2 :])})"
