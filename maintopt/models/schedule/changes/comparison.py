"""A plan beside the previous one, with what each change does to spend and to failures."""

from collections import Counter
from functools import cached_property

import numpy as np

from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import FAILURE, FREE, LEAVE, MAINTAIN, REPLACE, STOP
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.changes.matched import Origin
from maintopt.models.schedule.changes.pairing import Change, paired_changes
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.previous import NOT_COVERED, given_plan
from maintopt.models.schedule.prices import at_level
from maintopt.models.schedule.spec import ScheduleSpec


class PlanComparison:
    """Both plans are priced in today's scenario after the same past, in the prices of their day."""

    def __init__(self, spec: ScheduleSpec, data: ScheduleData, plan: Actions, origin: Origin) -> None:
        self.data, self.origin, self.settled = data, origin, spec.fixed_periods
        self.after = Activity(data, plan)
        previous = np.array(data.previous)
        past = {name: text[: self.settled] for name, text in (spec.previous or {}).items()}
        if any(text.strip(NOT_COVERED) for text in past.values()):
            previous[:, : self.settled] = given_plan(past, data)[:, : self.settled]
        is_planned = data.is_in_plan & ~data.is_frequent
        previous[~is_planned] = FREE
        previous[is_planned & [name in origin.new_rows for name in data.names], self.settled :] = LEAVE
        # After its last column the previous plan says nothing, of new rows as of the others.
        previous[:, self.settled :][:, (data.previous[:, self.settled :] == FREE).all(axis=0)] = FREE
        found = paired_changes(previous, self.after.plan)
        self.changes = [change for change in found if max(change.columns) >= self.settled]
        self.slips = [change for change in found if change.first < self.settled]
        """Where the past did not go to plan. One that reaches past it is among `changes` too."""

    @cached_property
    def before(self) -> Activity:
        """The plan with every change undone."""
        plan = np.array(self.after.plan)
        for change in self.changes:
            self._set(plan, change.after, change.row, LEAVE)
        for change in self.changes:
            self._set(plan, change.before, change.row, change.action)
        return Activity(self.data, plan)

    def _set(self, plan: Actions, column: int | None, row: int, action: int) -> None:
        if column is not None and column >= self.settled:
            plan[row, column] = action

    def spend_of(self, change: Change) -> float:
        """What its own job adds to the spend that remains."""
        prices = at_level(self.data.cost[change.row, change.action], change.action, self.data.inflation)
        old, new = (
            0.0 if column is None or column < self.settled else float(prices[column])
            for column in (change.before, change.after)
        )
        return new - old

    @cached_property
    def failure_effects(self) -> Floats:
        """By change: the failure cost and the failures that it adds, once the earlier changes are made.

        Blocks do not bear on each other's failures, so one evaluation serves a change in each of them.
        """
        data, block_of = self.data, self.data.blocks.block_of
        effects, rounds, seen = np.zeros((len(self.changes), 2)), dict[int, list[int]](), Counter[int]()
        for at, change in enumerate(self.changes):
            if self._bears_on_failures(change.row):
                rounds.setdefault(seen[block := int(block_of[change.row])], []).append(at)
                seen[block] += 1
        plan, known = np.array(self.before.plan), self._failures_by_block(self.before)
        for members in rounds.values():
            for change in (self.changes[at] for at in members):
                if change.before is not None and plan[change.row, change.before] == change.action:
                    self._set(plan, change.before, change.row, LEAVE)
                self._set(plan, change.after, change.row, change.action)
            now = self._failures_by_block(Activity(data, plan))
            blocks = block_of[[self.changes[at].row for at in members]]
            effects[members], known = (now - known)[blocks], now
        return effects

    def _bears_on_failures(self, row: int) -> bool:
        if not self.data.task_jobs[row]:
            return True
        tasks = map(self.data.task, (row, *self.data.task(row).includes))
        return any(task.acts or task.inspects for task in tasks)

    def _failures_by_block(self, activity: Activity) -> Floats:
        data, failures = self.data, activity.failures
        costs = activity.by_row(data.money((FAILURE,), data.inflation))
        sums = (np.bincount(data.blocks.block_of, weights) for weights in (costs, failures.sum(axis=1)))
        return np.column_stack(list(sums))

    @cached_property
    def by_period(self) -> dict[str, Floats]:
        """Each figure of the previous plan and of this one, by period."""
        data, level = self.data, self.data.inflation
        forms = {
            "spend": data.spend(),
            "stops": data.cash((STOP,), level),
            "stops_and_production": data.money((STOP,), level),
            "failure_cost": data.money((FAILURE,), level),
            "expected_failures": data.per_failure(),
            "present_value": data.money((FAILURE, MAINTAIN, REPLACE, STOP), data.index),
        }
        return {
            name: np.array([self.before.by_period(form), self.after.by_period(form)])
            for name, form in forms.items()
        }

    def difference(self, figure: str) -> float:
        before, after = self.by_period[figure]
        return float((after - before).sum())
