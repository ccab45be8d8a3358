"""`lifeclose value`, run as a user runs it."""

import json
import os
import pty
import shutil
import subprocess
import sys
from contextlib import chdir, suppress
from pathlib import Path

import pandas as pd
import pytest

from support.folders import REFERENCE
from support.small_office import lifeclose

HEADER = "policy_id,product,sex,entry_age,term,duration,sum_insured\n"


@pytest.fixture
def case(tmp_path):
    return shutil.copytree(REFERENCE / "single_life", tmp_path / "it's a case")


def value(folder, *options, out="out"):
    with chdir(folder):
        done = lifeclose("value", "close.toml", "--out", out, *options)
    assert "Traceback" not in done.err
    return subprocess.CompletedProcess(options, done.status, done.out, done.err)


@pytest.mark.slow
def test_a_letter_that_the_terminal_lacks_is_escaped(case, monkeypatch):
    config = case / "close.toml"
    settings = [line for line in config.read_text().splitlines() if not line.startswith("name")]
    config.write_text("\n".join(['name = "Łódź Life"', *settings]), encoding="utf-8")
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    command = [Path(sys.executable).with_name("lifeclose"), "value", "close.toml", "--out", "out"]
    done = subprocess.run(command, cwd=case, capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stdout.startswith(r"\u0141\xf3d\u017a Life")


def test_the_files_have_the_documented_columns_at_full_precision(case):
    done = value(case, "--json")
    assert (done.returncode, done.stderr.count("Warning")) == (0, 0)
    summary, expected = json.loads(done.stdout), pd.read_csv(case / "expected.csv")
    assert summary == json.loads((case / "out" / "summary.json").read_text())
    assert (summary["status"], summary["rows"]["valued"]) == ("valued", len(expected))
    policies = pd.read_csv(case / "out" / "policies.csv")
    assert ",".join(policies.columns) == (
        "policy_id,product,basis,count,entry_age,duration,net_premium,premium_due,reserve,variance_year,"
        "variance_runoff,savings_premium,risk_premium,stay_premium,exit_premium,balance_reserve,unearned_premium"
    )
    assert list(policies.reserve) == pytest.approx(list(expected.reserve), rel=1e-8, abs=1e-4)
    assert pd.read_csv(case / "out" / "groups.csv").query("method != 'lidstone'").within_tolerance.all()
    assert sorted(path.name for path in case.iterdir()) == ["close.toml", "expected.csv", "out", "portfolio.csv"]


def test_formulas_stay_text_in_csv_and_exact_in_parquet(case):
    ids = ["=1+1", "@SUM(A1)", "-x", "+1-2", "-12", "007"]
    (case / "portfolio.csv").write_text(HEADER + "".join(f"{name},term,M,40,10,3,1000\n" for name in ids))
    assert value(case).returncode == 0
    written = pd.read_csv(case / "out" / "policies.csv", dtype=str).policy_id
    assert list(written) == ["'=1+1", "'@SUM(A1)", "'-x", "'+1-2", "-12", "007"]
    assert value(case, "--format", "parquet").returncode == 0
    assert list(pd.read_parquet(case / "out" / "policies.parquet").policy_id) == ids
    assert not list((case / "out").glob("*.csv"))


def test_bad_rows_leave_no_figures_not_even_earlier_ones(case):
    assert value(case).returncode == 0
    (case / "portfolio.csv").write_text(HEADER + "a,term,M,40,10,3,nan\nb,term,M,40,10.5,3,5\nc,term,M,40,10,3,5\n")
    done = value(case, "--json")
    assert done.returncode == 2
    assert "line 2" in done.stderr and "line 3" in done.stderr
    assert json.loads(done.stdout)["rows"] == {"read": 3, "valued": 1, "left_out": 0, "rejected": 2}
    assert sorted(path.name for path in (case / "out").iterdir()) == ["rejected.csv", "summary.json"]

    with (case / "close.toml").open("a") as config:
        config.write("\n[checks]\nmax_rejected = 2\n")
    done = value(case)
    assert done.returncode == 0
    assert "2 bad row(s) with a readable sum insured of 5.00" in done.stderr


def test_a_group_out_of_tolerance_gives_status_1_and_is_named(case):
    (case / "portfolio.csv").write_text(HEADER.strip() + ",booked_reserve\na,endowment,F,40,10,3,1000,999\n")
    done = value(case)
    assert done.returncode == 1
    assert "Jecklin cohort 3 (basis standard, sex F)" in done.stderr


def test_an_input_is_never_overwritten(case):
    original = (case / "portfolio.csv").rename(case / "policies.csv").read_text()
    done = value(case, "--portfolio", "policies.csv", out=".")
    assert done.returncode == 2
    assert (case / "policies.csv").read_text() == original


def test_a_missing_file_is_named(case):
    done = value(case, "--portfolio", "absent.csv", "--json")
    assert done.returncode == 2
    assert "absent.csv: the file does not exist" in json.loads(done.stdout)["problems"][0]


def test_a_control_total_that_does_not_match_is_warned_of(case):
    with (case / "close.toml").open("a") as config:
        config.write("\n[checks]\ncontrol_totals = { rows = 66 }\n")
    assert "66.00 is stated for rows, but 65.00 was read" in value(case).stderr


@pytest.mark.slow
def test_progress_shows_on_a_terminal_and_not_in_a_log(case):
    terminal, screen = pty.openpty()
    command = [Path(sys.executable).with_name("lifeclose"), "value", "close.toml", "--out", "out"]
    with subprocess.Popen(command, cwd=case, stdout=subprocess.PIPE, stderr=screen, env=os.environ | {"TERM": "xterm"}):
        os.close(screen)
        shown = b""
        with suppress(OSError):
            while text := os.read(terminal, 4096):
                shown += text
    os.close(terminal)
    assert b"Grouped reserves" in shown
    assert "Grouped reserves" not in value(case).stderr
