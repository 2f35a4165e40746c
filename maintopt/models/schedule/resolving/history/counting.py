"""Counting the tasks on from the real days of their jobs. Days are ordinals."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from maintopt.core.errors import listed
from maintopt.core.notices import Code, Notice
from maintopt.core.space import Indices
from maintopt.models.schedule.blocks import DUE, OVERDUE, UNDATED, Clocks
from maintopt.models.schedule.history_records import Orders, Recorded
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.programme.due_dates import count_on_from_job, settle_first_dates
from maintopt.models.schedule.programme.frequency import DAYS_PER_YEAR
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.programme.windows import window
from maintopt.models.schedule.resolving.history.matching import included_on

# Nobody would make a stop for a job that was missed, when its next is due within half a year.
MAX_DAYS_TO_WAIT = 183


def times_done(orders: Orders) -> list[tuple[int, int, int, bool]]:
    """The day, the period and the row of all that was done or renewed, and whether by a job of its own."""
    own = [(job.day, job.period, job.row, True) for job in orders.jobs]
    every = (*orders.jobs, *orders.failures)
    others = [(item.day, item.period, row, False) for item in every for row in item.others]
    # On one day its own job comes first, so that the job that includes it has the last word.
    return sorted([*own, *others], key=lambda done: (done[0], not done[3]))


def _has_reading(task: TaskRow) -> bool:
    """A meter says more than the day of a job before the start does."""
    return task.keys.last_reading is not None and not task.keys.next_due


def _shares_stops(task: TaskRow) -> bool:
    """In today's programme it keeps its dates. Off them it would need stops of its own, a false saving."""
    return task.is_optimised and task.shutdown != "no"


def count_on(clocks: Clocks, tasks: Sequence[TaskRow], orders: Orders, faults: Indices) -> list[int]:
    """Settle the first due dates, and move them on through the history.

    Returns the frequent tasks that have no order, and were taken as done when due before the start.
    """
    by_row, done = {task.row: task for task in tasks}, times_done(orders)
    counted: set[int] = set()

    def count(day: int, row: int, is_own: bool, is_earlier: bool) -> None:
        task, before = by_row.get(row), clocks.first_state[row].copy()
        # The task's own keys already take in its jobs up to `last_done`.
        if task is None or (task.keys.last_done and day <= task.keys.last_done.toordinal()):
            return
        has_date = task.first_due is not None or row in counted
        is_slip = not is_earlier and _shares_stops(task) and _is_near_due_date(clocks, row, day)
        keeps_dates = is_own and has_date and (task.timing == "routine" or is_slip)
        fault = count_on_from_job(clocks, row, day, keeps_dates)
        # So does a due date that is later than the one that an old order gives.
        if is_earlier and has_date and clocks.first_state[row, DUE] < before[DUE]:
            clocks.first_state[row] = before
        else:
            faults[row] = fault
            counted.add(row)

    for day, period, row, is_own in done:
        if not period and not (row in by_row and _has_reading(by_row[row])):
            count(day, row, is_own, is_earlier=True)
    assumed, ordered = [], {job.row for job in orders.jobs}
    for task in tasks if any(not job.period for job in orders.jobs) else ():
        state = clocks.first_state[task.row]
        if task.is_frequent and task.row not in ordered and state[DUE] < clocks.first_days[0]:
            assumed.append(task.row)
            while state[DUE] < clocks.first_days[0]:
                faults[task.row] = count_on_from_job(clocks, task.row, int(state[DUE]), True)
    settle_first_dates(clocks, np.array([row for row in by_row if not faults[row]], np.intp), faults)
    for day, period, row, is_own in done:
        if period:
            count(day, row, is_own, is_earlier=False)
    return assumed


def _is_near_due_date(clocks: Clocks, row: int, day: int) -> bool:
    """Within a quarter of its frequency. A job at any other time begins a new count."""
    frequency = clocks.days[row] + clocks.months[row] * DAYS_PER_YEAR / 12
    return bool(abs(day - clocks.first_state[row, DUE]) <= frequency / 4)


def _keep_dates(clocks: Clocks, task: TaskRow, first_day: int) -> None:
    """Today's programme makes up for the last missed job, unless it is long past and the next is soon."""
    state = clocks.first_state[task.row]
    while state[DUE] < first_day:
        missed, is_slip = state.copy(), _is_near_due_date(clocks, task.row, first_day)
        count_on_from_job(clocks, task.row, int(state[DUE]), True)
    if is_slip or state[DUE] - first_day > MAX_DAYS_TO_WAIT:
        state[:] = missed


