"""The proof's formulas against the engine: by their stored values, and as LibreOffice calculates them."""

import copy
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import lifeclose
from lifeclose.proof import proof_of
from lifeclose.proof.policies import prove
from lifeclose.valuation.api import prepare
from support import valuing
from support.spreadsheets import calculated, changed
from support.varied_book import varied_book

TESTS = Path(__file__).parents[1]
CASES = sorted([*TESTS.glob("reference/*/close.toml"), *TESTS.glob("offices/*/close.toml")])
TITLES = {"balance_reserve": "Balance-sheet reserve", "reserve": "Net reserve", "net_premium": "Net premium"}


def proof(config, rows=None, sample=200):
    with prepare(config, None if rows is None else pd.DataFrame(rows)) as valuation:
        valuation.stage()
        return proof_of(valuation.setup, valuation.connection, [], sample, None)


def at_higher_interest(config):
    config = copy.deepcopy(config)
    for basis in config["bases"].values():
        for entry in (basis, *basis.get("generations", [])):
            entry |= {"interest": entry["interest"] + 0.01} if "interest" in entry else {}
    return config


def assert_as_valued(sheet, config, rows=None):
    with lifeclose.value(config, None if rows is None else pd.DataFrame(rows)) as valuation:
        policies = valuation.policies
    ids = policies.source + ":" + policies.policy_id if "source" in policies else policies.policy_id
    valued = policies.groupby(ids.astype(str))[list(TITLES)].sum()
    assert sheet
    for policy_id, cells in sheet.items():
        formulas = {name: cells[f"{title}: formula"] for name, title in TITLES.items()}
        assert formulas == pytest.approx(dict(valued.loc[policy_id]), rel=1e-9, abs=1e-6), policy_id


@settings(max_examples=3, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(st.integers(0, 10**6))
def test_the_stored_values_are_the_engines_for_any_mix_of_features(seed):
    config, rows = varied_book(seed, 24)
    with prepare(config, pd.DataFrame(rows)) as valuation:
        valuation.stage()
        policies = prove(valuation.setup, valuation.connection, [row["policy_id"] for row in rows])
    for policy in policies:
        values = policy.parts[0].part.sheet.values
        assert {name: values[name] for name in TITLES} == pytest.approx(policy.figures, rel=1e-10, abs=1e-7), policy


@pytest.mark.slow
def test_libreoffice_follows_a_changed_interest_amount_and_rate_of_the_table(tmp_path):
    config, rows = varied_book(1, 16)
    content = proof(config, rows).content
    doubled = [row | {name: 2 * row[name] for name in ("sum_insured", "salary") if name in row} for row in rows]

    rates, base = valuing.makeham_rates(0, 131), {"entry_age": 40, "duration": 2.5, "term": 20, "sum_insured": 1000}
    on_a_table = [base | {"policy_id": "A", "product": "term"}, base | {"policy_id": "B", "product": "endowment"}]
    on_a_table.append(base | {"policy_id": "C", "product": "term", "entry_age": 40.3})

    def with_table(name, table):
        return valuing.settings(
            {"mortality": valuing.rate_file(tmp_path, table.tolist(), name=name), "age_rule": "exact"}
        )

    small = proof(with_table("before.csv", rates), on_a_table).content
    rates[45] = 0.2
    sheets = calculated(
        tmp_path,
        {
            "same": changed(content),
            "interest": changed(content, {"interest": lambda rate: rate + 0.01}),
            "amounts": changed(content, dict.fromkeys(("sum_insured", "salary"), lambda amount: 2 * amount)),
            "rate": changed(small, dict.fromkeys([("mortality", 5), ("mortality_table", 5)], lambda _: 0.2)),
        },
    )

    assert {cells["Result"] for cells in sheets["same"].values()} == {"agrees"}
    assert {cells["Result"] for cells in sheets["rate"].values()} == {"differs"}
    assert_as_valued(sheets["same"], config, rows)
    assert_as_valued(sheets["interest"], at_higher_interest(config), rows)
    assert_as_valued(sheets["amounts"], config, doubled)
    assert_as_valued(sheets["rate"], with_table("after.csv", rates), on_a_table)


def marked(case):
    mark = pytest.mark.slow if case.parent.name in ("conventions", "published_pensions") else pytest.mark.long
    return pytest.param(case, marks=mark, id=case.parent.name)


@pytest.mark.parametrize("case", [marked(case) for case in CASES])
def test_libreoffice_recomputes_each_reference_row_and_a_sample_of_each_office(case, tmp_path, monkeypatch):
    monkeypatch.chdir(case.parent)
    config = tomllib.loads(case.read_text(encoding="utf-8"))
    made = proof(config, sample=200 if "reference" in case.parts else 12)

    higher = changed(made.content, {"interest": lambda rate: rate + 0.01})
    sheets = calculated(tmp_path, {"same": changed(made.content), "interest": higher})

    assert (made.differing, made.refused) == ([], {})
    assert {cells["Result"] for cells in sheets["same"].values()} == {"agrees"}
    assert_as_valued(sheets["same"], config)
    assert_as_valued(sheets["interest"], at_higher_interest(config))
