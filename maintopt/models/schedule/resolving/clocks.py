"""The tasks as the arrays that the transition reads."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.notices import Code, Notice
from maintopt.core.space import Flags, Indices
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.blocks import (
    ALL_MONTHS,
    COMPONENT,
    DAY,
    DUE,
    FREQUENT,
    JOB_DUE,
    NEVER,
    NO_DATE,
    OVERDUE,
    REPEAT,
    REPLACEMENT_DUE,
    ROUTINE,
    SAME_ACTION,
    STATE_COLUMNS,
    STATUTORY,
    UNDATED,
    UNTIMED,
    Blocks,
    Clocks,
    Lists,
)
from maintopt.models.schedule.component import Variant
from maintopt.models.schedule.history_records import Orders
from maintopt.models.schedule.periods import Periods, rounded_down
from maintopt.models.schedule.programme.due_dates import list_due_dates
from maintopt.models.schedule.programme.frequency import DAYS_PER_YEAR, MAX_YEARS, as_calendar_time, terms_of
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.resolving.history import counting
from maintopt.models.schedule.resolving.tasks import place_of, standby_pairs
from maintopt.models.schedule.spec import ScheduleSpec

KINDS = {"routine": ROUTINE, "statutory": STATUTORY, "optimised": UNTIMED}


def compile_clocks(
    tasks: Sequence[TaskRow], spec: ScheduleSpec, orders: Orders, warnings: list[str]
) -> tuple[Clocks, Orders]:
    """The rows are the components, the tasks, and then the repeats of frequent tasks.

    The orders gain the jobs of frequent tasks that are taken as done.
    """
    clocks, periods = _clocks(tasks, spec, []), spec.periods
    faults = np.zeros(len(clocks.kind), np.intp)
    assumed = counting.count_on(clocks, tasks, orders, faults)
    due_days = {}
    for task in tasks:
        if task.is_frequent and faults[task.row] != NO_DATE:
            if (days := frequent_due_dates(clocks, task.row)) is None:
                faults[task.row] = NO_DATE
            else:
                clocks.occurrences[task.row] = np.diff(np.searchsorted(days, clocks.first_days))
                due_days[task.row] = days
    if recorded := clocks.recorded.shape[1]:
        warnings += counting.settle_overdue(clocks, tasks, faults)
        orders = counting.with_frequent_jobs(clocks, tasks, orders, due_days)
        counting.write_past(clocks, orders)
    refuse(season_mistakes(tasks, faults == NO_DATE))
    warnings += counting.assumed_notes(tasks, orders, assumed)
    dated = {row for _, _, row, _ in counting.times_done(orders)}
    warnings += _notes(tasks, faults, periods, dated)

    least, most = _range_of_counts(clocks)
    least[:, :recorded] = most[:, :recorded] = clocks.occurrences[:, :recorded]
    standing = np.maximum(least - 1, 0)
    ranks = (most - standing).max(axis=1)
    repeats = [(task.row, rank) for task in tasks for rank in range(2, ranks[task.row] + 1)]
    whole, rows = _clocks(tasks, spec, repeats), slice(len(clocks.kind))
    whole.first_state[rows], whole.occurrences[rows] = clocks.first_state, clocks.occurrences
    whole.standing[rows], whole.recorded[rows] = standing, clocks.recorded
    renewed = whole.blocks.block_of[whole.recorded.any(axis=1)]
    return whole._replace(timed_blocks=np.union1d(whole.timed_blocks, renewed)), orders


def frequent_due_dates(clocks: Clocks, row: int) -> Indices | None:
    """A frequent task's due dates as ordinals; None if its season leaves it without one."""
    days = np.empty(clocks.first_days[-1] - clocks.first_days[0], np.intp)
    count = list_due_dates(clocks, row, clocks.first_state[row].copy(), days)
    return days[:count] if count >= 0 else None


def season_mistakes(tasks: Sequence[TaskRow], without_date: np.ndarray) -> Iterator[Mistake]:
    for index, task in enumerate(tasks):
        if without_date[task.row]:
            fault = (
                f"leaves the statutory task {task.keys.name!r} no day on which it is in time: "
                "it falls due out of season, and the season's last day before that is already used or past"
            )
            remedy = "Widen its season, or correct its frequency or its dates."
            yield Mistake(fault, remedy, place_of(index, "season"), list(task.keys.season or ()))


