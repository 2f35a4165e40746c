"""The marks of the interval rules, and how a period's work moves them. Periods count from 1.

A component has three marks: the periods by which a job and a replacement are due, and that from which it may
be maintained. They belong to `max_interval`, `max_life` and `min_interval`.
"""

from maintopt.core.jitable import Operand, jitable
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE

Marks = tuple[Operand, Operand, Operand]


@jitable
def resets(is_life: bool, action: Operand) -> Operand:
    """Whether an action moves a mark. Only a replacement moves that of `max_life`."""
    return action == REPLACE if is_life else action != LEAVE


@jitable
def next_mark(period: Operand, every: Operand) -> Operand:
    """Where a job in a period puts a mark that it resets."""
    return period + every


@jitable
def is_overdue(due: Operand, period: Operand) -> Operand:
    """Whether a mark that still stands after the work of a period has been missed."""
    return due <= period


@jitable
def is_too_soon(action: Operand, ready: Operand, period: Operand) -> Operand:
    return (action == MAINTAIN) & (period < ready)


@jitable
def marks_after(marks: Marks, action: int, period: int, every: Marks, beyond: float) -> Marks:
    """One component's marks after the work of a period.

    Those that allow the same futures come out equal: none lies past `beyond`, and a wait that is over is 0.
    """
    job_due, replacement_due, ready = marks
    if resets(False, action):
        job_due, ready = min(next_mark(period, every[0]), beyond), min(next_mark(period, every[2]), beyond)
    if resets(True, action):
        replacement_due = min(next_mark(period, every[1]), beyond)
    return job_due, replacement_due, ready if ready > period + 1 else 0
