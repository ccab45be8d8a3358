"""A user's own file, set out as a close would understand it."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from lifeclose.errors import InputError, suggest
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.settings import Config
from lifeclose.intake.settings.expected import CurveSettings
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables.catalogue import Entry, Rates, Shown, as_read
from lifeclose.intake.tables.figures_by_age import Notes
from lifeclose.intake.tables.headings import names_age
from lifeclose.intake.tables.lapse_rates import COMMISSIONS, LAPSES, read_yearly_rates
from lifeclose.intake.tables.reading import read_table
from lifeclose.intake.tables.series import SeriesRequest, read_series
from lifeclose.intake.tables.series.hints import Doubts, mentions
from lifeclose.intake.tables.spot_rates import read_curve

USES = (
    "mortality",
    "curve",
    "lapse",
    "commission",
    "withdrawal",
    "disability",
    "salary_growth",
    "retirement",
    "married",
)
_OF_A_CURVE_ALONE = CurveSettings.model_fields.keys() - TableSettings.model_fields.keys()
_APPLIED_LATER = {"scale", "improvement", "base_year", "improvement_form"}


def show_assumption(source: str, keys: Mapping[str, Any], use: str | None, date: dt.date | None, edition: int) -> Shown:
    """`keys` are those of its entry in a config. Without `use`, they or the file's headings suggest one."""
    files = InputFiles(Path())
    path, doubts = files.fetch(source), Doubts(Notes(), edition)
    if use is None:
        use = _likely_use(path, source, keys)
        doubts.notes.decisions.append(f"{source} is shown as it would be read for {use}.")
    if use not in USES:
        raise InputError(f'A file cannot be read for "{use}". {suggest(use, USES)}')
    entry, label = {"source": source, **keys}, source if ":" in source else path.name
    if use == "curve":
        section = _config({"best_estimate": {"curve": entry}}).best_estimate
        assert section is not None
        name, rates = _curve(section.curve, files, date, doubts)
    elif use in ("lapse", "commission"):
        settings, kind = (
            _config({"tables": {"shown": entry}}).tables["shown"],
            LAPSES if use == "lapse" else COMMISSIONS,
        )
        by_year = enumerate(read_yearly_rates(path, label, settings, kind, doubts), 1)
        name, rates = label, [Rates("Rates by policy year", ["policy year", kind.name], [list(row) for row in by_year])]
    else:
        if later := keys.keys() & _APPLIED_LATER:
            raise InputError(
                f"{min(later)}: this shows the rates as they are read. lifeclose explain shows them as used."
            )
        settings = _config({"tables": {"shown": entry}}).tables["shown"]
        reading = read_table(path, label, settings, mortality=use == "mortality", role=use, doubts=doubts)
        name, rates = reading.table.name, as_read(reading.table)
        doubts.notes.decisions += reading.decisions
        doubts.notes.warnings += reading.warnings
    return Shown(Entry(0, str(path), name, "", "", ""), rates, doubts.notes.decisions + doubts.notes.warnings)


def _config(sections: Mapping[str, Any]) -> Config:
    return read_config({**sections, "bases": {"": {"interest": 0, "mortality": 0}}}, "The settings")


def _curve(settings: CurveSettings, files: InputFiles, date: dt.date | None, doubts: Doubts) -> tuple[str, list[Rates]]:
    curve = read_curve(settings, files, date, doubts)
    rows = np.column_stack([curve.terms, curve.rates, curve.discount_at(curve.terms)]).tolist()
    return curve.name, [Rates("Yearly compounded spot rates", ["term in years", "spot rate", "discount factor"], rows)]


def _likely_use(path: Path, label: str, keys: Mapping[str, Any]) -> str:
    if keys.keys() & _OF_A_CURVE_ALONE:
        return "curve"
    if keys.get("holds") == "index" or keys.get("by") == "service":
        return "salary_growth" if keys.get("holds") == "index" else "withdrawal"
    picks: dict[str, Any] = {key: keys[key] for key in ("sheet", "column", "where") if key in keys}
    with suppress(InputError, TypeError, AttributeError):  # The settings are checked once the use is known.
        series = read_series(path, label, SeriesRequest("term", has_bands=True, **picks))
        words = [*series.headings, *series.titles, series.sheet.name, path.stem]
        if not names_age(series.term_heading):
            if mentions("commission|provision", words):
                return "commission"
            if mentions("lapse|storno|surrender", words) or mentions("pol(icy)? ?(year|yr)", [series.term_heading]):
                return "lapse"
            is_by_term = mentions("term|tenor|matur|laufzeit", [series.term_heading]) or series.date is not None
            if is_by_term or mentions("spot|forward|yield|curve|zins|discount", words):
                return "curve"
    return "curve" if mentions(r"\brfr\b|curve|yield", [path.stem]) else "mortality"
