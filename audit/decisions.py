"""What people decide about a run: accept, sign off, withdraw. Each only adds to the ledger, under the caller's lock."""

from collections.abc import Sequence

from lifeclose.arguments import asking_for
from lifeclose.closing.views import record_with_views
from lifeclose.errors import InputError, suggest
from lifeclose.store import ledger
from lifeclose.store.history import History, RunRecord
from lifeclose.store.locked_dates import require_open
from lifeclose.store.provenance import operator
from lifeclose.store.verification import verify_runs


class VerificationFailed(Exception):
    """A run's files are not as the ledger has them, so nothing was done. `problems` names each."""

    def __init__(self, run_id: str, problems: list[str]) -> None:
        super().__init__(run_id, problems)
        self.run_id, self.problems = run_id, problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def require_verified(record: RunRecord, problems: list[str]) -> None:
    if problems:
        raise VerificationFailed(record.run_id, problems)


def decided(by: str, reason: str) -> dict[str, str]:
    if not by.strip():
        raise InputError([asking_for("by", "A decision needs the name of the person who decides.")])
    if not reason.strip():
        raise InputError([asking_for("reason", "A decision needs the reason for it.")])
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


def sign_off(history: History, record: RunRecord, by: str) -> list[str]:
    """Sign a published close, unless its files fail verification: then the result says how. Several can sign one."""
    if not (by := by.strip()):
        raise InputError([asking_for("by", "A signature needs the name of the person who signs.")])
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


def warnings_on_signing(history: History, record: RunRecord) -> list[str]:
    if opening := history.outdated_opening(record):
        return [
            f"this run's movement does not open with run {opening.run_id}, which was published after it. "
            f"Close {record.valuation_date} again if it should."
        ]
    return []


def withdraw(history: History, record: RunRecord, by: str, reason: str) -> None:
    decision = decided(by, reason)
    if record.status not in ("published", "held"):
        raise InputError(f"Run {record.run_id} is {record.status}. Only a published or held run can be withdrawn.")
    record_with_views(history, ledger.WITHDRAWN, record.run_id, decision)


def after_withdrawing(history: History, record: RunRecord) -> tuple[list[str], list[str]]:
    """What has become of the run's date, and a warning for each close that opens with the run."""
    date, notes = record.valuation_date, []
    if date and (standing := history.in_force.get(date)):
        notes.append(f"The close of {date} is run {standing.run_id}.")
    if date and history.signed(date):
        notes.append(asking_for("restate", f"{date} stays locked: closing it again needs a reason."))
    warnings = [
        f"run {later.run_id} opens with the withdrawn run. Close {later.valuation_date} again."
        for later in history.in_force.values()
        if history.previous_of(later) is record
    ]
    return notes, warnings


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
