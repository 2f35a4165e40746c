"""Counting from one due date to the next, through calendar months and seasons. Days are ordinals."""

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Indices
from maintopt.models.schedule.blocks import (
    ALL_MONTHS,
    DAY,
    DUE,
    NEVER,
    NO_DATE,
    NO_FAULT,
    OVERDUE,
    UNDATED,
    Clocks,
)
from maintopt.models.schedule.programme.windows import window


@subroutine
def _first_day(month: int) -> int:
    """Months are numbered 12 x year + month - 1. Years are taken from March, so that a leap day is last."""
    year, rest = divmod(month - 2, 12)
    return 365 * year + year // 4 - year // 100 + year // 400 + (153 * rest + 2) // 5 - 305


@subroutine
def _month_of(day: int) -> int:
    # The mean length of a month gives this month or the next.
    month = int((day + 2) / 30.436875) + 12
    return month if _first_day(month) <= day else month - 1


@subroutine
def _in_season(season: int, month: int) -> bool:
    return (season >> (month % 12)) & 1 == 1


@subroutine
def count_from(clocks: Clocks, row: int, day: int, state: Indices) -> None:
    """Make a day the due date from which the next ones are counted."""
    state[DUE], state[UNDATED] = day, 0
    state[DAY] = day - _first_day(_month_of(day)) + 1 if clocks.months[row] else 0


@subroutine
def following(clocks: Clocks, row: int, state: Indices) -> int:
    """The due date one frequency after that of a state, seasons aside."""
    if not clocks.months[row]:
        return state[DUE] + clocks.days[row] if clocks.days[row] else NEVER
    month = _month_of(state[DUE]) + clocks.months[row]
    return min(_first_day(month) + state[DAY], _first_day(month + 1)) - 1


@subroutine
def _usual_window(clocks: Clocks, row: int, due: int) -> tuple[int, int]:
    return window(due, clocks.tolerance[row], clocks.is_statutory[row], False)


@subroutine
def next_window_opens(clocks: Clocks, row: int, state: Indices) -> int:
    """The first day for the job of the `following` due date."""
    return _usual_window(clocks, row, following(clocks, row, state))[0]


@subroutine
def is_extra_job(clocks: Clocks, row: int, day: int, state: Indices) -> bool:
    """A job before its window, and early by over half a frequency, leaves the due date where it is."""
    due = state[DUE]
    return day < _usual_window(clocks, row, due)[0] and 2 * (due - day) > following(clocks, row, state) - due


@subroutine
def _last_day_in_season(season: int, day: int) -> int:
    month = _month_of(day)
    while not _in_season(season, month):
        month -= 1
    return min(day, _first_day(month + 1) - 1)


@subroutine
def into_season(clocks: Clocks, row: int, state: Indices, after: int) -> int:
    """Move a due date that is out of season, and return any fault. A statutory one must follow `after`."""
    season = clocks.season[row]
    if season == ALL_MONTHS or state[DUE] == NEVER:
        return NO_FAULT
    if clocks.is_statutory[row] or state[UNDATED]:
        day = _last_day_in_season(season, state[DUE])
        if day > after:
            if day < state[DUE]:
                undated = state[UNDATED]
                count_from(clocks, row, day, state)
                state[UNDATED] = undated
            return NO_FAULT
        if clocks.is_statutory[row]:
            within_plan, state[DUE] = state[DUE] < clocks.first_days[-1], NEVER
            return NO_DATE if within_plan else NO_FAULT
    opens = _month_of(state[DUE])
    if _in_season(season, opens):
        return NO_FAULT
    while not _in_season(season, opens):
        opens += 1
    closes = opens
    while _in_season(season, closes):
        closes += 1
    while state[DUE] < _first_day(opens):
        state[DUE] = following(clocks, row, state)
    if state[DUE] >= _first_day(closes):
        state[DUE], state[DAY] = _first_day(opens), 1 if clocks.months[row] else 0
    return NO_FAULT


@subroutine
def advance(clocks: Clocks, row: int, state: Indices) -> int:
    """Go on to the next due date, and return any fault."""
    last = state[DUE]
    state[DUE], state[UNDATED] = following(clocks, row, state), 0
    return into_season(clocks, row, state, last)


@inner_kernel
def settle_first_dates(clocks: Clocks, tasks: Indices, faults: Indices) -> None:
    """Bring the first due dates into their seasons, and those before the start to its first day."""
    start = clocks.first_days[0]
    for row in tasks:
        state = clocks.first_state[row]
        if state[DUE] >= start or not clocks.is_statutory[row]:
            faults[row] = into_season(clocks, row, state, start - 1)
        if state[DUE] < start:
            count_from(clocks, row, start, state)
            faults[row] = into_season(clocks, row, state, start - 1) or OVERDUE


@inner_kernel
def count_on_from_job(clocks: Clocks, row: int, day: int, keeps_dates: bool) -> int:
    """Move a task's first due date on past a real job, and return any fault.

    With `keeps_dates` the job stands for one of the due dates, and the next follows from that one.
    """
    state = clocks.first_state[row]
    if state[DUE] == NEVER:
        return NO_FAULT
    if not keeps_dates:
        count_from(clocks, row, day, state)
        return advance(clocks, row, state)
    # It stands for the last due date whose window has opened. Any before that one were missed.
    while _usual_window(clocks, row, state[DUE])[1] < day and next_window_opens(clocks, row, state) <= day:
        advance(clocks, row, state)
    return NO_FAULT if is_extra_job(clocks, row, day, state) else advance(clocks, row, state)


@inner_kernel
def list_due_dates(clocks: Clocks, row: int, state: Indices, days: Indices) -> int:
    """Write the due dates up to the plan's end of a task that is done on each, and return their number.

    It is negative if the task's season leaves it without a date. `state` is used up.
    """
    count = 0
    while state[DUE] < clocks.first_days[-1]:
        days[count] = state[DUE]
        count += 1
        if advance(clocks, row, state) == NO_DATE:
            return -count
    return count


@inner_kernel
def next_due_dates(clocks: Clocks, rows: Indices, days: Indices, state: Indices) -> None:
    """Replace the day of each row's job by the due date that counts from it. `state` is scratch space."""
    for at in range(len(rows)):
        count_from(clocks, rows[at], days[at], state)
        advance(clocks, rows[at], state)
        days[at] = state[DUE]
