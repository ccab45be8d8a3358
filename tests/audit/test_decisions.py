"""Holds, and what people decide about a run: accept, withdraw and rebuild."""

import shutil
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from support.quick_close import lifeclose, reported, without_checks
from support.small_office import DECEMBER, JANUARY, policies, write_office, write_policies

FEBRUARY = "2026-02-28"
WHO = ("--by", "The actuary", "--reason", "<b>Board</b> of 15 January")


@pytest.fixture(scope="module", autouse=True)
def _only_findings():
    with without_checks():
        yield


@pytest.fixture(scope="module")
def _held(tmp_path_factory):
    config = write_office(tmp_path_factory.mktemp("held"))
    config.write_text("edition = 2\n" + config.read_text())
    assert "Starting a new workspace" in reported("run", config).err
    config.write_text(config.read_text().replace("0.025", "0.015"))
    assert reported("run", config, "--date", JANUARY).status == 1
    return config


@pytest.fixture
def held(_held, tmp_path):
    """December is published. January is held for a new interest rate and a higher sum."""
    return shutil.copytree(_held.parent, tmp_path / "office") / "close.toml"


def runs(config):
    return lifeclose("history", config, "--json").json


def folder(config, number):
    return Path(runs(config)[number - 1]["folder"])


def holding(run):
    return [finding["id"] for finding in run["findings"] if finding["holds"]]


def is_sound(config, *numbers):
    return [lifeclose("verify", config).status, *(lifeclose("replay", config, n).status for n in numbers)] == [0] * (
        1 + len(numbers)
    )


def test_a_held_run_is_stored_in_full_and_does_not_count(held):
    run, page = runs(held)[1], (folder(held, 2) / "report.html").read_text()
    assert (run["status"], holding(run)) == ("held", ["changed_interest", "altered_sum_insured"])
    assert {"policies.csv", "findings.csv", "close.duckdb", "NOT_PUBLISHED.txt"} <= {
        path.name for path in folder(held, 2).iterdir()
    }
    assert page.index("Held, not published") < page.index("lifeclose accept close.toml 0002") < page.index("<nav")
    assert lifeclose("explain", held, "P001", "--json").json["valuation_date"] == DECEMBER
    assert lifeclose("sign-off", held, "2", "--by", "The actuary").status == 2
    assert lifeclose("replay", held, "2", "--json").json["identical"]


def test_a_true_change_of_basis_is_held_once_and_published_with_the_figures_that_it_has(held):
    figures = (folder(held, 2) / "policies.csv").read_bytes()
    assert lifeclose("accept", held, "2", *WHO, "--finding", "interest").status == 2
    partly = lifeclose("accept", held, "2", *WHO, "--finding", "changed_interest", "--json").json
    assert (partly["status"], holding(partly)) == ("held", ["altered_sum_insured"])
    held.with_name(f"inforce-{JANUARY}.csv").rename(february := held.with_name(f"inforce-{FEBRUARY}.csv"))
    assert reported("accept", held, "2", *WHO, "--json").json["status"] == "published"

    page = (folder(held, 2) / "report.html").read_text()
    assert "Accepted by The actuary: &lt;b&gt;Board" in page and "NOT PUBLISHED" not in page
    assert not (folder(held, 2) / "NOT_PUBLISHED.txt").exists()
    assert (folder(held, 2) / "policies.csv").read_bytes() == figures
    assert "with the finding: The interest rate" in lifeclose("sign-off", held, "latest", "--by", "The chair").out
    february.write_text(february.read_text().replace("death", "lapse"))
    later = lifeclose("run", held, "--date", FEBRUARY, "--json").json
    assert (later["status"], later["findings"], later["warnings"]) == ("published", [], [])
    assert is_sound(held, 2)

    refused = lifeclose("run", held, "--date", DECEMBER)
    assert (refused.status, "on which it builds" in refused.err) == (2, True)


@pytest.mark.slow
def test_an_acceptance_holds_for_the_same_close_run_again_and_the_first_run_shows_that_it_is_superseded(held):
    lifeclose("accept", held, "2", *WHO)
    again = reported("run", held, "--date", JANUARY, "--json").json
    assert (again["status"], again["findings"][0]["accepted_by"]) == ("published", "The actuary")
    assert again["restatement"]["difference"] == 0
    assert "Superseded" in (folder(held, 2) / "report.html").read_text()
    assert (folder(held, 2) / "SUPERSEDED.txt").exists()

    assert reported("withdraw", held, "3", *WHO).status == 0
    assert lifeclose("explain", held, "P001", "--json").json["run_id"].startswith("0002")
    assert not (folder(held, 2) / "SUPERSEDED.txt").exists()
    assert "Withdrawn" in (folder(held, 3) / "report.html").read_text()
    assert is_sound(held)


