"""The period's figures from the books: item, amount, and optionally product."""

from collections import defaultdict

from lifeclose.errors import InputError, suggest
from lifeclose.intake.files import dated_name
from lifeclose.intake.reader.notation import as_text, fold
from lifeclose.intake.reader.small_file import read_sheets
from lifeclose.intake.setup import Setup

ITEMS = ("premiums", "death_benefits", "maturities", "annuities", "surrenders", "investment_income")
# By item and product. The product None is the whole portfolio.
Accounts = dict[tuple[str, str | None], float]


def read_accounts(setup: Setup) -> Accounts:
    """Lines of one item and product add up. Books sign by debit and credit, so only investment income keeps its
    sign."""
    if not (setup.config.accounts and setup.config.accounts.file):
        return {}
    label = dated_name(setup.config.accounts.file, setup.valuation_date, "[accounts] file")
    found = [
        (sheet, number, headings)
        for sheet in read_sheets(setup.files.fetch(label), label, words=("item", "amount"))
        for number, row in enumerate(sheet.rows)
        if {"item", "amount"} <= set(headings := [fold(as_text(cell)) for cell in row.cells])
    ]
    if len(found) != 1:
        raise InputError(f"{label}: the accounts need one header with item and amount, and optionally product.")
    ((sheet, start, headings),) = found
    rows, item_at, amount_at = sheet.rows[start + 1 :], headings.index("item"), headings.index("amount")
    if not rows:
        raise InputError(f"{sheet.place}: the accounts have a header, but no item.")
    sheet.check_fields([sheet.rows[start]], rows)
    items, products = {fold(item): item for item in ITEMS}, {fold(name): name for name in reversed(setup.products)}
    decimal, problems = sheet.decimal(rows, [amount_at]), []
    accounts: Accounts = defaultdict(float)
    for row in rows:
        item, place = as_text(row.at(item_at)), sheet.place_of(row)
        product = as_text(row.at(headings.index("product"))) if "product" in headings else ""
        if fold(item) not in items:
            problems.append(f'{place}: "{item:.60}" is no item of the accounts. {suggest(item, ITEMS)}')
        elif product and fold(product) not in products:
            problems.append(f'{place}: there is no product "{product:.60}". {suggest(product, setup.products)}')
        elif (amount := sheet.number(row, amount_at, decimal)) is None:
            problems.append(f"{place}: {item} has no amount. Write it, or remove the line.")
        else:
            accounts[items[fold(item)], product if product in setup.products else products.get(fold(product))] += amount
    problems += [
        f"{sheet.place}: {item} is given both by product and without one. Keep one of the two."
        for item, product in accounts
        if product and (item, None) in accounts
    ]
    if problems:
        raise InputError(problems)
    return {key: amount if key[0] == "investment_income" else abs(amount) for key, amount in accounts.items()}


def total_of(accounts: Accounts, item: str) -> float | None:
    amounts = [amount for (name, _), amount in accounts.items() if name == item]
    return sum(amounts) if amounts else None
