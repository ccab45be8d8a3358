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
        history.record(ledger.SIGNED_OFF, record.run_id, {"by": by, **operator(), **signed_with(record)})
    return problems


def signed_with(record: RunRecord) -> dict[str, list[str]]:
    """What a signature covers beside the figures."""
    summary = record.results
    accepted = [
        f"{f.headline} Accepted by {f.accepted_by}: {f.reason}" for f in summary.findings or () if f.accepted_by
    ]
    return {"warnings": summary.warnings, "acceptances": accepted}


def require_open(history: History, date: dt.date, restate: str | None, *, beneath_too: bool = False) -> None:
    """Refuse to close a signed date without a reason, or to restate one that was never published.

    With `beneath_too`, closing a date again also needs a reason where a later date is signed.
    """
    later = [run for other in sorted(history.in_force) if other > date and (run := history.signed(other))]
    if restate is None:
        signed = history.signed(date) or (later[0] if later and beneath_too and date in history.in_force else None)
        if signed:
            signature = signed.sign_offs[0]
            which = "that date" if signed.valuation_date == date else f"{date}, on which it builds,"
            raise InputError(
                f"The close of {signed.valuation_date} (run {signed.run_id}) was signed off by {signature['by']} on"
                f' {signature["at"][:10]}. To close {which} again, give the reason: --restate "REASON".'
            )
    elif not restate.strip():
        raise InputError("--restate needs the reason for the restatement.")
    elif date not in history.in_force and not history.signed(date):
        raise InputError(f"There is no published close of {date} to restate. Run without --restate.")
