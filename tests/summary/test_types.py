"""A misspelt field of the summary is found by mypy, and not by a user."""

import subprocess
import sys

from support.folders import DOCS

SECTION = """
from lifeclose.summary import Summary

def section(summary: Summary) -> float:
    return summary.balance_reserve + (summary.safety.reserv if summary.safety else 0)
"""


def test_a_misspelt_field_fails_mypy(tmp_path):
    (tmp_path / "section.py").write_text(SECTION)
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {DOCS.parent / 'src'}\nfollow_imports = skip\n"
        "[mypy-lifeclose.summary.*,pydantic.*]\nfollow_imports = silent\n"
    )
    checked = subprocess.run([sys.executable, "-m", "mypy", "section.py"], cwd=tmp_path, capture_output=True, text=True)
    assert '"Safety" has no attribute "reserv"' in checked.stdout
    assert "Found 1 error" in checked.stdout
