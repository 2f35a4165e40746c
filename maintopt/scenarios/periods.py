"""The dates of a schedule's periods. Work is done on a period's last day."""

import calendar
import datetime

DAYS = {"day": 1, "week": 7}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}


def last_days(start: datetime.date, unit: str, horizon: int) -> list[datetime.date]:
    return [_after(start, unit, period) - datetime.timedelta(1) for period in range(1, horizon + 1)]


def _after(start: datetime.date, unit: str, periods: int) -> datetime.date:
    if unit in DAYS:
        return start + datetime.timedelta(DAYS[unit] * periods)
    year, month = divmod(12 * start.year + start.month - 1 + MONTHS_IN[unit] * periods, 12)
    return datetime.date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))
