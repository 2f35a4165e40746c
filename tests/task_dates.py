"""One task's due dates, counted with real dates. Nothing here shares code with the package."""

import calendar
import math
import re
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

DAY, MONTH = timedelta(1), 30.4375
LONG_AGO, NEVER = date(1900, 1, 1), date(2900, 1, 1)


def later(day, span, times=1):
    """A span is months and days."""
    year, month = divmod(12 * day.year + day.month - 1 + times * span[0], 12)
    last = calendar.monthrange(year, month + 1)[1]
    return date(year, month + 1, min(day.day, last)) + timedelta(times * span[1])


def days_in(span):
    return span[0] * MONTH + span[1]


def meter_per_day(unit, asset):
    if unit != "h":
        return asset["meter_per_year"] / 365.25
    usage = asset.get("usage", 1)
    return 24 * usage if usage <= 1 else usage / 365.25


def span_of(text, asset=None):
    spans = []
    for amount, unit in re.findall(r"(\d+)([A-Za-z]+)", text):
        if unit in ("D", "W", "M", "Y"):
            months, days = {"D": (0, 1), "W": (0, 7), "M": (1, 0), "Y": (12, 0)}[unit]
            spans.append((int(amount) * months, int(amount) * days))
        else:
            spans.append((0, math.floor(int(amount) / meter_per_day(unit, asset) + 1e-9)))
    return min(spans, key=days_in)


class Count(NamedTuple):
    """A task is due so many frequencies after its last restart."""

    restart: date
    times: int
    undated: bool = False


@dataclass(eq=False)
class Task:
    name: str
    keys: dict
    asset: dict
    frequency: tuple | None
    includes: set = field(default_factory=set)
    timing: str = "routine"
    shutdown: str = "no"
    frequent: bool = False
    early: timedelta = timedelta(0)
    late: timedelta = timedelta(0)

    def due(self, count):
        if self.frequency is None:
            return NEVER if count.times else count.restart
        return later(count.restart, self.frequency, count.times)

    def window(self, count):
        due = self.due(count)
        return (LONG_AGO, due) if count.undated else (max(LONG_AGO, due - self.early), due + self.late)

    def in_season(self, day):
        return day.month in self.keys.get("season", range(1, 13))

    def first_day(self, day, in_season, step=DAY):
        while self.in_season(day) != in_season:
            day += step
        return day

    def seasonal(self, count):
        """The count once dates out of season are dealt with."""
        while (due := self.due(count)) != NEVER and not self.in_season(due):
            if self.timing == "statutory":
                return Count(self.first_day(due, True, -DAY), 0)
            opens, count = self.first_day(due, True), count._replace(times=count.times + 1)
            if self.due(count) >= self.first_day(opens, False):
                return Count(opens, 0, count.undated)
        return count

    def following(self, count):
        return self.seasonal(Count(count.restart, count.times + 1))

    def not_before(self, count, day):
        count = count if self.timing == "statutory" and self.due(count) < day else self.seasonal(count)
        return self.seasonal(Count(day, 0)) if self.due(count) < day else count

    def given_count(self, start):
        keys = self.keys
        if "next_due" in keys:
            count = Count(keys["next_due"], 0)
        elif "last_reading" in keys:
            amount, unit = re.fullmatch(r"(\d+)(\w+)", keys["frequency"]).groups()
            left = keys["last_reading"] + int(amount) - self.asset["reading"]
            count = Count(start + timedelta(math.floor(left / meter_per_day(unit, self.asset) + 1e-9)), 0)
        elif "last_done" in keys:
            count = Count(keys["last_done"], 1)
        elif self.timing == "statutory":
            count = Count(start, 0)
        else:
            count = Count(start - DAY, 1, undated=self.timing == "routine" and not self.frequent)
            last_chance = self.first_day(self.due(count), True, -DAY)
            if count.undated and start <= last_chance < self.due(count):
                count = Count(last_chance, 0, undated=True)
        return count