def test_accept_is_refused_once_the_previous_close_has_changed(held):
    restated = lifeclose("run", held, "--date", DECEMBER, "--json").json
    assert holding(restated) == ["replaced_close"]
    assert restated["findings"][0]["effect"] == pytest.approx(restated["reserve"] - runs(held)[0]["reserve"])
    lifeclose("accept", held, "3", *WHO)
    refused = lifeclose("accept", held, "2", *WHO)
    assert (refused.status, "previous close has changed" in refused.err) == (2, True)


def test_accept_is_refused_once_the_date_has_a_newer_published_run(held):
    held.write_text(held.read_text().replace("0.015", "0.025"))
    write_policies(held.with_name(f"inforce-{JANUARY}.csv"), policies(JANUARY)[:8] + policies(DECEMBER)[8:])
    assert lifeclose("run", held, "--date", JANUARY).status == 0
    refused = lifeclose("accept", held, "2", *WHO)
    assert (refused.status, "has been published" in refused.err) == (2, True)


@pytest.mark.long
def test_a_close_for_a_mistyped_date_is_withdrawn_and_the_right_one_published_from_the_same_file(held):
    file = held.with_name(f"inforce-{JANUARY}.csv").rename(held.with_name("extract.csv"))
    assert "odd_date" in holding(lifeclose("run", held, "--date", "2026-01-13", "--portfolio", file, "--json").json)
    assert lifeclose("accept", held, "3", *WHO).status == 0
    assert lifeclose("withdraw", held, "3", *WHO, "--json").json["status"] == "withdrawn"
    right = lifeclose("run", held, "--date", JANUARY, "--portfolio", file, "--json").json
    assert right["previous_date"] == DECEMBER
    assert lifeclose("accept", held, "4", *WHO, "--json").json["status"] == "published"
    assert is_sound(held, 3, 4)


KILLED = """
import os, pkgutil, sys
from lifeclose.cli.main import main
owner, _, name = sys.argv.pop(1).rpartition(".")
setattr(pkgutil.resolve_name(owner), name, lambda *args, **kwargs: os.kill(os.getpid(), 9))
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("point", "status"),
    [
        ("lifeclose.store.ledger.move_into_place", "held"),
        ("lifeclose.store.history.move_into_place", "published"),
        ("lifeclose.store.history.remove", "published"),
    ],
)
def test_a_kill_during_accept_leaves_a_workspace_that_verify_describes_and_the_next_writer_settles(held, point, status):
    killed = subprocess.run([sys.executable, "-c", KILLED, point, "accept", held, "2", *WHO], capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    verified = lifeclose("verify", held)
    assert runs(held)[1]["status"] == status
    assert '"status": "held"' in (folder(held, 2) / "summary.json").read_text()
    assert (verified.status, "does not show that yet" in verified.out) == (
        (0, False) if status == "held" else (1, True)
    )
    reported("accept", held, "2", *WHO)
    assert "Accepted by" in (folder(held, 2) / "report.html").read_text()
    assert (is_sound(held), [path.name for path in folder(held, 2).glob("*PUBLISHED*")]) == (True, [])


@pytest.mark.slow
def test_outputs_are_read_only_and_a_changed_one_is_rebuilt_and_kept(held):
    december = folder(held, 1)
    assert [path.name for path in december.iterdir() if path.stat().st_mode & stat.S_IWUSR] == []
    figures = (december / "policies.csv").read_bytes()
    for name in ("report.xlsx", "policies.csv", "close.duckdb"):
        (december / name).chmod(0o644)
        (december / name).write_text(f"{name}, saved again")
    (december / "mine.txt").write_text("my notes")
    assert lifeclose("verify", held).status == 1
    assert reported("rebuild", held, "1", *WHO).status == 0
    assert ((december / "policies.csv").read_bytes(), is_sound(held, 1, 2)) == (figures, True)
    kept = [path.read_bytes() for path in (held.parent / "closes" / "archive").iterdir()]
    assert b"report.xlsx, saved again" in kept and b"my notes" in kept
    assert lifeclose("accept", held, "2", *WHO, "--json").json["status"] == "published"


@pytest.mark.parametrize("stated", [True, False], ids=["first_close", "found beside it"])
def test_a_renamed_workspace_holds(held, stated):
    closes = held.parent / "closes"
    closes.rename(closes.parent.with_name("elsewhere") if stated else closes.with_name("closes-old"))
    held.write_text(held.read_text() + f"[checks]\nfirst_close = {DECEMBER}\n" * stated)
    outcome = lifeclose("run", held, "--date", JANUARY, "--json")
    assert (outcome.status, holding(outcome.json)) == (1, ["missing_close"])
