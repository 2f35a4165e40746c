"""A block's transition: from its state and the jobs of one period, to what happens and the next state.

With `programme/`, this has the rules of due dates, inclusion, `max_stretch` and `regular`. docs/schedule.md
states them in words. A block's rows are taken in order: each depends only on earlier ones.
"""

import numpy as np

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Indices
from maintopt.models.schedule.actions import LEAVE, REPLACE
from maintopt.models.schedule.blocks import (
    COMPONENT,
    COUNT,
    DATE,
    DUE,
    DUE_BEFORE,
    EFFECT,
    FAULT,
    FREQUENCY,
    FREQUENT,
    IN_USE,
    IRREGULAR,
    JOB,
    JOB_DUE,
    LAST,
    LAST_LOOK,
    LEAST_FREQUENCY,
    MISSED,
    NEVER,
    NO_FAULT,
    OUT_OF_INTERVAL,
    OUTCOME_COLUMNS,
    OVERDUE,
    READY,
    RELAXED,
    REPEAT,
    REPLACEMENT_DUE,
    ROUTINE,
    SAME_ACTION,
    STATE_COLUMNS,
    STATUTORY,
    TOO_EARLY,
    UNDATED,
    Clocks,
)
from maintopt.models.schedule.marks import is_overdue, is_too_soon, marks_after
from maintopt.models.schedule.programme.due_dates import (
    advance,
    count_from,
    into_season,
    is_extra_job,
    next_window_opens,
)
from maintopt.models.schedule.programme.windows import count_stretch, in_season, window


@subroutine
def step(
    clocks: Clocks,
    row: int,
    period: int,
    action: int,
    as_today: bool,
    before: Indices,
    after: Indices,
    outcome: Indices,
) -> None:
    """Take one row through a period (from 0), in which the plan gives it `action`.

    `before`, `after` and `outcome` are by position in the block, and the last is filled in for the earlier
    rows. With `as_today`, an untimed task also counts the due dates that it would have as a routine one.
    """
    at, kind = clocks.blocks.position[row], clocks.kind[row]
    for column in range(STATE_COLUMNS):
        after[at, column] = before[at, column]
    for column in range(OUTCOME_COLUMNS):
        outcome[at, column] = 0
    if kind == COMPONENT:
        _component(clocks, row, period, action, after[at], outcome)
    elif period < clocks.recorded.shape[1]:
        _recorded(clocks, row, period, after[at], outcome[at])
    elif kind in (FREQUENT, REPEAT):
        _frequent(clocks, row, period, outcome)
    else:
        _task(clocks, row, period, action != LEAVE, as_today, before, after[at], outcome)


@subroutine
def is_due_today(clocks: Clocks, row: int, period: int, state: Indices) -> bool:
    """Whether today's programme has a job of this task in the period."""
    return state[DUE] < clocks.first_days[period + 1] and in_season(clocks, row, period)


@subroutine
def _has_window(clocks: Clocks, row: int) -> bool:
    return clocks.kind[row] in (ROUTINE, STATUTORY)


@subroutine
def _window(clocks: Clocks, row: int, state: Indices) -> tuple[int, int]:
    """The first and the last day on which the next job may be done."""
    if not _has_window(clocks, row):
        return 0, NEVER
    if state[DUE] == NEVER:
        return NEVER, NEVER
    return window(state[DUE], clocks.tolerance[row], clocks.is_statutory[row], state[UNDATED] > 0)


@subroutine
def _component(clocks: Clocks, row: int, period: int, action: int, state: Indices, outcome: Indices) -> None:
    """The strongest action applies, and is a look at a hidden one."""
    own, effect, number = outcome[clocks.blocks.position[row]], action, period + 1
    own[LAST_LOOK] = state[LAST]
    if period < clocks.recorded.shape[1] and clocks.recorded[row, period]:
        effect = REPLACE
    for item in range(clocks.sources.start[row], clocks.sources.start[row + 1]):
        on_source = outcome[clocks.blocks.position[clocks.sources.items[item]], EFFECT]
        if clocks.source_actions[item] == SAME_ACTION:
            effect = max(effect, on_source)
        elif on_source:
            effect = max(effect, clocks.source_actions[item])
            state[LAST] = number if clocks.source_actions[item] == LEAVE else state[LAST]
    if effect != LEAVE and clocks.look_lasts[row] == NEVER:
        state[LAST] = number
    if number - state[LAST] >= clocks.look_lasts[row]:
        state[LAST] = 0
    own[JOB], own[EFFECT], own[COUNT] = action, effect, action != LEAVE
    own[DATE] = clocks.first_days[number] - 1
    if period < clocks.past:
        return
    too_soon, every = is_too_soon(action, state[READY], number), clocks.every[row]
    state[JOB_DUE], state[REPLACEMENT_DUE], state[READY] = marks_after(
        (state[JOB_DUE], state[REPLACEMENT_DUE], state[READY]),
        effect,
        number,
        (every[0], every[1], every[2]),
        len(clocks.first_days),
    )
    if too_soon or is_overdue(min(state[JOB_DUE], state[REPLACEMENT_DUE]), number):
        own[FAULT] = OUT_OF_INTERVAL


