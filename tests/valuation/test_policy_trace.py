"""What `explain` shows is enough to redo the reserve by hand."""

import json

import pandas as pd
import pytest

import lifeclose
from lifeclose.cli.print_policy_trace import show_explanation
from lifeclose.valuation.policy_trace import explain
from support.folders import REFERENCE
from support.valuing import settings


@pytest.mark.parametrize("case", ["single_life", "modern_bases", "multi_life", "pension", "lottery"])
def test_the_rates_and_amounts_shown_give_the_expected_reserve(case, capsys):
    expected = pd.read_csv(REFERENCE / case / "expected.csv")[::4]
    with lifeclose.value(REFERENCE / case / "close.toml") as valuation:
        explanations = [explain(valuation.setup, valuation.connection, name) for name in expected.policy_id]
    for shown, reserve in zip(explanations, expected.reserve, strict=True):
        for state in shown["states"]:
            for year, later in zip(state["years"], state["years"][1:], strict=False):
                exits = sum(year[f"w_{j + 1}"] * year[f"L_{j + 1}"] for j in range(len(state["moves"])))
                by_hand = (
                    year["benefit"] - year["premium"] + shown["discount"] * (year["stay"] * later["reserve"] + exits)
                )
                assert year["reserve"] == pytest.approx(by_hand, abs=1e-6)
        step = shown["interpolation"]
        by_hand = (1 - step["s"]) * step["reserve_at_t"] + step["s"] * step["reserve_at_next"]
        by_hand += step["premium_share"] * step["premium"] - step["benefit_share"] * step["benefit"]
        assert by_hand * shown["understood"]["count"] == pytest.approx(reserve, rel=1e-8, abs=1e-4)
        show_explanation(json.loads(json.dumps(shown, allow_nan=False)))
        assert f"{reserve:,.2f}" in capsys.readouterr().out


def test_a_row_without_a_reserve_says_why(capsys):
    row = {"product": "term", "entry_age": 40, "term": 10, "duration": 3, "sum_insured": 100}
    rows = [row | {"policy_id": "ok"}, row | {"policy_id": "bad", "term": 2}, row | {"policy_id": "gone", "count": 0}]
    frame = pd.DataFrame(rows).fillna({"count": 1})
    with lifeclose.value(settings(checks={"max_rejected": 1}), frame) as valuation:
        for name, words in (("bad", "It is rejected"), ("gone", "count_zero")):
            show_explanation(explain(valuation.setup, valuation.connection, name))
            assert words in capsys.readouterr().out
        with pytest.raises(lifeclose.InputError, match='no policy "other"'):
            explain(valuation.setup, valuation.connection, "other")
        with pytest.raises(lifeclose.InputError, match='Did you mean "gone"'):
            explain(valuation.setup, valuation.connection, "0GONE")
