"""A task's frequency as it is written, such as "3M" or "4000h or 6M", and as calendar time."""

import datetime
import re
from typing import Literal, NamedTuple

from maintopt.models.schedule.periods import (
    DAYS,
    DAYS_PER_MONTH,
    MONTHS,
    Periods,
    after,
    rounded_down,
)

DAYS_PER_YEAR = 365.25
HOURS_PER_YEAR = 24 * DAYS_PER_YEAR
MAX_YEARS = 200

Measure = Literal["days", "months", "hours", "meter"]
_UNITS: dict[str, tuple[Measure, int]] = {
    "d": ("days", 1),
    "w": ("days", 7),
    "m": ("months", 1),
    "y": ("months", 12),
    "h": ("hours", 1),
    **dict.fromkeys(("km", "mi", "mile", "miles", "cycle", "cycles", "start", "starts"), ("meter", 1)),
}
_TERM = re.compile(r"(\d{1,12}(?:\.\d{1,12})?) ?([a-z]+)")


class Term(NamedTuple):
    """One of the alternatives in a frequency."""

    amount: float
    measure: Measure

    @property
    def is_calendar_time(self) -> bool:
        return self.measure in ("days", "months")


class Frequency(NamedTuple):
    """Calendar months or days, of which one is 0. Both are 0 for a task that does not recur."""

    months: int = 0
    days: int = 0

    @property
    def length(self) -> float:
        """In days, with a month at its mean length."""
        return self.months * DAYS_PER_MONTH + self.days

    def after(self, day: datetime.date) -> datetime.date:
        return after(day, "month", self.months) + datetime.timedelta(self.days)

    def in_periods(self, periods: Periods) -> float:
        """Whole years count as the plan's years do, so that 1Y is 52 weeks."""
        assert periods.unit
        if self.months and self.months % 12 == 0:
            return self.months // 12 * periods.per_year
        if periods.unit in DAYS:
            return self.length / DAYS[periods.unit]
        return (self.months + self.days / DAYS_PER_MONTH) / MONTHS[periods.unit]

    def is_whole_periods(self, periods: Periods) -> bool:
        assert periods.unit
        if periods.unit in DAYS:
            return periods.unit == "day" or (not self.months and self.days % DAYS[periods.unit] == 0)
        return not self.days and self.months % MONTHS[periods.unit] == 0

    def is_shorter_than_a_period(self, periods: Periods) -> bool:
        """Whether it is shorter than the longest period, which may then hold two due dates."""
        assert periods.unit
        if self.months and periods.unit in MONTHS:
            return self.months < MONTHS[periods.unit]
        return 0 < self.length < periods.most_days

    @classmethod
    def of_periods(cls, count: int, periods: Periods) -> "Frequency":
        assert periods.unit
        if periods.unit in DAYS:
            return cls(days=count * DAYS[periods.unit])
        return cls(months=count * MONTHS[periods.unit])

    def __str__(self) -> str:
        if self.months:
            return f"{self.months // 12}Y" if self.months % 12 == 0 else f"{self.months}M"
        return f"{self.days // 7}W" if self.days % 7 == 0 else f"{self.days}D"


def terms_of(text: str) -> list[Term]:
    """The alternatives in a frequency; none if the text is no frequency."""
    terms = []
    for part in " ".join(text.lower().split()).split(" or "):
        found = _TERM.fullmatch(part)
        if not found or found[2] not in _UNITS:
            return []
        measure, size = _UNITS[found[2]]
        terms.append(Term(float(found[1]) * size, measure))
    return terms


def as_calendar_time(term: Term, per_year: float = 0.0) -> Frequency:
    """A meter, which advances by `per_year`, becomes whole days, rounded down. So does part of a month."""
    if term.measure == "months" and term.amount.is_integer():
        return Frequency(months=int(term.amount))
    if term.is_calendar_time:
        return Frequency(days=rounded_down(term.amount * (DAYS_PER_MONTH if term.measure == "months" else 1)))
    return Frequency(days=rounded_down(min(term.amount / per_year, 2 * MAX_YEARS) * DAYS_PER_YEAR))