@subroutine
def _recorded(clocks: Clocks, row: int, period: int, state: Indices, own: Indices) -> None:
    """In a period of the history a task has the jobs that it had, whatever the plan says."""
    own[COUNT], own[DATE] = clocks.occurrences[row, period], clocks.recorded[row, period]
    own[JOB] = clocks.job[row] if own[COUNT] else LEAVE
    own[EFFECT] = clocks.job[row] if own[DATE] else LEAVE
    own[DUE_BEFORE] = state[DUE]
    count_stretch(clocks, row, period, own[DATE] > 0, state)


@subroutine
def _frequent(clocks: Clocks, row: int, period: int, outcome: Indices) -> None:
    """It is done on each due date, less one for each paid job that includes it."""
    own, first = outcome[clocks.blocks.position[row]], clocks.sources.start[row]
    if clocks.kind[row] == REPEAT:
        task = clocks.sources.items[first]
        count = outcome[clocks.blocks.position[task], COUNT]
    else:
        task, count = row, int(clocks.occurrences[row, period])
        own[EFFECT] = clocks.job[row] if count else LEAVE
        for item in range(first, clocks.sources.start[row + 1]):
            including = outcome[clocks.blocks.position[clocks.sources.items[item]], COUNT]
            if including and in_season(clocks, row, period):
                count, own[EFFECT] = count - including, clocks.job[row]
        own[COUNT] = count = max(count, 0)
    own[JOB] = clocks.job[row] if count - clocks.standing[task, period] >= clocks.rank[row] else LEAVE


@subroutine
def _task(
    clocks: Clocks,
    row: int,
    period: int,
    planned: bool,
    as_today: bool,
    before: Indices,
    state: Indices,
    outcome: Indices,
) -> None:
    own, first_day = outcome[clocks.blocks.position[row]], clocks.first_days[period]
    opens, closes = _window(clocks, row, state)
    own[DUE_BEFORE] = state[DUE]
    earliest, latest = NEVER, 0
    for item in range(clocks.sources.start[row], clocks.sources.start[row + 1]):
        source = outcome[clocks.blocks.position[clocks.sources.items[item]]]
        if source[JOB] and in_season(clocks, row, period):
            earliest, latest = min(earliest, source[DATE]), max(latest, source[DATE])
    included = latest > 0
    covered = included and earliest <= closes
    paid = planned and (not covered or clocks.kind[row] == RELAXED)
    own[EFFECT] = clocks.job[row] if paid or included else LEAVE
    own[DATE] = latest

    fault, restart = NO_FAULT, latest
    if paid:
        nearest = clocks.first_days[period + 1] - 1
        if _has_window(clocks, row):
            nearest = min(max(state[DUE], first_day), nearest)
        own[JOB], own[COUNT] = clocks.job[row], 1
        own[DATE] = _brought_forward(clocks, row, period, nearest, opens, before)
        fault = TOO_EARLY if opens >= clocks.first_days[period + 1] else NO_FAULT
        if not included and clocks.kind[row] == STATUTORY:
            restart = own[DATE]
        elif not included and clocks.kind[row] == ROUTINE and state[UNDATED] and nearest < state[DUE]:
            restart = nearest
    elif included and not covered and closes >= first_day:
        fault = MISSED

    if _has_window(clocks, row) or as_today:
        if restart and clocks.restarts_early[row, int(included)]:
            restart = first_day
        on_dates = _count_on(clocks, row, period, paid, restart, state)
        fault = fault or on_dates
    on_stretch = count_stretch(clocks, row, period, paid or included, state)
    on_frequency = _regular(clocks, row, period, paid, included, state)
    own[FAULT] = fault or on_stretch or on_frequency


