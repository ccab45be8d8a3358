"""Verifying a workspace or an auditor's folder, with a statement of what was checked."""

from pathlib import Path

from lifeclose.errors import InputError
from lifeclose.office.results import Verified
from lifeclose.store import verification
from lifeclose.store.history import History, RunRecord
from lifeclose.store.workspace import AUDIT_CONTENTS, Workspace


def is_audit_folder(config: Path) -> bool:
    return not config.exists() and (config.parent / AUDIT_CONTENTS).is_file()


def verify_workspace(workspace: Workspace, head: str | None) -> Verified:
    result = verification.verify(workspace, head)
    history, problems = result.history, result.problems
    for record in result.edited_databases:
        problems += [f"Run {record.run_id}: {row}" for row in _edited_rows(history, record)]
    counts = {"entries": len(history.entries), "runs": len(history.runs), "files": result.files}
    return Verified(
        problems,
        "{entries} ledger entries, {runs} runs and {files} files".format(**counts),
        history.head,
        counts=counts,
        unfinished=[record.run_id for record in history.runs.values() if not record.finish],
        can_be_rebuilt=bool(result.faulty_outputs) or result.is_unsettled,
    )


def verify_folder(folder: Path, head: str | None) -> Verified:
    from lifeclose.audit.folder_verification import verify_audit_folder

    found = verify_audit_folder(folder, head)
    return Verified(found.problems, f"{found.checked} in {folder}", found.chain_head, found.unchecked)


def _edited_rows(history: History, record: RunRecord) -> list[str]:
    """The hash shows that a database has changed. Computing the run again shows where."""
    from lifeclose.audit.replay import replay

    try:
        result = replay(history, record)
    except InputError as error:
        return [f"its changed rows cannot be found. {error.problems[0]}"]
    if result.differences:
        return ["its changed rows cannot be found, since a replay here does not give the ledger's figures."]
    return result.rows or ["its stored rows are all as they should be, so the change is to something else."]
