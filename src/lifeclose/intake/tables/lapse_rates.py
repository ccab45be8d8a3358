"""Rates by whole years, from a published table or a file: lapses and commissions, and tables by service."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from lifeclose.errors import InputError
from lifeclose.intake.reader.text_file import TextFile, require_small
from lifeclose.intake.reader.workbook import is_workbook
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables.curve_units import PARTS_OF_ONE
from lifeclose.intake.tables.figures_by_age import Notes
from lifeclose.intake.tables.parts import choose_part
from lifeclose.intake.tables.series import Series, SeriesRequest, read_series
from lifeclose.intake.tables.series.hints import Doubts, mentions, suggested
from lifeclose.intake.tables.xtbml import is_xml, read_xtbml
from lifeclose.limits import MAX_YEARS

_SCALES_OF_A_UNIT = (0.01, 0.001, 0.0001)
_OF_THOSE_WHO_STAY = "persist|surviv|retention"


class YearlyRates(NamedTuple):
    """What a table holds. Up to `believable`, a figure under a heading with % may well be a fraction."""

    name: str
    year: str
    highest: float
    believable: float
    lowest: float = 0.0


LAPSES = YearlyRates("lapse rate", "policy year", highest=1, believable=0.25)
COMMISSIONS = YearlyRates("commission", "policy year", highest=3, believable=1)


def read_lapse_rates(path: Path, label: str, settings: TableSettings) -> list[float]:
    return read_yearly_rates(path, label, settings, LAPSES, Doubts(Notes(), edition=2))


def read_yearly_rates(
    path: Path, label: str, settings: TableSettings, kind: YearlyRates, doubts: Doubts
) -> list[float]:
    """With `scale` applied. The first policy year may be called 0 or 1."""
    idle = ["select_by", "improvement", "improvement_form", "by"]
    if not is_workbook(require_small(path, label)) and is_xml(text := TextFile(path, label, settings.encoding).whole()):
        idle += ["sheet", "column", "term_column", "where", "decimal", "unit", "holds"]
        figures, unit, place = _from_first_year(_published(text, label, settings), label, kind), "fraction", label
    else:
        idle += ["part", "encoding" if is_workbook(path) else "sheet"]
        series = read_series_by_year(path, label, settings, kind)
        figures = _from_first_year(figures_by_year(series, kind), series.place, kind)
        unit, place = unit_of_yearly_rates(series, settings, kind, doubts), series.place
    for key in idle:
        if getattr(settings, key) not in (None, {}):
            doubts.refuse_from_edition_3(f"{label}: {key} has no effect on this table of {kind.name}s. Remove it.")
    rates = [figure / PARTS_OF_ONE[unit] * settings.scale for figure in figures]
    check_range(rates, 1, place, kind, is_fraction=unit == "fraction" and settings.scale == 1)
    scaled = f", times {settings.scale:g}" if settings.scale != 1 else ""
    doubts.notes.decisions.append(
        f"{place}: {kind.name}s for {len(rates)} policy year(s), as {unit.replace('_', ' ')}{scaled}. "
        f"The first is {100 * rates[0]:.4g}%, and the last, {100 * rates[-1]:.4g}%, holds on."
    )
    return rates


def read_series_by_year(path: Path, label: str, settings: TableSettings, kind: YearlyRates) -> Series:
    keys = ("sheet", "column", "term_column", "where", "encoding", "decimal")
    request = SeriesRequest(
        kind.year,
        **{key: getattr(settings, key) for key in keys},
        has_bands=True,
        fit=lambda headings: not mentions(_OF_THOSE_WHO_STAY, headings),
    )
    return read_series(path, label, request)


def figures_by_year(series: Series, kind: YearlyRates) -> dict[int, float]:
    """With each band spread over its years. Bands such as 0-1, 1-5 share their ends, and so leave them out."""
    if suggested("terms", [series.term_heading]) in ("months", "days") or any(
        term.unit not in (None, "years") for term in series.terms
    ):
        raise InputError(f"{series.place}: the rows go by months or days. Give one yearly rate for each {kind.year}.")
    series.require_distinct([term.start for term in series.terms], kind.year)
    bands = sorted(zip(series.terms, series.figures, series.rows, strict=True), key=lambda band: band[0].start)
    shares_ends = bands[0][0].start == 0 and all(one[0].end == later[0].start for one, later in pairwise(bands))
    by_year: dict[int, float] = {}
    for term, figure, row in bands:
        is_last, end = row is bands[-1][2], term.start if term.end is None else term.end - shares_ends
        if term.start % 1 or term.start > MAX_YEARS or (end < term.start and not is_last):
            raise InputError(f"{series.sheet.place_of(row)}: {term.start:g} starts no {kind.year} or band of them.")
        if term.start in by_year:
            raise InputError(f"{series.sheet.place_of(row)}: {kind.year} {term.start:g} is also in the band before.")
        if math.isinf(end) and not is_last:
            raise InputError(f"{series.sheet.place_of(row)}: only the last band can be open. Give this one its end.")
        last = term.start if is_last else min(end, MAX_YEARS)
        by_year |= dict.fromkeys(range(int(term.start), int(last) + 1), figure)
    return by_year


def _from_first_year(by_year: dict[int, float], place: str, kind: YearlyRates) -> list[float]:
    first = min(*by_year, 1)
    for year in range(first, max(by_year)):
        if year not in by_year:
            raise InputError(f"{place}: there is no rate for {kind.year} {year}. Add it, or write a band such as 3-5.")
    if first not in by_year:
        raise InputError(f"{place}: there is no rate for {kind.year} {first}. Add it.")
    return [by_year[year] for year in sorted(by_year)]


def unit_of_yearly_rates(series: Series, settings: TableSettings, kind: YearlyRates, doubts: Doubts) -> str:
    """That of the figures before `scale`. A `scale` of 0.01 is itself a way to say percent."""
    place, heading = series.place, "".join(series.headings[-1:])[:60]
    if mentions(_OF_THOSE_WHO_STAY, [heading]) or settings.holds == "survivors":
        doubts.refuse(f"{place}: the column seems to hold the share that stays, and not a {kind.name}. Pick another.")
    if mentions("monthly|per month|monatlich", [heading]) and kind is not COMMISSIONS:
        doubts.refuse(f'{place}: the column is headed "{heading}". Give yearly rates.')
    stated = settings.unit or {"q": "fraction", "per_mille": "per_mille"}.get(settings.holds or "")
    headed, largest = suggested("unit", series.headings), max(map(abs, series.figures))
    if settings.scale in _SCALES_OF_A_UNIT:
        if series.has_signs or stated not in (None, "fraction"):
            doubts.refuse(f"{place}: the rates have a unit, and scale would divide them again. Remove scale.")
        return "fraction"
    if series.has_signs:
        if stated == "basis_points":
            doubts.refuse(f'{place}: the cells have a percent sign, so unit = "{stated}" cannot be. Remove it.')
        return "fraction"
    if headed == "percent" and stated is None and doubts.headings_decide and largest > 1:
        return "percent"
    unit = stated or "fraction"
    # A workbook holds a cell that shows 2% as 0.02, whatever its heading says.
    may_be_formatted = headed == "percent" and bool(series.sheet.name) and largest <= 1
    if headed not in (None, unit) and largest and not (may_be_formatted and stated == "fraction"):
        setting = 'holds = "per_mille"' if headed == "per_mille" else f'unit = "{headed}"'
        problem = (
            f'{place}: the column is headed "{heading}", but {largest:g} would be read as '
            f"{100 * largest / PARTS_OF_ONE[unit]:g}%. If it means {100 * largest / PARTS_OF_ONE[headed or unit]:g}%, "
            f"give the file an entry under [tables] with {setting}. If not, "
            + ('set unit = "fraction" there.' if may_be_formatted else "correct the heading.")
        )
        if headed == "percent" and stated is None and largest <= kind.believable:
            doubts.refuse_from_edition_3(problem)
        else:
            doubts.refuse(problem)
    return unit


def check_range(rates: Sequence[float], first_year: int, place: str, kind: YearlyRates, *, is_fraction: bool) -> None:
    for year, rate in enumerate(rates, first_year):
        if not kind.lowest <= rate <= kind.highest:
            advice = 'For percentages, give the file an entry under [tables] with unit = "percent".'
            raise InputError(
                f"{place}: the {kind.name} of {kind.year} {year} is {rate:g}, and must be from {kind.lowest:g} to "
                f"{kind.highest:g}. {advice if is_fraction and rate > 0 else 'Look at the cell, unit and scale.'}"
            )


def _published(text: str, label: str, settings: TableSettings) -> dict[int, float]:
    publication = read_xtbml(text, label)
    if re.search("mortality|cso|life table|projection", publication.content.lower()):
        raise InputError(f'{label}: "{publication.name}" is no lapse table. Search with: lifeclose tables lapse')
    parts = publication.parts
    part = parts[choose_part([one.description for one in parts], settings.part, label)]
    if len(part.axes) != 1 or part.is_by_age or not part.columns.get(0):
        raise InputError(f"{label}: its rates go by {' and '.join(part.axes)}, and lapses by policy year alone.")
    return dict(part.columns[0].items())