@subroutine
def _brought_forward(clocks: Clocks, row: int, period: int, day: int, opens: int, before: Indices) -> int:
    """A job's day, as far forward as the windows of its included tasks need and its own allows."""
    wanted = day
    for item in range(clocks.includes.start[row], clocks.includes.start[row + 1]):
        other = clocks.includes.items[item]
        if in_season(clocks, other, period):
            wanted = min(wanted, _window(clocks, other, before[clocks.blocks.position[other]])[1])
    return min(day, max(wanted, opens, clocks.first_days[period]))


@subroutine
def _count_on(clocks: Clocks, row: int, period: int, paid: bool, restart: int, state: Indices) -> int:
    """Move the due date on from a day of restart or, after a job of its own, from the last due date."""
    first_day, last_day = clocks.first_days[period], clocks.first_days[period + 1] - 1
    fault, due = NO_FAULT, state[DUE]
    if restart:
        count_from(clocks, row, restart, state)
    if restart or (paid and due < NEVER and not is_extra_job(clocks, row, last_day, state)):
        fault = advance(clocks, row, state)
    if not _has_window(clocks, row):
        return fault

    closes, end = _window(clocks, row, state)[1], clocks.first_days[-1] - 1
    newly = closes >= first_day or state[DUE] != due
    if state[DUE] <= end and (closes <= last_day or last_day == end) and newly:
        fault = MISSED
    # Only a plan that has missed a job gets here. Later jobs are judged by their own due dates.
    if closes <= last_day < end:
        if period + 1 == clocks.past:
            count_from(clocks, row, last_day + 1, state)
            return into_season(clocks, row, state, last_day) or OVERDUE
        next_end = clocks.first_days[period + 2]
        while (
            clocks.kind[row] == ROUTINE
            and _window(clocks, row, state)[1] <= last_day
            and next_window_opens(clocks, row, state) < next_end
        ):
            advance(clocks, row, state)
    return fault


@subroutine
def _regular(clocks: Clocks, row: int, period: int, paid: bool, included: bool, state: Indices) -> int:
    """The jobs so far must fit one frequency. A task with no job of its own is dropped, and always fits."""
    if not clocks.is_regular[row] or period < clocks.past:
        return NO_FAULT
    number, fits = period + 1, True
    since = number - max(state[LAST], clocks.past)
    if paid and state[LAST]:
        fits = since == state[FREQUENCY] or (
            not state[FREQUENCY] and since >= state[LEAST_FREQUENCY] and clocks.regular_frequencies[since]
        )
        state[FREQUENCY], state[LEAST_FREQUENCY] = since, 0
    elif (paid or included) and not state[FREQUENCY]:
        state[LEAST_FREQUENCY] = max(state[LEAST_FREQUENCY], since)
        fits = not paid or since <= clocks.longest_regular
    elif not included and state[IN_USE]:
        fits = since != (state[FREQUENCY] or clocks.longest_regular)
    if paid or included:
        state[LAST], state[IN_USE] = number, state[IN_USE] or paid
    return NO_FAULT if fits else IRREGULAR


@inner_kernel
def replay(
    clocks: Clocks,
    plans: Actions,
    as_today: Flags,
    settled: int,
    states: Indices,
    outcome: Indices,
    outcomes: np.ndarray,
    last_states: Indices,
) -> None:
    """Take each plan of a stack through every period. `outcomes` is by column, plan, row and period.

    After the first `settled` periods, the rows in `as_today` have a job where one is due, whatever the plan
    says. `states` and `outcome` are scratch space for the largest block.
    """
    blocks = clocks.blocks
    for plan in range(len(plans)):
        for block in clocks.timed_blocks:
            rows, side = blocks.rows[blocks.start[block] : blocks.start[block + 1]], 0
            for at, row in enumerate(rows):
                for column in range(STATE_COLUMNS):
                    states[side, at, column] = clocks.first_state[row, column]
            for period in range(plans.shape[2]):
                for at, row in enumerate(rows):
                    action = int(plans[plan, row, period])
                    if as_today[row] and period >= settled:
                        action = int(is_due_today(clocks, row, period, states[side, at]))
                    step(clocks, row, period, action, as_today[row], states[side], states[1 - side], outcome)
                    for column in range(OUTCOME_COLUMNS):
                        outcomes[column, plan, row, period] = outcome[at, column]
                side = 1 - side
            for at, row in enumerate(rows):
                last_states[plan, row] = states[side, at, DUE]
