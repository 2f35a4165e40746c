"""The time between a component's jobs: statutory intervals, life limits, and the least interval.

Two counters, since work and since replacement, rise by 1 in each period before that period's work. Work is
due when a counter would otherwise pass its maximum by the end of the next period.
"""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.jitable import Operand
from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Breach
from maintopt.core.schema import NonNegative, Number, PositiveCount, Schema
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, REPLACE
from maintopt.models.schedule.activity import Activity, done_work
from maintopt.models.schedule.blocks import JOB_DUE, NEVER, Clocks
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.key_types import OrInfinite, WrittenDate
from maintopt.models.schedule.marks import is_overdue, is_too_soon, next_mark, resets
from maintopt.models.schedule.periods import DAYS, DAYS_PER_MONTH, MONTHS, ROUNDING, Periods
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.programme.frequency import Term, as_calendar_time
from maintopt.models.schedule.programme.records import replaced_by
from maintopt.models.schedule.rules.base import Rule, clauses, figure

MAX_INTERVAL, MAX_LIFE, MIN_INTERVAL = KINDS = ("max_interval", "max_life", "min_interval")
# The days by which any run of calendar months may differ from as many mean ones, and one more.
MONTH_SLACK = 5
EXACT_DAYS = {MAX_INTERVAL: "exact_interval_days", MAX_LIFE: "exact_life_days"}
# Days that differ from their limit by more than this share belong to one that has since been changed.
NEARLY = 0.05
MUST_BE_REPLACEABLE = "A component with max_life must be replaceable."
Duration = Annotated[NonNegative, Field(le=1e6)]
LongestDuration = OrInfinite[Annotated[Number, Field(ge=1, le=1e6)]]


