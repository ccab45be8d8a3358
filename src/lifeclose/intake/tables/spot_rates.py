"""A yield curve from one rate or from a file, as yearly compounded spot rates."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.best_estimate.yield_curve import YieldCurve, flat_curve
from lifeclose.errors import InputError, listing
from lifeclose.intake.files import InputFiles, dated_name
from lifeclose.intake.settings.expected import CurveSettings
from lifeclose.intake.settings.value_types import fraction_not_percentage
from lifeclose.intake.tables.curve_terms import check_term_zero, refuse_gaps, terms_in_years
from lifeclose.intake.tables.curve_units import HIGHEST_RATE, PARTS_OF_ONE, unit_of_rates
from lifeclose.intake.tables.figures_by_age import Notes
from lifeclose.intake.tables.series import Series, SeriesRequest, read_series
from lifeclose.intake.tables.series.hints import Doubts, mentions, suggested
from lifeclose.intake.tables.series.selection import DAYS_BEFORE

_EIOPA_DATE = re.compile(r"_(\d\d?)_(\d\d?)_(\d{4})_")
_EIOPA_SHEET = re.compile(r"RFR_spot_(no|with)_VA|Spot_(no|with)_VA_shock_(up|down)", re.IGNORECASE)
_FORMS = {
    "spot": "spot rates",
    "forward": "forward rates, each for the time since the term before",
    "discount": "discount factors",
    "segment": "segment rates, each for the payments from its term to the next",
}
_COMPOUNDING = {
    "yearly": "compounded yearly",
    "semiannual": "compounded twice a year",
    "continuous": "compounded continuously",
}
_UNITS = {"fraction": "as fractions", "percent": "in percent", "basis_points": "in basis points"}
_LOWEST_RATE_OF_A_FACTOR = -0.05


def read_curve(
    settings: CurveSettings, files: InputFiles, date: dt.date | None, doubts: Doubts | None = None
) -> YieldCurve:
    """Without a date, a file of many dates gives its latest curve."""
    doubts = doubts or Doubts(Notes(), edition=2)
    if not isinstance(settings.source, str):
        return _flat(settings)
    label, member = settings.source, settings.member
    if date:
        label, member = dated_name(label, date, "curve"), member and dated_name(member, date, "member")
    request = SeriesRequest(
        "term",
        **{key: getattr(settings, key) for key in ("sheet", "column", "term_column", "where", "encoding", "decimal")},
        member=member,
        date=date,
        unit_of_terms=settings.terms,
        fit=partial(_may_hold, settings.rates, doubts.headings_decide),
    )
    series = read_series(files.fetch(label), label, request)
    if problem := series.idle_setting(settings.sheet, settings.encoding):
        doubts.refuse_from_edition_3(problem)
    if date and series.date and not 0 <= (date - series.date).days <= DAYS_BEFORE:
        doubts.warn(f"{series.place}: these are the rates of {series.date}, and the valuation date is {date}.")
    return _curve_of(series, settings, date, doubts)


def _curve_of(series: Series, settings: CurveSettings, date: dt.date | None, doubts: Doubts) -> YieldCurve:
    terms, unit_of_terms = terms_in_years(series, settings, date, doubts)
    order = np.argsort(terms).tolist()
    terms, figures = terms[order], np.array(series.figures)[order]
    form, compounding = _form(series, terms, figures, settings, doubts), settings.compounding or "yearly"
    unit: str
    if form == "discount":
        unit = "fraction" if series.has_signs else settings.unit or "fraction"
        terms, rates = _of_discount_factors(series, terms, figures / PARTS_OF_ONE[unit])
    else:
        unit = unit_of_rates(series, order, settings.unit, doubts)
        rates = figures / PARTS_OF_ONE[unit]
        _refuse_wild_rates(series, order, rates, unit)
        if form != "segment":
            check_term_zero(series, terms, rates, settings, doubts)
        _require_form(series, settings, doubts)
        _check_compounding(series, settings, doubts)
        terms, rates = _as_spot_rates(series, terms, _compounded_yearly(rates, compounding), form)
    if form != "segment":
        refuse_gaps(series, terms)
    stated_date = series.date or _eiopas_date(series)
    reading = [
        _FORMS[form],
        _UNITS["percent" if series.has_signs else unit],
        *([] if form == "discount" else [_COMPOUNDING[compounding]]),
        *([f"terms in {unit_of_terms}"] if unit_of_terms != "years" else []),
        *([f"with {settings.term_offset:g} added to each term"] if settings.term_offset else []),
        f"{len(terms):,} terms from {terms[0]:.4g} to {terms[-1]:.4g} years",
        *([f"of {stated_date}"] if stated_date else []),
    ]
    name = ", ".join([series.place, *series.headings[:1]])
    doubts.notes.decisions.append(f"{name}: {'; '.join(reading)}.")
    return YieldCurve(name, terms, rates, stated_date, form == "segment", "; ".join(reading))


def _flat(settings: CurveSettings) -> YieldCurve:
    rate = settings.source
    if type(rate) not in (int, float):
        raise InputError("give a file or a flat rate.")
    idle = [key for key, value in settings if value not in (None, {}) and key not in ("source", "unit", "compounding")]
    if idle and (idle != ["rates"] or settings.rates == "discount"):
        raise InputError(f"{idle[0]} is only for a curve that is read from a file. Remove it.")
    rate /= PARTS_OF_ONE[settings.unit or "fraction"]
    try:
        fraction_not_percentage(float(rate))
    except ValueError as error:
        raise InputError(f"{rate:g} {error}.") from None
    return flat_curve(float(_compounded_yearly(np.array([rate]), settings.compounding or "yearly")[0]))


def _may_hold(form: str | None, headings_decide: bool, headings: Sequence[str]) -> bool:
    """Which of several columns can be meant."""
    if headings_decide and form in (None, "spot"):
        return not mentions("discount|diskont|price|forward|persist|surviv", headings)
    return suggested("rates", headings) == (form or "spot")


def _form(series: Series, terms: Array, figures: Array, settings: CurveSettings, doubts: Doubts) -> str:
    form, place = settings.rates or "spot", series.place
    if (headed := suggested("rates", series.headings)) not in (None, form):
        doubts.refuse(
            f'{place}: the column is headed "{series.headings[-1]:.60}", but would be read as {_FORMS[form]}. '
            f'Set rates = "{headed}", or pick another column.'
        )
    elif form != "discount" and headed is None and not (settings.rates and settings.unit):
        for unit, advice in (("fraction", ""), ("percent", ' and unit = "percent"')):
            if _look_like_discount_factors(terms, figures / PARTS_OF_ONE[unit]):
                doubts.refuse(
                    f"{place}: the figures fall from {figures[0]:g} to {figures[-1]:g}, as discount factors do. "
                    f'Set rates = "discount"{advice}. If they are rates all the same, set both rates and unit.'
                )
    if mentions(r"\bpar\b|yield to maturity", series.headings):
        doubts.warn(f"{place}: the heading speaks of the yields of bonds with coupons, which are no {_FORMS[form]}.")
    if settings.rates is None and headed is None and (titled := suggested("rates", series.titles)) not in (None, form):
        doubts.warn(f"{place}: a title speaks of {_FORMS[titled or form]}, but spot rates are read. Set rates.")
    return form


def _require_form(series: Series, settings: CurveSettings, doubts: Doubts) -> None:
    """This comes after the tests that can name the right value."""
    is_eiopas = _eiopas_date(series) or _EIOPA_SHEET.fullmatch(series.sheet.name)
    if settings.rates is None and doubts.edition >= 3 and not is_eiopas:
        headed = suggested("rates", series.headings)
        raise listing(
            f"{series.place}: say what the figures are, as in curve = {{ source = ..., rates = ... }}:",
            (f'rates = "{form}"  ({words})' for form, words in _FORMS.items() if headed in (None, form)),
        )
    if is_eiopas and (settings.rates or "spot", settings.compounding or "yearly") != ("spot", "yearly"):
        doubts.refuse(f"{series.place}: EIOPA publishes yearly compounded spot rates. Remove rates and compounding.")


def _look_like_discount_factors(terms: Array, figures: Array) -> bool:
    """They end lower than they start, and the rates that they imply are believable and lie close together."""
    later = terms > 0
    if len(figures) < 2 or figures.min() <= 0 or figures[-1] >= min(figures[0], 1):
        return False
    if not later[0]:
        return bool(figures[0] == 1)
    implied = -np.log(figures) / terms
    return bool(implied.min() > -0.02 and implied.max() < 0.2 and np.ptp(implied) < 0.05)


def _of_discount_factors(series: Series, terms: Array, factors: Array) -> tuple[Array, Array]:
    if terms[0] == 0 and factors[0] != 1 and 0.8 < factors[0] < 1.05:
        raise InputError(
            f"{series.place}: the discount factor of the term 0 is {factors[0]:g}, and must be 1. "
            "If the rows count the periods from 0, set term_offset = 1."
        )
    terms, factors = _after_today(series, terms, factors)
    with np.errstate(all="ignore"):
        rates = factors ** (-1 / terms) - 1
    if (wild := ~((rates >= _LOWEST_RATE_OF_A_FACTOR) & (rates <= HIGHEST_RATE))).any():
        is_per_hundred = _look_like_discount_factors(terms, factors / 100)
        raise InputError(
            f"{series.place}: {factors[wild][0]:g} is no discount factor for {terms[wild][0]:g} years. "
            + ('For prices per 100, set unit = "percent".' if is_per_hundred else "Look at rates, unit and terms.")
        )
    return terms, rates


def _after_today(series: Series, terms: Array, figures: Array) -> tuple[Array, Array]:
    if terms[-1] <= 0:
        raise InputError(f"{series.place}: the curve needs a term above 0.")
    return terms[terms > 0], figures[terms > 0]


def _refuse_wild_rates(series: Series, order: list[int], rates: Array, unit: str) -> None:
    if (wild := np.abs(rates) > HIGHEST_RATE).any():
        place = series.sheet.place_of(series.rows[order[int(wild.argmax())]])
        smaller = "basis_points" if np.abs(series.figures).max() > 100 * HIGHEST_RATE else "percent"
        advice = "Correct the cell." if series.has_signs or smaller == unit else f'Is it unit = "{smaller}"?'
        raise InputError(f"{place}: a rate of {rates[wild][0]:.0%} cannot be. {advice}")


def _check_compounding(series: Series, settings: CurveSettings, doubts: Doubts) -> None:
    stated, headed = settings.compounding, suggested("compounding", series.headings)
    if headed not in (None, stated or "yearly"):
        doubts.refuse(
            f'{series.place}: the column is headed "{series.headings[-1]:.60}", but would be read as '
            f'{_COMPOUNDING[stated or "yearly"]}. Set compounding = "{headed}", or correct the heading.'
        )
    elif stated is None and headed is None:
        if (titled := suggested("compounding", series.titles)) not in (None, "yearly"):
            doubts.warn(
                f"{series.place}: a title speaks of rates that are {_COMPOUNDING[titled or 'yearly']}, but they are "
                f'read as compounded yearly. Set compounding = "{titled}" or "yearly", whichever they are.'
            )
        elif titled is None and series.is_one_of_many:
            doubts.warn(
                f"{series.place}: the file does not say how its rates are compounded, and they are read as compounded "
                "yearly. Central banks often publish them otherwise. Look it up in the publisher's notes, and set "
                'compounding = "yearly", "semiannual" or "continuous".'
            )


def _compounded_yearly(rates: Array, compounding: str) -> Array:
    if compounding == "continuous":
        return np.expm1(rates)
    return rates + rates**2 / 4 if compounding == "semiannual" else rates


def _as_spot_rates(series: Series, terms: Array, rates: Array, form: str) -> tuple[Array, Array]:
    if form == "segment":
        if terms[0] != 0:
            raise InputError(
                f'{series.place}: with rates = "segment", each term is the time from which its rate holds. '
                f"So the first term must be 0, and it is {terms[0]:g}."
            )
        return terms, rates
    terms, rates = _after_today(series, terms, rates)
    if form == "forward":
        return terms, np.expm1(np.cumsum(np.diff(terms, prepend=0) * np.log1p(rates)) / terms)
    return terms, rates


def _eiopas_date(series: Series) -> dt.date | None:
    for day, month, year in _EIOPA_DATE.findall(" ".join(series.headings)):
        with suppress(ValueError):
            return dt.date(int(year), int(month), int(day))
    return None
