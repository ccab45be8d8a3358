"""Which valuation date a scheduled time stands for, and which dates a schedule has left unclosed."""

import datetime as dt
from collections.abc import Collection
from zoneinfo import ZoneInfo

from cronsim import CronSim

from lifeclose.intake.settings.operation import ScheduleSettings

_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_DAY = dt.timedelta(days=1)


def period_end_before(moment: dt.datetime, schedule: ScheduleSettings) -> dt.date:
    """The last day of the latest period that is over at `moment`, by the calendar of the schedule's zone."""
    today = moment.astimezone(ZoneInfo(schedule.timezone)).date()
    first_month = today.month - (today.month - 1) % _MONTHS[schedule.period]
    return dt.date(today.year, first_month, 1) - _DAY


def missed_periods(schedule: ScheduleSettings, published: Collection[dt.date], now: dt.datetime) -> list[dt.date]:
    """The dates after the latest published close whose slot came before `now`, oldest first."""
    if not published or not schedule.cron:
        return []
    zone = ZoneInfo(schedule.timezone)
    missed: list[dt.date] = []
    now = dt.datetime.fromtimestamp(now.timestamp(), zone)  # Prefect's times are of a class with its own arithmetic.
    while slot := next(CronSim(schedule.cron, now, reverse=True), None):
        date = period_end_before(slot, schedule)
        if date <= max(published):
            break
        missed.insert(0, date)
        now = dt.datetime.combine(date + _DAY, dt.time(), zone)
    return missed


def describe_missed(dates: list[dt.date]) -> str:
    return (
        f"No close is published for {', '.join(map(str, dates))}, although the schedule was due."
        f" Close each in turn: lifeclose run CONFIG --date {dates[0]}"
    )