class ComponentKeys(Schema):
    max_interval: LongestDuration | None = None
    """At most this many periods between two jobs of either kind: a statutory test, a maker's service."""
    max_life: LongestDuration | None = None
    """At most this many periods between two planned replacements."""
    min_interval: Duration | None = None
    """No maintenance sooner than this many periods after any job. A replacement is always allowed."""
    since_work: Duration | None = None
    """The periods since its last job, at the start. Default: its initial age."""
    since_replacement: Duration | None = None
    """The periods since its last planned replacement, at the start. Default: its initial age."""
    last_work: WrittenDate | None = None
    """The date of its last job, in place of `since_work`. It needs the scenario's `start`."""
    exact_interval_days: Annotated[PositiveCount, Field(le=10**6)] | None = None
    """The days that `max_interval` was rounded from, as 182 is to 6 months. No due date lies later than they
    allow. A table sets it."""
    exact_life_days: Annotated[PositiveCount, Field(le=10**6)] | None = None
    """The same for `max_life`."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        if "since_work" in data and "last_work" in data:
            yield Mistake(
                "is given beside since_work", "Keep one of them.", "last_work", data.get("last_work")
            )
        needs_own = "maintenance_cost" in data and "asset" not in data
        if "max_life" in data and "replacement_cost" not in data and needs_own:
            yield Mistake("is missing", MUST_BE_REPLACEABLE, "replacement_cost")


@dataclass(frozen=True, eq=False)
class IntervalRule(Rule):
    """Each member has one of the marks of `marks.py`. It starts at `first`, and each later job that resets it
    puts it `every` periods on. Jobs in the past reset nothing, since `first` allows for them.
    """

    feature = Feature.INTERVAL_RULES
    members: Indices
    first: Indices
    every: Indices
    stated: Floats
    """Each member's interval as the scenario gives it, which need not be whole."""
    last: Floats
    """When each member had the last such job before the periods that remain; 0 is the start."""
    first_due: Indices
    """The ordinal of each member's due date as it stands at the start; NEVER in a scenario without dates."""
    exact_days: Indices
    """The days that each member's interval was rounded from, or 0."""

    def resets(self, plan: Actions) -> Flags:
        return resets(self.name == MAX_LIFE, plan)

    def mark_after(self, plant: Plant, member: Operand, last: Operand) -> Operand:
        """A member's mark if the last job that resets it is in the period `last`, which is 0 for none."""
        return np.where(last > plant.past, next_mark(last, self.every[member]), self.first[member])

    def _marks_after(self, plant: Plant, jobs: Flags) -> Indices:
        """By member and period: the mark after that period's work, from where the jobs that reset it are."""
        last = np.maximum.accumulate(jobs * np.arange(1, jobs.shape[-1] + 1, dtype=np.int32), axis=-1)
        return self.mark_after(plant, np.arange(len(self.members))[:, None], last)

    def marks(self, activity: Activity) -> Indices:
        """By member and period: the mark before that period's work."""
        after = self._marks_after(activity.plant, self.resets(activity.effects[..., self.members, :]))
        before = np.roll(after, 1, axis=-1)
        before[..., 0] = self.first
        return before

    def broken(self, activity: Activity) -> Flags:
        plant, periods = activity.plant, np.arange(1, activity.plan.shape[-1] + 1)
        if self.name == MIN_INTERVAL:
            plan = activity.plan[..., self.members, :]
            return is_too_soon(plan, self.marks(activity), periods) & (periods > plant.past)
        jobs = self.resets(activity.effects[..., self.members, :])
        return is_overdue(self._marks_after(plant, jobs), periods)

    def excess(self, activity: Activity) -> Floats:
        return self.broken(activity).sum(axis=(-2, -1), dtype=float)

    @property
    def _job(self) -> str:
        return "a replacement" if self.name == MAX_LIFE else "a job"

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant, broken = activity.plant, self.broken(activity)
        if self.name != MIN_INTERVAL:
            # A job that stays overdue is one breach.
            broken &= self.marks(activity) == np.arange(1, plant.periods.count + 1)
        for column, member in np.argwhere(broken.T).tolist():
            yield self._breach(plant, activity.effects[self.members[member]], member, column + 1)

    def _breach(self, plant: Plant, actions: Actions, member: int, period: int) -> Breach:
        """The breach in a member's row of a plan. Its amount is the interval between the two jobs."""
        jobs = np.flatnonzero(self.resets(actions)) + 1
        earlier, later = jobs[(plant.past < jobs) & (jobs < period)], jobs[jobs >= period]
        following = int(later[0]) if len(later) else plant.periods.count + 1
        interval = float(following - (earlier[-1] if len(earlier) else self.last[member]))
        name, bound = plant.names[self.members[member]], float(self.stated[member])
        when = plant.periods.label(period)
        if self.name == MIN_INTERVAL:
            since = f"{_periods(interval)} after its last job"
            fault = f"is maintained in {when}, {since}, and must wait {figure(bound)}"
        else:
            end = plant.periods.label(following) if len(later) else "after the plan ends"
            fault = (
                f"is due for {self._job} by {when}, but has none until {end}: that is "
                f"{'' if len(later) else 'at least '}{_periods(interval)} without one, "
                f"and it may go {figure(bound)}"
            )
        return Breach(self.name, f"{name!r} {fault}", name, None, period, interval, bound)

    def unavoidable(self, required: Activity, options: Flags) -> Iterator[Breach]:
        return self.breaches(required) if self.name == MIN_INTERVAL else iter(())

    def set_clocks(self, plant: Plant, clocks: Clocks) -> Clocks:
        mark = KINDS.index(self.key)
        clocks.first_state[self.members, JOB_DUE + mark] = np.minimum(self.first, plant.periods.count + 1)
        clocks.every[self.members, mark] = self.every
        return clocks

    def on_own_jobs(self, plant: Plant) -> Self:
        """The rule for the members that no task acts on, which only their own jobs can serve."""
        served = plant.has_sources[self.members]
        if not served.any():
            return self
        return self.keeping(plant, [LimitPart(member) for member in np.flatnonzero(~served).tolist()])

    def require(self, plant: Plant, options: Flags) -> None:
        """Where a job is due and cannot come earlier, clear the other actions from `options`."""
        if self.name != MIN_INTERVAL:
            periods = np.arange(1, plant.periods.count + 1)
            next_period = (self.first[:, None] == periods) & (periods == plant.past + 1)
            due = next_period | ((self.every[:, None] == 1) & (periods > plant.past))
            options[self.members] &= ~due[..., None] | self.resets(np.arange(ACTION_COUNT, dtype=np.int8))

    def jobs_due(self, plant: Plant) -> Indices:
        """Under a maximum, by member and period: the fewest jobs from the past's end to that period's."""
        since_first = np.arange(1, plant.periods.count + 1) - self.first[:, None]
        return np.where(since_first >= 0, since_first // self.every[:, None] + 1, 0)

    def has_no_room(self, plant: Plant, allowed: Flags) -> bool:
        """Whether some member's job is due within periods of which none allows that job."""
        if self.name == MIN_INTERVAL:
            return False
        possible = (allowed[self.members] & self.resets(np.arange(ACTION_COUNT, dtype=np.int8))).any(axis=-1)
        due = self._marks_after(plant, np.asarray(possible))
        return bool(is_overdue(due, np.arange(1, plant.periods.count + 1)).any())

    def parts(self, plant: Plant) -> list[LimitPart]:
        return [LimitPart(member, plant.names[row]) for member, row in enumerate(self.members.tolist())]

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        kept = np.array([part.index for part in parts], np.intp)
        arrays = ("members", "first", "every", "stated", "last", "first_due", "exact_days")
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays})

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        def asked(part: LimitPart) -> str:
            first, interval = int(self.first[part.index]), _periods(float(self.stated[part.index]))
            if self.name == MIN_INTERVAL:
                return f"{part.component!r} may not be maintained sooner than {interval} after a job"
            due = plant.periods.label(first) if first <= plant.periods.count else f"period {first}"
            return f"{part.component!r} needs {self._job} by {due}, and at most {interval} apart"

        return clauses([*map(asked, parts)])

    def windows(self, member: int, plant: Plant) -> list[range]:
        """The runs of periods that must each hold a job that resets the mark of the m-th member."""
        first, every, count = int(self.first[member]), int(self.every[member]), plant.periods.count
        ends = range(max(first, plant.past + every), count + 1)
        opening = [range(plant.past + 1, first + 1)] if first < plant.past + every and first <= count else []
        return [*opening, *(range(end - every + 1, end + 1) for end in ends)]


