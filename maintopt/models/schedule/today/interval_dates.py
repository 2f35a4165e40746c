"""Due dates under `max_interval` and `max_life`, and the days of components' jobs. Days are ordinals.

The rules count whole periods, and put work on a period's last day. Where a job is due before that day, it
is done on its due date, and the next one counts from there. From a start after the 28th, a job that is in
time by the count of periods may be due just before its period, and is done then.
"""

from collections.abc import Iterable

import numpy as np

from maintopt.core.space import Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.blocks import NEVER
from maintopt.models.schedule.periods import MONTHS
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.rules.intervals import MAX_LIFE, MIN_INTERVAL, IntervalRule, next_due_day

# The last day that every month has.
LAST_COMMON_DAY = 28


class IntervalDates:
    """For a scenario with dates. `count_on` takes it through the periods, in order."""

    def __init__(self, activity: Activity, rules: Iterable[IntervalRule]) -> None:
        self._activity, self._periods = activity, activity.plant.periods
        self._rules = [rule for rule in rules if rule.name != MIN_INTERVAL]
        self._due = [rule.first_due.copy() for rule in self._rules]
        self._stops_plant = np.zeros(len(activity.plan), bool)
        self._stops_plant[activity.plant.groups[PLANT].members] = True
        self._is_component = np.array([row.kind == "component" for row in activity.plant.rows])
        self.due = np.full(activity.plan.shape, NEVER, np.int32)
        """By row and period: the first of the due dates that the period's work meets."""
        self._is_late = np.zeros(activity.plan.shape, bool)
        for rule in self._rules:
            self._is_late[rule.members] |= rule.marks(activity) <= np.arange(self._periods.count)
        self.plant_stop_days: list[int] = []
        """By period: the day on which the plant stops, if it does."""
        self._look_ahead(0)

    @classmethod
    def without_tasks(cls, activity: Activity, rules: Iterable[IntervalRule]) -> "IntervalDates":
        dates = cls(activity, rules)
        for column in range(activity.plant.periods.count):
            dates.count_on(column)
        return dates

    def latest_days(self, column: int) -> Indices:
        """By row: the last day that is in time, up to the period's end. For a late job, its first day."""
        first, last = self._periods.first_days[column], self._periods.last_days[column]
        soonest = first
        if self._periods.unit in MONTHS and column > self._activity.plant.past:
            soonest = first.replace(day=min(first.day, LAST_COMMON_DAY))
        earliest = np.where(self._is_late[:, column], first.toordinal(), soonest.toordinal())
        return np.clip(self.due[:, column], earliest, last.toordinal())

    def urgent_in_plant_stop(self, column: int) -> list[int]:
        """The components whose own job stops the plant, and cannot wait for the period's last day."""
        is_urgent = self.due[:, column] < self._periods.last_days[column].toordinal()
        has_job = self._is_component & (self._activity.plan[:, column] != LEAVE)
        return np.flatnonzero(is_urgent & has_job & self._stops_plant).tolist()

    def days(self, column: int) -> Indices:
        """By row: the day of a component's own job."""
        latest = self.latest_days(column)
        return np.where(self._stops_plant, np.minimum(latest, self.plant_stop_days[column]), latest)

    def count_on(
        self, column: int, plant_stop_day: int | None = None, by_tasks: Iterable[tuple[int, int, int]] = ()
    ) -> None:
        """`by_tasks` has the component, the action and the day of all that planned tasks do in the period."""
        first, last = (
            self._periods.first_days[column].toordinal(),
            self._periods.last_days[column].toordinal(),
        )
        urgent = self.latest_days(column)[self.urgent_in_plant_stop(column)]
        self.plant_stop_days.append(plant_stop_day or int(urgent.min(initial=last)))
        # By row and action.
        done = np.zeros((len(self.due), REPLACE + 1), np.intp)
        done[np.arange(len(done)), self._activity.plan[:, column]] = self.days(column)
        history = self._activity.plant.history
        for job in (job for job in history.jobs if job.period == column + 1) if history else ():
            done[job.row, job.action] = job.day
        for row, action, day in by_tasks:
            done[row, action] = max(done[row, action], day)
        for rule, due in zip(self._rules, self._due, strict=True):
            reset = np.flatnonzero(rule.resets(self._activity.effects[rule.members, column]))
            days = done[rule.members[reset], REPLACE if rule.name == MAX_LIFE else MAINTAIN :].max(axis=1)
            # What a frequent task does is taken to be on the first day.
            days[days == 0] = first
            jobs = zip(
                days.tolist(), rule.stated[reset].tolist(), rule.exact_days[reset].tolist(), strict=True
            )
            due[reset] = [next_due_day(*job, self._periods.unit) for job in jobs]
        if column + 1 < self._periods.count:
            self._look_ahead(column + 1)

    def _look_ahead(self, column: int) -> None:
        for rule, due in zip(self._rules, self._due, strict=True):
            met = np.where(rule.resets(self._activity.effects[rule.members, column]), due, NEVER)
            self.due[rule.members, column] = np.minimum(self.due[rule.members, column], met)
