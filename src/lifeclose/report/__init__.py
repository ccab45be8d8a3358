"""The page, the workbook and their charts."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lifeclose.database import Connection
from lifeclose.report.overview import overview
from lifeclose.report.page import render_page
from lifeclose.report.reported_run import Close
from lifeclose.report.sections import sections
from lifeclose.report.workbook import render_workbook
from lifeclose.summary import Summary
from lifeclose.summary.run_facts import RunFacts

__all__ = ["write_report"]


def write_report(
    folder: Path, connection: Connection | None, summary: Mapping[str, Any], audit: RunFacts | Mapping[str, Any]
) -> None:
    """Write `report.html` and `report.xlsx` from whatever the run has computed.

    `connection` is None for a run that failed before its portfolio was read. The run's other files should be
    in `folder` already, so that the report can name them.
    """
    close = Close(folder, connection, Summary.model_validate(summary), RunFacts.model_validate(audit))
    front, body = overview(close), sections(close)
    (folder / "report.html").write_bytes(render_page(front, body).encode())
    (folder / "report.xlsx").write_bytes(render_workbook(front, body))
