"""A signature locks a valuation date. This is what it takes to close that date again."""

import datetime as dt

from lifeclose.arguments import asking_for
from lifeclose.errors import InputError
from lifeclose.store.history import History


def require_open(history: History, date: dt.date, restate: str | None, *, beneath_too: bool = False) -> None:
    """Refuse to close a signed date without a reason, or to restate one that was never published.

    With `beneath_too`, closing a date again also needs a reason where a later date is signed. A close that was
    withdrawn counts as one that was published, since the later one was built on it.
    """
    was_published = history.was_published(date)
    if restate is None:
        later = [run for other in sorted(history.in_force) if other > date and (run := history.signed(other))]
        if signed := history.signed(date) or (later[0] if later and beneath_too and was_published else None):
            signature = signed.sign_offs[0]
            which = "that date" if signed.valuation_date == date else f"{date}, on which it builds,"
            problem = (
                f"The close of {signed.valuation_date} (run {signed.run_id}) was signed off by {signature['by']} on"
                f" {signature['at'][:10]}. To close {which} again, give the reason for the restatement."
            )
            raise InputError([asking_for("restate", problem)])
    elif not restate.strip():
        raise InputError([asking_for("restate", "A restatement needs the reason for it.")])
    elif not was_published:
        raise InputError(f"There is no published close of {date} to restate. Close it without a reason.")
