"""The day of each job of a plan's tasks, and of each stop. Days are ordinals.

A plan dates each job by itself, but a stop is one event. Its jobs move to its day, and a statutory task is
counted on from the day on which it is then done. No job moves so far forward that a later one is late.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maintopt.core.notices import Code, Notice
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.blocks import NEVER
from maintopt.models.schedule.groups import match_key
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.programme.windows import in_season, window
from maintopt.models.schedule.rules.intervals import IntervalRule
from maintopt.models.schedule.today.earliest_days import due_after, earliest_days
from maintopt.models.schedule.today.interval_dates import IntervalDates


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

    def __init__(self, activity: Activity, interval_rules: Iterable[IntervalRule]) -> None:
        self.plant, self.timeline = activity.plant, activity.timeline
        assert self.plant.programme
        self.clocks, self.tasks = self.plant.programme.clocks, self.plant.programme.by_row
        self._planned = [task for task in self.plant.tasks if not task.is_frequent]
        self._statutory = {task.row for task in self._planned if task.timing == "statutory"}
        self._seasonal = {task.row for task in self.plant.tasks if task.keys.season}
        self._tolerance: list[int] = self.clocks.tolerance.tolist()
        self._groups = {match_key(group.name): group for group in self.plant.groups}
        self._plant_stops = activity.stops[PLANT]
        self._due = {row: int(self.timeline.due[row, 0]) for row in self._statutory}
        """The real due date of each statutory task, as the periods go by."""
        self._next: dict[int, int] = {}
        self._jobs: list[list[DatedJob]] = []
        self.stops: list[StopEvent] = []
        self.components = IntervalDates(activity, interval_rules)
        statutory_work = [*map(self._statutory_work, range(self.plant.periods.count))]
        self._earliest = earliest_days(self.clocks, self.timeline, statutory_work)
        recorded = self.clocks.recorded.shape[1]
        for column in range(self.plant.periods.count):
            self._jobs.append(self._recorded(column) if column < recorded else self._date_period(column))

    def jobs(self, period: int) -> Iterator[DatedJob]:
        """The paid jobs of tasks, with one for each due date of a frequent task."""
        planned = self._jobs[period - 1]
        yield from planned
        if period <= self.clocks.recorded.shape[1]:
            return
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
                f"no day: {first!r} must be done before {last!r} may be.{others} Plan in "
                "shorter periods to settle that, or widen a tolerance."
            )
            yield Notice(Code.DECISION, sentence, period=stop.period, names=[first, last])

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
        return tuple(row for row in task.includes if in_season(self.clocks, row, column))

    def _statutory_work(self, column: int) -> dict[int, list[int]]:
        """By each job of the period that does any: its statutory tasks."""
        counts = self.timeline.counts[:, column].tolist() if self._statutory else []
        done = {
            task.row: [row for row in (task.row, *self._included(task, column)) if row in self._statutory]
            for task in self._planned
            if counts and counts[task.row]
        }
        return {job: rows for job, rows in done.items() if rows}

    def _acts(self, row: int, includes: Sequence[int]) -> Iterator[tuple[int, int]]:
        """The component and the action of all that a job does."""
        return (act for other in (row, *includes) for act in self.tasks[other].acts.items())

    def _around(self, task: TaskRow, due: int, is_undated: bool = False) -> Window:
        opens, closes = window(due, self._tolerance[task.row], task.timing == "statutory", is_undated)
        return Window(max(opens, 0), closes)

    def _window(self, task: TaskRow, column: int, due: int) -> Window:
        """`due` is the plan's due date, from which the real one of a statutory task may differ."""
        if task.is_frequent or task.is_optimised or due == NEVER:
            return ANY_DAY
        if real := self._due.get(task.row):
            return Window(self._around(task, min(due, real)).opens, real)
        return self._around(task, due, task.is_undated(self.timeline.effects[task.row, :column]))

    def _recorded(self, column: int) -> list[DatedJob]:
        """The jobs of a period of the history, on their real days."""
        assert self.plant.history
        jobs = [
            DatedJob(job.row, job.day, includes=job.others)
            for job in self.plant.history.jobs
            if job.period == column + 1 and job.row in self.tasks
        ]
        events = defaultdict(list)
        for job in jobs:
            if (area := self._stopped_by(self.tasks[job.row], column)) is not None:
                events[area].append(job)
        days = {area: stopping[-1].day for area, stopping in events.items()}
        for area in sorted(days, key=days.__getitem__):
            rows = tuple(dict.fromkeys(job.row for job in events[area]))
            self.stops.append(StopEvent(column + 1, area, days[area], rows, None))
        acts = [(*act, job.day) for job in jobs for act in self._acts(job.row, job.includes)]
        self.components.count_on(column, days.get(""), acts)
        return jobs

    def _date_period(self, column: int) -> list[DatedJob]:
        first, last = int(self.clocks.first_days[column]), int(self.clocks.first_days[column + 1]) - 1
        timeline = self.timeline
        counts, due, dates = (
            array[:, column].tolist() for array in (timeline.counts, timeline.due, timeline.dates)
        )
        jobs, allowed, in_time, events = {}, {}, {}, defaultdict(list)
        component_days = self.components.latest_days(column).tolist()
        for task in (task for task in self._planned if counts[task.row]):
            row, includes = task.row, self._included(task, column)
            own = self._window(task, column, due[row])
            # A task that has a job of its own as well does not wait for this one.
            closes = {row: own.closes} | {
                other: self._window(self.tasks[other], column, due[other]).closes
                for other in includes
                if self.tasks[other].is_frequent or not counts[other]
            }
            strict = [day for other, day in closes.items() if self.tasks[other].timing == "statutory"]
            of_components = [component_days[other] for other, _ in self._acts(row, includes)]
            strict += of_components
            not_before = self._earliest[column].get(row, min([first, *of_components]))
            in_time[row] = max(min([last, *strict]), not_before)
            latest_day = max(min(in_time[row], *closes.values()), not_before)
            allowed[row] = Window(max(own.opens, not_before), latest_day)
            day = max(min(dates[row], in_time[row]), not_before)
            if own is ANY_DAY:
                jobs[row] = DatedJob(row, day, includes=includes)
            else:
                jobs[row] = DatedJob(row, day, self._due.get(row, due[row]), own, includes)
            if (area := self._stopped_by(task, column)) is not None:
                events[area].append(row)
        stops, urgent = [], self.components.urgent_in_plant_stop(column)
        for row in urgent:
            in_time[row] = component_days[row]
            allowed[row] = Window(min(first, in_time[row]), in_time[row])
        for area, rows in events.items():
            bound = rows if area else [*rows, *urgent]
            earliest = min(bound, key=lambda row: allowed[row].closes)
            latest = max(bound, key=lambda row: allowed[row].opens)
            shared = allowed[latest].opens <= allowed[earliest].closes
            timings = (self.tasks[other].timing for row in rows for other in (row, *jobs[row].includes))
            if (deadline := min(in_time[row] for row in bound)) < last or "statutory" in timings:
                day = allowed[earliest].closes if shared else deadline
            else:
                day = _day_for_most([allowed[row] for row in rows], [jobs[row].day for row in rows])
            stops.append(
                StopEvent(column + 1, area, day, tuple(rows), None if shared else (earliest, latest))
            )
            for row in rows:
                fits = allowed[row].opens <= day <= allowed[row].closes
                jobs[row] = jobs[row]._replace(day=day if fits else jobs[row].day, stop_day=day)
        self._count_on(list(jobs.values()), column)
        acts = [(*act, job.day) for job in jobs.values() for act in self._acts(job.row, job.includes)]
        self.components.count_on(column, next((stop.day for stop in stops if not stop.area), None), acts)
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
        group = self._groups.get(match_key(area))
        return "" if group and group.covered_by(self._plant_stops[column]) else area or None

    def _count_on(self, jobs: Sequence[DatedJob], column: int) -> None:
        """Count the statutory tasks on. A job that could be done in an earlier stop counts from there."""
        days: dict[int, int] = {}
        for job in jobs:
            for row in (job.row, *job.includes):
                day = job.day
                if (
                    row in self._statutory
                    and job.stop_day
                    and job.stop_day >= self._earliest[column][job.row]
                ):
                    day = min(day, job.stop_day)
                days[row] = max(days.get(row, 0), day)
        rows = [row for row in days if row in self._statutory]
        if column >= self.plant.past:
            for row, day in days.items():
                self._next.setdefault(row, self._due.get(row, day))
        due = due_after(self.clocks, rows, [days[row] for row in rows])
        self._due.update(zip(rows, due.tolist(), strict=True))


def _day_for_most(windows: Sequence[Window], own_days: Sequence[int]) -> int:
    """The day that is in the most windows. Of those, the nearest to the last of the jobs' own days."""
    opens, closes = np.array(windows).T
    days = np.unique([*closes, *own_days, *opens[opens <= closes]])[:, None]
    suited = ((opens <= days) & (days <= closes)).sum(axis=1)
    best = days[suited == suited.max(), 0]
    return int(best[np.abs(best - max(own_days)).argmin()])
