"""How far a job may be brought forward before some later statutory job is late. Days are ordinals."""

from collections.abc import Mapping, Sequence

import numpy as np

from maintopt.core.space import Indices
from maintopt.models.schedule.blocks import STATE_COLUMNS, Clocks
from maintopt.models.schedule.timeline import Timeline


def due_after(clocks: Clocks, rows: Sequence[int] | Indices, days: Sequence[int] | Indices) -> Indices:
    """The due date of each task that follows a job on its day."""
    # Due dates are counted in compiled code, which a scenario without tasks does not load.
    from maintopt.models.schedule.programme.due_dates import next_due_dates

    due = np.array(days, np.intp)
    next_due_dates(clocks, np.array(rows, np.intp), due, np.zeros(STATE_COLUMNS, np.intp))
    return due


def earliest_days(
    clocks: Clocks, timeline: Timeline, statutory_work: Sequence[Mapping[int, Sequence[int]]]
) -> list[dict[int, int]]:
    """By period and job. `statutory_work` has, by period and job, the statutory tasks that it does.

    A statutory task counts on from its job's day, so an earlier job brings all the later ones forward. Going
    back from the plan's end, each due date must reach the earliest day of the next job. None is asked to be
    later than the plan has it, so the plan's own dates always serve.
    """
    needed = np.minimum(timeline.next_due, clocks.first_days[-1])
    found: list[dict[int, int]] = [{} for _ in statutory_work]
    for column, jobs in reversed(list(enumerate(statutory_work))):
        if not (rows := sorted({row for done in jobs.values() for row in done})):
            continue
        days = np.arange(clocks.first_days[column], clocks.first_days[column + 1])
        due = due_after(clocks, np.repeat(rows, len(days)), np.tile(days, len(rows))).reshape(len(rows), -1)
        earliest = dict(zip(rows, days[(due >= needed[rows, None]).argmax(axis=1)].tolist(), strict=True))
        needed[rows] = days[0]
        for job, done in jobs.items():
            # Of several jobs that do a task, it counts from the last.
            binding = (earliest[row] for row in done if earliest[row] <= timeline.dates[job, column])
            found[column][job] = day = max(binding, default=int(days[0]))
            needed[list(done)] = np.maximum(needed[list(done)], day)
        needed[rows] = np.minimum(needed[rows], timeline.due[rows, column])
    return found
