"""Jobs and pins by name and date, so that a change of the start or of the horizon moves and loses none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from maintopt.models.schedule.actions import LEAVE, REPLACE, SYMBOLS
from maintopt.models.schedule.periods import PeriodError, Periods, When, after

Plan = Mapping[str, str]
Pin = dict[str, Any]
"""An entry of the scenario's `fixed`, as it was written."""


def when_of(period: int, periods: Periods) -> int | str:
    """The day of a period's work, or its number where there are no dates. It may lie past the plan."""
    if not (periods.start and periods.unit):
        return period
    following = after(periods.start, periods.unit, period)
    return following.fromordinal(following.toordinal() - 1).isoformat()


def period_of(when: When, periods: Periods) -> int | None:
    try:
        return periods.find(when)[0]
    except PeriodError:
        return None


def _dated(when: When, periods: Periods) -> When:
    is_period = str(when).isdecimal() and 0 < int(str(when)) <= 10_000
    return when_of(int(str(when)), periods) if is_period else when


@dataclass(frozen=True)
class DatedPlan:
    jobs: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By name, the action on each date. Until the scenario has a start, a period's number stands for that."""

    def rows(self, periods: Periods) -> dict[str, str]:
        """The jobs that fall in these periods. Of two in one period, a replacement stands."""
        find, rows = cache(partial(period_of, periods=periods)), {}
        for name, jobs in self.jobs.items():
            cells = [SYMBOLS[LEAVE]] * periods.count
            for when, action in jobs.items():
                if (period := find(when)) and cells[period - 1] != SYMBOLS[REPLACE]:
                    cells[period - 1] = action
            rows[name] = "".join(cells)
        return rows

    def with_rows(self, rows: Plan, periods: Periods) -> "DatedPlan":
        """With these rows in these periods. Other rows, and jobs at other times, stay."""
        find, jobs = cache(partial(period_of, periods=periods)), dict(self.jobs)
        dates = [str(when_of(period, periods)) for period in range(1, periods.count + 1)]
        for name, row in rows.items():
            outside = {when: action for when, action in jobs.get(name, {}).items() if not find(when)}
            inside = {
                when: action for when, action in zip(dates, row, strict=False) if action != SYMBOLS[LEAVE]
            }
            jobs[name] = outside | inside
        return DatedPlan(jobs)

    def dated(self, periods: Periods) -> "DatedPlan":
        """With the dates of these periods in place of numbers."""
        date = cache(lambda when: str(_dated(when, periods)))
        return DatedPlan(
            {name: {date(when): action for when, action in jobs.items()} for name, jobs in self.jobs.items()}
        )

    def count_outside(self, periods: Periods) -> int:
        find = cache(partial(period_of, periods=periods))
        return sum(not find(when) for jobs in self.jobs.values() for when in jobs)


def with_known_start(periods: Periods, earlier: Periods | None) -> Periods:
    """While the field Start is empty, jobs and pins go by the start that it last had."""
    if periods.start or not (earlier and earlier.start):
        return periods
    return replace(periods, start=earlier.start, unit=periods.unit or earlier.unit)


def moved_pins(
    pins: Sequence[Pin], before: Periods, now: Periods, *, has_start: bool
) -> tuple[list[Pin], list[Pin]]:
    """The pins that lie in the new periods, and the others. Each keeps its date."""
    inside, outside = [], []
    for pin in pins:
        if not (isinstance(pin, dict) and "period" in pin):
            inside.append(pin)  # Loading says what is wrong with it.
            continue
        when = _dated(pin["period"], before)
        if period := period_of(when, now):
            inside.append(pin | {"period": when if has_start else period})
        else:
            outside.append(pin | {"period": when})
    return inside, outside
