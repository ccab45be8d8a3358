"""The safety reserves of the reference cases and of Ammeter's paper, from config and portfolio."""

import json
import math
import tomllib
from pathlib import Path

import pytest

import lifeclose
from benchmarks.papers import ammeter
from support.folders import REFERENCE

HORIZONS = {
    "open_5_years": {"horizon": 5, "fund": "open"},
    "closed_5_years": {"horizon": 5, "fund": "closed"},
    "closed_runoff": {"horizon": "runoff"},
}


def summary_of(case, monkeypatch, **safety):
    monkeypatch.chdir(REFERENCE / case)
    config = tomllib.loads(Path("close.toml").read_text(encoding="utf-8"))
    config["safety"] |= safety
    return lifeclose.value(config | {"sensitivities": {}}).summary


@pytest.mark.parametrize(
    ("case", "horizon"), [*(("small_fund", horizon) for horizon in HORIZONS), ("pension", "open_5_years")]
)
@pytest.mark.slow
def test_exact_safety_reserve(case, horizon, monkeypatch):
    expected = json.loads((REFERENCE / case / "expected.json").read_text(encoding="utf-8"))
    safety = summary_of(case, monkeypatch, **HORIZONS[horizon])["safety"]
    assert safety["method"] == "exact"
    assert safety["reserve"] == pytest.approx(expected["exact_safety_reserve"][horizon], rel=1e-3)


def test_the_series_and_the_normal_law_understate_a_small_fund(monkeypatch):
    summary = summary_of("small_fund", monkeypatch)
    by_method = summary["safety"]["by_method"]
    assert by_method["normal"] == pytest.approx(167_613, abs=0.5)
    # The reference figure equals ξ = 3.4597 times √(2·M2), and the tolerance is that last digit of ξ.
    unit = math.sqrt(2 * summary["safety"]["variance"])
    assert by_method["bruns"] == pytest.approx(265_380, abs=0.00005 * unit)
    assert any("Bruns series is unreliable" in note for note in summary["notes"])


@pytest.mark.parametrize("case", ["small_fund", "pension"])
@pytest.mark.long
def test_over_the_whole_runoff_the_variance_is_romers(case, monkeypatch):
    summary = summary_of(case, monkeypatch, horizon="runoff")
    assert summary["safety"]["variance"] == pytest.approx(summary["variance_runoff"], rel=1e-9)


def test_ammeter_binomial_as_a_case(monkeypatch):
    safety = summary_of("ammeter_binomial", monkeypatch, assets=1_050)["safety"]
    assert safety["reserve"] == pytest.approx(1_100, abs=1e-6)
    assert safety["level_reached"] == pytest.approx(0.9985, abs=1e-4)


def test_ammeter_burial_fund_as_a_case(monkeypatch):
    safety = summary_of("ammeter_burial_fund", monkeypatch)["safety"]
    assert (safety["method"], safety["by_method"]["exact"]) == ("bruns", None)
    assert safety["loading_per_mille"] == pytest.approx(8.6, abs=0.15)
    assert safety["loading_percent"] == pytest.approx(69.9, abs=0.05)


@pytest.mark.parametrize(
    ("table", "size"),
    [
        (ammeter.binomial, 9),
        (ammeter.bernoulli_column, 22),
        (ammeter.burial_loadings, 49),
        (ammeter.relative_loadings, 30),
    ],
)
@pytest.mark.long
def test_ammeters_figures(table, size):
    figures = table()
    assert len(figures) == size
    assert [(what, printed, ours) for what, printed, ours, most in figures if not abs(ours - printed) <= most] == []
