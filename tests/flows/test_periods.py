import calendar
import datetime as dt
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifeclose.flows.periods import missed_periods, period_end_before
from lifeclose.intake.settings.operation import ScheduleSettings


def utc(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)


@pytest.mark.parametrize(
    ("moment", "zone", "period", "expected"),
    [
        ("2026-01-02 05:00", "Europe/Zurich", "month", "2025-12-31"),
        ("2026-05-02 04:00", "Europe/Zurich", "month", "2026-04-30"),
        ("2026-01-31 23:59:59", "UTC", "month", "2025-12-31"),
        ("2026-02-01 00:00", "UTC", "month", "2026-01-31"),
        # Leap years, and the century that is none.
        ("2028-03-01 06:00", "UTC", "month", "2028-02-29"),
        ("2028-02-29 06:00", "UTC", "month", "2028-01-31"),
        ("2027-03-01 06:00", "UTC", "month", "2027-02-28"),
        ("2100-03-01 06:00", "UTC", "month", "2100-02-28"),
        # The zone's calendar counts, east and west of UTC.
        ("2025-12-31 11:00", "Pacific/Auckland", "year", "2025-12-31"),
        ("2026-01-01 07:59", "America/Los_Angeles", "year", "2024-12-31"),
        # Zurich's clocks went forward on 31 March 2024, so April began at 22:00 UTC.
        ("2024-03-31 21:59", "Europe/Zurich", "quarter", "2023-12-31"),
        ("2024-03-31 22:00", "Europe/Zurich", "quarter", "2024-03-31"),
        # They went back on 31 October 2021, so November began at 23:00 UTC.
        ("2021-10-31 22:30", "Europe/Zurich", "month", "2021-09-30"),
        ("2021-10-31 23:00", "Europe/Zurich", "month", "2021-10-31"),
        # New York has 01:30 twice on 1 November 2026.
        ("2026-11-01 05:30", "America/New_York", "month", "2026-10-31"),
        ("2026-11-01 06:30", "America/New_York", "month", "2026-10-31"),
    ],
)
def test_a_slot_values_at_the_last_period_end_before_it(moment, zone, period, expected):
    schedule = ScheduleSettings(timezone=zone, period=period)
    assert str(period_end_before(utc(moment), schedule)) == expected


@given(
    st.datetimes(
        utc("1990-01-01").replace(tzinfo=None),
        utc("2150-01-01").replace(tzinfo=None),
        timezones=st.just(dt.UTC),
    ),
    st.sampled_from(["UTC", "Europe/Zurich", "Pacific/Kiritimati", "America/St_Johns"]),
    st.sampled_from([("month", 1), ("quarter", 3), ("year", 12)]),
)
def test_the_period_end_is_the_one_found_by_walking_back_day_by_day(moment, zone, period):
    day = moment.astimezone(ZoneInfo(zone)).date() - dt.timedelta(days=1)
    while day.month % period[1] or day.day != calendar.monthrange(day.year, day.month)[1]:
        day -= dt.timedelta(days=1)
    assert period_end_before(moment, ScheduleSettings(timezone=zone, period=period[0])) == day


@pytest.mark.parametrize(
    ("cron", "period", "now", "expected"),
    [
        ("0 6 2 * *", "month", "2028-02-02 04:59", []),
        ("0 6 2 * *", "month", "2028-02-02 05:01", ["2028-01-31"]),
        ("0 6 2 * *", "month", "2028-04-02 04:01", ["2028-01-31", "2028-02-29", "2028-03-31"]),
        ("* * * * *", "month", "2028-03-15 12:00", ["2028-01-31", "2028-02-29"]),
        ("0 0 1 * *", "month", "2028-03-15 12:00", ["2028-01-31", "2028-02-29"]),
        ("0 6 2 * *", "quarter", "2028-08-15 12:00", ["2028-03-31", "2028-06-30"]),
        # A month for which no slot was due is not missed.
        ("0 6 2 4,7 *", "month", "2028-08-15 12:00", ["2028-03-31", "2028-06-30"]),
    ],
)
def test_missed_periods_are_those_due_since_the_latest_close(cron, period, now, expected):
    schedule = ScheduleSettings(cron=cron, timezone="Europe/Zurich", period=period)
    assert list(map(str, missed_periods(schedule, [dt.date(2027, 12, 31)], utc(now)))) == expected


def test_nothing_is_missed_before_the_first_close():
    assert missed_periods(ScheduleSettings(cron="0 6 2 * *"), [], utc("2028-08-15 12:00")) == []
