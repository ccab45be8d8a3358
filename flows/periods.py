"""Which valuation date a scheduled time stands for, and which dates a schedule has left unclosed."""

import datetime as dt
from collections.abc import Collection
from typing import Any
from zoneinfo import ZoneInfo

from prefect.server.schemas.schedules import CronSchedule
from prefect.utilities.asyncutils import run_coro_as_sync

from lifeclose.intake.settings.operation import ScheduleSettings

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAY = dt.timedelta(days=1)


def period_end_before(moment: dt.datetime, schedule: ScheduleSettings) -> dt.date:
    """The last day of the latest period that is over at `moment`, by the calendar of the schedule's zone."""
    today = moment.astimezone(ZoneInfo(schedule.timezone)).date()
    first_month = today.month - (today.month - 1) % _MONTHS[schedule.period]
    return dt.date(today.year, first_month, 1) - _DAY


def next_slot(cron: str, timezone: str, start: dt.datetime) -> dt.datetime | None:
    """By the code that fires the slots, since crons differ on steps and on days of the week."""
    slots: Any = run_coro_as_sync(CronSchedule(cron=cron, timezone=timezone).get_dates(n=1, start=start))
    # Prefect's times may be of a class with its own arithmetic.
    return dt.datetime.fromtimestamp(slots[0].timestamp(), ZoneInfo(timezone)) if slots else None


def missed_periods(schedule: ScheduleSettings, published: Collection[dt.date], now: dt.datetime) -> list[dt.date]:
    """The dates after the latest published close whose slot came before `now`, oldest first."""
    if not published or not schedule.cron:
        return []
    missed: list[dt.date] = []
    date = max(published)
    while True:
        start = _end_of_the_period_after(date, schedule)
        slot = next_slot(schedule.cron, schedule.timezone, start)
        if slot is None or slot.timestamp() >= now.timestamp():
            return missed
        missed.append(date := period_end_before(slot, schedule))


def _end_of_the_period_after(date: dt.date, schedule: ScheduleSettings) -> dt.datetime:
    months, following = _MONTHS[schedule.period], date + _DAY
    year, month = divmod((12 * following.year + following.month - 1) // months * months + months, 12)
    return dt.datetime(year, month + 1, 1, tzinfo=ZoneInfo(schedule.timezone))


def describe_missed(dates: list[dt.date]) -> str:
    return (
        f"No close is published for {', '.join(map(str, dates))}, although the schedule was due."
        f" Close each in turn: lifeclose run CONFIG --date {dates[0]}"
    )
