"""The reasons for every job of a plan, read from the plan as it stands, with no other plan evaluated.

Each is a fact that `what_if.moves` would bear out. Periods count from 1, and a column is a period less 1.
"""

import bisect
import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from maintopt.core.goals import TOLERANCE
from maintopt.core.space import Floats, Indices
from maintopt.models.schedule.actions import LEAVE, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.blocks import JOB_DUE, NEVER, TOO_EARLY
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.plant_records import Group
from maintopt.models.schedule.programme.records import TaskRow, tasks_acting_on
from maintopt.models.schedule.programme.windows import count_stretch, window
from maintopt.models.schedule.reasons.records import Cause, Reason
from maintopt.models.schedule.rules import spend
from maintopt.models.schedule.rules.base import Closure, LinearLimit, Rule
from maintopt.models.schedule.rules.due_dates import Regular, Season, Stretch
from maintopt.models.schedule.rules.fixed import FixedDecisions
from maintopt.models.schedule.rules.intervals import MAX_LIFE, MIN_INTERVAL
from maintopt.models.schedule.rules.stop_duration import LongestJob
from maintopt.models.schedule.today.job_dates import DatedJob
from maintopt.models.schedule.watched import HIDDEN, WARNS

LAST_DAY = datetime.date.max.toordinal()


def obstacle(rule: Rule | None, limit: str, period: int | None) -> Reason:
    """The reason that a job is not in `period`, or with None not dropped, where that breaks a limit."""
    cause = Cause.LIMIT
    if rule is None or period is None:
        return Reason(cause, period=period, limit=limit)
    if isinstance(rule, Season):
        cause = Cause.SEASON
    elif isinstance(rule, Closure | FixedDecisions):
        cause = Cause.CLOSED
    elif isinstance(rule, LongestJob) or rule.crew:
        cause = Cause.STOP_LENGTH
    elif rule.key == spend.KEY:
        cause = Cause.BUDGET
    elif isinstance(rule, LinearLimit) and rule.span == "period":
        cause = Cause.CAPACITY
    return Reason(cause, period=period, group=rule.group or None, limit=limit)


