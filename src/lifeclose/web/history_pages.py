"""The runs so far, their files and tables, and the proof that these are intact."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from lifeclose.closing.progress import watched_by
from lifeclose.errors import InputError
from lifeclose.office.results import RecordedRun
from lifeclose.office.stored_rows import PAGE_ROWS
from lifeclose.paths import SCRATCH_PREFIX
from lifeclose.report.blocks import Chart
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.trends import trends
from lifeclose.summary.run_facts import RunFacts
from lifeclose.summary.spans import STEPS
from lifeclose.web.rendering import ThisVisit, standing

router = APIRouter()
_ORDERS = {
    "run": lambda run: run.run_id,
    "date": lambda run: str(run.valuation_date),
    "standing": standing,
    "reserve": lambda run: run.summary.get("balance_reserve") or run.summary.get("reserve") or 0,
}


@router.get("/history")
def history(visit: ThisVisit, sort: str = "run", up: bool = False, page: int = 1) -> Response:
    runs = visit.runs()
    closes = sorted((run for run in runs if standing(run) in ("published", "signed")), key=_ORDERS["date"])
    first = PAGE_ROWS * (max(page, 1) - 1)
    return visit.page(
        "history",
        "History",
        runs=sorted(runs, key=_ORDERS.get(sort, _ORDERS["run"]), reverse=not up)[first : first + PAGE_ROWS],
        paging={"page": page, "length": len(runs), "size": PAGE_ROWS, "sort": sort, "up": up},
        closes=closes,
        charts=_trend_charts(closes),
        head=visit.office.chain_head() if runs else None,
    )


def _trend_charts(closes: list[RecordedRun]) -> list[Chart]:
    """Those that the report of the latest close would show today."""
    if not closes:
        return []
    *earlier, last = (run.results for run in closes)
    section = trends(Close(Path(), None, last, RunFacts.model_construct(earlier_closes=earlier)))
    return [block for block in section.blocks if isinstance(block, Chart)] if section else []


@router.get("/movement")
def movement(visit: ThisVisit, first: str, last: str) -> Response:
    moved = visit.office.movement(first, last)
    return visit.page("movement", "Movement", moved=moved, steps=("opening", *STEPS, "restated", "closing"))


@router.get("/compare")
def compare(visit: ThisVisit, first: str, last: str) -> Response:
    return visit.page("compare", "Two runs compared", found=visit.office.compare(first, last))


@router.get("/verify")
def verify(visit: ThisVisit, head: str = "") -> Response:
    return visit.page("verify", "Verification", found=visit.office.verify(head.strip() or None))


@router.get("/runs/{run}/replay")
def replay(visit: ThisVisit, run: str) -> Response:
    with watched_by(lambda step: None):
        return visit.page("replay", "Replay", found=visit.office.replay(run))


@router.get("/runs/{run}/files/{name}")
def run_file(visit: ThisVisit, run: str, name: str) -> Response:
    return FileResponse(visit.office.file(run, name), filename=None if name == "report.html" else name)


@router.get("/runs/{run}/rows/{name}")
def rows(
    visit: ThisVisit,
    run: str,
    name: str,
    column: str = "",
    equals: str = "",
    sort: str = "",
    up: bool = False,
    page: int = 1,
) -> Response:
    found = visit.office.rows(run, name, {column: equals} if column and equals else {}, sort, not up, page)
    paging = {"page": page, "length": found.length, "size": PAGE_ROWS, "sort": sort, "up": up}
    return visit.page("rows", f"{name} of run {run}", found=found, paging=paging, run_id=run, name=name)


@router.post("/runs/{run}/audit")
def audit_folder(visit: ThisVisit, run: str) -> Response:
    """As a zip file, which is gone from this machine once it has been sent."""
    size, seed = (visit.form.get(name, "") for name in ("sample", "seed"))
    if not (size.isdecimal() and len(size) <= 3 and seed.isdecimal()):
        raise InputError("The sample must be a whole number up to 999, and the seed a whole number.")
    scratch = TemporaryDirectory(prefix=SCRATCH_PREFIX)
    try:
        written = visit.office.write_audit_folder(run, folder := Path(scratch.name) / "folder", int(size), int(seed))
        packed = shutil.make_archive(str(folder), "zip", folder)
    except BaseException:
        scratch.cleanup()
        raise
    return FileResponse(packed, filename=f"audit-{written.run.run_id}.zip", background=BackgroundTask(scratch.cleanup))
