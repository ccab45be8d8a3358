"""The premiums and benefits that the policy data imply, against those that were booked.

This is the one control that does not start from the extract, and so the one that sees rows lost at a first close.
"""

import math
from typing import Any, NamedTuple

from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.shapes import NEUTRAL
from lifeclose.database import records, run, scalar
from lifeclose.findings.case import Case
from lifeclose.intake.accounts import BENEFITS, Accounts
from lifeclose.summary.books import BookedItem, Books
from lifeclose.valuation.period_flows import instalment_loadings
from lifeclose.valuation.shape_columns import shape_columns

_RECURRING = ("premiums", "annuities")
_USUAL_MONTHS = (1, 3, 6, 12)
# A first close cannot see what was paid by and to the policies that left in its period: at most this much a year.
_OF_LEAVERS = 0.04
# A surrender value that the rows state may grow faster than the reserve, between the previous close and the lapse.
_GROWTH_OF_SURRENDERS = 0.15
_ROUNDING = 0.5
_FIRST_ALONE, _SECOND_ALONE = 1, 2
_SHAPES_OF_PAYMENTS = ("arrears", "escalation", "premium_escalation", "stated_in", "guarantee", "reversion")


class _Implied(NamedTuple):
    """`amount` is None where the policy data cannot tell. `size` is the reserve behind a recurring amount."""

    amount: float | None
    size: float = 0.0


def find_gaps_in_the_books(case: Case) -> None:
    settings, accounts = case.setup.config.accounts, case.valuation.read_accounts()
    if not (settings and accounts):
        return
    months = settings.months or (12 * case.elapsed if case.elapsed else _likeliest_months(case, accounts))
    has_exits = case.is_matched and abs(months - 12 * case.elapsed) < 0.5
    rows = records(case.connection.execute("FROM implied_by_events")) if has_exits else _of_rows_in_force(case, months)
    items, weight = [], dict[str, float]()
    for (item, product), booked in accounts.items():
        is_compared = item in _RECURRING or (has_exits and item in (*BENEFITS, "benefits_paid"))
        amount, size = _implied(rows, item, product) if is_compared else _Implied(None)
        room = _room_above(case, item, months, has_exits=has_exits)
        is_gap = amount is not None and not (
            amount - abs(amount) * settings.tolerance - _ROUNDING
            <= booked
            <= amount + abs(amount) * (settings.tolerance + room) + _ROUNDING
        )
        # A fund's benefits have lump sums that no row shows. So they are shown side by side, and are no finding.
        is_gap = is_gap and item != "benefits_paid"
        items.append(BookedItem(item=item, product=product, booked=booked, implied=amount, is_gap=is_gap))
        if amount is None or not is_gap:
            continue
        if item not in _RECURRING or not amount:
            # A claim that the extract lacks leaves a reserve standing.
            effect = booked - amount
        elif item == "premiums" and has_exits and _has_single_premiums(case, product):
            # A single premium that is missing takes its own amount of reserve with it.
            effect = amount - booked
        else:
            # Rows that are missing take their reserves with them.
            effect = size * (1 - booked / amount)
        note = f"{booked:,.0f} booked{f' for {product}' if product else ''}, {amount:,.0f} implied"
        if not (settings.months or case.elapsed):
            note += f" over {months:g} month(s), a guess that [accounts] months replaces"
        name = f"booked_{item}"
        case.connection.execute("INSERT INTO suspects (finding, effect, note) VALUES (?, ?, ?)", [name, effect, note])
        case.details[name] = "; ".join(filter(None, [case.details.get(name), note]))
        weight[name] = weight.get(name, 0) + abs(effect)
    # Products whose gaps net to nothing hold the close all the same.
    case.doubts |= {name for name, gaps in weight.items() if gaps > case.limit}
    case.books = Books(months=months, items=items)


def _room_above(case: Case, item: str, months: float, *, has_exits: bool) -> float:
    """The share by which the books may be higher, beyond the tolerance."""
    if not has_exits:
        return _OF_LEAVERS * months / 12
    if item == "surrenders" and "surrender_value" in case.columns("previous.policies"):
        return _GROWTH_OF_SURRENDERS * math.sqrt(months / 12)
    return 0.0


def _has_single_premiums(case: Case, product: str | None) -> bool:
    return bool(scalar(case.run("implied_single_premiums", product=product)))


def _implied(rows: list[dict[str, Any]], item: str, product: str | None) -> _Implied:
    wanted = BENEFITS if item == "benefits_paid" else (item,)
    own = [row for row in rows if row["item"] in wanted and product in (None, row["product"])]
    if any(row.get("is_unknown") for row in own):
        return _Implied(None)
    return _Implied(*(math.fsum(row[figure] or 0.0 for row in own) for figure in ("amount", "size")))


def _likeliest_months(case: Case, accounts: Accounts) -> int:
    """That which one item fits best. The usual periods lie a factor of two or more apart."""
    recurring = {key: booked for key, booked in accounts.items() if key[0] in _RECURRING}

    def distance(months: int) -> float:
        rows, gaps = _of_rows_in_force(case, months), []
        for item in {item for item, _ in recurring}:
            own = [key for key in recurring if key[0] == item]
            ours, theirs = sum(_implied(rows, *key).amount or 0 for key in own), sum(recurring[key] for key in own)
            if theirs:
                gaps.append(abs(math.log((1 + ours) / (1 + theirs))))
        return min(gaps, default=0)

    return min(_USUAL_MONTHS, key=distance)


def _of_rows_in_force(case: Case, months: float) -> list[dict[str, Any]]:
    """The premiums and annuities of today's rows, where no earlier close tells who has left."""
    products = numbered(case.setup.products)
    shapes = {name: str(neutral) for name, neutral in NEUTRAL.items()}
    shapes |= shape_columns(case.columns("policies"), products, [])
    facts = {
        "accrue": [product.is_unit_credit for product in products],
        "disability_ratios": [product.disability_ratio for product in products],
        "ends_with_first": [product.lives == 1 or _SECOND_ALONE in product.stop for product in products],
        "ends_with_second": [_FIRST_ALONE in product.stop for product in products],
        "either_reduces": [product.reversion_on == "either" for product in products],
        "instalment_loadings": instalment_loadings(products),
    }
    fragment = {"shapes": ", ".join(f"({shapes[name]})::DOUBLE AS {name}" for name in _SHAPES_OF_PAYMENTS)}
    run(case.connection, "movement/macros")
    return records(case.run("implied_payments", fragment, period=months / 12, **facts))
