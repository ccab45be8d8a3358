"""No finding and no limit goes without a test or a line in the manual."""

import importlib.util
import re
from pathlib import Path

from lifeclose.findings.topics import ALTERED, TOPICS
from lifeclose.intake.settings.named_limits import Limits
from support.folders import DOCS, ROOT
from support.planted_faults import PLANTED


def test_every_finding_has_a_planted_fault():
    """One rule finds the alterations of every column."""
    for path in set(Path(__file__).parent.glob("test_*.py")) - {Path(__file__)}:
        found = importlib.util.spec_from_file_location(f"planted_in_{path.stem}", path)
        found.loader.exec_module(importlib.util.module_from_spec(found))
    needed = {name for name in TOPICS if not name.startswith(ALTERED)} | {"altered_part", "altered_sum_insured"}
    assert (needed - PLANTED, PLANTED - TOPICS.keys()) == (set(), set())


def test_the_manual_prints_every_limit():
    printed = re.findall(
        r"^\| `(\w+)` \| (\S+) \| (.*) \|$", (DOCS / "limits.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    assert printed == [(name, f"{limit.default:g}", limit.description) for name, limit in Limits.model_fields.items()]


def test_every_limit_is_used():
    patterns = ("sql/*/*.sql", "src/lifeclose/findings/*.py", "src/lifeclose/valuation/booked*.py", "expectations/*.py")
    source = "".join(path.read_text(encoding="utf-8") for pattern in patterns for path in ROOT.glob(pattern))
    assert Limits.model_fields.keys() - set(re.findall(r"(?:\$|limits\.)(\w+)", source)) == set()
