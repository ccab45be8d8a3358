"""A run's changed or missing files, written again from the archive."""

from lifeclose.audit.replay import replay
from lifeclose.closing.views import await_entry, write_views
from lifeclose.database import connect
from lifeclose.errors import InputError
from lifeclose.store import ledger
from lifeclose.store.disk import remove
from lifeclose.store.history import History, RunRecord
from lifeclose.store.verification import added_files, verify_runs
from lifeclose.store.workspace import DATABASE, NOTICES


def rebuild(history: History, record: RunRecord, decision: dict[str, str]) -> list[str]:
    """Return the files that were replaced or taken out. Each is kept in the archive as it was found.

    The run is computed again, and nothing is replaced unless that gives the ledger's figures.
    """
    folder, draft = history.folder(record), history.workspace.unfinished / "rebuilt"
    faulty = verify_runs(history, [record]).faulty_outputs
    added = [name for name in added_files(history, record) if (folder / name).is_file()]
    if not faulty + added:
        return []
    draft.mkdir()
    content = decision | {"files": faulty + added}
    after = history.supposing(ledger.REBUILT, record.run_id, content)
    if record.status == "rejected":
        write_views(draft, None, after, after.runs[record.run_id])
    else:
        replayed = replay(history, record, into=draft)
        if differences := [*replayed.differences, *(found.lines()[0] for found in replayed.corrections)]:
            raise InputError(
                [f"Run {record.run_id} no longer gives its recorded figures, so it is left as it is.", *differences[:5]]
            )
        with connect(draft / DATABASE) as connection:
            write_views(draft, connection, after, after.runs[record.run_id])
    if lacking := [name for name in faulty if not (draft / name).exists()]:
        raise InputError(
            f"Run {record.run_id}: {', '.join(lacking)} cannot be written again. Restore it from a backup."
        )
    for path in list(draft.iterdir()):
        if path.name not in faulty and not (path.name in NOTICES.values() and path.name in record.views):
            remove(path)
    files = await_entry(history, record, draft, faulty + added)
    history.record(ledger.REBUILT, record.run_id, content | {"folders": {record.run_id: files}})
    for name in added:
        remove(folder / name)
    history.settle_folders()
    return faulty + added
