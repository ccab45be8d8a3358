"""Tariff generations and the office's conventions, from the config to bases and products."""

import datetime as dt

import pytest

from lifeclose.actuarial.generations import numbered
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from support.valuing import settings


def setup_of(config, folder):
    return build_setup(read_config(config), InputFiles(folder))


def basis_with(*entries):
    return settings({"generations": list(entries)})


def endowment(**keys):
    return settings(products={"endowment": keys})


def test_a_generation_keeps_the_keys_of_the_entry_before_it(tmp_path):
    config = basis_with(
        {"from": "1994-07-01", "interest": 0.04, "age_rule": "last"}, {"from": "2000-07-01", "interest": 0}
    )
    config["bases"]["other"] = {"interest": 0.01, "mortality": "law"}
    found = [(b.name, b.valid_from, b.interest, b.age_rule) for b in numbered(setup_of(config, tmp_path).bases)]
    assert found == [
        ("standard", None, 0.03, "nearest"),
        ("other", None, 0.01, "nearest"),
        ("standard", dt.date(1994, 7, 1), 0.04, "last"),
        ("standard", dt.date(2000, 7, 1), 0, "last"),
    ]


def test_costs_are_replaced_whole_and_take_the_place_of_a_loading(tmp_path):
    entries = [{"from": "2000-01-01", "costs": {"alpha": 0.04}}, {"from": "2010-01-01", "costs": {"beta": 0.05}}]
    product = setup_of(endowment(loading=0.1, floor="zero", generations=entries), tmp_path).products["endowment"]
    assert (product.loading, product.costs) == (0.1, None)
    assert [(one.loading, one.costs[:2], one.floor) for one in product.generations] == [
        (None, (0.04, 0), "zero"),
        (None, (0, 0.05), "zero"),
    ]


REFUSED = {
    "no date": (basis_with({"interest": 0.02}), "from: this setting is needed"),
    "a year as date": (basis_with({"from": 1994}), "must be a date"),
    "order": (basis_with({"from": "2000-01-01"}, {"from": "1994-01-01"}), "1994-01-01 follows 2000-01-01"),
    "same date": (basis_with({"from": "2000-01-01"}, {"from": "2000-01-01"}), "order of their dates"),
    "percentage": (basis_with({"from": "2000-01-01", "interest": 4}), "from 2000-01-01, [bases.standard] interest = 4"),
    "unknown key": (basis_with({"from": "2000-01-01", "intrest": 0.04}), "intrest: unknown key"),
    "table": (
        basis_with({"from": "2000-01-01", "mortality": "lwa"}, {"from": "2001-01-01"}),
        "from 2000-01-01 mortality",
    ),
    "nested": (basis_with({"from": "2000-01-01", "generations": []}), "generations of its own"),
    "kind": (endowment(generations=[{"from": "2000-01-01", "kind": "term"}]), "kind cannot differ"),
    "conflict": (
        endowment(generations=[{"from": "2000-01-01", "balance": "zillmer"}, {"from": "2001-01-01"}]),
        "[products.endowment] from 2000-01-01: the Zillmer reserve needs costs",
    ),
    "spread": (endowment(surrender={"spread": 5}), 'needs of = "zillmer"'),
    "frequency": (endowment(instalment_loading={"5": 0.02}), "instalments in a year"),
    "loading": (endowment(instalment_loading={"12": 5}), "2.5% is 0.025"),
}


@pytest.mark.parametrize(("config", "message"), REFUSED.values(), ids=REFUSED)
def test_a_slip_gets_one_message(config, message, tmp_path):
    with pytest.raises(InputError) as error:
        setup_of(config, tmp_path)
    (problem,) = error.value.problems
    assert message in problem


PLAN = {"kind": "pension", "retirement_age": 65, "method": "unit_credit"}
CAUTIONS = {
    "interest": (
        basis_with({"from": "2000-01-01", "interest": 0.25}, {"from": "2001-01-01"}),
        "from 2000-01-01 means 25%",
    ),
    "gamma": (endowment(generations=[{"from": "2000-01-01", "costs": {"gamma": 0.2}}]), "gamma = 0.2 from 2000-01-01"),
    "lapses": (basis_with({"from": "2000-01-01", "withdrawal": 0.05}), "withdrawal: this has no effect"),
    "tariff": (endowment(reserve_premium="tariff"), "reserve_premium has no effect"),
    "spread": (endowment(costs={"beta": 0.03}, surrender={"of": "zillmer", "spread": 5}), "spread has no effect"),
    "yearly": (settings(products={"plan": PLAN | {"premium_mode": "yearly"}}), "premium_mode has no effect"),
    "floor": (settings(products={"plan": PLAN | {"floor": "zero"}}), "floor has no effect"),
    "commission": (
        settings(products={"plan": PLAN | {"best_estimate": {"commission": 0.02}}}, best_estimate={"curve": 0.02}),
        "commission has no effect",
    ),
    "apart": (settings(products={"plan": PLAN | {"unearned_premium": "apart"}}), "unearned_premium has no effect"),
}


@pytest.mark.parametrize(("config", "message"), CAUTIONS.values(), ids=CAUTIONS)
def test_a_likely_slip_gets_one_warning(config, message, tmp_path):
    (warning,) = setup_of(config, tmp_path).warnings
    assert message in warning


def test_a_table_that_only_a_generation_names_is_in_use(tmp_path):
    config = basis_with({"from": "2000-01-01", "mortality": "new"})
    config["tables"]["new"] = config["tables"]["law"]
    assert setup_of(config, tmp_path).warnings == []
