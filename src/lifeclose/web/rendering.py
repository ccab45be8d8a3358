"""What every page shares: the request with its office, the templates, and the report's look."""

import re
from functools import cache
from importlib.resources import files
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from lifeclose.office.config_file import proposed_settings
from lifeclose.office.office import Office
from lifeclose.office.results import RecordedRun
from lifeclose.report.drawing import svg
from lifeclose.report.formats import COUNT, DECIMAL, in_words, printable
from lifeclose.web.guard import FORM_KEY
from lifeclose.web.worker import Worker

_TONES = {"published": "passed", "checked": "passed", "held": "warned", "failed": "failed", "rejected": "failed"}
_TEXT_COLUMNS = ("policy_id", "product", "basis", "part", "source", "note", "value", "first", "second")
static_files = APIRouter()


class Visit:
    """One request. `form` has what a form sent, once the guard has passed it."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.office: Office = request.app.state.office
        self.worker: Worker = request.app.state.worker
        self.form: dict[str, str] = request.scope.get("form", {})

    def runs(self) -> list[RecordedRun]:
        return self.office.runs() if self.office.workspace.exists else []

    def page(self, template: str, title: str, status: int = 200, **values: Any) -> Response:
        shared = {"title": title, "form_key": self.request.scope[FORM_KEY], "path": self.request.url.path}
        shared |= {"config": self.office.config.absolute(), "asked": dict(self.request.query_params)}
        text = _templates().get_template(f"{template}.html.jinja").render(shared | values)
        return HTMLResponse(text.encode(errors="replace"), status)


ThisVisit = Annotated[Visit, Depends()]


def link(path: str, parameters: dict[str, Any] | None = None, /, **more: Any) -> str:
    stated = {name: value for name, value in ((parameters or {}) | more).items() if value not in (None, "", False)}
    return f"{path}?{urlencode(stated)}" if stated else path


def go_to(path: str) -> Response:
    return RedirectResponse(path, 303)


def standing(run: RecordedRun) -> str:
    return (
        "superseded" if run.superseded_by else "signed" if run.sign_offs and run.status == "published" else run.status
    )


def is_figure(text: str | None, column: str) -> bool:
    return column not in _TEXT_COLUMNS and bool(re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", text or ""))


def cell(text: str | None, column: str) -> str:
    """A stored value as it is shown. The apostrophe that keeps text inert in a spreadsheet is not part of it."""
    if text and is_figure(text, column) and not text.lstrip("-").isdecimal():
        return DECIMAL(float(text)) if abs(float(text)) >= 100 else f"{float(text):.6g}"
    return printable(re.sub(r"^'(?=[\t\r\n]|\s*[=+@-])", "", text or ""), 2000)


def value_shown(value: Any) -> str:
    return (
        COUNT(value) if type(value) is float and abs(value) >= 100 else "none" if value is None else f"{value!s:.200}"
    )


@cache
def _templates() -> Environment:
    loader = PackageLoader("lifeclose.web", "templates")
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters |= {"money": DECIMAL, "change": DECIMAL.change, "counted": COUNT, "in_words": in_words}
    templates.filters |= {"standing": standing, "cell": cell, "shown": value_shown}
    templates.filters["tone"] = lambda run: "neutral" if run.superseded_by else _TONES.get(run.status, "neutral")
    templates.filters["svg"] = lambda chart: Markup(svg(chart))
    templates.globals |= {"link": link, "is_figure": is_figure, "proposed_settings": proposed_settings}
    return templates


@static_files.get("/look.css")
def look() -> Response:
    sheets = (files("lifeclose.report") / "page.css", files("lifeclose.web") / "look.css")
    return Response("\n".join(sheet.read_text(encoding="utf-8") for sheet in sheets), media_type="text/css")


@static_files.get("/pages.js")
def script() -> Response:
    return Response((files("lifeclose.web") / "pages.js").read_bytes(), media_type="text/javascript")
