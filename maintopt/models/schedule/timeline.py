"""What a plan comes to once its tasks are taken through their due dates."""

from dataclasses import dataclass

import numpy as np

from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.blocks import (
    COUNT,
    DATE,
    DUE_BEFORE,
    EFFECT,
    FAULT,
    JOB,
    LAST_LOOK,
    OUTCOME_COLUMNS,
    STATE_COLUMNS,
    Clocks,
)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Arrays by row and period, with any axes of the plans in front. Days are ordinals."""

    jobs: Actions
    """The plan with only the jobs that are paid for, and with the rows of frequent tasks filled in."""
    effects: Actions
    """The strongest action on each component, and each task's job whether it is paid for or included."""
    counts: np.ndarray
    """The number of paid jobs."""
    dates: np.ndarray
    """The day of a task's job, or of the job that includes it."""
    due: np.ndarray
    """The due date with which a task begins the period."""
    faults: np.ndarray
    last_looks: np.ndarray
    """The period of the last look at a component before this one, while that counts; else 0."""
    next_due: Indices
    """By row: the due date after the plan."""

    @classmethod
    def of(cls, clocks: Clocks, plan: Actions, as_today: Flags | None = None, settled: int = 0) -> "Timeline":
        """After the first `settled` periods, the tasks in `as_today` have a job wherever one is due."""
        # Only a scenario with tasks needs numba to evaluate a plan.
        from maintopt.models.schedule.transition import replay

        plans = np.array(plan, np.int8, order="C").reshape(-1, *plan.shape[-2:])
        outcomes = np.zeros((OUTCOME_COLUMNS, *plans.shape), np.int32)
        outcomes[JOB] = outcomes[EFFECT] = plans
        outcomes[COUNT] = plans > 0
        size, next_due = int(clocks.blocks.sizes.max()), np.zeros(plans.shape[:2], np.intp)
        scratch = np.zeros((2, size, STATE_COLUMNS), np.intp), np.zeros((size, OUTCOME_COLUMNS), np.intp)
        as_today = np.zeros(len(clocks.kind), bool) if as_today is None else as_today
        replay(clocks, plans, as_today, settled, *scratch, outcomes, next_due)
        outcomes = outcomes.reshape(-1, *plan.shape)
        jobs, effects = outcomes[JOB].astype(np.int8), outcomes[EFFECT].astype(np.int8)
        others = (outcomes[column] for column in (COUNT, DATE, DUE_BEFORE, FAULT, LAST_LOOK))
        counts, dates, due, faults, looks = others
        return cls(jobs, effects, counts, dates, due, faults, looks, next_due.reshape(plan.shape[:-1]))