def _clocks(tasks: Sequence[TaskRow], spec: ScheduleSpec, repeats: Sequence[tuple[int, int]]) -> Clocks:
    """`repeats` has the row of each one's task, and its rank."""
    periods, first_repeat = spec.periods, len(spec.components) + len(tasks)
    count = first_repeat + len(repeats)
    sources: list[list[tuple[int, int]]] = [[] for _ in range(first_repeat)]
    includes: list[Sequence[int]] = [()] * count
    for task in tasks:
        includes[task.row] = task.includes
        for row, action in (*((row, LEAVE) for row in (*task.includes, *task.inspects)), *task.acts.items()):
            sources[row].append((task.row, action))
    for row, item in enumerate(spec.components):
        if isinstance(item, Variant) and spec.components[item.original].has_actions:
            sources[row].append((item.original, SAME_ACTION))
    sources += [[(row, 0)] for row, _ in repeats]
    ties = [(source, row) for row, own in enumerate(sources) for source, _ in own]
    blocks, look_lasts = Blocks.of(count, [*ties, *standby_pairs(spec)]), np.zeros(count, np.intp)
    look_lasts[: len(spec.components)] = [
        NEVER if item.hidden else math.ceil(item.pf_interval or 0) for item in spec.components
    ]

    has_sources = np.array([bool(own) for own in sources])

    def by_row(values: Sequence[object], otherwise: object, kind: type = np.intp) -> np.ndarray:
        array: np.ndarray = np.full(count, otherwise, kind)
        array[len(spec.components) : first_repeat] = values
        return array

    kind = by_row([FREQUENT if task.is_frequent else KINDS[task.timing] for task in tasks], COMPONENT)
    job, rank = by_row([task.job for task in tasks], 0, np.int8), np.ones(count, np.intp)
    for row, (task_row, its_rank) in enumerate(repeats, first_repeat):
        kind[row], job[row], rank[row] = REPEAT, job[task_row], its_rank
    first_state = np.zeros((count, STATE_COLUMNS), np.intp)
    first_state[:, [JOB_DUE, REPLACEMENT_DUE]] = periods.count + (kind == COMPONENT)[:, None]
    # Only tasks need a start. Without them no due date reads these days, so any will do.
    calendar = periods if periods.first_days else replace(periods, unit="day", start=datetime.date.min)
    for task in tasks:
        first_state[task.row, [DUE, DAY, UNDATED]] = _first_date(task, periods)
    return Clocks(
        blocks=blocks,
        timed_blocks=np.unique(blocks.block_of[(kind != COMPONENT) | (look_lasts > 0) | has_sources]),
        kind=kind,
        job=job,
        months=by_row([task.frequency.months for task in tasks], 0),
        days=by_row([task.frequency.days for task in tasks], 0),
        tolerance=by_row([_tolerance(task, spec) for task in tasks], 0),
        season=by_row([_month_bits(task.keys.season or range(1, 13)) for task in tasks], ALL_MONTHS),
        is_statutory=by_row([task.timing == "statutory" for task in tasks], False, bool),
        restarts_early=_restarts_early(tasks, periods, count),
        is_regular=np.zeros(count, bool),
        every=np.tile(np.array([NEVER, NEVER, 0], np.intp), (count, 1)),
        first_state=first_state,
        includes=Lists.of(includes),
        sources=Lists.of([[source for source, _ in own] for own in sources]),
        source_actions=np.array([action for own in sources for _, action in own], np.int8),
        look_lasts=look_lasts,
        rank=rank,
        occurrences=np.zeros((count, periods.count), np.int16),
        recorded=np.zeros((count, 0 if spec.history is None else spec.past), np.intp),
        standing=np.zeros((count, periods.count), np.int16),
        first_days=np.array([day.toordinal() for day in calendar.first_days], np.intp),
        period_months=np.array([*map(_months_between, calendar.first_days, calendar.last_days)], np.intp),
        regular_frequencies=np.ones(periods.count + 1, bool),
        longest_regular=NEVER,
        past=spec.past,
    )


