"""When a task's job may or must be done: its window, its season and `max_stretch`. Days are ordinals.

The transition applies these. So does the code that dates and explains jobs, which loads no numba.
"""

from maintopt.core.jitable import Operand, jitable
from maintopt.core.space import Indices
from maintopt.models.schedule.blocks import JOB_DUE, NO_FAULT, STRETCHED, Clocks


@jitable
def window(due: int, tolerance: int, is_statutory: bool, is_undated: bool) -> tuple[int, int]:
    """The first and the last day on which the job of a due date may be done."""
    if is_undated:
        return 0, due
    return due - tolerance, due if is_statutory else due + tolerance


@jitable
def in_season(clocks: Clocks, row: Operand, period: Operand) -> Operand:
    """Whether a period (from 0) has a day of the task's season."""
    return clocks.season[row] & clocks.period_months[period] != 0


@jitable
def count_stretch(clocks: Clocks, row: int, period: int, done: bool, state: Indices) -> int:
    """Take the mark of `max_stretch` through a period (from 0), and return any fault.

    A job may wait for the season, and none is needed where the plan's end comes soon enough.
    """
    number, count = period + 1, len(clocks.period_months)
    if done:
        state[JOB_DUE] = min(number + clocks.every[row, 0], count)
    elif state[JOB_DUE] == number < count:
        if period >= clocks.past and in_season(clocks, row, period):
            return STRETCHED
        state[JOB_DUE] += 1
    return NO_FAULT
