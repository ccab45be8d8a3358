"""Where the tests find the checkout, the manual and the reference cases."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
REFERENCE = ROOT / "tests" / "reference"
# Other people's files, which are kept beside the checkout and not in it.
SHARED = ROOT.parent / "shared"
