"""A close from its archived inputs to its entry in the ledger. `checklist` has the steps. Nothing here uses Prefect."""

import os

# The libraries read these when they are imported. Without them they report to their makers.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
