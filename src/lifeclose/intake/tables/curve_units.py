"""Whether a curve's figures are fractions, percentages or basis points."""

import numpy as np

from lifeclose.errors import InputError
from lifeclose.intake.tables.series import Series
from lifeclose.intake.tables.series.hints import Doubts, suggested

PARTS_OF_ONE = {"fraction": 1, "percent": 100, "per_mille": 1000, "basis_points": 10_000}
# Up to the first, rates can only be fractions; from the second, only percentages.
_HIGHEST_FRACTION, _LOWEST_PERCENTAGE = 0.15, 0.5
_HIGHEST_PERCENTAGE, HIGHEST_RATE = 25, 0.6


def unit_of_rates(series: Series, order: list[int], stated: str | None, doubts: Doubts) -> str:
    """`order` sorts the rows by term. Cells with a percent sign have become fractions already."""
    size, place = np.abs(series.figures)[order], series.place
    if series.has_signs:
        if stated not in (None, "percent"):
            doubts.refuse_from_edition_3(f'{place}: the cells have a percent sign, so unit = "{stated}" cannot be.')
        return "fraction"
    headed, largest = suggested("unit", series.headings), float(size.max())
    small, large = np.minimum(size[1:], size[:-1]), np.maximum(size[1:], size[:-1])
    if (jumps := (large > 1.5) & (small * 20 < large)).any() and "basis_points" not in (stated, headed):
        row = series.rows[order[int(jumps.argmax()) + 1]]
        raise InputError(
            f"{series.sheet.place_of(row)}: the unit is unclear, since fractions and percentages are mixed."
        )
    if headed == "per_mille":
        doubts.refuse(f"{place}: the rates are headed as per mille. Write them as fractions or percentages.")
    if headed == "basis_points" and stated != headed:
        doubts.refuse(f'{place}: the rates are headed "{series.headings[-1]:.60}". Set unit = "basis_points".')
    if stated:
        _check_stated(series, stated, headed, largest, doubts)
        return stated
    if largest >= _LOWEST_PERCENTAGE:
        if _HIGHEST_PERCENTAGE < largest <= 100 * HIGHEST_RATE and headed is None:
            doubts.refuse_from_edition_3(
                f'{place}: rates of up to {largest:g} are high for percentages. Set unit = "basis_points" or '
                '"percent", whichever they are.'
            )
        return "percent"
    if headed == "percent" and largest > _HIGHEST_FRACTION:
        if doubts.headings_decide:
            return "percent"
        raise InputError(f'{place}: the rates are headed "{series.headings[-1]:.60}". Set unit = "percent".')
    if largest <= _HIGHEST_FRACTION and not (headed == "percent" and largest):
        return "fraction"
    raise InputError(
        f"{place}: the unit is unclear. The largest rate is {largest:g}. If that means {100 * largest:g}%, set "
        f'unit = "fraction" and remove any % from the heading. If it means {largest:g}%, set unit = "percent".'
    )


def _check_stated(series: Series, stated: str, headed: str | None, largest: float, doubts: Doubts) -> None:
    # A workbook holds a cell that shows 2% as 0.02, whatever its heading says.
    may_be_formatted = bool(series.sheet.name) and largest <= _HIGHEST_FRACTION
    if headed == "percent" and stated != headed and not (stated == "fraction" and may_be_formatted):
        doubts.refuse_from_edition_3(
            f'{series.place}: the rates are headed "{series.headings[-1]:.60}", but unit = "{stated}". '
            'Set unit = "percent", or correct the heading.'
        )
    highest = largest / PARTS_OF_ONE[stated]
    if stated != "fraction" and 0 < highest <= _HIGHEST_FRACTION / 100:
        problem = f'{series.place}: with unit = "{stated}", no rate is above {100 * highest:.3g}%.'
        if headed != stated:
            doubts.refuse_from_edition_3(f"{problem} Correct unit, or name that unit in the column's heading.")
        elif may_be_formatted:
            doubts.warn(f'{problem} If the cells are formatted as percentages, set unit = "fraction".')
