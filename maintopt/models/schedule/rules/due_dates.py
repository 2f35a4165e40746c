"""The rules on when tasks are done: due dates, `max_stretch`, `regular` and seasons.

The transition applies all but the seasons. A rule here says which tasks it holds for, and words breaches.
"""

import datetime
import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from maintopt.core.errors import Mistake, refuse
from maintopt.core.limit_parts import LimitPart
from maintopt.core.phrases import Key
from maintopt.core.problem import Breach
from maintopt.core.space import Flags, Floats, Indices
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.blocks import (
    ALL_MONTHS,
    DUE,
    IRREGULAR,
    JOB_DUE,
    MISSED,
    NEVER,
    NO_DATE,
    STRETCHED,
    TOO_EARLY,
    Clocks,
)
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.periods import Periods, rounded_down
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.programme.frequency import as_calendar_time, terms_of
from maintopt.models.schedule.programme.keys import Keys
from maintopt.models.schedule.programme.records import TaskRow
from maintopt.models.schedule.programme.windows import in_season
from maintopt.models.schedule.rules.base import Rule, clauses, figure

ROUTINE_DATES, STATUTORY_DATES = "routine_dates", "statutory_dates"
MAX_STRETCH, REGULAR, SEASON = "max_stretch", "regular", "season"
# Those that the tasks' own keys give. No figure of what a limit could attain leaves them out.
TIMING_RULES = (ROUTINE_DATES, STATUTORY_DATES, SEASON)


@dataclass(frozen=True, eq=False)
class TaskRule(Rule):
    """A rule that holds for each of some tasks by itself."""

    feature = Feature.TASKS
    members: Indices

    @abstractmethod
    def broken(self, activity: Activity) -> Flags:
        """By member and period."""

    @abstractmethod
    def _fault(self, activity: Activity, task: TaskRow, column: int) -> str:
        """The rest of a sentence about a task that breaks the rule in a period (from 0)."""

    @abstractmethod
    def _asks(self, plant: Plant, task: TaskRow) -> str:
        """The rest of a sentence about what the rule asks of a task."""

    def excess(self, activity: Activity) -> Floats:
        return self.broken(activity)[..., activity.plant.past :].sum(axis=(-2, -1), dtype=float)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant = activity.plant
        for column, member in np.argwhere(self.broken(activity).T).tolist():
            if column >= plant.past:
                task = plant.task(int(self.members[member]))
                sentence = f"{task.keys.name!r} {self._fault(activity, task, column)}"
                yield Breach(self.name, sentence, component=task.keys.name, period=column + 1)

    def unavoidable(self, required: Activity, options: Flags) -> Iterator[Breach]:
        return iter(())

    def parts(self, plant: Plant) -> list[LimitPart]:
        return [LimitPart(row, plant.names[row]) for row in self.members.tolist()]

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        return replace(self, members=np.array([part.index for part in parts], np.intp))

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        return clauses([f"{part.component!r} {self._asks(plant, plant.task(part.index))}" for part in parts])


@dataclass(frozen=True, eq=False)
class ClockRule(TaskRule):
    """A rule whose breaches are faults of the transition."""

    faults: ClassVar[tuple[int, ...]]

    def broken(self, activity: Activity) -> Flags:
        return np.isin(activity.timeline.faults[..., self.members, :], self.faults)


@dataclass(frozen=True, eq=False)
class DueDates(ClockRule):
    faults = (TOO_EARLY, MISSED, NO_DATE)

    def set_clocks(self, plant: Plant, clocks: Clocks) -> Clocks:
        assert plant.programme
        clocks.kind[self.members] = plant.programme.clocks.kind[self.members]
        return clocks

    def _fault(self, activity: Activity, task: TaskRow, column: int) -> str:
        timeline, when = activity.timeline, activity.plant.periods.label(column + 1)
        fault, due = timeline.faults[task.row, column], int(timeline.due[task.row, column])
        if fault == NO_DATE:
            return f"has a job in {when}, after which its season has no day on which the next is in time"
        if fault == TOO_EARLY:
            reason = "it is not due again" if due == NEVER else f"too early for its due date, {_day(due)}"
            return f"has a job in {when}, but {reason}" if due == NEVER else f"has a job in {when}, {reason}"
        if timeline.jobs[task.row, column]:
            return f"is due twice by the end of {when}, which has room for one job"
        return f"is due on {_day(due)}, and has no job in time"

    def _asks(self, plant: Plant, task: TaskRow) -> str:
        assert plant.programme
        due = int(plant.programme.clocks.first_state[task.row, DUE])
        first = (
            "is due" if due == NEVER else f"is due {'by' if task.timing == 'statutory' else 'on'} {_day(due)}"
        )
        return f"{first}, and then every {task.frequency}" if task.frequency.length else first


