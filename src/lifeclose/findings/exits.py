"""Exits that cannot be, and numbers of exits that hardly can."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from lifeclose.database import registered
from lifeclose.findings.case import Case
from lifeclose.findings.chance import IMPROBABLE, Events, Rate, improbable_part
from lifeclose.summary import Summary
from lifeclose.valuation.movement import years_between

# Before there is a history: deaths and disabilities against the table's, and lapses a policy and year.
_AGAINST_THE_TABLE, _LAPSES = Rate(1.1, 10), Rate(0.08, 4)
_USUAL_LAPSES = Rate(0.04, 1)
# The lowest share of a prudent table's deaths that offices see.
_FEWEST_DEATHS = Rate(0.5, 10)
# Among this many expected events, the chance of none is about one in a thousand.
_SURELY_SOME = 7
_LEAVING = (("exits", "lapse"), ("exits", "other"), ("exits", "unexplained"), ("alterations", "active to deferred"))
_NO_EXITS = "(SELECT NULL::VARCHAR AS policy_id, NULL::DATE AS pending_date)"


class _Past(NamedTuple):
    """One earlier period's events and exposure."""

    end: int
    events: float
    exposure: float


def find_exits(case: Case) -> None:
    knew_pending = case.is_matched and "pending_date" in case.columns("previous.policies")
    case.run("exits_ahead", {"before": "previous.policies" if knew_pending else _NO_EXITS})
    if not case.is_matched:
        return
    case.run("exits")
    _describe_vanished(case)
    # An office that has switched that finding off lets its policies leave by vanishing.
    case.run("events", vanishing_is_usual=case.setup.config.checks.severity.get("vanished") in ("off", "warning"))
    earlier = case.circumstances.earlier
    deaths, lapses = _against_the_table(earlier, "death"), _lapses(earlier)
    dying = _judge(case, "deaths", "deaths_expected", _rate(case, _AGAINST_THE_TABLE, deaths), margin=1.3)
    disabling = _rate(case, _AGAINST_THE_TABLE, _against_the_table(earlier, "disability"))
    _judge(case, "disabilities", "greatest(disabilities_expected, years * 0.002)", disabling, margin=2)
    usual = _rate(case, _USUAL_LAPSES, lapses).mean
    lapsing = _judge(case, "lapses", "years", _rate(case, _LAPSES, lapses), margin=3, usual=usual)

    changes, new_policies = case.run("activity").fetchall()[0]
    past_rate = sum(past.events for past in lapses) / (sum(past.exposure for past in lapses) or 1)
    expected = new_policies + _FEWEST_DEATHS.mean * dying.exposure.sum() + past_rate * lapsing.exposure.sum()
    if not changes and expected >= _SURELY_SOME and not case.setup.config.checks.allow_same_file:
        case.doubt("no_change", f"about {expected:,.0f} were to be expected")
    else:
        _too_few(case, dying, _rate(case, _FEWEST_DEATHS, deaths))


def _describe_vanished(case: Case) -> None:
    vanished, at_the_end, product = case.run("vanished_pattern").fetchall()[0]
    if at_the_end >= max(3, 0.8 * vanished):
        case.details["vanished"] = "they were the previous file's last rows, so this one seems cut short"
    elif product and vanished >= 3:
        case.details["vanished"] = f"{vanished:,}, each of the product {product}"


def _judge(case: Case, kind: str, expected: str, rate: Rate, *, margin: float, usual: float | None = None) -> Events:
    """Enter the events of a kind as a finding, if there are too many. Those that were `usual` are not in its effect."""
    found = case.run("events_of_a_kind", {"kind": kind, "expected": expected}, by_person=kind == "deaths").fetchnumpy()
    rows = Events(*(np.asarray(found[name]) for name in ("exposure", "events", "size", "product_no")))
    if (part := improbable_part(rows, rate, margin)) is None:
        return rows
    ordinary = (rate.mean if usual is None else usual) * rows.exposure[part]
    happened = part & (rows.events > 0)
    size = rows.size[happened].sum()
    share = max(1 - (ordinary * rows.size[part]).sum() / size, 0) if size else 1
    with registered(case.connection, chosen=pa.table({"was_line": np.asarray(found["was_line"])[happened]})):
        case.run("improbable_events", finding=kind, share=float(share))
    is_a_product = np.array_equal(part, rows.product == rows.product[part][0])
    where = "" if part.all() else " in one product" if is_a_product else " among the largest policies"
    case.details[kind] = f"{rows.events[part].sum():,.0f}{where}, against {ordinary.sum():,.1f} expected"
    return rows


def _too_few(case: Case, rows: Events, rate: Rate) -> None:
    events, exposure = rows.events.sum(), rows.exposure.sum()
    if 1 - rate.at_least(events + 1, exposure) < IMPROBABLE:
        case.details["few_deaths"] = f"{events:,.0f}, against {rate.mean * exposure:,.1f} expected"
        kept = (rate.mean * rows.exposure * rows.size).sum() - (rows.events * rows.size).sum()
        case.connection.execute("INSERT INTO suspects (finding, effect) VALUES ('few_deaths', ?)", [max(kept, 0)])


def _rate(case: Case, prior: Rate, periods: Sequence[_Past]) -> Rate:
    """From the last three years, but no lower than in the same season a year ago."""
    month = _month_number(case.setup.valuation_date)
    recent = [past for past in periods if month - past.end <= 36]
    rate = prior.after(sum(past.events for past in recent), sum(past.exposure for past in recent))
    season = [past.events / past.exposure for past in recent if month - past.end == 12 and past.events >= 20]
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
            periods += [_Past(_month_number(close.valuation_date), events, exposure)] * (exposure > 0)
    return periods
