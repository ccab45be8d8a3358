"""`verify` hashes what a reader would open, and claims only what it has checked."""

import json
import shutil

import pytest

from lifeclose import InputError, Office, VerificationFailed
from lifeclose.audit.audit_folder import SUMS, files_in
from lifeclose.store import disk, history
from lifeclose.store.disk import sha256_of
from support.quick_close import lifeclose, reported
from support.small_office import DECEMBER, JANUARY

FIRST, SECOND = f"0001-{DECEMBER}", f"0002-{JANUARY}"
WHO = ("--by", "The actuary", "--reason", "A wrong extract")


def folder_of(config, run_id):
    return config.parent / "closes" / "runs" / run_id


def test_an_edited_report_is_found_although_the_original_waits_beside_it(closed_office, tmp_path):
    report, office = folder_of(closed_office, FIRST) / "report.html", Office(closed_office)
    (report.parent / ".waiting").mkdir()
    report.rename(report.parent / ".waiting" / report.name)
    report.write_text("edited")
    assert office.verify(office.chain_head()).problems == [f"Run {FIRST}: the output report.html has been changed."]
    with pytest.raises(VerificationFailed, match=r"report\.html has been changed"):
        office.write_audit_folder(1, tmp_path / "auditor")
    with pytest.raises(VerificationFailed):
        office.sign_off(1, "The actuary")
    assert (report.read_text(), list(tmp_path.glob("*auditor*"))) == ("edited", [])


@pytest.mark.parametrize("stuck", ["WITHDRAWN.txt", "report.xlsx"], ids=["killed after the entry", "held open"])
def test_a_folder_that_does_not_show_its_withdrawal_fails_until_it_does(closed_office, tmp_path, monkeypatch, stuck):
    def move(source, target, **options):
        if target.name == stuck:
            raise PermissionError(stuck) if stuck.endswith(".xlsx") else KeyboardInterrupt
        disk.move_into_place(source, target, **options)

    with monkeypatch.context() as patch:
        patch.setattr(history, "move_into_place", move)
        withdrawal = reported("withdraw", closed_office, "2", *WHO)
    folder = folder_of(closed_office, SECOND)
    if stuck.endswith(".xlsx"):
        assert "report.xlsx in its folder could not be replaced" in withdrawal.err
        assert json.loads((folder / "summary.json").read_text())["status"] == "withdrawn"
    verified = lifeclose("verify", closed_office)
    assert (verified.status, f"Run {SECOND} is withdrawn, but its folder does not show" in verified.out) == (1, True)
    assert stuck in verified.out
    assert lifeclose("audit", closed_office, "2", "--out", tmp_path / "auditor").status == 1
    assert not (tmp_path / "auditor").exists()
    assert lifeclose("rebuild", closed_office, "2", *WHO).status == lifeclose("verify", closed_office).status == 0
    assert (folder / "WITHDRAWN.txt").exists()


@pytest.fixture(scope="module")
def _auditor(_closed_office, tmp_path_factory):
    folder = tmp_path_factory.mktemp("auditor")
    Office(_closed_office).write_audit_folder(2, folder, sample=2)
    return folder


@pytest.fixture
def auditor(_auditor, tmp_path):
    return shutil.copytree(_auditor, tmp_path / "auditor")


def forged(folder, **changes):
    """Verifies it with other contents, and its sums made anew."""
    contents = json.loads((folder / "contents.json").read_text())
    if version := changes.pop("version", None):
        changes["versions"] = contents["versions"] | {"lifeclose": version}
    (folder / "contents.json").write_text(json.dumps(contents | changes))
    (folder / SUMS).write_text("".join(f"{sha256_of(folder / name)}  {name}\n" for name in files_in(folder)))
    return lifeclose("verify", folder)


def test_excels_lock_file_does_not_fail_an_auditors_folder(auditor):
    (auditor / "runs" / SECOND / "~$report.xlsx").write_text("in use")
    verified = lifeclose("verify", auditor)
    assert (verified.status, "the ledger and the sample" in verified.out) == (0, True)


@pytest.mark.parametrize("version", [None, "9.0.0"])
def test_an_invented_signature_a_missing_sample_and_an_added_file_are_found(auditor, version):
    shutil.rmtree(auditor / "sample")
    (auditor / "approval.txt").write_text("All is well.")
    verified = forged(auditor, version=version, signatures=[{"by": "The chair", "at": "2026-02-01"}])
    assert verified.status == 1
    for problem in ('see its "signatures"', "sample/001.txt is missing", "approval.txt was added"):
        assert problem in verified.out


def test_explanations_of_another_release_are_not_claimed(auditor):
    (auditor / "sample" / "001.txt").write_text("Another explanation")
    (auditor / "proof.xlsx").write_bytes((auditor / "proof.xlsx").read_bytes() + b" ")
    assert {"sample/001.txt", "proof.xlsx"} == {line.split()[0] for line in forged(auditor).out.splitlines()[1:]}
    later = forged(auditor, version="9.0.0")
    assert (later.status, "sample" in later.out, "Not checked: README.txt and the expl" in later.out) == (
        0,
        False,
        True,
    )
    assert "cannot have written" in forged(auditor, version="0.0.1").out


def test_a_folder_without_a_sample_is_not_said_to_have_one(closed_office, tmp_path):
    Office(closed_office).write_audit_folder(1, tmp_path / "auditor", sample=0)
    assert Office(tmp_path / "auditor").verify().checked.startswith("the run's files and the ledger in")


def test_a_withdrawn_date_under_a_signed_one_is_closed_again_only_with_a_reason(closed_office):
    closed_office.write_text("edition = 2\n" + closed_office.read_text())
    assert lifeclose("sign-off", closed_office, "2", "--by", "The actuary").status == 0
    assert lifeclose("withdraw", closed_office, "1", *WHO).status == 0
    with pytest.raises(InputError, match="its reason, as a text"):
        Office(closed_office, prefect=False).close(restate=True)
    refused = lifeclose("run", closed_office, "--json")
    assert (refused.status, "on which it builds" in refused.err, "--restate" in refused.err) == (2, True, True)
    assert "--restate" not in refused.json["problems"][0]
    restated = lifeclose("run", closed_office, "--restate", "The right extract", "--json").json
    assert (restated["status"], restated["run_id"]) == ("held", f"0004-{DECEMBER}")
    assert lifeclose("accept", closed_office, "4", *WHO, "--json").json["status"] == "published"
