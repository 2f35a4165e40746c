"""The day of each job of a plan's tasks, and of each stop. Days are ordinals.

A plan dates each job by itself, but a stop is one event. Its jobs move to its day, and a statutory task is
counted on from the day on which it is then done.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.notices import Code, Notice
from maintopt.models.schedule.blocks import NEVER, STATE_COLUMNS
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.plant import PLANT, Activity
from maintopt.models.schedule.programme.records import TaskRow


class Window(NamedTuple):
    opens: int
    closes: int


ANY_DAY = Window(0, NEVER)


class DatedJob(NamedTuple):
    row: int
    day: int
    due: int | None = None
    window: Window | None = None
    includes: tuple[int, ...] = ()
    """The rows of the tasks that it does too."""
    stop_day: int | None = None
    next_due: int | None = None
    """For a statutory task."""


@dataclass(frozen=True)
class StopEvent:
    period: int
    area: str
    """Empty for the plant."""
    day: int
    jobs: tuple[int, ...]
    """Their rows."""
    clash: tuple[int, int] | None
    """Where the windows share no day: the rows of the jobs that must be first and last."""
    statutory: tuple[tuple[int, int], ...] = ()
    """The row and the next due date of each statutory task that is done in it."""


class JobDates:
    """For a plan that has tasks. Periods are numbered from 1."""

    def __init__(self, activity: Activity) -> None:
        self.plant, self.timeline = activity.plant, activity.timeline
        assert self.plant.programme
        self.clocks, self.tasks = self.plant.programme.clocks, self.plant.programme.by_row
        self._planned = [task for task in self.plant.tasks if not task.is_frequent]
        self._statutory = {task.row for task in self._planned if task.timing == "statutory"}
        self._seasonal = {task.row for task in self.plant.tasks if task.keys.season}
        self._tolerance: list[int] = self.clocks.tolerance.tolist()
        self._free_areas = {match_key(group.name) for group in self.plant.groups if group.free_in_plant_stop}
        self._plant_stops = activity.stops[PLANT]
        self._due = {row: int(self.timeline.due[row, 0]) for row in self._statutory}
        """The real due date of each statutory task, as the periods go by."""
        self._next: dict[int, int] = {}
        self._jobs: list[list[DatedJob]] = []
        self.stops: list[StopEvent] = []
        self.late: list[tuple[int, int, int]] = []
        """The row, the period and the due date of each statutory job that only a stop's day makes late."""
        for column in range(self.plant.periods.count):
            self._jobs.append(self._date_period(column))

    def jobs(self, period: int) -> Iterator[DatedJob]:
        """The paid jobs of tasks, with one for each due date of a frequent task."""
        planned = self._jobs[period - 1]
        yield from planned
        covering = defaultdict(list)
        for job in planned:
            for row in job.includes:
                covering[row].append(job.day)
        for row, by_period in self._frequent.items():
            days, task = list(by_period[period - 1]), self.tasks[row]
            # A job that includes it takes the place of the nearest due date.
            while len(days) > self.timeline.counts[row, period - 1]:
                covered_on = covering[row].pop() if covering[row] else days[-1]
                days.pop(int(np.abs(np.array(days) - covered_on).argmin()))
            includes = self._included(task, period - 1)
            for other in includes:
                covering[other] += days
            yield from (DatedJob(row, day, day, self._around(task, day), includes) for day in days)

    def next_due(self, task: TaskRow) -> datetime.date | None:
        """The first due date after the work that is done. For an optimised task it is the plan's next job."""
        past, day = self.plant.past, NEVER
        if task.is_frequent:
            day = next((days[0] for days in self._frequent[task.row][past:] if days), NEVER)
        elif task.is_optimised or task.row in self._statutory:
            day = self._next.get(task.row, self._due.get(task.row, NEVER))
        else:
            day = int([*self.timeline.due[task.row], self.timeline.next_due[task.row]][past])
        return datetime.date.fromordinal(day) if day <= datetime.date.max.toordinal() else None

    def warnings(self) -> Iterator[Notice]:
        names, periods = self.plant.names, self.plant.periods
        clashes = [stop for stop in self.stops if stop.clash and stop.period > self.plant.past]
        if clashes:
            stop = min(clashes, key=lambda stop: bool(stop.area))
            first, last = (names[row] for row in stop.clash or ())
            others = f" The table stop_days has {len(clashes) - 1:,} more such." if clashes[1:] else ""
            sentence = (
                f"The jobs in the stop of {stop.area or 'the plant'} in {periods.label(stop.period)} share "
                f"no day: the window of {first!r} ends before that of {last!r} begins.{others} Plan in "
                "shorter periods to settle that, or widen a tolerance."
            )
            yield Notice(Code.DECISION, sentence, period=stop.period, names=[first, last])
        if late := list(dict.fromkeys(names[row] for row, _, _ in self.late)):
            _, period, due = self.late[0]
            sentence = (
                f"Counted from the proposed day of a stop, the statutory work {listed(late)} falls due "
                f"before the period of its next job: first on {datetime.date.fromordinal(due)}, with the "
                f"job in {periods.label(period)}. Do it in time, or give it a shutdown and plan again."
            )
            yield Notice(Code.DECISION, sentence, names=late)

    @cached_property
    def _frequent(self) -> dict[int, list[list[int]]]:
        """By frequent task, after those that include it, and by period: its due dates."""
        from maintopt.models.schedule.resolving.clocks import frequent_due_dates

        found = {}
        for row in self.clocks.blocks.rows.tolist():
            if row in self.tasks and self.tasks[row].is_frequent:
                days = frequent_due_dates(self.clocks, row)
                assert days is not None
                parts = np.split(days, np.searchsorted(days, self.clocks.first_days[1:-1]))
                found[row] = [part.tolist() for part in parts]
        return found

    def _included(self, task: TaskRow, column: int) -> tuple[int, ...]:
        if self._seasonal.isdisjoint(task.includes):
            return task.includes
        months = self.clocks.period_months[column]
        return tuple(row for row in task.includes if self.clocks.season[row] & months)

    def _around(self, task: TaskRow, due: int) -> Window:
        tolerance = self._tolerance[task.row]
        return Window(max(due - tolerance, 0), due if task.timing == "statutory" else due + tolerance)

    def _window(self, task: TaskRow, column: int, due: int) -> Window:
        """`due` is the plan's due date, from which the real one of a statutory task may differ."""
        if task.is_frequent or task.is_optimised or due == NEVER:
            return ANY_DAY
        if real := self._due.get(task.row):
            return Window(self._around(task, min(due, real)).opens, real)
        if task.first_due is None and not self.timeline.effects[task.row, :column].any():
            return Window(0, due)
        return self._around(task, due)

    def _date_period(self, column: int) -> list[DatedJob]:
        first, last = int(self.clocks.first_days[column]), int(self.clocks.first_days[column + 1]) - 1
        timeline = self.timeline
        counts, due, dates = (
            array[:, column].tolist() for array in (timeline.counts, timeline.due, timeline.dates)
        )
        jobs, allowed, in_time, events = {}, {}, {}, defaultdict(list)
        for task in (task for task in self._planned if counts[task.row]):
            row, includes = task.row, self._included(task, column)
            own = self._window(task, column, due[row])
            # A task that has a job of its own as well does not wait for this one.
            closes = {row: own.closes} | {
                other: self._window(self.tasks[other], column, due[other]).closes
                for other in includes
                if self.tasks[other].is_frequent or not counts[other]
            }
            strict = (day for other, day in closes.items() if self.tasks[other].timing == "statutory")
            in_time[row] = min([last, *strict])
            allowed[row] = Window(max(own.opens, first), max(min(last, *closes.values()), first))
            day = max(min(dates[row], in_time[row]), first)
            if own is ANY_DAY:
                jobs[row] = DatedJob(row, day, includes=includes)
            else:
                jobs[row] = DatedJob(row, day, self._due.get(row, due[row]), own, includes)
            if (area := self._stopped_by(task, column)) is not None:
                events[area].append(row)
        stops = []
        for area, rows in events.items():
            earliest = min(rows, key=lambda row: allowed[row].closes)
            latest = max(rows, key=lambda row: allowed[row].opens)
            shared = allowed[latest].opens <= allowed[earliest].closes
            timings = (self.tasks[other].timing for row in rows for other in (row, *jobs[row].includes))
            if "statutory" in timings:
                day = allowed[earliest].closes if shared else max(min(in_time[row] for row in rows), first)
            else:
                day = _day_for_most([allowed[row] for row in rows], [jobs[row].day for row in rows])
            stops.append(
                StopEvent(column + 1, area, day, tuple(rows), None if shared else (earliest, latest))
            )
            for row in rows:
                fits = allowed[row].opens <= day <= allowed[row].closes
                jobs[row] = jobs[row]._replace(day=day if fits else jobs[row].day, stop_day=day)
        self._count_on(list(jobs.values()), column)
        for stop in sorted(stops, key=lambda stop: stop.day):
            done = {other for row in stop.jobs for other in (row, *jobs[row].includes)} & self._statutory
            self.stops.append(replace(stop, statutory=tuple((row, self._due[row]) for row in sorted(done))))
        return [
            job._replace(next_due=self._due[row]) if row in self._due else job for row, job in jobs.items()
        ]

    def _stopped_by(self, task: TaskRow, column: int) -> str | None:
        """The area whose stop a job belongs to: empty for the plant, and None if it stops nothing."""
        area = self.plant.rows[task.row].area
        if task.shutdown != "area":
            return "" if task.shutdown == "plant" else None
        return "" if self._plant_stops[column] and match_key(area) in self._free_areas else area or None

    def _count_on(self, jobs: Sequence[DatedJob], column: int) -> None:
        """Count the statutory tasks on. Where a job and its stop differ in their day, the earlier counts."""
        # Due dates are counted in compiled code, which a scenario without tasks does not load.
        from maintopt.models.schedule.programme.due_dates import next_due_dates

        days: dict[int, int] = {}
        for job in jobs:
            for row in (job.row, *job.includes):
                is_statutory = row in self._statutory
                day = min(job.day, job.stop_day or NEVER) if is_statutory else job.day
                days[row] = max(days.get(row, 0), day)
        rows, first = [row for row in days if row in self._statutory], self.clocks.first_days[column]
        if column >= self.plant.past:
            for row, day in days.items():
                self._next.setdefault(row, self._due.get(row, day))
            late = (row for row in rows if self._due[row] < first <= self.timeline.due[row, column])
            self.late += [(row, column + 1, self._due[row]) for row in late]
        due = np.array([days[row] for row in rows], np.intp)
        next_due_dates(self.clocks, np.array(rows, np.intp), due, np.zeros(STATE_COLUMNS, np.intp))
        self._due.update(zip(rows, due.tolist(), strict=True))


def _day_for_most(windows: Sequence[Window], own_days: Sequence[int]) -> int:
    """The day that is in the most windows. Of those, the nearest to the last of the jobs' own days."""
    opens, closes = np.array(windows).T
    days = np.unique([*closes, *own_days, *opens[opens <= closes]])[:, None]
    suited = ((opens <= days) & (days <= closes)).sum(axis=1)
    best = days[suited == suited.max(), 0]
    return int(best[np.abs(best - max(own_days)).argmin()])