@dataclass(frozen=True, eq=False)
class Stretch(ClockRule):
    faults = (STRETCHED,)
    factor: float

    def longest(self, plant: Plant, task: TaskRow) -> float:
        """The most periods from one job to the next."""
        return self.factor * task.frequency.in_periods(plant.periods)

    def set_clocks(self, plant: Plant, clocks: Clocks) -> Clocks:
        for task in map(plant.task, self.members.tolist()):
            longest = self.longest(plant, task)
            clocks.every[task.row, 0] = max(1, rounded_down(longest))
            first = max(1, rounded_down(longest - task.since))
            clocks.first_state[task.row, JOB_DUE] = min(first, plant.periods.count)
        return clocks

    def _fault(self, activity: Activity, task: TaskRow, column: int) -> str:
        return (
            f"needs a job by {activity.plant.periods.label(column + 1)}, or it goes more than "
            f"{figure(self.factor)} times its frequency of {task.frequency} without one"
        )

    def _asks(self, plant: Plant, task: TaskRow) -> str:
        return f"may go at most {figure(self.factor)} times its frequency of {task.frequency} without a job"


@dataclass(frozen=True, eq=False)
class Regular(ClockRule):
    faults = (IRREGULAR,)
    frequencies: tuple[int, ...]
    """Those to choose from, in periods. With none, any will do."""

    def set_clocks(self, plant: Plant, clocks: Clocks) -> Clocks:
        clocks.is_regular[self.members] = True
        if not self.frequencies:
            return clocks
        choices = np.isin(np.arange(plant.periods.count + 1), self.frequencies)
        return clocks._replace(regular_frequencies=choices, longest_regular=min(max(self.frequencies), NEVER))

    def _fault(self, activity: Activity, task: TaskRow, column: int) -> str:
        choice = "one of the listed frequencies" if self.frequencies else "one frequency"
        return f"does not keep to {choice} in {activity.plant.periods.label(column + 1)}"

    def _asks(self, plant: Plant, task: TaskRow) -> str:
        choices = " or ".join(map(str, self.frequencies))
        return f"keeps to a frequency of {choices} periods" if choices else "keeps to one frequency"


@dataclass(frozen=True, eq=False)
class Season(TaskRule):
    out_of_season: Flags
    """By row and period."""

    def broken(self, activity: Activity) -> Flags:
        return (activity.plan[..., self.members, :] != LEAVE) & self.out_of_season[self.members]

    def unavoidable(self, required: Activity, options: Flags) -> Iterator[Breach]:
        return self.breaches(required)

    def forbid(self, allowed: Flags) -> None:
        allowed[self.members, :, LEAVE + 1 :] &= ~self.out_of_season[self.members, :, None]

    def _fault(self, activity: Activity, task: TaskRow, column: int) -> str:
        return f"has a job in {activity.plant.periods.label(column + 1)}, which is out of its season"

    def _asks(self, plant: Plant, task: TaskRow) -> str:
        return f"is done only in the months {', '.join(map(str, task.keys.season or ()))}"


def rules(keys: Keys, plant: Plant) -> Iterator[TaskRule]:
    if not plant.programme:
        return
    clocks, planned = plant.programme.clocks, [task for task in plant.tasks if not task.is_frequent]
    optimised = [task for task in planned if task.is_optimised]

    def rows(tasks: Sequence[TaskRow]) -> Indices:
        return np.array([task.row for task in tasks], np.intp)

    for key, timing in ((ROUTINE_DATES, "routine"), (STATUTORY_DATES, "statutory")):
        if members := [task for task in planned if task.timing == timing]:
            yield DueDates(key, rows(members))
    if members := [task for task in planned if clocks.season[task.row] != ALL_MONTHS]:
        out_of_season = ~in_season(clocks, *np.indices(plant.shape, sparse=True))
        out_of_season[:, : plant.past] = False
        yield Season(SEASON, rows(members), out_of_season)
    if keys.max_stretch and (members := [task for task in optimised if task.frequency.length]):
        yield Stretch(MAX_STRETCH, rows(members), keys.max_stretch)
    frequencies = _regular_frequencies(keys.regular, plant.periods)
    if keys.regular and optimised:
        yield Regular(REGULAR, rows(optimised), frequencies)


def _regular_frequencies(given: bool | Sequence[str | int], periods: Periods) -> tuple[int, ...]:
    counts = {
        item: item if isinstance(item, int) else as_calendar_time(terms_of(item)[0]).in_periods(periods)
        for item in (() if isinstance(given, bool) else given)
    }
    refuse(
        Mistake(f"is not a whole number of {periods.unit}s", "Give one that is.", Key(REGULAR), item)
        for item, count in counts.items()
        if count < 1 or not math.isclose(count, round(count))
    )
    return tuple(sorted({round(count) for count in counts.values()}))


def _day(ordinal: int) -> datetime.date:
    return datetime.date.fromordinal(ordinal)
