"""A scenario's tasks once their keys are worked out."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from maintopt.core.space import Actions
from maintopt.models.schedule.actions import MAINTAIN, REPLACE
from maintopt.models.schedule.blocks import Clocks
from maintopt.models.schedule.programme.frequency import Frequency
from maintopt.models.schedule.programme.keys import Shutdown, Task, Timing

CostUnit = Literal["money", "hours", "jobs"]


@dataclass(frozen=True)
class TaskRow:
    row: int
    """Its row in a plan."""
    keys: Task
    timing: Timing
    frequency: Frequency
    """Today's."""
    is_frequent: bool
    """Its frequency is shorter than a period, so it is done on each due date and not planned."""
    first_due: datetime.date | None
    """As its keys give it, whatever the season and the start. None where they give no date."""
    since: float
    """The periods from its last job to the start."""
    shutdown: Shutdown
    """The greatest of its own and those of the tasks that it includes."""
    includes: tuple[int, ...]
    """The rows of the tasks that it includes, with all that they include."""
    acts: dict[int, int]
    """By the row of each component that it names: MAINTAIN or REPLACE."""
    inspects: tuple[int, ...]
    """The rows of the components that it looks at."""

    @property
    def job(self) -> int:
        """The action of its job, which decides the kind of its cost."""
        return REPLACE if self.keys.replaces else MAINTAIN

    @property
    def is_inspection(self) -> bool:
        """It looks at components, and acts on none."""
        return bool(self.inspects) and not self.acts

    def is_undated(self, earlier_jobs: Actions) -> bool:
        """Whether a routine task has no date to count from, after these effects in its row of a plan."""
        return self.timing == "routine" and self.first_due is None and not earlier_jobs.any()

    @property
    def is_optimised(self) -> bool:
        return self.timing == "optimised" and not self.is_frequent


@dataclass(frozen=True, eq=False)
class Programme:
    tasks: tuple[TaskRow, ...]
    clocks: Clocks
    """With every task's due dates in force, and no other rule."""
    cost_unit: CostUnit
    """What costs count. Where the scenario has none, an hour counts 1, or a job if it has no hours either."""

    @cached_property
    def by_row(self) -> dict[int, TaskRow]:
        return {task.row: task for task in self.tasks}


def tasks_acting_on(tasks: Iterable[TaskRow]) -> dict[int, list[TaskRow]]:
    """By the row of any component: the tasks that maintain or replace it."""
    found = defaultdict(list)
    for task in tasks:
        for row in task.acts:
            found[row].append(task)
    return found


def replaced_by(tasks: Iterable[TaskRow]) -> set[int]:
    """The rows of the components that any of the tasks replaces."""
    return {row for task in tasks for row, action in task.acts.items() if action == REPLACE}