def counters(components: Sequence[ComponentKeys], plant: Plant) -> tuple[Floats, Floats]:
    """For each component: the periods since its last job, and since its last replacement, at the start."""
    since_work = _counter([given_since_work(item, plant.periods) for item in components], plant)
    return since_work, _counter([item.since_replacement for item in components], plant)


def rules(components: Sequence[ComponentKeys], plant: Plant, warnings: list[str]) -> Iterator[IntervalRule]:
    since_work, since_replacement = counters(components, plant)
    replaced = replaced_by(plant.tasks)
    refuse(
        Mistake("is missing", MUST_BE_REPLACEABLE, f"components.{row}.replacement_cost")
        for row, item in enumerate(components)
        if item.max_life and not plant.available[row, REPLACE] and row not in replaced
    )
    for kind in KINDS:
        limits = np.array([getattr(item, kind) or np.inf for item in components], float)
        if not len(members := np.flatnonzero(np.isfinite(limits))):
            continue
        limits, since = limits[members], (since_replacement if kind == MAX_LIFE else since_work)[members]
        effects = done_work(plant).effects[members, : plant.past]
        done = resets(kind == MAX_LIFE, effects)
        last_done = (done * np.arange(1, plant.past + 1)).max(axis=1, initial=0)
        last = np.where(last_done > 0, last_done, -since)
        due, days = np.full(len(members), NEVER, np.intp), np.zeros(len(members), np.intp)
        if kind == MIN_INTERVAL:
            first, every = np.ceil(last + limits - ROUNDING), np.ceil(limits - ROUNDING)
        else:
            first, every = np.floor(last + limits + ROUNDING), np.floor(limits + ROUNDING)
            if plant.periods.start:
                days[:] = [_exact_days(components[row], kind, plant.periods) for row in members.tolist()]
                due[:] = [
                    _first_due(components[row], kind, elapsed, own, plant)
                    for row, elapsed, own in zip(members.tolist(), since.tolist(), days.tolist(), strict=True)
                ]
        first = np.maximum(first, plant.past + 1).astype(np.intp)
        rule = IntervalRule(kind, members, first, every.astype(np.intp), limits, last, due, days)
        for member in np.flatnonzero((days > 0) & (last_done == 0)).tolist():
            _keep_within_days(rule, member, plant)
        if kind != MIN_INTERVAL and plant.past < plant.periods.count:
            warnings += _urgent_work(rule, plant)
        yield rule


@lru_cache(maxsize=4096)
def day_after(day: int, periods: float, unit: str) -> int:
    """The ordinal of the day some periods after another. Part of a month is whole days, rounded down."""
    amount = float(round(periods * (DAYS | MONTHS)[unit], 12))
    time = as_calendar_time(Term(amount, "days" if unit in DAYS else "months"))
    try:
        return time.after(datetime.date.fromordinal(day)).toordinal()
    except (ValueError, OverflowError):
        return NEVER if periods > 0 else 1


def next_due_day(day: int, periods: float, exact_days: int, unit: str | None) -> int:
    """The due date after a job on this day. An interval that was rounded up also keeps to the calendar."""
    if exact_days > periods * _days_in(unit):
        return day + exact_days
    return min(day_after(day, periods, unit), day + exact_days if exact_days else NEVER)


def _days_in(unit: str | None) -> float:
    assert unit
    return DAYS[unit] if unit in DAYS else MONTHS[unit] * DAYS_PER_MONTH


