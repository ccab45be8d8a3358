"""New business, lapses and deaths are spread over time. Where they stop months early, a feed has stopped."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import product as combinations
from typing import NamedTuple

from lifeclose.database import records
from lifeclose.findings.case import Case
from lifeclose.summary.findings import EventCount
from lifeclose.summary.spans import whole_months

_DEATHS, _LAPSES, _NEW = "deaths", "lapses", "new policies"
_KINDS = (_NEW, _LAPSES, _DEATHS)
_DAYS_A_YEAR = 365.25
# The table's death rates weigh as much as so many deaths. However long the history, a rate varies as if it came
# from the second number of events.
_WEIGHT_OF_THE_TABLE, _MOST_WEIGHT = 4, 20
# Events in fewer months of the year may come in a season of their own, unless nearly a year has passed without any.
_MONTHS_WITHOUT_SEASON, _NEARLY_A_YEAR = 4, 0.9
_SAID_BY_IT = {_DEATHS: "few_deaths", _NEW: "few_new_policies"}


class _Business(NamedTuple):
    source: str | None
    product: str
    in_payment: bool
    deaths_a_year: float
    freed_by_a_death: float
    freed_by_a_lapse: float
    young: list[dict[str, float]]
    year_ago: list[dict[str, float]]


class _Silence(NamedTuple):
    chance: float
    place: str
    lines: list[_Business]
    kinds: tuple[str, ...]
    since: dt.date
    effect: float


def find_stopped_feeds(case: Case) -> None:
    if not case.is_matched or case.elapsed <= 0 or "no_change" in case.doubts:
        return
    counts, start = [EventCount(**row) for row in records(case.run("period_events"))], case.then
    case.observed = case.observed.but(event_counts=counts)
    for close in reversed(case.circumstances.earlier):
        if close.event_counts is None or not close.previous_date:
            break
        if whole_months(close.previous_date, case.setup.valuation_date) > case.limits.history_months:
            break
        counts, start = [*counts, *close.event_counts], close.previous_date
    lines, found = [_Business(*row) for row in case.run("lines_of_business").fetchall()], list[_Silence]()
    silences = [_silence(case, place, own, kinds, counts, start) for (place, own), kinds in _guesses(lines)]
    # The more often an office closes, the more often chance is given its opportunity.
    improbable = case.limits.improbable_silence * min(case.elapsed, 1)
    for one in sorted(filter(None, silences), key=lambda one: (one.chance, len(one.lines))):
        overlaps = any(set(one.kinds) & set(f.kinds) and any(line in f.lines for line in one.lines) for f in found)
        if one.chance < improbable and not overlaps:
            found.append(one)
    if not found:
        return
    words = [f"no {' or '.join(one.kinds)} {one.place} after {one.since}" for one in found]
    case.details["stopped_feed"] = case.subjects["stopped_feed"] = "; ".join(words)
    case.enter("stopped_feed", sum(one.effect for one in found))
    if case.setup.config.edition >= 3:
        case.drop(*(_SAID_BY_IT[kind] for one in found for kind in one.kinds if kind in _SAID_BY_IT))


def _guesses(lines: Sequence[_Business]) -> Iterator[tuple[tuple[str, list[_Business]], tuple[str, ...]]]:
    """Each part of the portfolio that may have a feed of its own, with one kind of event or with all."""
    places: dict[str, list[_Business]] = {"in the whole portfolio": list(lines)}
    for line in lines:
        names = [f"in the source {line.source}"] if line.source else []
        names.append(f"in the product {line.product}")
        if line.in_payment:
            names += ["among the annuities and pensions in payment", f"in {line.product}, in payment"]
        for name in names:
            if line not in places.setdefault(name, []):
                places[name].append(line)
    yield from combinations(places.items(), [*((kind,) for kind in _KINDS), _KINDS])


def _silence(
    case: Case, place: str, lines: list[_Business], kinds: tuple[str, ...], counts: Sequence[EventCount], start: dt.date
) -> _Silence | None:
    """The chance of no event since the last one, at the rate that there was until then."""
    by_key = {line[:3]: line for line in lines}
    own = [
        (count, by_key[key]) for count in counts if (key := (count.source, count.product, count.in_payment)) in by_key
    ]
    own = [(count, line) for count, line in own if count.kind in kinds]
    if not own:
        return None
    since = max(count.last_date for count, _ in own)
    years, silent = (since - start).days / _DAYS_A_YEAR, (case.setup.valuation_date - since).days / _DAYS_A_YEAR
    overdue = silent - case.limits.reporting_days / _DAYS_A_YEAR
    if overdue <= 0:
        return None
    chance, effect, seen = 1.0, 0.0, []
    for kind in kinds:
        if not (events := sum(count.events for count, _ in own if count.kind == kind)):
            continue
        rate, weight = events / years, float(events)
        if kind == _DEATHS and (table := sum(line.deaths_a_year for line in lines)):
            weight += _WEIGHT_OF_THE_TABLE
            rate = weight / (years + _WEIGHT_OF_THE_TABLE / (case.limits.lowest_mortality * table))
            freed = sum(line.deaths_a_year * line.freed_by_a_death for line in lines) / table
            effect += weight / (years + _WEIGHT_OF_THE_TABLE / table) * silent * freed
        elif kind == _LAPSES:
            effect += sum(c.events * line.freed_by_a_lapse for c, line in own if c.kind == kind) / years * silent
        elif kind == _NEW:
            effect -= rate * silent * _mean_young_reserve(lines, silent)
            rate = min(rate, 2 * _sold_a_year_ago(lines, silent) / min(silent, 1))
        months = _months_with_events([count for count, _ in own if count.kind == kind])
        if kind == _NEW:
            months = max(months, len({one["month"] for line in lines for one in line.year_ago}))
        if kind != _DEATHS and months < _MONTHS_WITHOUT_SEASON and silent < _NEARLY_A_YEAR:
            weight = min(weight, months / 2)
        weight = min(weight, _MOST_WEIGHT)
        chance *= (1 + rate * overdue / weight) ** -weight
        seen.append(kind)
    return _Silence(chance, place, lines, tuple(seen), since, effect)


def _months_with_events(counts: Sequence[EventCount]) -> int:
    return max(*(count.months for count in counts), len({count.last_date.month for count in counts}))


def _selling(lines: Sequence[_Business]) -> list[_Business]:
    """A product's sales stand in each of its lines."""
    return list({(line.source, line.product): line for line in lines}.values())


def _mean_young_reserve(lines: Sequence[_Business], years: float) -> float:
    young = [one for line in _selling(lines) for one in line.young if one["month"] <= max(round(12 * years), 1)]
    return sum(one["reserve"] for one in young) / (sum(one["policies"] for one in young) or 1)


def _sold_a_year_ago(lines: Sequence[_Business], years: float) -> float:
    """In the same season."""
    return sum(one["policies"] for line in _selling(lines) for one in line.year_ago if one["month"] <= 12 * years)
