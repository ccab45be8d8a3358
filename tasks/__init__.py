"""What a close needs of Prefect: a task for each step, artifacts, notifications, and the Dask cluster."""

import os

# Prefect reads these when it is imported. Without them it reports to its makers.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