def _first_date(task: TaskRow, periods: Periods) -> tuple[int, int, bool]:
    """A state's DUE, DAY and UNDATED, seasons and the start aside."""
    assert periods.start
    due, counted_from, undated = task.first_due, task.first_due, False
    if due is None and not task.frequency.length:
        return NEVER, 0, False
    if due is None and task.timing == "statutory":
        due = counted_from = periods.start
    elif due is None:
        counted_from = periods.start - datetime.timedelta(1)
        due, undated = task.frequency.after(counted_from), task.timing == "routine" and not task.is_frequent
    elif (last := task.keys.last_done) and not task.keys.next_due and due == task.frequency.after(last):
        counted_from = last
    assert counted_from
    return due.toordinal(), counted_from.day if task.frequency.months else 0, undated


def _is_statutory_shutdown(task: TaskRow) -> bool:
    return task.timing == "statutory" and task.shutdown != "no"


def _tolerance(task: TaskRow, spec: ScheduleSpec) -> int:
    if task.keys.tolerance is None and _is_statutory_shutdown(task):
        return NEVER
    given: float | str = spec.tolerance if task.keys.tolerance is None else task.keys.tolerance
    days = (
        as_calendar_time(terms_of(given)[0]).length
        if isinstance(given, str)
        else given * task.frequency.length
    )
    return rounded_down(min(days, MAX_YEARS * DAYS_PER_YEAR))


def _restarts_early(tasks: Sequence[TaskRow], periods: Periods, count: int) -> Flags:
    """A stop may be on any day of its period, so the next job must be in time even after the first day.

    A task with no shutdown is in a stop when a job with one includes it. Another statutory task may then
    bring that stop forward.
    """
    in_stops = {row for task in tasks if task.shutdown != "no" for row in (task.row, *task.includes)}
    statutory = [task for task in tasks if task.timing == "statutory" and task.row in in_stops]
    early = np.zeros((count, 2), bool)
    for task in statutory:
        if not task.frequency.is_whole_periods(periods):
            early[task.row] = task.shutdown != "no", task.shutdown != "no" or len(statutory) > 1
    return early


def _month_bits(months: Sequence[int]) -> int:
    return sum(1 << (month - 1) for month in set(months))


def _months_between(first: datetime.date, last: datetime.date) -> int:
    numbers = range(12 * first.year + first.month - 1, 12 * last.year + last.month)
    return _month_bits([number % 12 + 1 for number in numbers])


def _range_of_counts(clocks: Clocks) -> tuple[np.ndarray, np.ndarray]:
    """By row and period: bounds on the number of jobs that any plan has of a frequent task."""
    least, most = clocks.occurrences.astype(np.intp), clocks.occurrences.astype(np.intp)
    in_order = clocks.blocks.rows
    for row in in_order[clocks.kind[in_order] == FREQUENT].tolist():
        sources = clocks.sources.at(row)
        frequent = sources[clocks.kind[sources] == FREQUENT]
        least[row] = np.maximum(least[row] - most[frequent].sum(axis=0) - (len(sources) - len(frequent)), 0)
        most[row] = np.maximum(most[row] - least[frequent].sum(axis=0), 0)
    return least, most


def _notes(tasks: Sequence[TaskRow], faults: Indices, periods: Periods, dated: set[int]) -> Iterator[Notice]:
    """`dated` has the rows to which a history gives a date."""
    timed = [task for task in tasks if not task.is_optimised]
    undated = [task for task in tasks if task.first_due is None and task.frequency.length]
    undated = [task for task in undated if task.row not in dated]
    findings = {
        f"Work on {{}} is overdue, and so is due on the first day, {periods.start}.": [
            task for task in timed if faults[task.row] == OVERDUE
        ],
        f"No date is given for the statutory work {{}}, so it is due on the first day, {periods.start}.": [
            task for task in undated if task.timing == "statutory"
        ],
        "No date is given for {}, so the first job may come at any time within one frequency of the start. "
        "Today's programme takes it as done on the day before the start.": [
            task for task in undated if task.timing != "statutory"
        ],
    }
    for sentence, found in findings.items():
        if names := [task.keys.name for task in found]:
            yield Notice(Code.SCENARIO, sentence.format(listed(names)), names=names)
