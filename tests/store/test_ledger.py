import datetime as dt
import shutil
from dataclasses import replace

import duckdb
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifeclose.errors import InputError
from lifeclose.store import ledger
from lifeclose.store.differences import differing_values
from lifeclose.store.history import History
from lifeclose.store.locked_dates import require_open
from lifeclose.store.verification import verify
from lifeclose.store.workspace import Workspace


def chain(documents):
    entries = []
    for document in documents:
        entries.append(ledger.next_entry(entries, ledger.STARTED, "0001-undated", {"text": document}))
    return entries


def add_run(history, date, status):
    run_id = history.next_run_id(dt.date.fromisoformat(date))
    history.record(ledger.STARTED, run_id, {"name": "Example", "valuation_date": date})
    if status:
        folder = history.workspace.unfinished / "folder"
        folder.mkdir()
        history.record(ledger.FINISHED, run_id, {"summary": {"status": status}}, folder)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with History.writing(Workspace(tmp_path_factory.mktemp("closes")), print) as history:
        add_run(history, "2025-12-31", "published")
        add_run(history, "2026-02-28", "published")
        add_run(history, "2026-01-31", "failed")
        add_run(history, "2026-01-31", None)
        add_run(history, "2025-12-31", "published")
    return history.workspace.folder


@pytest.fixture
def workspace(original, tmp_path):
    return Workspace(shutil.copytree(original, tmp_path / "closes"))


@given(st.lists(st.text(), min_size=1, max_size=6), st.data())
def test_a_change_to_any_field_of_any_entry_breaks_the_chain(documents, data):
    entries = chain(documents)
    assert list(ledger.chain_faults(entries)) == []
    index = data.draw(st.integers(0, len(entries) - 1))
    field = data.draw(st.sampled_from(list(vars(entries[0]))))
    entries[index] = replace(entries[index], **{field: getattr(entries[index], field) * 2})
    assert "has been changed" in next(ledger.chain_faults(entries))


def test_an_entry_with_a_new_hash_does_not_fit_the_next():
    entries = chain("abc")
    forged = replace(entries[1], document="{}")
    entries[1] = replace(forged, hash=forged.computed_hash())
    assert "entry 3" in next(ledger.chain_faults(entries))


def test_the_previous_close_is_the_latest_published_one_of_an_earlier_date(workspace):
    history = History.read(workspace)
    assert history.close_before(dt.date(2025, 12, 31)) is None
    assert history.close_before(dt.date(2026, 2, 28)).run_id == "0005-2025-12-31"
    assert history.close_before(dt.date(2026, 3, 31)).run_id == "0002-2026-02-28"
    assert history.runs["0001-2025-12-31"].superseded_by == "0005-2025-12-31"


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("0003-2026-01-31", "0003"),
        ("1", "0001"),
        ("0001", "0001"),
        ("2025-12-31", "0005"),
        ("latest", "0002"),
    ],
)
def test_a_run_is_found_by_each_of_its_names(workspace, name, number):
    assert History.read(workspace).find(name).run_id.startswith(number)


@pytest.mark.parametrize("name", ["4", "6", "2026-01-31", "", "../runs"])
def test_a_run_that_is_unknown_or_unfinished_is_refused(workspace, name):
    with pytest.raises(InputError):
        History.read(workspace).find(name)


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        (
            "UPDATE entries SET document = 'no JSON' WHERE number = 2",
            "entry 2 (run 0001-2025-12-31, finished)",
        ),
        (
            "UPDATE entries SET recorded_at = '2020' WHERE number = 1",
            "entry 1 (run 0001-2025-12-31, started)",
        ),
        ("DELETE FROM entries WHERE number = 7", "entry 7 is missing"),
        ("DELETE FROM entries WHERE number < 3", "entries 1 to 2 are missing"),
        ("DELETE FROM entries WHERE number = 9", "Run 0005-2025-12-31 has a folder"),
        ("DELETE FROM entries WHERE run_id = '0005-2025-12-31'", "Run 0005-2025-12-31 has a folder"),
        ("DELETE FROM entries WHERE run_id = '0002-2026-02-28'", "Run 0002-2026-02-28 has a folder"),
        ("DROP TABLE entries", "the ledger is damaged"),
    ],
)
def test_verify_names_what_was_done_to_the_ledger_and_nothing_builds_on_it(workspace, statement, fault):
    assert verify(workspace).problems == []
    with duckdb.connect(workspace.ledger) as connection:
        connection.execute(statement)
    assert fault in "\n".join(verify(workspace).problems)
    with pytest.raises(InputError, match="Restore it from a backup"):
        History.read(workspace)


def test_a_missing_ledger_leaves_every_run_unaccounted_for(workspace):
    workspace.ledger.unlink()
    assert len(verify(workspace).problems) == 4


def test_only_a_head_kept_elsewhere_shows_that_the_last_run_was_removed_whole(workspace):
    head = History.read(workspace).head
    assert verify(workspace, head).problems == []
    shutil.rmtree(workspace.runs / "0005-2025-12-31")
    with duckdb.connect(workspace.ledger) as connection:
        connection.execute("DELETE FROM entries WHERE run_id = '0005-2025-12-31'")
    assert verify(workspace).problems == []
    assert "cut short" in verify(workspace, head).problems[0]


@pytest.mark.parametrize(
    ("date", "reason", "message"),
    [("2025-12-31", " ", "needs the reason"), ("2026-01-31", "late data", "no published close of 2026-01-31")],
)
def test_a_restatement_needs_a_reason_and_a_published_close(workspace, date, reason, message):
    with pytest.raises(InputError, match=message):
        require_open(History.read(workspace), dt.date.fromisoformat(date), reason)


def test_documents_differ_by_place():
    first = {"same": 1, "safety": {"reserve": 1.0, "level": 0.9}, "movement": None, "lives": [1, 2]}
    second = {"same": 1, "safety": {"reserve": 2.0, "level": 0.9}, "movement": {"exits": 3}, "lives": [1]}
    assert differing_values(first, second) == {
        "safety.reserve": (1.0, 2.0),
        "movement.exits": (None, 3),
        "lives": ([1, 2], [1]),
    }
