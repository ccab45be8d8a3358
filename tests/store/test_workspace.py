import hashlib
import json
import threading

import pytest

from lifeclose.errors import InputError
from lifeclose.store import archive, migrations
from lifeclose.store.workspace import Workspace


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path / "closes")
    with workspace.writing(print):
        yield workspace


def test_reading_creates_nothing(tmp_path):
    assert not Workspace(tmp_path / "closes").exists
    assert list(tmp_path.iterdir()) == []


def test_a_newer_format_is_refused_untouched(tmp_path):
    (tmp_path / "workspace.json").write_text(json.dumps({"format": len(migrations.MIGRATIONS) + 1}))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"newer.*Upgrade lifeclose"):
        Workspace(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"format": "1"}', '{"format": 0}', '{"format": true}'])
def test_a_damaged_format_file_is_refused(tmp_path, text):
    (tmp_path / "workspace.json").write_text(text)
    with pytest.raises(InputError, match="damaged"):
        Workspace(tmp_path)


def test_a_ledger_without_a_format_file_is_refused(tmp_path):
    (tmp_path / "ledger.duckdb").touch()
    with pytest.raises(InputError, match=r"workspace\.json: the file is missing"):
        Workspace(tmp_path)


def test_migrations_run_in_order_and_resume_after_one_fails(tmp_path, monkeypatch):
    with Workspace(tmp_path).writing(print):
        pass
    taken = []

    def fails_once(folder):
        taken.append("second")
        if taken.count("second") == 1:
            raise OSError("disk full")

    monkeypatch.setattr(
        migrations, "MIGRATIONS", [*migrations.MIGRATIONS, lambda folder: taken.append("first"), fails_once]
    )
    workspace = Workspace(tmp_path)
    assert taken == [], "reading changes nothing"
    with pytest.raises(InputError, match="disk full"), workspace.writing(print):
        pass
    for _ in range(2):
        with workspace.writing(print):
            pass
    assert taken == ["first", "second", "second"]
    assert migrations.format_of(tmp_path) == len(migrations.MIGRATIONS)


def test_a_folder_of_the_users_own_keeps_its_files(tmp_path):
    (tmp_path / "runs" / "notes").mkdir(parents=True)
    (tmp_path / "inforce.csv").write_text("mine")
    with Workspace(tmp_path).writing(print):
        assert Workspace(tmp_path).run_folders() == []
    assert (tmp_path / "inforce.csv").read_text() == "mine"
    assert (tmp_path / "runs" / "notes").is_dir()


def test_a_second_writer_says_so_and_waits(tmp_path):
    waiting, entered = threading.Event(), threading.Event()

    def second():
        with Workspace(tmp_path).writing(lambda message: waiting.set()):
            entered.set()

    with Workspace(tmp_path).writing(print):
        threading.Thread(target=second).start()
        assert waiting.wait(60)
        assert Workspace(tmp_path).is_being_written()
        assert not entered.is_set()
    assert entered.wait(60)


def test_the_archive_keeps_one_copy_of_a_content(workspace, tmp_path):
    for name in ("january.csv", "february.CSV"):
        (tmp_path / name).write_bytes(b"policy_id\n1\n")
        kept = archive.deposit(workspace, tmp_path / name, name)
    digest = hashlib.sha256(b"policy_id\n1\n").hexdigest()
    assert kept == archive.Archived("february.CSV", digest, 12, f"archive/{digest}.csv")
    assert [path.name for path in workspace.archive.iterdir()] == [f"{digest}.csv"]


def test_a_changed_copy_is_never_read(workspace, tmp_path):
    source = tmp_path / "inforce.csv"
    source.write_text("right")
    kept = archive.deposit(workspace, source, source.name)
    (workspace.folder / kept.file).write_text("wrong")
    with pytest.raises(InputError, match=r"inforce\.csv has been changed"):
        archive.retrieve(workspace, kept)
    assert archive.retrieve(workspace, archive.deposit(workspace, source, source.name)).read_text() == "right"


def test_a_file_that_grows_while_it_is_copied_is_refused(workspace, tmp_path, monkeypatch):
    source = tmp_path / "inforce.csv"
    source.write_text("first half")
    copy = archive.copy_and_hash

    def copy_while_written(*paths):
        digest = copy(*paths)
        source.write_text("first half, second half")
        return digest

    monkeypatch.setattr(archive, "copy_and_hash", copy_while_written)
    with pytest.raises(InputError, match="changed while it was read"):
        archive.deposit(workspace, source, source.name)
    assert list(workspace.archive.iterdir()) == []
