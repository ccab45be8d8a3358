"""The figures of the config as it is now. Nothing is stored."""

from fastapi import APIRouter, Response

from lifeclose.errors import InputError
from lifeclose.web.rendering import ThisVisit, go_to

router = APIRouter()


@router.get("/")
def start(visit: ThisVisit) -> Response:
    if not visit.office.config.is_file():
        return go_to("/files")
    return go_to("/history" if visit.runs() else "/figures")


@router.get("/figures")
def figures(visit: ThisVisit, date: str = "") -> Response:
    if not visit.office.config.is_file():
        return go_to("/files")
    try:
        summary = visit.office.reserves(date or None)
    except InputError as error:
        return visit.page("figures", "Figures", summary=None, problems=error.problems, date=date)
    version = visit.office.config_file().version
    return visit.page("figures", "Figures", summary=summary, problems=[], date=summary.valuation_date, version=version)
