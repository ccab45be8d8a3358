"""A table file as the Society of Actuaries publishes it, and which of its parts make up one table."""

import re
from dataclasses import dataclass
from itertools import pairwise

from lifeclose.errors import InputError
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables.figures_by_age import ByAge, Figures, Notes, SelectBy, Unit, overrule
from lifeclose.intake.tables.headings import key_of
from lifeclose.intake.tables.parts import choose_part
from lifeclose.intake.tables.years import three_readings

_MORTALITY = re.compile(r"|.*mortality|csocet|lifetable|grouplife")
_NO_RATES = re.compile(r"\b(adjustment|out) factors\b", re.IGNORECASE)
_LARGEST_SLIP = 0.01
# Two layouts that the published files neither declare nor betray by a blank, known by identity and name.
# AM92 keeps the rows of its printed table, in which q[39]+1 = 0.000887 stands in the row of age 40.
_ROWS_BY_ATTAINED_AGE = {("2360", "AM92")}
# The ultimate rates of these stand at the entry age, 15 years before the age at which they apply.
_ULTIMATE_BY_ENTRY_AGE = {(str(identity), "1975-80") for identity in range(3601, 3605)}


@dataclass(frozen=True)
class Part:
    """`columns` holds the figures by the second axis and then by the first; with one axis, under 0."""

    description: str
    axes: tuple[str, ...]
    columns: dict[int, ByAge]
    scaling: str = ""

    @property
    def is_by_age(self) -> bool:
        # One file gives its two axes each other's names.
        return self.axes[:1] == ("age",) or (self.axes == ("year", "age") and self._steps_are_years)

    @property
    def _steps_are_years(self) -> bool:
        return min(self.columns, default=0) >= 1800

    @property
    def is_by_year(self) -> bool:
        return len(self.axes) == 2 and self.is_by_age and self._steps_are_years

    @property
    def is_by_duration(self) -> bool:
        return len(self.axes) == 2 and self.is_by_age and self.axes[1].startswith("du")

    @property
    def is_one_column(self) -> bool:
        return self.is_by_age and len(self.columns) == 1 and (len(self.axes) == 1 or self.is_by_duration)

    def mentions(self, word: str) -> bool:
        return word in self.description.lower()


@dataclass(frozen=True)
class Publication:
    identity: str
    name: str
    content: str
    parts: list[Part]

    def is_among(self, known: set[tuple[str, str]]) -> bool:
        return (self.identity, self.name.partition(" ")[0]) in known


def published_rates(
    file: Publication, label: str, settings: TableSettings, notes: Notes, *, mortality: bool
) -> Figures:
    place = _place(file, label, settings)
    if mortality and not _MORTALITY.fullmatch(key_of(file.content)):
        overrule(f"{place} is no mortality table: it is published as {file.content}.", settings.holds, notes)
    elif mortality and _NO_RATES.search(file.name):
        overrule(f"{place} is no mortality table: by its name it holds factors.", settings.holds, notes)
    has_select = _is_select_and_ultimate(file.parts)
    part, place = _part(file, place, settings, default=1 if has_select else None)
    if settings.by:
        return Figures(place, by_step=part.columns if part.is_by_year and not settings.where else {})
    if settings.where and "generation" in f"{file.content} {file.name}".lower():
        notes.warnings.append(
            f'{place} has a table for each generation, and where gives all lives the same one. Set by = "birth_year".'
        )
    if has_select and part is not file.parts[-1]:
        entry_ages = sorted(set().union(*part.columns.values()))
        if len(file.parts) > 2 or (len(entry_ages) > 2 and entry_ages[-1] - entry_ages[0] > 2 * len(entry_ages)):
            raise InputError(
                f"{place}: the select rates are for bands of entry ages, and a rate for each age is needed. "
                f"Set part = {len(file.parts)} for the ultimate rates alone."
            )
        (ultimate,) = file.parts[-1].columns.values()
        shifted = file.is_among(_ULTIMATE_BY_ENTRY_AGE)
        return Figures(place, ultimate, part.columns, select_by=_select_by(file, part), ultimate_in_rows=shifted)
    if file.is_among(_ULTIMATE_BY_ENTRY_AGE) and has_select:
        period = len(file.parts[0].columns)
        notes.decisions.append(f"{place}: the rates stand at entry ages, and are moved {period} years on.")
        return Figures(place, {age + period: rate for age, rate in _column(part, place, settings).items()})
    by_age = _column(part, place, settings)
    place += "".join(f", {name} {value}" for name, value in settings.where.items())
    if key_of(file.content) == "lifetable" and max(by_age.values(), default=0) > 1:
        return Figures(place, _without_slips(by_age, place, notes), unit=Unit.SURVIVORS)
    return Figures(place, by_age)


