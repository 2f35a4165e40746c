"""What a plan saves against another, which is usually today's programme, and where the saving comes from.

Amounts are present values over the whole plan, lookahead included, as the objective is.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from maintopt.core.details import SavingDetails
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.plant import PLANT
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.today.long_run import LongRun
from maintopt.models.schedule.today.owed import owed_work
from maintopt.models.schedule.today.stop_shares import stop_shares


@dataclass(frozen=True)
class Account:
    """What one plan costs."""

    stops: float
    jobs: float
    """With their overtime."""
    failures: float
    owed: float
    """The work that it owes at its end."""

    @property
    def cost(self) -> float:
        return self.stops + self.jobs + self.failures


@dataclass(frozen=True)
class SavingPart:
    """A part of the saving. The parts add up to it."""

    kind: Literal["plant_stops", "group_stops", "plant_hours", "group_hours", "overtime", "work"]
    saving: float
    before: float
    after: float
    """The number of stops or of jobs, or the hours of overtime or of lost production."""
    row: int | None = None
    """For work: the task or component. It stands also for what it includes and acts on."""


class Saving:
    def __init__(
        self, spec: ScheduleSpec, data: ScheduleData, plan: Actions, reference: Actions, *, goal_is_cost: bool
    ) -> None:
        self.spec, self.data, self.goal_is_cost = spec, data, goal_is_cost
        self.activity, self.reference = Activity(data, plan), Activity(data, reference)
        self.stop_shares = stop_shares(self.activity, self.reference)
        self.best = LongRun(spec, data)
        self.best.optimise(self.stop_shares)
        self._owed, self._owed_before = owed_work(self.best, self.stop_shares, self.activity, self.reference)
        self.after = self._account(self.activity, self._owed)
        self.before = self._account(self.reference, self._owed_before)

    @property
    def is_same_plan(self) -> bool:
        return np.array_equal(self.activity.plan, self.reference.plan)

    @property
    def gross(self) -> float:
        return self.before.cost - self.after.cost

    @property
    def put_off(self) -> float:
        """How much more work the plan owes at its end."""
        return self.after.owed - self.before.owed

    @property
    def net(self) -> float:
        return self.gross - self.put_off

    def details(self) -> SavingDetails:
        return {
            "stops": self.before.stops - self.after.stops,
            "jobs": self.before.jobs - self.after.jobs,
            "failures": self.before.failures - self.after.failures,
            "owed": self.after.owed,
            "owed_before": self.before.owed,
            "put_off": self.put_off,
            "net": self.net,
        }

    @cached_property
    def changes(self) -> list[SavingPart]:
        """The largest saving first."""
        found = (change for change in (*self._shared_changes(), *self._work_changes()) if change.saving)
        return sorted(found, key=lambda change: -change.saving)

    def _account(self, activity: Activity, owed: Floats) -> Account:
        stops, maintenance, replacement, failures = (
            float(activity.by_period(self.data.totals[f"{kind}_cost"]).sum())
            for kind in ("stop", "maintenance", "replacement", "failure")
        )
        return Account(stops, maintenance + replacement, failures, float(owed.sum()))

    def _shared_changes(self) -> Iterator[SavingPart]:
        data, plans = self.data, (self.reference, self.activity)
        prices = data.totals["stop_cost"].stop_amounts
        for groups in (slice(PLANT + 1), slice(PLANT + 1, None)):
            before, after = (plan.stops[groups] for plan in plans)
            saved = float((prices[groups] * (before.astype(int) - after)).sum())
            yield SavingPart(
                "group_stops" if groups.start else "plant_stops", saved, before.sum(), after.sum()
            )
        if data.lengths and (rates := data.totals["stop_cost"].length_amounts).size:
            for groups in (slice(PLANT + 1), slice(PLANT + 1, None)):
                stood, stands = (plan.lost_hours[groups] for plan in plans)
                saved = float((rates[groups] * (stood - stands)).sum())
                yield SavingPart(
                    "group_hours" if groups.start else "plant_hours", saved, stood.sum(), stands.sum()
                )
        if (prices := data.totals["maintenance_cost"].overtime_amounts).size:
            worked, works = (plan.overtime for plan in plans)
            yield SavingPart("overtime", float((prices * (worked - works)).sum()), worked.sum(), works.sum())

    def _work_changes(self) -> Iterator[SavingPart]:
        costs = [plan.by_row(self.data.totals["total_cost"]) for plan in (self.reference, self.activity)]
        saved = costs[0] + self._owed_before - costs[1] - self._owed
        saved += self._moved_to_inspections()
        before, after = (plan.job_counts.sum(axis=1).tolist() for plan in (self.reference, self.activity))
        totals: dict[int, float] = defaultdict(float)
        for row, leader in enumerate(_leaders(self.data)):
            totals[leader] += float(saved[row])
        return (SavingPart("work", total, before[row], after[row], row) for row, total in totals.items())

    def _moved_to_inspections(self) -> Floats:
        """By row: what a change in the looks at a component saves, taken from it and given to the task."""
        data, moved = self.data, np.zeros(len(self.data.rows))
        if not (tasks := [task for task in data.tasks if task.is_inspection and task.is_optimised]):
            return moved
        rows, with_todays_looks = [task.row for task in tasks], self.activity.plan.copy()
        with_todays_looks[rows] = self.reference.plan[rows]
        plans = Activity(data, with_todays_looks), self.activity
        gains = np.subtract(*(plan.by_row(data.totals["failure_cost"]) for plan in plans))
        is_changed = (with_todays_looks != self.activity.plan).any(axis=1)
        inspectors = {row: task.row for task in tasks if is_changed[task.row] for row in task.inspects}
        for row, inspector in inspectors.items():
            moved[row] -= gains[row]
            moved[inspector] += gains[row]
        return moved


def _leaders(data: ScheduleData) -> list[int]:
    """By row: the task whose timing explains its costs. That is an optimised one if any has it in its job."""
    leaders = list(range(len(data.rows)))
    if data.programme:
        optimised = {task.row for task in data.tasks if task.is_optimised}
        inspections = {task.row for task in data.tasks if task.is_inspection}
        for row in data.blocks.rows.tolist():
            sources = [leaders[source] for source in data.sources(row)]
            sources.sort(key=inspections.__contains__)
            if sources and row not in optimised and data.rows[row].kind != "component":
                leaders[row] = next((source for source in sources if source in optimised), sources[0])
    return leaders
