"""The premiums and benefits that the policy data imply, against those that were booked.

This is the one control that does not start from the extract, and so the one that sees rows lost at a first close.
"""

import math
from typing import Any

from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.shapes import NEUTRAL
from lifeclose.database import column_or, filled, records
from lifeclose.findings.case import Case
from lifeclose.intake.accounts import Accounts
from lifeclose.summary.books import BookedItem, Books
from lifeclose.valuation.shape_columns import by_product, shape_columns

_RECURRING = ("premiums", "annuities")
_USUAL_MONTHS = (1, 3, 6, 12)
# A first close cannot see what was paid by and to the policies that left in its period: at most this much a year.
_OF_LEAVERS = 0.04
# Surrender values grow between the previous close and the lapse.
_GROWTH_OF_SURRENDERS = 0.15


def find_gaps_in_the_books(case: Case) -> None:
    settings, accounts = case.setup.config.accounts, case.valuation.read_accounts()
    if not (settings and accounts):
        return
    months = settings.months or (12 * case.elapsed if case.elapsed else _likeliest_months(case, accounts))
    has_exits = case.is_matched and abs(months - 12 * case.elapsed) < 0.5
    implied, items, weight = _implied(case, months / 12, has_exits=has_exits), [], dict[str, float]()
    known = [*_RECURRING, *("death_benefits", "maturities") * has_exits]
    known += ["surrenders"] * (has_exits and "surrender_value" in case.columns("previous.results"))
    for (item, product), booked in accounts.items():
        amount, size = _sums(implied, item, product)
        more = {"surrenders": _GROWTH_OF_SURRENDERS * math.sqrt(months / 12)}.get(
            item, 0 if has_exits else _OF_LEAVERS * months / 12
        )
        low, high = amount * (1 - settings.tolerance) - 0.5, amount * (1 + settings.tolerance + more) + 0.5
        is_gap = item in known and not low <= booked <= high
        items.append(
            BookedItem(
                item=item, product=product, booked=booked, implied=amount if item in known else None, is_gap=is_gap
            )
        )
        if is_gap:
            # Rows that are missing take their reserves with them, and a claim that is missing leaves one standing.
            effect = size * (1 - booked / amount) if item in _RECURRING and amount else booked - amount
            note = f"{booked:,.0f} booked{f' for {product}' * bool(product)}, {amount:,.0f} implied"
            note += f" over {months:g} month(s), a guess that [accounts] months replaces" * (
                not (settings.months or case.elapsed)
            )
            case.connection.execute(
                "INSERT INTO suspects (finding, effect, note) VALUES (?, ?, ?)",
                [name := f"booked_{item}", effect, note],
            )
            case.details[name] = "; ".join(filter(None, [case.details.get(name), note]))
            weight[name] = weight.get(name, 0) + abs(effect)
    # Products whose gaps net to nothing hold the close all the same.
    case.doubts |= {name for name, gaps in weight.items() if gaps > case.limit}
    case.books = Books(months=months, items=items)


def _sums(implied: list[dict[str, Any]], item: str, product: str | None) -> tuple[float, float]:
    rows = sorted(
        (row["product"] or "", row["amount"] or 0.0, row["size"] or 0.0)
        for row in implied
        if row["item"] == item and product in (None, row["product"])
    )
    return sum((row[1] for row in rows), 0.0), sum((row[2] for row in rows), 0.0)


def _likeliest_months(case: Case, accounts: Accounts) -> int:
    """That which one item fits best. The usual periods lie a factor of two or more apart."""
    recurring = {key: booked for key, booked in accounts.items() if key[0] in _RECURRING}

    def distance(months: int) -> float:
        implied = _implied(case, months / 12, has_exits=False)
        gaps = []
        for item in {item for item, _ in recurring}:
            own = [key for key in recurring if key[0] == item]
            ours, theirs = sum(_sums(implied, *key)[0] for key in own), sum(recurring[key] for key in own)
            gaps += [abs(math.log((1 + ours) / (1 + theirs)))] * bool(theirs)
        return min(gaps, default=0)

    return min(_USUAL_MONTHS, key=distance)


def _implied(case: Case, period: float, *, has_exits: bool) -> list[dict[str, Any]]:
    def premium(table: str) -> str:
        return f"coalesce({column_or(case.connection, table, 'gross_premium')}, net_premium)"

    products = numbered(case.setup.products)
    columns = case.columns("policies")
    first_died, second_died = (
        f"{column_or(case.connection, 'policies', name, 'true')} IS FALSE" for name in ("alive_1", "alive_2")
    )
    first_ends = by_product([p.lives == 1 or 2 in p.stop for p in products])
    second_ends = by_product([1 in p.stop for p in products])
    either_reduces = by_product([p.reversion_on == "either" for p in products])
    fragments = {name: str(neutral) for name, neutral in NEUTRAL.items()} | shape_columns(columns, products, [])
    fragments |= {
        "premium": premium("results"),
        "is_reduced": f"{first_died} OR {second_died} AND {either_reduces} > 0",
        "has_stopped": f"{first_died} AND {first_ends} > 0 OR {second_died} AND {second_ends} > 0",
        "leavers": filled("findings/leavers_running", {"premium": premium("previous.results")}) if has_exits else "",
        "moved_on": "SELECT today_line FROM followed WHERE state <> was_state" if has_exits else "0",
    }
    facts = {
        "accrue": [p.is_unit_credit for p in products],
        "disability_ratios": [p.disability_ratio for p in products],
    }
    implied = records(case.run("implied_payments", fragments, period=period, **facts))
    return implied + records(case.run("implied_claims")) if has_exits else implied
