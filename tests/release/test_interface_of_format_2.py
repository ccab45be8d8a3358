"""A script written against commit 924e15f, on which it passes too: its functions, flags, config keys and outputs."""

import json
import shutil
import tarfile
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import typer
from release.write_workspace_of_format_2 import WHO, config_keys, keys_in

import lifeclose
from lifeclose.cli.main import app
from lifeclose.intake.settings import Config
from support.small_office import lifeclose as command

RELEASED = json.loads(Path(__file__).with_name("interface-format-2.json").read_text())
FIGURES = ["net_premium", "premium_due", "gross_premium", "reserve", "zillmer_reserve", "balance_reserve"]


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    with tarfile.open(Path(__file__).with_name("workspace-format-2.tar.xz")) as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("released"), filter="data")
    return folder


def test_every_config_key_and_every_flag_is_taken():
    assert set(RELEASED["settings"]) - config_keys(Config) == set()
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["commands"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}, name


@pytest.mark.parametrize(("office", "run"), [("insurer", "0003-2025-12-31"), ("fund", "0002-2025-12-31")])
def test_its_configs_give_the_figures_that_the_release_gave(released, tmp_path, office, run):
    folder = released / office / "closes" / "runs" / run
    recorded = pd.read_csv(folder / "policies.csv")
    with lifeclose.value(config=released / office / "close.toml", date="2025-12-31") as valuation:
        for name in recorded.columns.intersection(FIGURES):
            today = valuation.policies[name].fillna(0).tolist()
            assert today == pytest.approx(recorded[name].fillna(0).tolist(), rel=1e-9, abs=1e-6), name
        assert set(valuation.cashflows.columns) >= set(pd.read_csv(folder / "cashflows.csv").columns)
        valuation.write_tables(tmp_path, format="excel-csv")
    assert (tmp_path / "policies.csv").read_text(encoding="utf-8").startswith("\ufeffpolicy_id,")


@pytest.mark.parametrize(
    "path",
    [
        "flows.checklists.close",
        "flows.close_and_check.check",
        "flows.scheduled.scheduled_close",
        "flows.run_due_slot.scheduled_check",
        "store.sign_off.sign_off",
        "tasks.inputs.archived_setup",
        "tasks.outcomes.RunRejected",
        "tasks.run_state.Request",
    ],
)
def test_its_names_are_found_at_their_paths(path):
    module, _, name = f"lifeclose.{path}".rpartition(".")
    assert callable(getattr(import_module(module), name))


@pytest.mark.long
@pytest.mark.flow
def test_a_held_close_is_decided_on_and_every_file_column_and_key_is_written(released, tmp_path, server):
    from lifeclose.flows import ChecksFailed, Held, close

    config = shutil.copytree(released / "insurer", tmp_path / "insurer") / "close.toml"
    printed = {"withdraw": command("withdraw", config, "3", *WHO, "--json")}
    with pytest.raises(Held) as stop:
        close(config, date="2025-12-31", restate=None, format="csv")
    assert isinstance(stop.value, ChecksFailed)
    assert "changed_interest" in [finding["id"] for finding in stop.value.summary["findings"] if finding["holds"]]
    calls = {
        "accept": ["6", *WHO],
        "sign-off": ["6", "--by", "The actuary"],
        "rebuild": ["6", *WHO],
        "audit": ["6", "--out", tmp_path / "auditor", "--sample", 1, "--seed", 7],
        "history": [],
        "verify": [],
        "diff": ["2", "6", "--rows", tmp_path / "rows.csv"],
        "replay": ["4"],
        "movement": ["1", "6"],
        "experience": ["--by", "sex", "--from", "2023-12-31", "--to", "2025-12-31", "--band", 5],
    }
    printed |= {name: command(name, config, *arguments, "--json") for name, arguments in calls.items()}
    for name, outcome in printed.items():
        assert outcome.status == 0, (name, outcome.err)
        document = outcome.json[0] if isinstance(outcome.json, list) else outcome.json
        assert set(RELEASED["json"][name]) - document.keys() <= {"restatement"}, name
    summary = printed["accept"].json
    assert set(RELEASED["insurer_summary"]) - keys_in(summary) == set()
    for name, columns in RELEASED["files"].items():
        header = (Path(summary["folder"]) / name).read_text().partition("\n")[0].split(",")
        # Among several sources, `source` is the last column.
        kept = [column for column in columns if column != "source"]
        assert (header[: len(kept)], "source" in header) == (kept, "source" in columns), name
    fund = shutil.copytree(released / "fund", tmp_path / "fund") / "close.toml"
    assert set(RELEASED["fund_summary"]) - keys_in(close(fund, "2025-12-31")) == set()
