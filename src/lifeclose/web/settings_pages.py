"""Changing the config, by form or as text. Every change is shown before it is saved."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from matplotlib.axes import Axes

from lifeclose.errors import InputError
from lifeclose.intake.tables import catalogue
from lifeclose.office.config_file import ConfigFile, plain_line_ends, settings_in, with_lines, with_values
from lifeclose.report.blocks import Chart
from lifeclose.report.drawing import BLUE, logarithmic_ticks, whole_axis
from lifeclose.report.formats import RATE
from lifeclose.web.rendering import ThisVisit, Visit, go_to
from lifeclose.web.settings_forms import BY_COLUMN, Place, changed_values, place_at

router = APIRouter()
Names = Annotated[list[str] | None, Query()]
_MOST_TABLES = 50
_USUAL_COLUMNS = ("product", "entry_age", "duration", "term", "premium_term", "sum_insured", "annuity", "gross_premium")


@router.get("/settings")
def section_form(visit: ThisVisit, at: Names = None) -> Response:
    file = visit.office.config_file()
    try:
        settings = settings_in(file.text)
    except InputError:
        return go_to("/settings/text")
    return _form_page(visit, file, place_at(settings, tuple(at or ())), file.problems_of(file.text), {})


@router.post("/settings")
def change_section(visit: ThisVisit, at: Names = None) -> Response:
    file = _as_shown(visit)
    place = place_at(settings_in(file.text), tuple(at or ()))
    text = with_values(file.text, {place.key: None} if visit.form.get("remove") else changed_values(place, visit.form))
    problems = file.problems_of(text)
    if any(_problems_at(place, field.name, problems) for field in place.fields()) and not visit.form.get("remove"):
        return _form_page(visit, file, place, problems, visit.form)
    # A mapping, a formula or a code shows at once what it makes of the first rows.
    of_columns = place.key[:1] in (("portfolio",), ("portfolios",)) and place.key[-1] in BY_COLUMN
    columns = [key[-1] for key in changed_values(place, visit.form)] if of_columns else []
    return show_change(visit, file, text, columns=columns)


@router.get("/settings/text")
def text_form(visit: ThisVisit) -> Response:
    file = visit.office.config_file()
    problems = file.problems_of(file.text)
    return visit.page("config_text", "The config as text", text=file.text, version=file.version, problems=problems)


@router.post("/settings/text")
def change_text(visit: ThisVisit) -> Response:
    file, text = visit.office.config_file(), plain_line_ends(visit.form.get("text", ""))
    try:
        file.require_version(visit.form.get("version", ""))
    except InputError as error:
        # What the user has typed is not lost. The change is shown against the file as it is now.
        return show_change(visit, file, text, [*error.problems, "Saving this would undo the other change."])
    return show_change(visit, file, text)


@router.post("/settings/lines")
def adopt_lines(visit: ThisVisit) -> Response:
    file = _as_shown(visit)
    return show_change(visit, file, with_lines(file.text, plain_line_ends(visit.form.get("lines", ""))))


@router.post("/settings/save")
def save(visit: ThisVisit) -> Response:
    visit.office.config_file().save(visit.form.get("text", ""), visit.form.get("version", ""))
    return go_to("/figures")


@router.get("/tables")
def published_tables(visit: ThisVisit, words: str = "", id: int | None = None) -> Response:
    found = catalogue.search(words) if words.strip() else []
    shown = catalogue.show(f"soa:{id}") if id else None
    chart = _chart_of(shown.rates[-1]) if shown and shown.rates else None
    listed = found[:_MOST_TABLES]
    return visit.page(
        "tables", "Published tables", words=words, found=listed, length=len(found), shown=shown, chart=chart
    )


def show_change(
    visit: Visit, file: ConfigFile, text: str, warnings: Sequence[str] = (), columns: Sequence[str] = ()
) -> Response:
    problems = file.problems_of(text)
    policies: list[dict[str, Any]] = []
    if columns and not problems:
        try:
            policies = file.first_policies(text)
        except InputError as error:
            problems = error.problems
    # A column such as premium_instalment is kept only as what is derived from it.
    wanted = columns if policies and set(columns) <= policies[0].keys() else (*columns, *_USUAL_COLUMNS)
    return visit.page(
        "change",
        "Save this change?",
        409 if warnings else 200,
        text=text,
        version=file.version,
        changes=file.changes_to(text),
        warnings=warnings,
        problems=problems,
        policies=policies,
        columns=[name for name in dict.fromkeys(("policy_id", "part", *wanted)) if policies and name in policies[0]],
    )


def _as_shown(visit: Visit) -> ConfigFile:
    (file := visit.office.config_file()).require_version(visit.form.get("version", ""))
    return file


def _form_page(visit: Visit, file: ConfigFile, place: Place, problems: list[str], typed: dict[str, str]) -> Response:
    fields = list(place.fields())
    at_fields = {field.name: _problems_at(place, field.name, problems) for field in fields}
    return visit.page(
        "settings",
        f"[{'.'.join(place.key)}]" if place.key else "Settings",
        place=place,
        fields=fields,
        typed=typed,
        at_fields=at_fields,
        problems=[problem for problem in problems if not any(problem in own for own in at_fields.values())],
        version=file.version,
    )


def _problems_at(place: Place, name: str, problems: list[str]) -> list[str]:
    """A message about a setting starts with the file's name, the section and the key."""
    section = f"[{'.'.join(place.key)}] " if place.key else ""
    return [problem for problem in problems if re.match(rf"[^,]*, {re.escape(section + name)}( =|:)", problem)]


def _chart_of(rates: catalogue.Rates) -> Chart | None:
    if not (points := [(row[0], row[1]) for row in rates.rows if row[1] and row[1] > 0]):
        return None

    def draw(axes: Axes) -> None:
        axes.semilogy(*zip(*points, strict=True), color=BLUE)
        whole_axis(axes.xaxis, rates.columns[0].capitalize())
        logarithmic_ticks(axes.yaxis, RATE, 6)

    ends = f"From {RATE(points[0][1])} at {points[0][0]:g} to {RATE(points[-1][1])} at {points[-1][0]:g}."
    return Chart(f"{rates.title}: {rates.columns[1]}", ends, draw)
