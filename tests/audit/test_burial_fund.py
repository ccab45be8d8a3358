"""Both closes of an office with lookups, exits and booked reserves replay from the archive alone."""

import json
import shutil

import pytest

from lifeclose import Office
from lifeclose.store.disk import remove
from support.folders import ROOT
from support.quick_close import quick_closes

DATES = ("2024-12-31", "2025-12-31")


@pytest.mark.long
@pytest.mark.parametrize("archive", ["file", "columns"])
def test_both_closes_replay_and_the_auditor_gets_every_file(tmp_path, archive):
    folder = shutil.copytree(ROOT / "tests/offices/burial_fund", tmp_path / "office")
    office = Office(folder)
    office.config.write_text(office.config.read_text().replace("[portfolio]", f'[portfolio]\narchive = "{archive}"'))
    with quick_closes():
        assert [office.close(date).problems for date in DATES] == [[], []]
    originals = {f"2025/{path.name}": path.read_bytes() for path in (folder / "2025").iterdir()}
    for path in folder.iterdir():
        if path.name != "closes":
            remove(path)

    office.write_audit_folder(2, auditor := tmp_path / "auditor", sample=2)
    assert Office(auditor).verify().problems == []
    inputs = json.loads((auditor / "contents.json").read_text())["inputs"]
    assert len(originals) == 5
    for name in originals:
        copies = [(auditor / found["file"]).read_bytes() for found in inputs if name in found["name"]]
        assert copies, name
        assert (originals[name] in copies) == (archive == "file"), name

    for date in DATES:
        replayed = office.replay(date)
        assert (replayed.problems, replayed.identical) == ([], True)