def _last_day(clocks: Clocks, task: TaskRow) -> int:
    """That of its next job. An optimised task has no window."""
    due, is_undated = clocks.first_state[task.row, [DUE, UNDATED]].tolist()
    if task.is_optimised:
        return due
    return window(due, clocks.tolerance[task.row], clocks.is_statutory[task.row], is_undated)[1]


def settle_overdue(clocks: Clocks, tasks: Sequence[TaskRow], faults: Indices) -> Iterator[Notice]:
    """What the history has left overdue is due on the day after it, and counts from there.

    An optimised task with a shutdown keeps its dates instead.
    """
    later = clocks._replace(first_days=clocks.first_days[clocks.past :])
    first_day = int(later.first_days[0])
    late = [task for task in tasks if _last_day(clocks, task) < first_day and not task.is_frequent]
    for task in filter(_shares_stops, late):
        _keep_dates(clocks, task, first_day)
    late = [task for task in late if not _shares_stops(task)]
    faults[faults == OVERDUE] = 0
    settle_first_dates(later, np.array([task.row for task in late], np.intp), faults)
    faults[faults == OVERDUE] = 0
    names = [task.keys.name for task in late if not task.is_optimised]
    if names and first_day < clocks.first_days[-1]:
        day = datetime.date.fromordinal(first_day)
        sentence = f"The history leaves work on {listed(names)} overdue, so it is due on {day}."
        yield Notice(Code.SCENARIO, sentence, names=names)


def as_of_start(tasks: Sequence[TaskRow], orders: Orders, periods: Periods) -> tuple[TaskRow, ...]:
    """The tasks with their last jobs before the start, where the history has later ones than their keys."""
    last = {row: day for day, period, row, _ in times_done(orders) if not period}

    def updated(task: TaskRow) -> TaskRow:
        day = datetime.date.fromordinal(last[task.row])
        since = periods.since(day + datetime.timedelta(1))
        if (task.first_due or task.keys.last_done) and since >= task.since:
            return task
        due = task.first_due or (task.frequency.after(day) if task.frequency.length else None)
        return replace(task, keys=task.keys.model_copy(update={"last_done": day}), since=since, first_due=due)

    return tuple(updated(task) if task.row in last else task for task in tasks)


def with_frequent_jobs(
    clocks: Clocks, tasks: Sequence[TaskRow], orders: Orders, due_days: dict[int, Indices]
) -> Orders:
    """Many exports leave out the rounds, so a frequent task with no order is taken as done when due."""
    by_row, jobs = {task.row: task for task in tasks}, list(orders.jobs)
    unrecorded = due_days.keys() - {job.row for job in jobs if job.period}
    for row in (row for row in clocks.blocks.rows.tolist() if row in unrecorded):
        days = due_days[row][due_days[row] < clocks.first_days[clocks.past]].tolist()
        for day, period in _not_covered(clocks, days, (job for job in jobs if row in job.others)):
            jobs.append(Recorded(row, period, day, by_row[row].job, None, "", included_on(row, day, by_row)))
    return orders._replace(jobs=tuple(sorted(jobs, key=lambda job: job.day)))


def assumed_notes(tasks: Sequence[TaskRow], orders: Orders, earlier: Iterable[int]) -> Iterator[Notice]:
    rows = {*earlier, *(job.row for job in orders.jobs if not job.name)}
    if names := [task.keys.name for task in tasks if task.row in rows]:
        sentence = f"The history has no order for the frequent {listed(names)}, taken as done whenever due."
        yield Notice(Code.SCENARIO, sentence, names=names)
    rows = {row for _, period, row, _ in times_done(orders) if not period}
    if names := [task.keys.name for task in tasks if task.row in rows and _has_reading(task)]:
        sentence = (
            f"The due dates of {listed(names)} follow their meter readings, and not their orders before the "
            "start. If the start has moved on, bring the readings up to that day."
        )
        yield Notice(Code.SCENARIO, sentence, names=names)


def _not_covered(clocks: Clocks, days: list[int], including: Iterable[Recorded]) -> list[tuple[int, int]]:
    """Due days with their periods, less the nearest in its period for each job that includes the task."""
    left = dict(zip(days, np.searchsorted(clocks.first_days, days, "right").tolist(), strict=True))
    for job in including:
        if near := [(abs(day - job.day), day) for day, period in left.items() if period == job.period]:
            del left[min(near)[1]]
    return list(left.items())


def write_past(clocks: Clocks, orders: Orders) -> None:
    """Fill in what the transition reads of the periods that are recorded."""
    clocks.occurrences[:, : clocks.past] = 0
    for day, period, row, is_own in times_done(orders):
        if period and clocks.job[row]:
            clocks.recorded[row, period - 1] = day
            clocks.occurrences[row, period - 1] += is_own
        elif period and not is_own:
            clocks.recorded[row, period - 1] = day
