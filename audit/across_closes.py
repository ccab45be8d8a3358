"""The movement between any two closes, from the published ones that lie between."""

from pathlib import Path

from lifeclose.audit.replay import database_of, recomputed
from lifeclose.closing.inputs import setup_if_intact
from lifeclose.database import connect, quote_text
from lifeclose.errors import InputError
from lifeclose.paths import scratch_folder
from lifeclose.store.history import History, RunRecord
from lifeclose.summary import Summary
from lifeclose.summary.accounting_note import AccountingNote
from lifeclose.summary.spans import Span, movement_over
from lifeclose.valuation.accounting_note import NoNote, Payments, accounting_note, payments_of
from lifeclose.valuation.outputs import table_query
from lifeclose.valuation.partitions import on_threads


def closes_between(history: History, first: RunRecord, last: RunRecord) -> list[RunRecord]:
    for record in (first, last):
        if not record.has_figures:
            raise InputError(f"Run {record.run_id} is {record.status}, and has no reserve to start or end with.")
    start, end = first.valuation_date, last.valuation_date
    assert start is not None and end is not None
    if end <= start:
        raise InputError("The first run must be of an earlier date than the second. For two of one date, use diff.")
    closes = [first, *(run for date, run in sorted(history.in_force.items()) if start < date < end), last]
    for close in closes[1:]:
        if close.results.movement is None:
            raise InputError(
                f"Run {close.run_id} has no movement, since it had no earlier close or no policy ids. "
                f"Close {close.valuation_date} again, or start from it."
            )
    return closes


def movement_between(history: History, closes: list[RunRecord]) -> Span:
    span = movement_over([closes[0].results, *(_with_products(history, close) for close in closes[1:])])
    return span.but(accounting_note=_note_between(history, closes))


def _note_between(history: History, closes: list[RunRecord]) -> AccountingNote | None:
    """Directly from the first close to the last, with the payments of all closes between."""
    first, last = closes[0], closes[-1]
    payments = [_payments(close.results) for close in closes[1:]]
    setup, fund = setup_if_intact(history, last) if last.results.fund else None, last.results.fund
    if setup is None or fund is None:
        return None

    def summed(amounts: list[float | None]) -> float | None:
        return None if None in amounts else sum(amount or 0.0 for amount in amounts)

    members = [one.member_contributions for one in payments if one.member_contributions is not None]
    whole = Payments(
        sum(one.benefits for one in payments),
        any(one.benefits_are_implied for one in payments),
        summed([one.employer_contributions for one in payments]),
        sum(members) if members else None,
    )
    with scratch_folder() as scratch, connect(database_of(history, last, scratch, needs="results")) as connection:
        connection.execute(f"ATTACH {quote_text(str(database_of(history, first, scratch)))} AS previous (READ_ONLY)")
        try:
            setups = setup_if_intact(history, first), setup
            return accounting_note(connection, setups, first.results, fund, whole, on_threads)
        except NoNote:
            return None


def _payments(close: Summary) -> Payments:
    if note := close.accounting_note:
        contributions = note.employer_contributions, note.member_contributions
        return Payments(-note.benefits_paid, note.benefits_are_implied, *contributions)
    accounts = {(one.item, one.product): one.booked for one in close.accounts.items} if close.accounts else {}
    implied = -close.fund_movement.benefits_paid if close.fund_movement else 0.0
    return payments_of(accounts, implied, is_a_fund=all(one.kind == "pension" for one in close.products or ()))


def _with_products(history: History, record: RunRecord) -> Summary:
    """A run of format 1 stored its movement only in total."""
    if (summary := record.results).movement_by_product:
        return summary
    with scratch_folder() as scratch, recomputed(history, record, scratch, scratch) as valuation:
        since = valuation.analyse_movement()
    return summary.but(movement=since.movement, movement_by_product=since.movement_by_product) if since else summary


def write_policy_movements(history: History, closes: list[RunRecord], target: Path) -> None:
    """A CSV file with each policy's part in each step of each close."""
    with scratch_folder() as scratch, connect(scratch / "all.duckdb") as whole:
        for number, record in enumerate(closes[1:]):
            with connect(database_of(history, record, scratch, needs="policy_movement")) as connection:
                rows = (
                    f"SELECT {quote_text(record.run_id)} AS run_id, * FROM "
                    f"({table_query(connection, 'policy_movement', None, 'csv')})"
                )
                connection.execute(f"COPY ({rows}) TO {quote_text(str(scratch / f'{number:05}.parquet'))}")
        parts = [str(path) for path in sorted(scratch.glob("*.parquet"))]
        whole.read_parquet(parts, union_by_name=True).write_csv(str(target))
