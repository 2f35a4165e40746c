"""The periods of a schedule: their years and dates. Work is done on a period's last day."""

import bisect
import calendar
import datetime
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from maintopt.core.space import Floats, Indices

PERIODS_PER_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
DAYS = {"day": 1, "week": 7}
MONTHS = {"month": 1, "quarter": 3, "year": 12}
DAYS_PER_MONTH = 365.25 / 12
# A duration that was converted from another unit, or from a meter, may miss a whole number by this much.
ROUNDING = 1e-9

When = int | str | datetime.date
"""A period's number, a date, or a month such as "2028-06"."""


class PeriodError(ValueError):
    """A value names no period. Its arguments are the fault and the remedy."""


@dataclass(frozen=True)
class Periods:
    """Periods are numbered from 1. In an array, position j is period j + 1."""

    horizon: int
    lookahead: int = 0
    unit: str | None = None
    start: datetime.date | None = None

    @property
    def count(self) -> int:
        """The number of periods that are planned: the horizon and the lookahead."""
        return self.horizon + self.lookahead

    @property
    def hours(self) -> float:
        """The mean length of a period."""
        assert self.unit
        return 24 * (DAYS.get(self.unit) or MONTHS[self.unit] * DAYS_PER_MONTH)

    @property
    def per_year(self) -> int:
        return PERIODS_PER_YEAR.get(self.unit or "", self.count)

    @cached_property
    def year(self) -> Indices:
        """Each period's year of the plan, from 0."""
        return np.arange(self.count) // self.per_year

    @cached_property
    def last_days(self) -> list[datetime.date]:
        """The day of each period's work; empty where the scenario has no `start`."""
        return [day - datetime.timedelta(1) for day in self.first_days[1:]]

    @cached_property
    def first_days(self) -> list[datetime.date]:
        """The first day of each period, and then the day after the plan; empty with no `start`."""
        if not (self.start and self.unit):
            return []
        return [after(self.start, self.unit, periods) for periods in range(self.count + 1)]

    @cached_property
    def most_days(self) -> int:
        """The length of the longest period."""
        return max((later - day).days for day, later in pairwise(self.first_days))

    def label(self, period: int) -> str:
        """The period in words, such as "period 3 (2027-03)"."""
        if not self.last_days:
            return f"period {period}"
        day = self.last_days[period - 1]
        whole_month = self.unit == "month" and self.first_days[0].day == 1
        return f"period {period} ({day:%Y-%m})" if whole_month else f"period {period} (to {day})"

    def labels(self, periods: Sequence[int]) -> str:
        """Some periods in words, such as "periods 1 to 4 and 9". They must ascend."""
        if len(periods) == 1:
            return self.label(periods[0])
        if not self.last_days:
            return f"periods {number_ranges(periods)}"
        first, last = self.first_days[periods[0] - 1], self.last_days[periods[-1] - 1]
        return f"periods {number_ranges(periods)} (between {first} and {last})"

    def year_labels(self, years: Sequence[int]) -> str:
        """Some years of the plan in words, such as "year 1 (2027)" or "years 1 to 3". They must ascend."""
        if len(years) > 1:
            return f"years {number_ranges(years)}"
        if not self.last_days:
            return f"year {years[0]}"
        begins = self.first_days[(years[0] - 1) * self.per_year]
        calendar_year = (begins.month, begins.day) == (1, 1)
        return f"year {years[0]} ({begins.year if calendar_year else f'from {begins}'})"

    def since(self, day: datetime.date) -> float:
        """The time from a day to the start, in periods."""
        assert self.start
        assert self.unit
        if self.unit in DAYS:
            return (self.start - day).days / DAYS[self.unit]
        months = 12 * (self.start.year - day.year) + self.start.month - day.month
        return (months + (self.start.day - day.day) / DAYS_PER_MONTH) / MONTHS[self.unit]

    def find(self, when: When) -> range:
        """The period that holds a date. A month stands for the periods that begin in it, if any do."""
        text = str(when).strip()
        if text.isdecimal():
            if not 1 <= int(text) <= self.count:
                fault = "lies past the horizon" if int(text) else "is not a period"
                raise PeriodError(fault, f"Give a number from 1 up to {self.count}.")
            return range(int(text), int(text) + 1)
        first, following = _days_of(text)
        days = self.first_days
        if not days:
            raise PeriodError("is a date", "Add start and time_unit, or give the period's number.")
        if self.is_outside(text):
            raise PeriodError("lies outside the plan", f"Give a date from {days[0]} to {self.last_days[-1]}.")
        low, high = (bisect.bisect_left(days, day, hi=self.count) for day in (first, following))
        return range(low + 1, high + 1) if low < high else range(low, low + 1)

    def is_before_start(self, when: When) -> bool:
        """Whether it is a date or a month that is over before the plan begins."""
        try:
            return self.start is not None and _days_of(str(when).strip())[1] <= self.start
        except PeriodError:
            return False

    def is_outside(self, when: When) -> bool:
        """Whether it is a date or a month that the plan does not reach."""
        try:
            first, following = _days_of(str(when).strip())
        except PeriodError:
            return False
        return bool(self.first_days) and (following <= self.first_days[0] or first >= self.first_days[-1])

    def find_within(self, when: When) -> range:
        """The same as `find`, but none for such a date: a plan's start moves on while a calendar stays."""
        return range(0) if self.is_outside(when) else self.find(when)

    def by_period(self, values: Sequence[float] | Mapping[str, float]) -> Floats:
        """A value for each period, from a list that goes on with its last value or a table of exceptions."""
        if not isinstance(values, Mapping):
            return _extended(values, self.count)
        array = np.full(self.count, float(values["default"]))
        for when, value in values.items():
            if when != "default":
                array[np.array(self.find_within(when), np.intp) - 1] = value
        return array

    def by_year(self, values: Sequence[float]) -> Floats:
        return _extended(values, int(self.year[-1]) + 1)


def rounded_down(duration: float) -> int:
    """To whole days or whole periods."""
    return math.floor(duration + ROUNDING)


def number_ranges(numbers: Sequence[int], shown: int = 6) -> str:
    """Ascending numbers in words, such as "1 to 4, 6 and 9", cut short where there are many."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    words = [str(run[0]) if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs[:shown]]
    words += [f"{sum(map(len, runs[shown:]))} more"] if len(runs) > shown else []
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _extended(values: Sequence[float], count: int) -> Floats:
    return np.pad(np.array(values, float), (0, count - len(values)), mode="edge")


def after(start: datetime.date, unit: str, periods: int) -> datetime.date:
    """The day some periods later. A month that is too short for the day gives its last."""
    if unit in DAYS:
        return start + datetime.timedelta(DAYS[unit] * periods)
    year, month = divmod(12 * start.year + start.month - 1 + MONTHS[unit] * periods, 12)
    return datetime.date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))


def _days_of(text: str) -> tuple[datetime.date, datetime.date]:
    """The first day of a month or a date, and the day after its last."""
    try:
        if found := re.fullmatch(r"(\d{4})-(\d\d?)(?:-(\d\d?)(?:[T ]00:00:00)?)?", text):
            first = datetime.date(int(found[1]), int(found[2]), int(found[3] or 1))
            return first, after(first, "day" if found[3] else "month", 1)
    except (ValueError, OverflowError):
        pass
    raise PeriodError("is not a period", 'Give its number, a month such as "2028-06", or a date.')
