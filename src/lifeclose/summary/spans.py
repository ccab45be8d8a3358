"""The movement over several closes."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Annotated, Any

from lifeclose.summary import Summary
from lifeclose.summary.accounting_note import AccountingNote
from lifeclose.summary.part import WHERE_IT_APPLIES
from lifeclose.summary.since_previous import Movement

STEPS = tuple(name for name in Movement.model_fields if name not in ("opening", "closing"))


class Steps(Movement):
    """`restated` is what each close's opening has beyond the close that counts before it."""

    restated: float


class ProductSteps(Steps):
    product: str


class Span(Steps):
    first_date: dt.date | None
    last_date: dt.date | None
    runs: list[str | None]
    # None where a close has no movement by product.
    products: list[ProductSteps] | None
    # Directly from the first close to the last.
    accounting_note: Annotated[AccountingNote | None, WHERE_IT_APPLIES] = None


def whole_months(start: dt.date, end: dt.date) -> int:
    """The nearest number."""
    return round((end - start).days / 30.4375)


def movement_over(closes: Sequence[Summary]) -> Span:
    """From the first close's reserve to the last's. Each of the others must have a movement."""
    first, *later = closes
    by_product: dict[str, Counter[str]] = defaultdict(Counter)
    for close, end in ((first, "opening"), (closes[-1], "closing")):
        for totals in close.products or ():
            by_product[totals.product].update({end: totals.balance_reserve})
    for part in (part for close in later for part in close.movement_by_product or ()):
        by_product[part.product].update({step: getattr(part, step) for step in STEPS})
    whole: dict[str, Any] = {step: sum((getattr(close.movement, step) for close in later), 0.0) for step in STEPS}
    gaps = [
        after.movement.opening - before.balance_reserve
        for before, after in zip(closes, later, strict=False)
        if after.movement
    ]
    return Span(
        opening=first.balance_reserve,
        **whole,
        restated=_beyond_rounding(sum(gaps), first.balance_reserve),
        closing=closes[-1].balance_reserve,
        first_date=first.valuation_date,
        last_date=closes[-1].valuation_date,
        runs=[close.run_id for close in closes],
        products=[_of_product(name, by_product[name], closes) for name in sorted(by_product)]
        if all(close.movement_by_product for close in later)
        else None,
    )


def year_to_date(closes: Sequence[Summary]) -> Span | None:
    """From the last close of an earlier year than the last's, or else the first. None if that is one step."""
    years = [close.valuation_date.year if close.valuation_date else 0 for close in closes]
    own = closes[max(years.index(years[-1]) - 1, 0) :]
    return movement_over(own) if len(own) > 2 and all(close.movement for close in own[1:]) else None


def _of_product(name: str, sums: Counter[str], closes: Sequence[Summary]) -> ProductSteps:
    openings = [
        part.opening for close in closes[1:] for part in close.movement_by_product or () if part.product == name
    ]
    before = [part.balance_reserve for close in closes[:-1] for part in close.products or () if part.product == name]
    restated = _beyond_rounding(sum(openings) - sum(before), sum(before))
    return ProductSteps(product=name, restated=restated, **{step: sums[step] for step in Movement.model_fields})


def _beyond_rounding(gap: float, size: float) -> float:
    return gap if abs(gap) > 1e-13 * abs(size) else 0.0
