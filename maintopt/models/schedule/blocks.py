"""Blocks: the rows of a plan that act on each other, with their clocks, as arrays.

Most blocks are one asset, and a component that no task acts on is a block of one. `transition` takes a block
from one period to the next. The evaluator replays it, and `networks` tabulates it for the solvers.
"""

from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from maintopt.core.space import Actions, Flags, Indices

# What a row is. An UNTIMED task has no due dates: it is optimised, or its dates are lifted. A frequent task
# may have several jobs in a period. Those that depend on the plan have a REPEAT row each, after its own.
# A RELAXED task stands for one with any due dates, and so may be paid for even where another includes it.
COMPONENT, ROUTINE, STATUTORY, UNTIMED, FREQUENT, REPEAT, RELAXED = range(7)

# The columns of a row's state between two periods. Days are ordinals, and periods count from 1.
# DUE is the next due date, and DAY the day of the month that months are counted from. While UNDATED, the
# first job may come on any day up to DUE. JOB_DUE, REPLACEMENT_DUE and READY are the marks of the interval
# rules; JOB_DUE also serves `max_stretch`. The others serve `regular`: the period of the LAST job, the
# frequency once two jobs have shown it, the least that it can be until then, and whether the task is in use.
# A component's LAST is the period of the last look at it, while that still counts, and else 0.
DUE, DAY, UNDATED, JOB_DUE, REPLACEMENT_DUE, READY, LAST, FREQUENCY, LEAST_FREQUENCY, IN_USE = range(10)
STATE_COLUMNS = 10

# The columns of what happens to a row in a period. JOB is the action that is paid for. EFFECT is the action
# that counts: the strongest on a component, and a task's own whether it is paid or included. COUNT is the
# number of paid jobs, DATE the day of the job or of the one that includes it, and DUE_BEFORE the due date
# that the period began with. LAST_LOOK is the LAST that a component began it with.
JOB, EFFECT, COUNT, DATE, DUE_BEFORE, FAULT, LAST_LOOK = range(7)
OUTCOME_COLUMNS = 7

# The faults. NO_DATE is a statutory task whose season leaves it no next due date. OVERDUE is no breach: it
# marks a task that the past has left overdue.
NO_FAULT, TOO_EARLY, MISSED, NO_DATE, STRETCHED, IRREGULAR, OUT_OF_INTERVAL, OVERDUE = range(8)

# A day or a period that no plan reaches.
NEVER = 2**30
# In `source_actions`: whatever applies to the source applies to this row, which is a variant of it.
SAME_ACTION = -1
ALL_MONTHS = 2**12 - 1


class Lists(NamedTuple):
    """A list for each row, in compressed form: that of row j is items start[j] to start[j + 1]."""

    start: Indices
    items: Indices

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> "Lists":
        start = np.cumsum([0, *map(len, lists)], dtype=np.intp)
        return cls(start, np.fromiter((item for each in lists for item in each), np.intp, start[-1]))

    def at(self, row: int) -> Indices:
        return self.items[self.start[row] : self.start[row + 1]]


class Blocks(NamedTuple):
    """Block b has the rows rows[start[b]:start[b + 1]]. Each comes after all the rows that act on it."""

    start: Indices
    rows: Indices
    block_of: Indices
    position: Indices
    """By row: its place in its block."""

    @classmethod
    def of(cls, count: int, ties: Iterable[tuple[int, int]] = ()) -> "Blocks":
        """`ties` are pairs of a row and one that it acts on. They form no circle."""
        sources: dict[int, list[int]] = {}
        leader = list(range(count))

        def lead(row: int) -> int:
            while leader[row] != row:
                leader[row] = row = leader[leader[row]]
            return row

        for source, target in ties:
            sources.setdefault(target, []).append(source)
            first, second = sorted((lead(source), lead(target)))
            leader[second] = first
        rank = np.zeros(count, np.intp)
        ordered = list(TopologicalSorter(sources).static_order())
        rank[ordered] = np.arange(len(ordered))
        _, block_of = np.unique(np.array([*map(lead, range(count))], np.intp), return_inverse=True)
        rows = np.lexsort((rank, block_of))
        start = np.searchsorted(block_of[rows], np.arange(block_of.max() + 2))
        position = np.empty(count, np.intp)
        position[rows] = np.arange(count) - start[block_of[rows]]
        return cls(start, rows, block_of, position)

    @property
    def sizes(self) -> Indices:
        return np.diff(self.start)

    def members(self, block: int) -> Indices:
        return self.rows[self.start[block] : self.start[block + 1]]


class Clocks(NamedTuple):
    """All that the transition reads. Arrays are by row unless they say otherwise."""

    blocks: Blocks
    timed_blocks: Indices
    """Those that have a task, or a component that looks bear on. The others need no transition."""
    kind: Indices
    job: Actions
    """The action of a task's job: REPLACE if it replaces anything, and else MAINTAIN."""
    months: Indices
    days: Indices
    """Today's frequency. Both are 0 for a task that is done once."""
    tolerance: Indices
    """In days; NEVER for a task that may go any time earlier."""
    season: Indices
    """A bit for each month in which it is done, January's the lowest."""
    is_statutory: Flags
    restarts_early: Flags
    """By row, after a job of its own and after inclusion: its count restarts from the period's first day."""
    is_regular: Flags
    every: Indices
    """By row and mark: how far on a job puts JOB_DUE, REPLACEMENT_DUE and READY."""
    first_state: Indices
    includes: Lists
    """The tasks that a task includes, with all that they include."""
    sources: Lists
    """The tasks that include a task or act on a component; for a REPEAT, its frequent task."""
    source_actions: Actions
    """Beside the items of `sources`, for a component: what that task does to it, or LEAVE for a look."""
    look_lasts: Indices
    """For how many periods a look at a component counts: 0 if none does, and NEVER if it is hidden."""
    rank: Indices
    """A frequent task or a repeat has a job if this many of the task's are done besides the standing ones."""
    occurrences: np.ndarray
    """By row and period: the due dates of a frequent task or, where it is recorded, any task's jobs."""
    recorded: Indices
    """By row and period of a history: the last day on which a task was done, or a failure renewed a
    component; else 0. A task's `first_state` has the due date that follows these periods."""
    standing: np.ndarray
    """By row and period: the jobs of a task that every plan has besides those in its rows."""
    first_days: Indices
    """By period, and then the day after the plan."""
    period_months: Indices
    """By period: a bit for each month that it overlaps."""
    regular_frequencies: Flags
    """By number of periods: whether a regular task may take that frequency."""
    longest_regular: int
    past: int