def _without_slips(survivors: ByAge, place: str, notes: Notes) -> ByAge:
    """The user cannot correct a published file, so survivors that rise slightly are held level."""
    level = dict(survivors)
    for before, age in pairwise(sorted(level)):
        if level[before] < level[age] <= level[before] * (1 + _LARGEST_SLIP):
            notes.warnings.append(
                f"{place}: the survivors rise from {level[before]:g} to {level[age]:g} at age {age}, which "
                "must be a misprint. They are held level there."
            )
            level[age] = level[before]
    return level


def published_scale(file: Publication, label: str, settings: TableSettings, notes: Notes) -> Figures:
    place = _place(file, label, settings)
    if key_of(file.content) not in ("", "projectionscale"):
        overrule(f"{place} is no improvement scale: it is published as {file.content}.", settings.holds, notes)
    part, place = _part(file, place, settings, default=None)
    if part.is_by_year and not settings.where:
        return Figures(place, by_step=part.columns)
    return Figures(place, _column(part, place, settings))


def _place(file: Publication, label: str, settings: TableSettings) -> str:
    place = f"{label} ({file.name:.100})" if file.name else label
    if not file.parts:
        raise InputError(f"{place}: the file holds no table.")
    if settings.column is not None:
        raise InputError(f"{place}: a published table has no column to pick. Its tables are picked by part.")
    return place


def _part(file: Publication, place: str, settings: TableSettings, default: int | None) -> tuple[Part, str]:
    if not any(part.is_by_age for part in file.parts):
        raise _not_by_age(file.parts[0], place)
    wanted = default if settings.part is None else settings.part
    number = choose_part([part.description for part in file.parts], wanted, place)
    part = file.parts[number]
    if len(file.parts) > 1 and settings.part is not None:
        place += f", part {number + 1}"
    if settings.where and not part.is_by_year:
        raise InputError(f"{place}: where picks a calendar year, and this table has none.")
    if not re.fullmatch(r"(0+([.,]0*)?)?", part.scaling) and settings.holds is None:
        raise InputError(
            f'{place}: the figures carry a scaling factor of {part.scaling:.20}. Set holds = "q" or '
            '"per_mille" to say what they are as written.'
        )
    return part, place


def _not_by_age(part: Part, place: str) -> InputError:
    axes = " and ".join(part.axes) or "no axis"
    return InputError(f"{place}: the rates are by {axes:.80}, and yearly rates by age are needed.")


def _is_select_and_ultimate(parts: list[Part]) -> bool:
    *select, ultimate = parts
    if not select or not ultimate.is_one_column:
        return False
    by_wording = len(select) == 1 and select[0].mentions("select") and ultimate.mentions("ultimate")
    return all(part.is_by_duration for part in select) or (by_wording and select[0].is_one_column)


def _select_by(file: Publication, part: Part) -> SelectBy:
    """Entry age is the format's own rule."""
    is_attained = "[x-t]" in part.description or file.is_among(_ROWS_BY_ATTAINED_AGE)
    return "attained_age" if is_attained else "entry_age"


def _column(part: Part, place: str, settings: TableSettings) -> ByAge:
    if part.is_by_year:
        asked = {key_of(name): str(value) for name, value in settings.where.items()}
        for year, by_age in part.columns.items():
            if asked == {"year": str(year)}:
                return by_age
        raise three_readings(place, (f"where = {{ Year = {year} }}" for year in sorted(part.columns)))
    if part.is_one_column:
        return next(iter(part.columns.values()))
    if part.is_by_duration and part.columns:
        raise InputError(f"{place}: there are select rates, but no ultimate rates to follow them.")
    raise _not_by_age(part, place) if part.columns else InputError(f"{place}: the table holds no rates.")
