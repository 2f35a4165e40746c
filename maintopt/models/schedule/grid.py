"""A schedule's decisions as text: a row of symbols for each task, and each component that has actions."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from maintopt.core.space import Actions, Decision, Flags, Grid, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, SYMBOLS
from maintopt.models.schedule.data import ScheduleData


@dataclass(frozen=True, eq=False)
class PlanGrid(Grid):
    """`rows` are those of a decision. An array of actions has the plant's other rows too."""

    written: Indices = field(kw_only=True)
    """The place in the array of each of `rows`."""
    task_jobs: Actions = field(kw_only=True)
    """By row of the array: the action that a task's M stands for; LEAVE for any other row."""
    optional: frozenset[str] = field(kw_only=True)
    """The rows that a decision may have or lack, since no plan decides them."""

    @classmethod
    def of(cls, data: ScheduleData, patterns: tuple[Flags, ...]) -> "PlanGrid":
        written = np.flatnonzero(data.is_in_plan)
        optional = [row.name for row in data.rows if row.kind == "mode"]
        optional += [task.keys.name for task in data.tasks if task.is_frequent]
        names = tuple(data.names[row] for row in written.tolist())
        return cls(
            names,
            SYMBOLS,
            data.forced,
            patterns,
            written=written,
            task_jobs=data.task_jobs,
            optional=frozenset(optional),
        )

    def decode(self, actions: Actions) -> Decision:
        if not self.task_jobs.any():
            return super().decode(actions)
        spelled = np.where(self.task_jobs[:, None] > LEAVE, np.minimum(actions, MAINTAIN), actions)
        return super().decode(spelled[self.written])

    def encode(self, decision: Decision) -> Actions:
        if not self.task_jobs.any():
            return super().encode(decision)
        actions = np.zeros(self.forced.shape, np.int8)
        actions[self.written] = super().encode(decision)
        return np.where(
            (self.task_jobs[:, None] > LEAVE) & (actions > LEAVE), self.task_jobs[:, None], actions
        )

    def check(self, decision: Decision) -> Decision:
        if self.optional and isinstance(plan := decision.get("plan"), Mapping):
            idle = SYMBOLS[LEAVE] * self.forced.shape[1]
            rows = {name: row for name, row in plan.items() if name not in self.optional}
            decision = {"plan": rows | {name: idle for name in self.rows if name in self.optional}}
        return super().check(decision)
