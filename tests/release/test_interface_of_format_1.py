"""A script written against commit 0867bfd: every function, flag, config key and output column that it documented."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
import typer

import lifeclose
from lifeclose.cli.main import app
from lifeclose.intake.config import read_config
from support.small_office import DECEMBER, JANUARY, policies, write_office
from support.small_office import lifeclose as command

RELEASED = json.loads(Path(__file__).with_name("interface-format-1.json").read_text())
LAW = {"makeham": {"a": 0.0007, "b": 5e-5, "c": 1.096}}
CONFIG = {
    "name": "Every key",
    "valuation_date": DECEMBER,
    "portfolio": {"file": "rows.csv", "encoding": "utf-8", "delimiter": ";", "decimal": ",", "date_format": "%d/%m/%Y"}
    | {
        "sheet": 1,
        "columns": {"policy_id": "No"},
        "defaults": {"sex": "M", "sex_2": "M"},
        "codes": {"sex": {"2": "F"}},
    },
    "tables": {
        "law": LAW,
        "own": {"source": "q.csv", "sheet": 1, "part": 1, "column": "q", "where": {"Year": 2020}, "holds": "q"}
        | {"select_by": "entry_age", "encoding": "utf-8", "decimal": ".", "scale": 0.9}
        | {"improvement": 0.01, "base_year": 2020},
    },
    "bases": {
        "b": {"interest": 0.02, "mortality": {"M": "law", "F": "own"}, "age_rule": "last", "disabled_mortality": "law"}
        | {"spouse_mortality": "law", "disability": 0.01, "withdrawal": 0.02, "married": 0.8}
        | {"spouse_age_gap": {"M": -3, "F": 3}, "rates": "dependent"}
    },
    "products": {
        "joint": {"kind": "annuity", "basis": "b", "lives": 2, "stop": "last_death", "premium_per_survivor": True}
        | {"death_benefit": True, "costs": {"alpha": 0.03, "beta": 0.02, "gamma": 0.001}},
        "draw": {"kind": "endowment", "loading": 0.1, "lottery": {"probability": 0.01, "method": "constant_extra"}},
        "plan": {"kind": "pension", "retirement_age": 65, "disability_ratio": 0.9, "spouse_ratio": 0.6},
        "listed": {"kind": "general", "benefits": "list.csv", "premiums": "premiums.csv"},
    },
    "grouping": {"mean_age": "quadrature", "min_survival": 0.7},
    "checks": {"cohort_tolerance": 0.01, "total_tolerance": 0.002, "materiality": 0.0002, "min_coverage": 0.5}
    | {"max_rejected": 1, "max_change": 0.3, "control_totals": {"rows": 5}, "suites": [], "allow_same_file": True},
    "safety": {
        "level": 0.99,
        "horizon": 3,
        "fund": "closed",
        "method": "pearson",
        "assets": 1e5,
        "mortality_uncertainty": 0.1,
    },
    "sensitivities": {"both": {"interest": 0.005, "mortality": 1.1}},
    "schedule": {"cron": "0 6 2 * *", "check_cron": "0 5 * * mon-fri", "timezone": "Europe/Zurich", "period": "quarter"}
    | {"notify": "a/b", "retries": 1, "retry_seconds": 1, "settle_seconds": 1},
    "compute": {"workers": 1},
}
ROWS = """\
No;product;sex;birth_date;issue_date;term;deferment;sum_insured;annuity;entry_age_2;state;bonus;salary
1;joint;2;25/03/1970;01/04/2015;;20;1000,5;1200;44;;7;
2;draw;;25/03/1980;01/04/2015;25;;50000;;;;7;
3;plan;;25/03/1980;01/04/2015;;;;9000;50;active;;80000
4;listed;;25/03/1980;01/04/2015;20;;1000;;;;;
5;term;;25/03/1980;01/04/2015;long;;1000;;;;;
"""


def keys_in(document, path=""):
    if isinstance(document, list):
        return {key for item in document for key in keys_in(item, path)}
    if not isinstance(document, dict):
        return set()
    return {f"{path}{key}" for key in document} | {
        found for key, part in document.items() for found in keys_in(part, f"{path}{key}.")
    }


@pytest.fixture
def folder(tmp_path, monkeypatch):
    rates = "".join(f"{year},{x},{min(3e-5 * 1.1**x + 4e-4, 1):.8f}\n" for year in (2019, 2020) for x in range(112))
    files = {
        "rows.csv": ROWS,
        "q.csv": f"Year,age,q\n{rates}",
        "list.csv": "t,1,none\n0,0,1\n",
        "premiums.csv": "t,1\n0,1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_every_config_key_gives_the_figures_that_the_release_gave(folder):
    assert read_config(CONFIG | {"compute": {"address": "tcp://127.0.0.1:8786"}})
    with lifeclose.value(config=CONFIG, portfolio="rows.csv", date=DECEMBER) as valuation:
        assert isinstance(valuation, lifeclose.Valuation)
        for name, figures in RELEASED["figures"].items():
            assert valuation.policies[name].fillna(0).tolist() == pytest.approx(figures, rel=1e-9, abs=1e-9), name
        assert keys_in(valuation.summary) >= set(RELEASED["value_summary"])
        for part in ("groups", "runoff", "rejected"):
            assert list(getattr(valuation, part).columns[: len(RELEASED["files"][part])]) == RELEASED["files"][part]
        assert valuation.connection.execute("SELECT count(*) FROM results").fetchall() == [(4,)]
        valuation.write_tables(folder, format="parquet")
    assert len(pd.read_parquet(folder / "policies.parquet")) == 4
    with pytest.raises(lifeclose.InputError) as error:
        lifeclose.value(CONFIG | {"checks": {}})
    assert "line 6" in error.value.problems[0]


def test_every_command_takes_its_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["commands"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}, name


@pytest.mark.flow
def test_the_flows_by_their_released_paths_write_every_file_column_and_key(tmp_path, server):
    from prefect.flows import load_flow_from_entrypoint

    from lifeclose.flows import ChecksFailed, check, close

    config, workspace = write_office(tmp_path), tmp_path / "elsewhere"
    deployed = load_flow_from_entrypoint("lifeclose.flows.checklists.close")
    assert deployed(config, DECEMBER, workspace=workspace)["status"] == "published"
    assert (
        check(config, date=JANUARY, portfolio=pd.DataFrame(policies(JANUARY)), workspace=workspace)["status"]
        == "checked"
    )
    summary = close(config=config, date=JANUARY, portfolio=None, workspace=workspace, restate=None, format="csv")
    assert keys_in(summary) >= set(RELEASED["run_summary"])
    for name, columns in RELEASED["files"].items():
        header = (Path(summary["folder"]) / f"{name}.csv").read_text().partition("\n")[0].split(",")
        kept = [column for column in columns if name != "policies" or not re.match("gross|zillmer", column)]
        assert header[: len(kept)] == kept, name
    for name, arguments in {
        "history": [],
        "verify": [],
        "diff": ["1", "3"],
        "explain": ["P001"],
        "replay": ["1"],
    }.items():
        printed = command(name, config, *arguments, "--workspace", workspace, "--json").json
        assert (printed[0] if name == "history" else printed).keys() >= set(RELEASED["json"][name]), name
    with pytest.raises(ChecksFailed) as failure:
        close(config, "2026-02-28", tmp_path / f"inforce-{JANUARY}.csv", workspace)
    assert failure.value.summary["problems"]
