"""The period's figures from the books: item, amount, and optionally product."""

from collections import defaultdict
from pathlib import Path

from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import dated_name
from lifeclose.intake.reader.notation import TOTAL, as_text, bare_amount, fold, tidy
from lifeclose.intake.reader.small_file import Row, Sheet, read_sheets
from lifeclose.intake.setup import Setup

BENEFITS = ("death_benefits", "maturities", "annuities", "surrenders")
EXPENSES = ("expenses", "commissions")
CONTRIBUTIONS = ("employer_contributions", "member_contributions")
ITEMS = ("premiums", *BENEFITS, "investment_income", *EXPENSES, *CONTRIBUTIONS, "benefits_paid", "plan_assets")
# Each line may be rounded to a whole unit.
_ROUNDING = 0.5
# By item and product. The product None is the whole portfolio.
Accounts = dict[tuple[str, str | None], float]


def read_accounts(setup: Setup) -> Accounts:
    """Lines of one item and product add up. Books sign by debit and credit, so only investment income keeps a sign."""
    if not (setup.config.accounts and setup.config.accounts.file):
        return {}
    label = dated_name(setup.config.accounts.file, setup.valuation_date, "[accounts] file")
    sheet, headings, rows = _find_lines(setup.files.fetch(label), label)
    amounts = _amounts(sheet, rows, headings.index("amount"))
    items, products = {fold(item): item for item in ITEMS}, {fold(name): name for name in reversed(setup.products)}
    accounts: Accounts = defaultdict(float)
    totals, problems = [], []
    for row, amount in zip(rows, amounts, strict=True):
        item, place = as_text(row.at(headings.index("item"))), sheet.place_of(row)
        product = as_text(row.at(headings.index("product"))) if "product" in headings else ""
        is_total = fold(product) not in products and bool(TOTAL.fullmatch(tidy(product)))
        if total := TOTAL.fullmatch(tidy(item)):
            item, is_total = total["remark"] or "", True
        if is_total and (fold(item) not in items or fold(product) in products):
            continue  # A sum of unlike items says nothing of any one.
        if fold(item) not in items:
            problems.append(f'{place}: "{item:.60}" is no item of the accounts. {suggest(item, ITEMS)}')
        elif product and not is_total and fold(product) not in products:
            problems.append(f'{place}: there is no product "{product:.60}". {suggest(product, setup.products)}')
        elif amount is None:
            problems.append(f"{place}: {item} has no amount. Write it, or remove the line.")
        elif is_total:
            totals.append((place, items[fold(item)], amount))
        else:
            accounts[items[fold(item)], product if product in setup.products else products.get(fold(product))] += amount
    for place, item, stated in totals:
        if (found := total_of(accounts, item)) is None:
            accounts[item, None] = stated
        elif abs(abs(found) - abs(stated)) > _ROUNDING * len(rows):
            problems.append(f"{place}: the total of {item} is {stated:,.2f}, but its lines sum to {found:,.2f}.")
    problems += [
        f"{sheet.place}: {item} is given both by product and without one. Keep one of the two."
        for item, product in accounts
        if product and (item, None) in accounts
    ]
    if problems or not accounts:
        raise InputError(problems or f"{sheet.place}: the accounts have a header, but no item.")
    return {key: amount if key[0] == "investment_income" else abs(amount) for key, amount in accounts.items()}


def _find_lines(path: Path, label: str) -> tuple[Sheet, list[str], list[Row]]:
    """The sheet with the header, its folded headings, and the rows below."""
    found = [
        (sheet, number, headings)
        for sheet in read_sheets(path, label, words=("item", "amount"))
        for number, row in enumerate(sheet.rows)
        if {"item", "amount"} <= set(headings := [fold(as_text(cell)) for cell in row.cells])
    ]
    if len(found) != 1:
        raise InputError(f"{label}: the accounts need one header with item and amount, and optionally product.")
    ((sheet, start, headings),) = found
    sheet.check_fields([sheet.rows[start]], sheet.rows[start + 1 :])
    return sheet, headings, sheet.rows[start + 1 :]


def _amounts(sheet: Sheet, rows: list[Row], column: int) -> list[float | None]:
    written = [bare_amount(row.at(column)) for row in rows]
    if len(currencies := sorted({currency for _, currency in written if currency})) > 1:
        raise InputError(
            f"{sheet.place}: the amounts are in {' and '.join(currencies)}. Give all in the portfolio's currency."
        )
    bare = [row._replace(cells=[cell]) for row, (cell, _) in zip(rows, written, strict=True)]
    decimal = sheet.decimal(bare, [0])
    return [sheet.number(row, 0, decimal) for row in bare]


def total_of(accounts: Accounts, item: str) -> float | None:
    amounts = [amount for (name, _), amount in accounts.items() if name == item]
    return sum(amounts) if amounts else None
