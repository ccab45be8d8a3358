"""Starting a close, watching it, and deciding about its run."""

from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Response

from lifeclose.errors import InputError
from lifeclose.office.config_file import settings_in
from lifeclose.office.results import Decided
from lifeclose.web.rendering import ThisVisit, Visit, go_to, standing

router = APIRouter()


@router.get("/close")
def close_form(visit: ThisVisit, date: str = "") -> Response:
    if visit.worker.is_busy:
        return go_to("/close/steps")
    with suppress(InputError):  # The close says what is wrong with the config.
        date = date or str(settings_in(visit.office.config_file().text).get("valuation_date", ""))
    return visit.page("close", "Close", date=date, runs=visit.runs()[:-6:-1])


@router.post("/close")
def start_close(visit: ThisVisit) -> Response:
    office, date, reason = visit.office, visit.form.get("date") or None, visit.form.get("restate", "").strip()
    if visit.form.get("only") == "check":
        visit.worker.start("Checking the data", partial(office.check, date))
    else:
        visit.worker.start("Closing", partial(office.close, date, restate=reason or None))
    return go_to("/close/steps")


@router.get("/close/steps")
def steps(visit: ThisVisit) -> Response:
    if (job := visit.worker.job) is None:
        return go_to("/close")
    if job.run_id:
        return go_to(f"/runs/{job.run_id}")
    if job.problems:
        return visit.page("problems", "The run did not start", problems=job.problems)
    return visit.page("steps", job.title, steps=list(dict.fromkeys(job.steps)))


@router.get("/close/progress")
def progress(visit: ThisVisit) -> dict[str, object]:
    job = visit.worker.job
    return {"steps": list(dict.fromkeys(job.steps)) if job else [], "ended": not visit.worker.is_busy}


@router.get("/runs/{run}")
def show_run(visit: ThisVisit, run: str) -> Response:
    return _run_page(visit, run)


@router.post("/runs/{run}/accept")
def accept(visit: ThisVisit, run: str) -> Response:
    chosen = [name.removeprefix("finding:") for name in visit.form if name.startswith("finding:")]
    if not chosen:
        raise InputError("Tick each finding that you accept.")
    return _run_page(visit, run, visit.office.accept(run, *_who_and_why(visit), chosen))


@router.post("/runs/{run}/sign-off")
def sign_off(visit: ThisVisit, run: str) -> Response:
    return _run_page(visit, run, visit.office.sign_off(run, visit.form.get("by", "")))


@router.post("/runs/{run}/withdraw")
def withdraw(visit: ThisVisit, run: str) -> Response:
    return _run_page(visit, run, visit.office.withdraw(run, *_who_and_why(visit)))


@router.post("/runs/{run}/rebuild")
def rebuild(visit: ThisVisit, run: str) -> Response:
    return _run_page(visit, run, visit.office.rebuild(run, *_who_and_why(visit)))


def _who_and_why(visit: Visit) -> tuple[str, str]:
    return visit.form.get("by", ""), visit.form.get("reason", "")


def _run_page(visit: Visit, name: str, decided: Decided | None = None) -> Response:
    run = visit.office.run(name)
    results = run.results
    return visit.page(
        "run",
        f"Run {run.run_id}: {standing(run)}",
        run=run,
        summary=results,
        decided=decided,
        tables={file.rpartition(".")[0]: file for file in run.files if file.endswith((".csv", ".parquet"))},
        version=visit.office.config_file().version,
    )
