"""A yield curve from EIOPA's workbook, from two columns of terms and rates, or from one rate."""

import datetime as dt
import re
from contextlib import suppress

import numpy as np

from lifeclose.actuarial.best_estimate.yield_curve import YieldCurve, flat_curve
from lifeclose.errors import InputError
from lifeclose.intake.files import InputFiles, dated_name
from lifeclose.intake.settings.expected import CurveSettings
from lifeclose.intake.settings.value_types import fraction_not_percentage
from lifeclose.intake.tables.series import Series, read_series

# Up to the first, rates can only be fractions; from the second, only percentages.
_HIGHEST_FRACTION, _LOWEST_PERCENTAGE, _HIGHEST_RATE = 0.15, 0.5, 0.6
_EIOPA_DATE = re.compile(r"_(\d\d?)_(\d\d?)_(\d{4})_")


def read_curve(settings: CurveSettings, files: InputFiles, date: dt.date) -> YieldCurve:
    if not isinstance(settings.source, str):
        return _flat(settings)
    label = dated_name(settings.source, date, "curve")
    series = read_series(files.fetch(label), label, "term", settings.sheet, settings.column)
    terms, rates = np.array(series.terms), np.array(series.rates) / _unit(series, settings.unit)
    if (wild := np.abs(rates) > _HIGHEST_RATE).any():
        place = series.sheet.place_of(series.rows[int(wild.argmax())])
        raise InputError(f"{place}: a rate of {rates[wild][0]:.0%} cannot be. Look at the unit of the rates.")
    terms, rates = terms[terms > 0], rates[terms > 0]
    if not len(terms):
        raise InputError(f"{series.sheet.place}: the curve needs a term above 0.")
    _refuse_gaps(series, terms)
    name = ", ".join([series.sheet.place, *series.headings[:1]])
    return YieldCurve(name, terms, rates, _stated_date(series))


def _flat(settings: CurveSettings) -> YieldCurve:
    rate = settings.source
    if type(rate) not in (int, float) or settings.sheet is not None or settings.column is not None:
        raise InputError("give a file, or a flat rate with no sheet or column.")
    rate /= 100 if settings.unit == "percent" else 1
    try:
        return flat_curve(fraction_not_percentage(float(rate)))
    except ValueError as error:
        raise InputError(f"{rate:g} {error}.") from None


def _unit(series: Series, stated: str | None) -> int:
    size, place = np.abs(series.rates), series.sheet.place
    if series.has_signs:
        return 1
    small, large = np.minimum(size[1:], size[:-1]), np.maximum(size[1:], size[:-1])
    if (jumps := (large > 1.5) & (small * 20 < large)).any():
        row = series.rows[int(jumps.argmax()) + 1]
        raise InputError(
            f"{series.sheet.place_of(row)}: the unit is unclear, since fractions and percentages are mixed."
        )
    if stated:
        return 100 if stated == "percent" else 1
    # A workbook holds a cell that shows 2% as 0.02, whatever its heading says.
    if size.max() >= _LOWEST_PERCENTAGE or (series.is_headed_percent and size.max() > _HIGHEST_FRACTION):
        return 100
    if size.max() <= _HIGHEST_FRACTION and not (series.is_headed_percent and size.any()):
        return 1
    raise InputError(
        f"{place}: the unit is unclear. Rates of up to {size.max():g} could be fractions or percentages. "
        'Write curve = { source = ..., unit = "fraction" }, or "percent".'
    )


def _refuse_gaps(series: Series, terms: np.ndarray) -> None:
    """Markets quote ever wider steps. A step that is wider than those on both its sides is a row that was lost."""
    steps = np.diff(terms, prepend=0)
    before, after = np.append(0, steps[:-1]), np.append(steps[1:], np.inf)
    if (gaps := (steps > np.maximum(np.maximum(before, after), 1) + 1e-9)).any():
        end = int(gaps.argmax())
        raise InputError(
            f"{series.sheet.place}: there is a gap between the terms {terms[end] - steps[end]:g} and {terms[end]:g}. "
            "Add the rows that are missing."
        )


def _stated_date(series: Series) -> dt.date | None:
    for day, month, year in _EIOPA_DATE.findall(" ".join(series.headings)):
        with suppress(ValueError):
            return dt.date(int(year), int(month), int(day))
    return None
