"""Names for a plan's periods: "Oct 2027" where the scenario has dates, and "month 10" where it has none."""

import datetime
from collections.abc import Sequence
from itertools import groupby

from maintopt.models.schedule.periods import Periods
from maintopt.reports.wording import MONTHS, counted, day, label, listed

MAX_RUNS_NAMED = 8
LAST_DAY = datetime.date.max.toordinal()


def date_of(ordinal: int | None) -> datetime.date | None:
    """None for the open end of a window."""
    return datetime.date.fromordinal(ordinal) if ordinal and ordinal <= LAST_DAY else None


class PeriodNames:
    """Periods are numbered from 1."""

    def __init__(self, periods: Periods) -> None:
        self.periods, self.unit = periods, periods.unit or "period"
        self.dated = bool(periods.last_days)
        self._whole_months = bool(periods.start and periods.start.day == 1 and periods.unit == "month")

    def first_day(self, period: int) -> datetime.date | None:
        if not self.dated or period == 1:
            return self.periods.start
        return self.periods.last_days[period - 2] + datetime.timedelta(1)

    def last_day(self, period: int) -> datetime.date | None:
        """The day of the period's work."""
        return self.periods.last_days[period - 1] if self.dated else None

    def name(self, period: int) -> str:
        if not (date := self.last_day(period)):
            return f"{self.unit} {period}"
        return f"{MONTHS[date.month - 1]} {date.year}" if self._whole_months else day(date)

    def in_sentence(self, period: int) -> str:
        """The name, where a bare date would read as one day."""
        is_span = self.dated and not self._whole_months and self.unit != "day"
        return f"the {self.unit} to {self.name(period)}" if is_span else self.name(period)

    def column(self, period: int) -> str:
        """The heading of the period's column in a calendar, under that of `heading`."""
        if not (date := self.last_day(period)):
            return str(period)
        return str(date.day) if self.unit in ("day", "week") else MONTHS[date.month - 1]

    def heading(self, period: int) -> str:
        """The month or year in which the period's work falls; empty without dates."""
        if not (date := self.last_day(period)):
            return ""
        return f"{MONTHS[date.month - 1]} {date.year}" if self.unit in ("day", "week") else str(date.year)

    def span(self, first: int, last: int) -> str:
        """A run of periods, such as "2027" or "Jul 2027 to Jun 2028"."""
        begins, ends = self.first_day(first), self.last_day(last)
        if not (begins and ends):
            return self.name(first) if first == last else f"{self.unit}s {first} to {last}"
        if (begins, ends) == (datetime.date(begins.year, 1, 1), datetime.date(begins.year, 12, 31)):
            return str(begins.year)
        if self._whole_months:
            return self.name(first) if first == last else f"{self.name(first)} to {self.name(last)}"
        return day(ends) if begins == ends else f"{day(begins)} to {day(ends)}"

    def year(self, first: int, last: int) -> str:
        """A run of periods within one year of the plan."""
        if self.dated:
            return self.span(first, last)
        name = f"Year {self.periods.year[first - 1] + 1}"
        return name if last - first + 1 == self.periods.per_year else f"{name}, {self.span(first, last)}"

    def several(self, periods: Sequence[int]) -> str:
        """Ascending periods in a sentence. Many are only counted."""
        runs = [
            [period for _, period in run]
            for _, run in groupby(enumerate(periods), lambda pair: pair[1] - pair[0])
        ]
        runs = [part for run in runs for part in ([run] if len(run) > 2 else [[one] for one in run])]
        if len(runs) > MAX_RUNS_NAMED:
            return (
                f"{counted(len(periods), self.unit)} from {self.name(periods[0])} to {self.name(periods[-1])}"
            )
        word = self.name if self.dated else str
        words = listed([" to ".join(map(word, dict.fromkeys((run[0], run[-1])))) for run in runs])
        return words if self.dated else f"{self.unit}{'s' if len(periods) > 1 else ''} {words}"

    def ticks(self, max_count: int = 12) -> dict[int, str]:
        """Evenly spaced periods and their labels, for a chart's axis; none without dates."""
        count = self.periods.count
        step = next((n for n in (1, 2, 3, 6, 12) if count <= n * max_count), -(-count // max_count))
        return {
            period: f"{self.column(period)}\n{self.heading(period)}"
            for period in range(1, count + 1, step)
            if self.dated
        }

    @property
    def axis(self) -> str:
        return "" if self.dated else label(self.unit)
