"""The signature that locks a valuation date, and what it takes to close that date again."""

import datetime as dt

from lifeclose.errors import InputError
from lifeclose.store import ledger
from lifeclose.store.history import History, RunRecord
from lifeclose.store.provenance import operator
from lifeclose.store.verification import verify_runs


def sign_off(history: History, record: RunRecord, by: str) -> list[str]:
    """Sign a published close, unless its files fail verification: then the result says how.

    Several people can sign one run. The caller holds the workspace's lock.
    """
    if not (by := by.strip()):
        raise InputError("--by needs the name of the person who signs.")
    if record.status != "published":
        raise InputError(f"Run {record.run_id} is {record.status}. Only a published close can be signed off.")
    if record.superseded_by:
        raise InputError(f"Run {record.run_id} is superseded by run {record.superseded_by}. Sign that one.")
    problems = verify_runs(history, [record]).problems
    if not problems and by not in (signature["by"] for signature in record.sign_offs):
        history.record(ledger.SIGNED_OFF, record.run_id, {"by": by, **operator()})
    return problems


def require_open(history: History, date: dt.date, restate: str | None) -> None:
    """Refuse to close a signed date without a reason, or to restate one that was never published."""
    if restate is None:
        if signed := history.signed(date):
            signature = signed.sign_offs[0]
            raise InputError(
                f"The close of {date} (run {signed.run_id}) was signed off by {signature['by']} on"
                f' {signature["at"][:10]}. To close that date again, give the reason: --restate "REASON".'
            )
    elif not restate.strip():
        raise InputError("--restate needs the reason for the restatement.")
    elif date not in history.in_force:
        raise InputError(f"There is no published close of {date} to restate. Run without --restate.")
