"""The books against the policy data, and the claims that they have not yet paid."""

from lifeclose.report.blocks import Column, Section, Table
from lifeclose.report.formats import SHARE, counted, in_words
from lifeclose.report.reported_run import Close


def outstanding_claims(close: Close) -> Section | None:
    if (amount := close.summary.outstanding_claims) is None:
        return None
    columns = [
        Column("policy_id", "Policy"),
        Column("product", "Product"),
        Column("exit_date", "Date of death"),
        *close.amounts("amount"),
    ]
    rows, length = close.table("outstanding_claims"), close.length("outstanding_claims")
    return Section(
        "claims",
        "Outstanding claims",
        f"Death benefits of {close.amount(amount)} are due and not yet paid. These policies have no reserve, so the "
        "amount is a liability beside it.",
        Table(
            "Outstanding claims",
            columns,
            rows,
            "A policy has a row for each of its parts.",
            {"policy_id": "Total", "amount": amount},
            length,
            "the table outstanding_claims of the run's database",
        ),
    )


def accounts(close: Close) -> Section | None:
    if not (books := close.summary.accounts):
        return None
    rows = [
        dict(item)
        | {
            "item": in_words(item.item),
            "status": None if item.implied is None else "warned" if item.is_gap else "passed",
        }
        | {"gap": item.booked / item.implied - 1 if item.implied else None}
        for item in books.items
    ]
    columns = [
        Column("item", "Item"),
        Column("product", "Product"),
        *close.amounts("booked", "implied"),
        Column("gap", "Booked beyond that", SHARE.change),
        Column("status", "Status", "status"),
    ]
    return Section(
        "accounts",
        "The books",
        f"What was booked over {counted(round(books.months, 1), 'month')}, against what the policy data "
        "imply. This is the "
        "one control that does not start from the extract. A gap beyond the tolerance is a finding.",
        Table("Booked against implied", columns, rows, "An item without an implied amount is not compared."),
        Table(
            "Journal",
            [Column("account", "Account"), Column("product", "Product"), *close.amounts("debit", "credit")],
            [row | {side: float(row[side]) for side in ("debit", "credit")} for row in close.table("journal")],
            f"To import: {close.file('journal')}.",
            page_rows=0,
        ),
    )
