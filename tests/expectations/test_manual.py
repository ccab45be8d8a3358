"""docs/checks.md says what the suites do."""

import re

from lifeclose.expectations import check_portfolio
from lifeclose.expectations.severity import built_in_checks
from lifeclose.intake.settings.controls import CheckSettings
from support.checked_closes import endowment, failing_ids, not_passed, valuation_of
from support.folders import DOCS

MANUAL = (DOCS / "checks.md").read_text(encoding="utf-8")


def example(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def test_lists_every_check_with_its_severity():
    listed = re.findall(r"^\| ([^|]+) \| (error|warning) \| `(\w+)` \|", MANUAL, re.MULTILINE)
    assert sorted(listed) == sorted((c.title, c.severity, c.measure) for c in built_in_checks(CheckSettings()))


def test_the_example_suite_runs(tmp_path):
    (tmp_path / "rules.json").write_text(example("json"))
    rows = [
        endowment("large", sum_insured=2_500_000),
        endowment("late", product="term", birth_date="1960-02-03", issue_date="2020-01-01", term=25),
    ]
    valuation = valuation_of(tmp_path, rows, checks={"suites": ["rules.json"]})
    assert not_passed(check_portfolio(valuation)) == {
        "No sum insured is above the underwriting limit": "warned",
        "No term insurance runs past age 80": "failed",
    }
    assert failing_ids(valuation, "No term insurance runs past age 80") == ["late"]
