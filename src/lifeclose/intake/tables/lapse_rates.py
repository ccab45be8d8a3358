"""Lapse rates by policy year, from a published table or a file of years and rates."""

import re
from pathlib import Path

from lifeclose.errors import InputError
from lifeclose.intake.reader.text_file import TextFile, require_small
from lifeclose.intake.reader.workbook import is_workbook
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables.parts import choose_part
from lifeclose.intake.tables.series import read_series
from lifeclose.intake.tables.xtbml import is_xml, read_xtbml


def read_lapse_rates(path: Path, label: str, settings: TableSettings) -> list[float]:
    """The first policy year may be called 0 or 1."""
    if not is_workbook(require_small(path, label)) and is_xml(text := TextFile(path, label).whole()):
        by_year = _published(text, label, settings)
    else:
        series = read_series(path, label, "policy year", settings.sheet, settings.column)
        in_percent = series.is_headed_percent and not series.has_signs and max(series.rates) > 1
        by_year = {
            year: rate / (100 if in_percent else 1) for year, rate in zip(series.terms, series.rates, strict=True)
        }
    first = min(by_year)
    for number, (year, rate) in enumerate(sorted(by_year.items())):
        if first > 1 or year != first + number:
            raise InputError(f"{label}: there is no rate for policy year {min(first, 1) + number:g}. Add it.")
        if not 0 <= rate * settings.scale <= 1:
            raise InputError(
                f"{label}: the lapse rate of policy year {year:g} is {rate * settings.scale:g}, and must be "
                "from 0 to 1. "
                "For percentages, give the file an entry under [tables] with scale = 0.01."
            )
    return [by_year[year] * settings.scale for year in sorted(by_year)]


def _published(text: str, label: str, settings: TableSettings) -> dict[float, float]:
    publication = read_xtbml(text, label)
    if re.search("mortality|cso|life table|projection", publication.content.lower()):
        raise InputError(f'{label}: "{publication.name}" is no lapse table. Search with: lifeclose tables lapse')
    parts = publication.parts
    part = parts[choose_part([one.description for one in parts], settings.part, label)]
    if len(part.axes) != 1 or part.is_by_age or not part.columns.get(0):
        raise InputError(f"{label}: its rates go by {' and '.join(part.axes)}, and lapses by policy year alone.")
    return dict(part.columns[0].items())