class JobReasons:
    def __init__(self, data: ScheduleData, activity: Activity) -> None:
        self._data, self._activity, self._count = data, activity, data.periods.count
        self._plan, self._effects = activity.plan, activity.effects
        self._tasks = data.programme.by_row if data.programme else {}
        self._actors = tasks_acting_on(data.tasks)
        self._first_days = [day.toordinal() for day in data.periods.first_days]
        self._wears = ((data.laws.intensity > 0) & (data.laws.beta > 1)).tolist()
        self._stretched, self._regular = (
            {row for rule in data.rules if isinstance(rule, kind) for row in rule.members.tolist()}
            for kind in (Stretch, Regular)
        )

    def of(self, row: int, period: int, dated: DatedJob | None = None) -> tuple[Reason, ...]:
        """Why a job is done and, if a rule or a stop says so, why then. Empty where there is no job.

        `dated` has the due date that a work list shows, which a stop's day may have moved.
        """
        column, task = period - 1, self._tasks.get(row)
        if not self._plan[row, column]:
            including = self._doing(row, column) if task and self._effects[row, column] else []
            return tuple(Reason(Cause.INCLUDED, self._data.names[other]) for other in including[:1])
        if period <= self._data.past:
            return (Reason(Cause.DONE),)
        if task and task.is_frequent:
            return (Reason(Cause.FREQUENT),)
        if self._data.forced[row, column] > LEAVE:
            return (Reason(Cause.FIXED),)
        if task and not task.is_optimised:
            need, latest = self._due_date(task, column, dated)
        else:
            need = next(self._needs(row, column))
            latest = need.period
        if need.cause in (Cause.NOT_DUE, Cause.NO_NEED):
            return (need,)
        timing = next(self._timings(row, period, latest), None)
        return (need, timing) if timing else (need,)

    def _due_date(self, task: TaskRow, column: int, dated: DatedJob | None) -> tuple[Reason, int | None]:
        """With the period that holds the due date, if the plan has it."""
        timeline = self._activity.timeline
        due = int(timeline.due[task.row, column])
        date = _date(dated.due if dated and dated.due else due)
        if date is None or timeline.faults[task.row, column] == TOO_EARLY:
            return Reason(Cause.NOT_DUE, date=date), None
        cause = Cause.STATUTORY if task.timing == "statutory" else Cause.DUE
        if task.is_undated(self._effects[task.row, :column]):
            cause = Cause.UNDATED
        period = max(bisect.bisect_right(self._first_days, due), self._data.past + 1)
        return Reason(cause, date=date), period if period <= self._count else None

    def _needs(self, row: int, column: int) -> Iterator[Reason]:
        """For a job with no due date of its own: what calls for it, the most pressing first."""
        data, done = self._data, self._done_only_by(row, column)
        acts, looks = self._on_components(row, done, column)

        def name(other: int) -> str | None:
            """None for the job's own component, or a failure mode that is named after its task."""
            return None if data.is_part_of(other, row) else data.names[other]

        for key, due_by in self._interval_marks.items():
            for part, action in acts.items():
                if due_by[part, column] and (key != MAX_LIFE or action == REPLACE):
                    yield Reason(Cause(key), name(part), period=int(due_by[part, column]), limit=key)
        stretch = self._stretch(row, column)
        if stretch and stretch.period == column + 1:
            yield stretch
        yield from self._included_and_due(done[1:], column, NEVER)
        if column + 1 < self._count:
            worn = [part for part in acts if self._wears[part] and data.age_factor[part, acts[part]] < 1]
            if worn:
                yield Reason(Cause.WEAR, name(max(worn, key=lambda part: self._risk[part, column])))
            for part in (*looks, *acts):
                if data.watched.showing[part] == HIDDEN:
                    yield Reason(Cause.PROOF_TEST, name(part))
                elif data.watched.showing[part] == WARNS and part in looks:
                    yield Reason(Cause.INSPECTION, name(part), amount=float(data.watched.pf_interval[part]))
        if stretch:
            yield stretch
        yield from (Reason(Cause.PACKAGE, data.names[other]) for other in done[1:])
        yield Reason(Cause.REGULAR if row in self._regular else Cause.NO_NEED)

    def _timings(self, row: int, period: int, latest: int | None) -> Iterator[Reason]:
        """What holds a job in its period. `latest` is the period in which it is due, if it has one."""
        if latest and latest != period:
            yield from self._obstacles(row, period, latest)
            yield from self._shared_stops(row, period)
            if self._tasks and latest > period:
                done = self._done_only_by(row, period - 1)
                yield from self._included_and_due(done[1:], period - 1, self._first_days[latest - 1])
            yield from self._overtime(row, period, latest)
            return
        yield from self._shared_stops(row, period)
        sides = [side for side in (period + 1, period - 1) if self._data.past < side <= self._count]
        if row in self._tasks and self._tasks[row].keys.season:
            found = (reason for side in sides for reason in self._obstacles(row, period, side))
            yield from (reason for reason in found if reason.cause is Cause.SEASON)
        # A limit on one side alone need not be what holds the job: it may be in its best period anyway.
        if not latest and sides and all(next(self._obstacles(row, period, side), None) for side in sides):
            yield from self._obstacles(row, period, sides[0])

    def _doing(self, row: int, column: int) -> list[int]:
        """The tasks whose paid jobs include a task."""
        sources = self._data.sources(row)
        return [other for other in sources if self._activity.timeline.counts[other, column]]

    def _done_only_by(self, row: int, column: int) -> list[int]:
        """A job's row, and then the tasks that would not be done without it."""
        included = self._tasks[row].includes if row in self._tasks else ()
        return [row] + [
            other
            for other in included
            if self._effects[other, column]
            and not (self._plan[other, column] or self._tasks[other].is_frequent)
            and self._doing(other, column) == [row]
        ]

    def _on_components(self, row: int, done: Sequence[int], column: int) -> tuple[dict[int, int], list[int]]:
        """The actions that nothing else in the period matches, and the components that it looks at."""
        acts: dict[int, int] = {} if row in self._tasks else {row: int(self._plan[row, column])}
        tasks = [self._tasks[other] for other in done if other in self._tasks]
        for task in tasks:
            acts |= {part: max(action, acts.get(part, LEAVE)) for part, action in task.acts.items()}

        def by_others(part: int) -> int:
            actors = (task for task in self._actors[part] if task.row not in done)
            actions = [task.acts[part] for task in actors if self._effects[task.row, column]]
            return max([*actions, LEAVE if part == row else self._plan[part, column]])

        own = {part: action for part, action in acts.items() if action > by_others(part)}
        return own, [part for task in tasks for part in task.inspects]

    @cached_property
    def _risk(self) -> Floats:
        return self._activity.hazard * self._data.cost[:, :1]

    @cached_property
    def _interval_marks(self) -> dict[str, Indices]:
        """By rule, component and period: the last period allowed, for work that the rule needs; else 0."""
        found, periods = {}, np.arange(1, self._count + 1)
        for rule in self._data.interval_rules.values():
            if rule.name != MIN_INTERVAL:
                marks, resets = rule.marks(self._activity), rule.resets(self._effects[rule.members])
                following = np.full(resets.shape, self._count + 1)
                later = np.where(resets, periods, self._count + 1)[:, :0:-1]
                following[:, :-1] = np.minimum.accumulate(later, axis=1)[:, ::-1]
                found[rule.name] = np.zeros(self._plan.shape, np.intp)
                needed = resets & (following > marks) & (periods > self._data.past)
                found[rule.name][rule.members] = np.where(needed, marks, 0)
        return dict(sorted(found.items(), key=lambda item: item[0] != MAX_LIFE))

    @cached_property
    def due_by(self) -> Indices:
        """By component and period: the last period that a maximum interval or life allows the work; or 0."""
        due = np.zeros(self._plan.shape, np.intp)
        for marks in self._interval_marks.values():
            due = np.where((marks > 0) & ((due == 0) | (marks < due)), marks, due)
        return due

    def _neighbours(self, row: int, column: int) -> tuple[int, int]:
        """The periods in which a task is done before and after; 0 and the one past the plan for none."""
        periods = [0, *(np.flatnonzero(self._effects[row]) + 1).tolist(), self._count + 1]
        at = periods.index(column + 1)
        return periods[at - 1], periods[at + 1]

    def _stretch(self, row: int, column: int) -> Reason | None:
        """Where `max_stretch` would be passed without the job."""
        if row not in self._stretched:
            return None
        clocks, (last, following) = self._data.clocks, self._neighbours(row, column)
        assert clocks
        state = clocks.first_state[row].copy()
        if last:
            count_stretch(clocks, row, last - 1, True, state)
        while (mark := int(state[JOB_DUE])) < min(following, self._count):
            if count_stretch(clocks, row, mark - 1, False, state):
                return Reason(Cause.MAX_STRETCH, period=mark, limit=Cause.MAX_STRETCH.value)
        return None

    def _included_and_due(self, included: Sequence[int], column: int, before: int) -> Iterator[Reason]:
        """The included tasks whose windows end before they are done again, and before a day."""
        for task in (self._tasks[other] for other in included if not self._tasks[other].is_optimised):
            assert self._data.programme
            due = int(self._activity.timeline.due[task.row, column])
            tolerance = int(self._data.programme.clocks.tolerance[task.row])
            is_undated = task.is_undated(self._effects[task.row, :column])
            _, closes = window(due, tolerance, task.timing == "statutory", is_undated)
            again = self._first_days[self._neighbours(task.row, column)[1] - 1]
            if self._first_days[column] <= closes < min(again, before):
                yield Reason(Cause.PACKAGE, task.keys.name, _date(due))

    @cached_property
    def _priced_stops(self) -> dict[int, list[tuple[Group, list[int]]]]:
        """By row: each group whose stop it may share, and by period the jobs that share its price."""
        data, found = self._data, defaultdict[int, list[tuple[Group, list[int]]]](list)
        priced = {group: data.stop_cost[at] > 0 for at, group in enumerate(data.stop_groups)}
        for length in data.lengths:
            priced[length.group] = priced.get(length.group, False) | (length.rate > 0)
        in_plant = np.count_nonzero(self._plan[data.groups[PLANT].members], axis=0)
        for group, has_price in priced.items():
            jobs = np.count_nonzero(self._plan[group.members], axis=0)
            shared = [(group, (jobs * has_price).tolist())]
            if group.free_in_plant_stop:
                shared.insert(0, (data.groups[PLANT], ((in_plant + 1) * has_price).tolist()))
            for row in group.members.tolist():
                found[row] += shared[-1:] if data.rows[row].stops_plant else shared
        return found

    def _shared_stops(self, row: int, period: int) -> Iterator[Reason]:
        for group, jobs in self._priced_stops.get(row, ()):
            if jobs[period - 1] > 1:
                yield Reason(Cause.STOP, group=group.name or None, amount=jobs[period - 1] - 1)

    @cached_property
    def _rules(self) -> dict[int, list[tuple[Rule, int]]]:
        """By row: the rules that may keep its job out of a period, and its place among their members."""
        found = defaultdict[int, list[tuple[Rule, int]]](list)
        for rule in self._data.rules:
            if isinstance(rule, Closure | Season | LongestJob):
                for at, row in enumerate(rule.members.tolist()):
                    found[row].append((rule, at))
        for limit in self._data.linear_limits:
            for at, row in enumerate(limit.form.members.tolist()):
                found[row].append((limit, at))
        return found

    @cached_property
    def _room(self) -> dict[Rule, list[float]]:
        """By linear limit and period: what more its row may take."""
        return {
            rule: (rule.bounds * (1 + TOLERANCE) - rule.loads(self._activity))[rule.row_of_period].tolist()
            for rule in self._data.linear_limits
        }

    def _obstacles(self, row: int, period: int, target: int) -> Iterator[Reason]:
        """The limits that the job would break in another period."""
        action, column = int(self._plan[row, period - 1]), target - 1
        # There it would be done free, or in place of another job.
        if self._effects[row, column]:
            return
        if self._data.forced[row, column] == LEAVE:
            yield Reason(Cause.CLOSED, period=target, limit=Cause.FIXED.value)
        for rule, at in self._rules.get(row, ()):
            if isinstance(rule, Closure):
                is_broken = rule.closed[column]
            elif isinstance(rule, Season):
                is_broken = rule.out_of_season[row, column]
            elif isinstance(rule, LongestJob):
                is_broken = rule.durations[at, action] > rule.bounds[column] * (1 + TOLERANCE)
            else:
                assert isinstance(rule, LinearLimit)
                added = rule.form.amount_of(at, action, column)
                is_broken = (
                    added > max(self._room[rule][column], 0)
                    and rule.row_of_period[column] != rule.row_of_period[period - 1]
                    and not self._saves_work(row, column)
                )
            if is_broken:
                yield obstacle(rule, rule.name, target)

    def _saves_work(self, row: int, column: int) -> bool:
        """Whether a job there would take the place of other jobs or stops, and so might make its own room."""
        if row in self._tasks and any(self._plan[other, column] for other in self._tasks[row].includes):
            return True
        stops = self._activity.stops[:, column]
        if stops[PLANT] or not self._data.rows[row].stops_plant:
            return False
        return any(stops[group.stop] for group in self._data.stop_groups if group.free_in_plant_stop)

    @cached_property
    def _normal_hours_left(self) -> dict[int, list[tuple[str, list[float]]]]:
        """By row: each of its crews that has overtime, and by period its normal hours that are left."""
        found = defaultdict(list)
        for crew, form in zip(self._data.overtime, self._data.overtime_hours, strict=True):
            left = (crew.normal_hours - self._activity.by_period(form)).tolist()
            for row in crew.group.members.tolist():
                found[row].append((crew.group.name, left))
        return found

    def _overtime(self, row: int, period: int, target: int) -> Iterator[Reason]:
        hours = self._data.hours[row, self._plan[row, period - 1]]
        for crew, left in self._normal_hours_left.get(row, ()):
            is_worse = hours > max(left[target - 1], 0) and left[period - 1] >= 0
            if is_worse and not (self._effects[row, target - 1] or self._saves_work(row, target - 1)):
                yield Reason(Cause.OVERTIME, period=target, group=crew)


def _date(ordinal: int) -> datetime.date | None:
    return datetime.date.fromordinal(ordinal) if 0 < ordinal <= LAST_DAY else None
