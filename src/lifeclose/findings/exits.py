"""Exits that cannot be, and numbers of exits that hardly can."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lifeclose.database import registered, table_names
from lifeclose.findings.case import Case
from lifeclose.findings.chance import Events, Rate, improbable_part
from lifeclose.summary import Summary
from lifeclose.valuation.movement import years_between

# Before there is a history, each rate weighs as much as so many events.
_WEIGHT_OF_THE_TABLE, _WEIGHT_OF_THE_LAPSE_RATE, _WEIGHT_OF_THE_USUAL_LAPSE_RATE = 10, 4, 1
# A season a year ago counts by itself from so many events.
_EVENTS_OF_A_SEASON = 20
# At age x, a life among several dies at about the first of these times the second to the power x.
_ROUGH_MORTALITY = {"rough_mortality_at_birth": 5e-5, "rough_mortality_growth": 1.1}
_LEAVING = (
    *(("exits", cause) for cause in ("lapse", "transfer", "other", "unexplained")),
    ("alterations", "active to deferred"),
)


class _Past(NamedTuple):
    """One earlier period's events and exposure."""

    end: int
    events: float
    exposure: float


def find_exits(case: Case) -> None:
    case.run("exits_ahead")
    has_own_file = "exits" in table_names(case.connection)
    if has_own_file:
        case.run("unknown_exits")
    if not case.is_matched:
        return
    paid = "FROM exits WHERE amount_paid > 0" if has_own_file else "FROM policies WHERE false"
    case.connection.execute(f"CREATE OR REPLACE TEMP VIEW paid_exits AS SELECT policy_id {paid}")
    case.run("exits")
    _describe_vanished(case)
    _judge_the_numbers(case)
    if case.setup.has_members:
        case.run("vested_leavers")
        case.value_what_if(case.then)
        case.run("enter_vested_leavers")


def _judge_the_numbers(case: Case) -> None:
    limits, earlier = case.limits, case.circumstances.earlier
    # An office that has switched that finding off lets its policies leave by vanishing.
    is_usual = case.severity.get("vanished") in ("off", "warning")
    has_parts = "part" in case.columns("previous.policies")
    case.run("events", vanishing_is_usual=is_usual, has_parts=has_parts, **_ROUGH_MORTALITY)
    deaths, lapses = _against_the_table(earlier, "death"), _lapses(earlier)
    table = Rate(limits.first_mortality, _WEIGHT_OF_THE_TABLE)
    dying = _judge(case, "deaths", _rate(case, table, deaths), limits.death_margin)
    if case.setup.has_members:
        disabling = _rate(case, table, _against_the_table(earlier, "disability"))
        _judge(case, "disabilities", disabling, limits.disability_margin)
    usual = _rate(case, Rate(limits.usual_lapse_rate, _WEIGHT_OF_THE_USUAL_LAPSE_RATE), lapses).mean
    lapse_rate = _rate(case, Rate(limits.first_lapse_rate, _WEIGHT_OF_THE_LAPSE_RATE), lapses)
    lapsing = _judge(case, "lapses", lapse_rate, limits.lapse_margin, usual)

    changes, new_policies = case.run("activity").fetchall()[0]
    past_rate = sum(past.events for past in lapses) / (sum(past.exposure for past in lapses) or 1)
    expected = new_policies + limits.lowest_mortality * dying.exposure.sum() + past_rate * lapsing.exposure.sum()
    if not changes and expected >= limits.surely_some_change and not case.setup.config.checks.allow_same_file:
        case.doubt("no_change", f"about {expected:,.0f} were to be expected")
    else:
        _too_few(case, dying, _rate(case, Rate(limits.lowest_mortality, _WEIGHT_OF_THE_TABLE), deaths))


def _describe_vanished(case: Case) -> None:
    vanished, at_the_end, product = case.run("vanished_pattern").fetchall()[0]
    if at_the_end >= max(3, 0.8 * vanished):
        case.details["vanished"] = "they were the previous file's last rows, so this one seems cut short"
    elif product and vanished >= 3:
        case.details["vanished"] = f"{vanished:,}, each of the product {product}"


def _judge(case: Case, kind: str, rate: Rate, margin: float, usual: float | None = None) -> Events:
    """Enter the events of a kind as a finding, if there are too many. Those that were `usual` are not in its effect."""
    found = case.run("events_of_a_kind", kind=kind).fetchnumpy()
    rows = Events(*(np.asarray(found[name]) for name in ("exposure", "events", "size", "product")))
    if (part := improbable_part(rows, rate, margin, case.limits.improbable)) is None:
        return rows
    ordinary = (rate.mean if usual is None else usual) * rows.exposure[part]
    happened = part & (rows.events > 0)
    size = rows.size[happened].sum()
    share = max(1 - (ordinary * rows.size[part]).sum() / size, 0) if size else 1
    with registered(case.connection, chosen=pa.table({"was_line": np.asarray(found["was_line"])[happened]})):
        case.run("improbable_events", finding=kind, share=float(share))
    case.shares[kind] = float(share)
    is_a_product = np.array_equal(part, rows.product == rows.product[part][0])
    where = "" if part.all() else " in one product" if is_a_product else " among the largest policies"
    case.details[kind] = f"{rows.events[part].sum():,.0f}{where}, against {ordinary.sum():,.1f} expected"
    return rows


def _too_few(case: Case, rows: Events, rate: Rate) -> None:
    events, exposure = rows.events.sum(), rows.exposure.sum()
    if 1 - rate.at_least(events + 1, exposure) < case.limits.improbable:
        case.details["few_deaths"] = f"{events:,.0f}, against {rate.mean * exposure:,.1f} expected"
        kept = (rate.mean * rows.exposure * rows.size).sum() - (rows.events * rows.size).sum()
        case.enter("few_deaths", max(kept, 0))


def _rate(case: Case, prior: Rate, periods: Sequence[_Past]) -> Rate:
    """From the last years, but no lower than in the same season a year ago."""
    month = _month_number(case.setup.valuation_date)
    recent = [past for past in periods if month - past.end <= case.limits.history_months]
    rate = prior.after(sum(past.events for past in recent), sum(past.exposure for past in recent))
    season = [
        past.events / past.exposure for past in recent if month - past.end == 12 and past.events >= _EVENTS_OF_A_SEASON
    ]
    return rate._replace(mean=max([rate.mean, *season]))


def _month_number(date: dt.date) -> int:
    return 12 * date.year + date.month


def _against_the_table(closes: Sequence[Summary], cause: str) -> list[_Past]:
    return [
        _Past(_month_number(close.valuation_date), exits.actual or 0, exits.expected)
        for close in closes
        for exits in close.experience or ()
        if close.valuation_date and exits.cause == cause and exits.expected
    ]


def _lapses(closes: Sequence[Summary]) -> list[_Past]:
    periods = []
    for close in closes:
        if close.movement_details and close.previous_date and close.valuation_date:
            policies = {(part.step, part.detail): part.policies for part in close.movement_details}
            events = sum(policies.get(step, 0) for step in _LEAVING)
            exposure = policies["opening", None] * years_between(close.previous_date, close.valuation_date)
            if exposure > 0:
                periods.append(_Past(_month_number(close.valuation_date), events, exposure))
    return periods
