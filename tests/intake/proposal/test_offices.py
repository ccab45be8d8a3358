"""`init` on the two synthetic offices, against the configs that come with them."""

import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import lifeclose
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from support.answering import Proposed

OFFICES = Path(__file__).parents[2] / "offices"


def proposed_for(name, folder):
    shutil.copytree(OFFICES / name, folder / name)
    own = tomllib.loads((folder / name / "close.toml").read_text(encoding="utf-8"))
    return Proposed(folder / name), own


@pytest.fixture
def fund(tmp_path):
    return proposed_for("burial_fund", tmp_path)


@pytest.fixture
def scheme(tmp_path):
    return proposed_for("pension_scheme", tmp_path)


def open_choices(proposed):
    with pytest.raises(InputError, match="is open") as refusal:
        build_setup(read_config(proposed.write()), InputFiles(proposed.folder))
    return [line.split()[1] for line in refusal.value.problems[:-1]]


def test_the_funds_joins_exits_and_reserves_are_found_and_what_could_go_wrong_is_asked(fund):
    proposed, own = fund
    config = proposed.config

    assert config["edition"] == 3
    assert (config["portfolio"]["file"], config["portfolio"]["lookups"]) == (
        own["portfolio"]["file"],
        own["portfolio"]["lookups"],
    )
    assert config["portfolio"]["columns"].items() <= own["portfolio"]["columns"].items()
    assert (config["exits"]["file"], config["exits"]["columns"]) == (own["exits"]["file"], own["exits"]["columns"])
    assert config["booked"] == own["booked"]
    assert not config["portfolio"]["columns"].keys() & {"issue_date", "sum_insured", "gross_premium"}
    assert {"issue_date", "sum_insured", "gross_premium", "status_codes"} <= {*open_choices(proposed)}
    assert proposed.options("status_codes") == [
        {"status": {"10": "in_force", "20": "paid_up", "21": "in_force", "30": "?", "40": "?"}}
    ]


def test_the_schemes_states_tranches_and_salaries_are_found_and_what_could_go_wrong_is_asked(scheme):
    proposed, own = scheme
    sources = proposed.config["portfolios"]

    assert list(sources) == list(own["portfolios"])
    for name, source in own["portfolios"].items():
        assert sources[name]["defaults"]["state"] == source["defaults"]["state"]
        tranches = {part: keys["annuity"] for part, keys in source["parts"].items() if "annuity" in keys}
        assert {part: keys["annuity"] for part, keys in sources[name].get("parts", {}).items()} == tranches
        assert not sources[name]["columns"].keys() & {"exit_date", "annuity"}
    assert list(sources["actives"]["lookups"].values()) == list(own["portfolios"]["actives"]["lookups"].values())
    assert proposed.config["exits"]["columns"] == own["exits"]["columns"]
    assert proposed.options("exits_codes") == [own["exits"]["codes"]]
    assert {"deferreds_exit_date", "pensioners_annuity_period", "dependants_annuity_period"} <= {
        *open_choices(proposed)
    }


def test_a_choice_of_several_lines_is_open_until_each_is_answered(scheme):
    proposed, _ = scheme

    assert proposed.config["choices"]["deferreds_escalation"]["needs_all"]
    proposed.answer(("pre97.escalation", "0"), ("post97.escalation", "0.03"))
    assert "deferreds_escalation" in open_choices(proposed)
    proposed.answer(("post05.escalation", "0.021"))
    assert "deferreds_escalation" not in open_choices(proposed)


def test_the_funds_choices_answered_by_removing_signs_give_its_own_reserves(fund, monkeypatch):
    proposed, own = fund
    proposed.answer(
        'issue_date = "Beginn Scheibe"',
        'sum_insured = "=coalesce',
        "premium_instalment =",
        'sex = { "1" = "M"',
        "frequency = { E",
        ('status = { "10"', '"in_force"', '"claim_pending"'),
        ('exit_cause = { "01"', '"death"', '"lapse"', '"maturity"'),
    )
    monkeypatch.chdir(proposed.folder)
    basis = {key: own[key] for key in ("tables", "bases", "all_products", "products")}

    with lifeclose.value(proposed.config | basis) as valuation:
        reserves = valuation.policies.groupby("policy_id").balance_reserve.sum()

    expected = pd.read_csv("expected.csv", dtype={"policy_id": str}).query("date == '2025-12-31'")
    # A policy whose claim is pending has no reserve, and no row.
    assert len(reserves) == len(expected) - 7
    ours = reserves.reindex(expected.policy_id, fill_value=0)
    assert list(ours) == pytest.approx(list(expected.balance_reserve), abs=0.01)
