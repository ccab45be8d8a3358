"""Settings that are allowed, but get a warning."""

import pandas as pd
import pytest

import lifeclose
from support.valuing import settings

ROWS = pd.DataFrame([{"product": "endowment", "entry_age": 40, "duration": 5, "term": 20, "sum_insured": 1000}])
USUAL = settings(products={"endowment": {"costs": {"alpha": 0.04, "gamma": 0.003}}}, sensitivities={})
TWO_BASES = USUAL | {"bases": {name: {"interest": 0.03, "mortality": "law"} for name in ("old", "new")}}
SLIPS = {
    "interest": (settings({"interest": 0.25}), "interest = 0.25 means 25%, which is unusual. 0.25% is 0.0025."),
    "gamma": (settings(products={"endowment": {"costs": {"gamma": 0.2}}}), "gamma = 0.2 means 20%"),
    "loading": (settings(products={"endowment": {"loading": 10}}), "loading = 10 means 1000%"),
    "tolerance": (settings(checks={"total_tolerance": 0.5}), "total_tolerance = 0.5 means 50%"),
    "change": (settings(checks={"max_change": 20}), "20% is 0.2"),
    "shock": (settings(sensitivities={"up": {"mortality": 0.15}}), "15% more is 1.15"),
    "table": (settings(tables={"mine": {"source": 0.01}}), "[tables.mine] has no effect"),
    "lapses": (settings({"withdrawal": 0.05}), "withdrawal: this has no effect"),
    "product": (settings(products={"endowmnet": {"kind": "endowment"}}), "[products.endowmnet] has no effect"),
    "default basis": (
        TWO_BASES | {"products": {"endowment": {"basis": "old"}}, "portfolio": {"defaults": {"basis": "new"}}},
        "wins over the basis of the product endowment",
    ),
}


def warnings_of(config, portfolio=ROWS):
    with lifeclose.value(config, portfolio) as valuation:
        return [warning for warning in valuation.summary["warnings"] if "Bruns" not in warning]


def test_usual_settings_get_no_warning():
    assert warnings_of(USUAL) == []


@pytest.mark.parametrize(("config", "words"), SLIPS.values(), ids=SLIPS)
def test_a_likely_slip_is_named(config, words):
    (warning,) = warnings_of(config)
    assert words in warning


@pytest.mark.parametrize(
    ("name", "warned"),
    [("2026-01-31.csv", True), ("a_20251130.csv", True), ("a-2026-01-05.csv", False), ("20259999.csv", False)],
)
def test_a_file_named_for_another_date_is_pointed_out(tmp_path, name, warned):
    ROWS.to_csv(tmp_path / name, index=False)
    assert ["its name says" in warning for warning in warnings_of(USUAL, tmp_path / name)] == [True] * warned
