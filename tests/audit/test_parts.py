"""`diff` and the auditor's folder go by policy, where a policy has several parts."""

import shutil

import pandas as pd
import pytest

from lifeclose import Office
from support.quick_close import lifeclose, quick_closes, without_checks

CONFIG = """\
edition = 1
[portfolio]
file = "inforce.csv"
columns = { part = "cover" }
[bases.standard]
interest = 0.02
mortality = 0.005
"""
HEADER = "policy_id,cover,product,entry_age,duration,term,sum_insured\n"
SAME = "A,1,endowment,30,10,20,10000\nA,2,term,35,5,15,4000\nB,1,endowment,40,10,20,20000\n"
FIRST = "B,2,endowment,45,5,15,1000\nC,1,endowment,30,4,20,5000\nD,1,endowment,30,4,20,100\nD,2,term,30,4,20,100\n"
SECOND = "B,2,endowment,45,5,15,3000\nB,3,endowment,49,1,11,700\nE,1,endowment,30,1,20,900\nE,2,term,30,1,20,900\n"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    (folder / "close.toml").write_text(CONFIG)
    for rows in (FIRST, SECOND + "D,1,endowment,30,4,20,100\n"):
        (folder / "inforce.csv").write_text(HEADER + SAME + rows)
        with quick_closes(), without_checks():
            run = Office(folder).close("2025-12-31")
        assert run.status == "published", run.problems
    return Office(folder)


def reserves(office, run):
    return pd.read_csv(office.run(run).folder / "policies.csv").groupby("policy_id").balance_reserve.sum()


def test_a_policy_that_gains_or_loses_a_part_is_changed_once(office, tmp_path):
    rows = office.compare(1, 2, tmp_path / "rows.csv")["rows"]
    kinds = {kind: [one["policy_id"] for one in rows[kind]["examples"]] for kind in ("added", "removed", "changed")}
    assert kinds == {"added": ["E"], "removed": ["C"], "changed": ["B", "D"]}
    assert [rows[kind]["policies"] for kind in (*kinds, "revalued")] == [1, 1, 2, 0]
    assert rows["columns"] == {"part": 2, "reserve": 1, "sum_insured": 1}
    expected = reserves(office, 2).sub(reserves(office, 1), fill_value=0).drop("A")
    written = pd.read_csv(tmp_path / "rows.csv")
    assert written.groupby("policy_id").reserve_change.sum().to_dict() == pytest.approx(expected.to_dict())
    assert set(written[written.policy_id == "B"].part) == {2, 3}
    printed = lifeclose("diff", office.config, "1", "2").out
    for text in ("part 2: sum_insured 1,000.00 to 3,000.00", "part 3 added", "policy D: part 2 ended"):
        assert text in printed


def test_the_auditors_sample_draws_whole_policies(office, tmp_path):
    office.write_audit_folder(2, tmp_path / "auditor")
    sample = pd.read_csv(tmp_path / "auditor" / "sample.csv")
    assert sorted(sample.policy_id) == ["A", "B", "D", "E"]
    assert sample.set_index("policy_id").balance_reserve.to_dict() == pytest.approx(reserves(office, 2).to_dict())
    assert set(sample["product"]) == {"endowment"}
    assert Office(shutil.move(tmp_path / "auditor", tmp_path / "moved")).verify().problems == []
