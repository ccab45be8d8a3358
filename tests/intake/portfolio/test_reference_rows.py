import csv

import pytest

from support.folders import REFERENCE
from support.staged_portfolio import stage_config

CASES = sorted(path.parent for path in REFERENCE.glob("*/expected.csv") if "entry_age" in path.read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_reference_case_has_its_entry_ages_and_durations(case):
    result = stage_config(case / "close.toml")
    with (case / "expected.csv").open() as file:
        expected = list(csv.DictReader(file))

    assert result.refusal == []
    assert result.staged.warnings == []
    assert result.column("policy_id") == [row["policy_id"] for row in expected]
    for name in ("entry_age", "duration"):
        assert result.column(name) == pytest.approx([float(row[name]) for row in expected], abs=1e-7)