def _exact_days(keys: ComponentKeys, kind: str, periods: Periods) -> int:
    days = getattr(keys, EXACT_DAYS[kind]) or 0
    return days if days and abs(days / _days_in(periods.unit) / getattr(keys, kind) - 1) < NEARLY else 0


def _keep_within_days(rule: IntervalRule, member: int, plant: Plant) -> None:
    """Jobs on their due dates creep forward in their periods. Tighten the rule if one would leave its own."""
    periods, days = plant.periods, int(rule.exact_days[member])

    def is_late() -> bool:
        due = int(rule.first_due[member])
        for column in range(rule.first[member] - 1, periods.count, rule.every[member]):
            first, last = periods.first_days[column].toordinal(), periods.last_days[column].toordinal()
            if due < first and column > plant.past:
                return True
            due = next_due_day(min(max(due, first), last), float(rule.stated[member]), days, periods.unit)
        return due <= periods.last_days[-1].toordinal()

    if rule.first[member] > plant.past + 1 and is_late():
        rule.first[member] -= 1
    if rule.every[member] > 1 and is_late():
        rule.every[member] -= 1


def _first_due(keys: ComponentKeys, kind: str, since: float, exact_days: int, plant: Plant) -> int:
    """Counted from the date of the last job where that is given, and else from the start."""
    start, unit, limit = plant.periods.start, plant.periods.unit, getattr(keys, kind)
    assert start
    counter, date = (keys.since_replacement, None) if kind == MAX_LIFE else (keys.since_work, keys.last_work)
    if counter is None and (date := date or getattr(keys, "installed", None)):
        return next_due_day(date.toordinal(), limit, exact_days, unit)
    day = _day_with_left(limit - since, plant)
    if not exact_days:
        return day
    if since.is_integer():
        return min(day, max(day_after(start.toordinal(), -since, unit) - 1 + exact_days, 1))
    return min(day, _day_with_left(exact_days / _days_in(unit) - since, plant))


def _day_with_left(left: float, plant: Plant) -> int:
    """The due date of work that has this many periods left at the start."""
    start, unit = plant.periods.start, plant.periods.unit
    assert start
    assert unit
    day = day_after(start.toordinal(), left, unit)
    if unit in MONTHS and MONTH_SLACK < day < datetime.date.max.toordinal() - MONTH_SLACK:
        # A counter that came from a date must lead back to it, and months are not all of the mean length.
        near = map(datetime.date.fromordinal, range(day - MONTH_SLACK, day + MONTH_SLACK))
        day = next(
            (date.toordinal() - 1 for date in near if -plant.periods.since(date) > left + ROUNDING), day
        )
    return max(day - 1, 1)


def _urgent_work(rule: IntervalRule, plant: Plant) -> Iterator[str]:
    """Warnings of work that cannot wait for the end of the first period that remains."""
    periods, when = plant.periods, plant.periods.label(plant.past + 1)
    left = rule.last + rule.stated - plant.past
    is_past_due, is_urgent, by = left <= ROUNDING, left < 1 - ROUNDING, ""
    if periods.start:
        first, last = periods.first_days[plant.past].toordinal(), periods.last_days[plant.past].toordinal()
        is_dated = rule.last <= 0
        is_past_due = np.where(is_dated, rule.first_due < first, is_past_due)
        is_urgent &= is_dated & (rule.first_due < last)
        if len(days := rule.first_due[is_urgent & ~is_past_due]):
            by = f", {'the first ' if len(days) > 1 else ''}on {datetime.date.fromordinal(days.min())}"
    if names := [plant.names[row] for row in rule.members[is_past_due]]:
        yield f"Under {rule.name}, work on {listed(names)} is overdue, and so is due in {when}."
    if names := [plant.names[row] for row in rule.members[is_urgent & ~is_past_due]]:
        yield f"Under {rule.name}, work on {listed(names)} falls due before the end of {when}{by}."


def _periods(count: float) -> str:
    return "1 period" if count == 1 else f"{figure(count)} periods"


def _counter(given: Sequence[float | None], plant: Plant) -> Floats:
    return np.array(
        [age if value is None else value for value, age in zip(given, plant.initial_age, strict=False)]
    )


def given_since_work(keys: ComponentKeys, periods: Periods) -> float | None:
    if keys.last_work is None:
        return keys.since_work
    # Plans date their work on a period's last day. A yearly job of 31 October is next due in October.
    from_next_day = periods.since(keys.last_work + datetime.timedelta(1))
    ends_a_period = periods.unit != "day" and from_next_day >= 0 and from_next_day.is_integer()
    return from_next_day if ends_a_period else periods.since(keys.last_work)
