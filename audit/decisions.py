"""Accepting a held run's findings, and withdrawing a run. Both only add to the ledger. The caller holds the lock."""

from collections.abc import Sequence

from lifeclose.errors import InputError, suggest
from lifeclose.store import ledger
from lifeclose.store.history import History, RunRecord
from lifeclose.store.provenance import operator
from lifeclose.store.sign_off import require_open
from lifeclose.store.verification import verify_runs
from lifeclose.tasks.views import record_with_views


def decided(by: str, reason: str) -> dict[str, str]:
    if not by.strip() or not reason.strip():
        raise InputError("--by needs the name of the person who decides, and --reason says why.")
    return {"by": by.strip(), "reason": reason.strip(), **operator()}


def accept(history: History, record: RunRecord, by: str, reason: str, ids: Sequence[str] = ()) -> list[str]:
    """Accept some findings, by default all, unless the run's files fail verification: then the result says how."""
    decision = decided(by, reason)
    if record.status != "held":
        raise InputError(f"Run {record.run_id} is {record.status}. Only a held run has findings to accept.")
    _require_current(history, record)
    findings = {finding.id: finding for finding in record.results.findings or ()}
    if unknown := [name for name in ids if name not in findings]:
        raise InputError(f'Run {record.run_id} has no finding "{name}". {suggest(name, findings)}' for name in unknown)
    if not (chosen := [name for name in dict.fromkeys(ids or findings) if not findings[name].accepted_by]):
        raise InputError(f"{', '.join(ids)}: accepted already.")
    if not (problems := verify_runs(history, [record]).problems):
        record_with_views(history, ledger.ACCEPTED, record.run_id, decision | {"findings": chosen})
    return problems


def withdraw(history: History, record: RunRecord, by: str, reason: str) -> None:
    decision = decided(by, reason)
    if record.status not in ("published", "held"):
        raise InputError(f"Run {record.run_id} is {record.status}. Only a published or held run can be withdrawn.")
    record_with_views(history, ledger.WITHDRAWN, record.run_id, decision)


def _require_current(history: History, record: RunRecord) -> None:
    """What the run was compared with must still be what it would be compared with."""
    date, again = record.valuation_date, "Close that date again."
    assert date is not None
    then, now = history.before(record).in_force.get(date), history.in_force.get(date)
    if now and (then is None or then.run_id != now.run_id):
        raise InputError(f"Run {now.run_id} has been published for {date} since run {record.run_id} was held. {again}")
    if (opening := history.close_before(date)) is not history.previous_of(record):
        today = f"run {opening.run_id}" if opening else "none"
        raise InputError(
            f"The previous close has changed since run {record.run_id} was held: it is now {today}. {again}"
        )
    if record.start["restate_reason"] is None:
        require_open(history, date, None, beneath_too=record.finish["settings"]["edition"] >= 2)
