"""Policies of several rows, tariff generations, and the columns of edition 3."""

import datetime as dt

import pandas as pd
import pytest

import lifeclose
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from support.staged_portfolio import ANNUITY, BASE, GOOD, stage_rows

DATED = {"duration": "", "issue_date": "2020-03-01"}


def staged(folder, *rows, **sections):
    return stage_rows(folder, *rows, **{"edition": 3} | sections)


def part(policy, name, **cells):
    return {"policy_id": policy, "part": name, **cells}


def test_the_first_part_is_the_one_that_started_first_and_then_the_lowest(tmp_path):
    rows = part("A", 2, duration=1), part("B", 10), part("A", 3, duration=7), part("B", 9), part("C", "")
    assert staged(tmp_path, *rows).column("policy_line") == [4, 5, 4, 5, 6]


def test_an_office_without_parts_gets_no_column_for_them(tmp_path):
    result = staged(tmp_path, {}, {"status": "lapse"})
    assert not result.staged.has_parts
    for table in ("policies", "left_out"):
        assert not {"part", "policy_line", "generation"} & set(result.rows(table)[0])


def test_a_bad_or_repeated_part_rejects_its_whole_policy_and_is_named_once(tmp_path):
    rows = part("A", 1), part("A", 2, sum_insured="x"), part("B", 1), part("B", 1), part("C", 1), part("D", 1)
    result = staged(tmp_path, *rows, part("D", 2, count=3))
    assert result.column("policy_id") == ["C"]
    assert len(result.refusal) == 4
    assert "line 3, policy A" in result.refusal[0]
    assert "duplicates of those on line 4" in result.refusal[1]
    assert "differs from that of the policy's first part" in result.refusal[2]


def test_a_death_on_one_part_ends_all_and_a_lapse_ends_one(tmp_path):
    died = {"status": "death", "exit_date": "2025-05-01"}
    rows = part("A", 1), part("A", 2, **died), part("B", 1), part("B", 2, status="lapse")
    result = staged(tmp_path, *rows, part("C", 1, **died), part("C", 2, **ANNUITY, guarantee=10))
    ended = [
        (row["policy_id"], row["exit_cause"], row["exit_date"], row["policy_line"]) for row in result.rows("left_out")
    ]
    day = dt.date(2025, 5, 1)
    assert ended == [("A", "death", day, 2), ("A", "death", day, 2), ("B", "lapse", None, 4), ("C", "death", day, 7)]
    assert [(row["policy_id"], row["alive_1"]) for row in result.rows()] == [("B", None), ("C", False)]


def test_a_pending_claim_is_a_death_that_keeps_its_benefit(tmp_path):
    rows = {"status": "claim_pending", "bonus": 50}, {"status": "death"}, {}
    result = staged(tmp_path, *rows, {"status": "claim_pending", "sum_insured": "?"})
    assert [(row["exit_cause"], row["claim_pending"]) for row in result.rows("ended_policies")] == [
        ("death", True),
        ("death", False),
    ]
    assert [(row["sum_insured"], row["bonus"]) for row in result.rows("claim_policies")] == [(1000, 50)]
    assert result.problems == [(5, "sum_insured")]


def test_generations_go_by_the_issue_or_by_the_tariff_date(tmp_path):
    later = [{"from": "2010-01-01", "interest": 0.01}, {"from": "2020-03-01", "interest": 0.005}]
    bases = {"standard": BASE["bases"]["standard"] | {"generations": later}}
    products = {"savings": {"kind": "endowment", "generations": [{"from": "2015-01-01", "loading": 0.1}]}}
    rows = [
        DATED | {"product": "savings", **cells}
        for cells in ({"issue_date": "2009-12-31"}, {"issue_date": "2020-02-29"}, {}, {"tariff_date": "2012-01-01"})
    ]
    result = staged(tmp_path, *rows, bases=bases, products=products)
    assert result.column("basis_no") == [0, 1, 2, 1]
    assert [number > 0 for number in result.column("product_no")] == [False, True, True, False]
    assert result.column("generation") == [None, dt.date(2015, 1, 1), dt.date(2020, 3, 1), dt.date(2010, 1, 1)]


def test_an_instalment_gives_the_gross_premium_without_its_loading(tmp_path):
    products = {"endowment": {"instalment_loading": {"12": 0.05}}}
    cells = [("12", 10.5), ("1", 100), ("single", 700), ("", 10)]
    result = staged(tmp_path, *({"frequency": m, "premium_instalment": paid} for m, paid in cells), products=products)
    assert result.column("gross_premium") == pytest.approx([120, 100, 700])
    assert result.problems == [(5, "frequency")]


def test_the_premium_end_date_gives_the_premium_term(tmp_path):
    ends = "2030-03-01", "9999-12-31", "2030-09-01"
    result = staged(tmp_path, *(DATED | {"premium_end_date": end} for end in ends))
    assert result.column("premium_term") == [10, 20]
    assert result.problems == [(4, "premium_end_date")]


def test_all_products_gives_the_keys_that_a_product_lacks():
    shared = {"kind": "term", "costs": {"beta": 0.1}, "floor": "zero"}
    config = read_config(
        BASE | {"all_products": shared, "products": {"A": {}, "B": {"kind": "endowment", "loading": 0.2}}}
    )
    assert [(str(one.kind), one.floor, bool(one.costs)) for one in config.products.values()] == [
        ("term", "zero", True),
        ("endowment", "zero", False),
    ]
    with pytest.raises(InputError) as refused:
        read_config(BASE | {"all_products": {"flor": "zero"}, "products": {"A": {}, "B": {}}})
    assert refused.value.problems == ['config, [all_products] flor: unknown key. Did you mean "floor"?']


def test_an_older_edition_warns_in_python_of_a_column_that_it_passes_over():
    rows = pd.DataFrame([GOOD | {"policy_id": "A", "premium_instalment": 10}])
    with pytest.warns(UserWarning, match='"premium_instalment" is not read in edition 2. To read it, set edition = 3'):
        lifeclose.value(BASE | {"edition": 2}, rows).close()
