"""The first half of a move of the local search: which blocks are taken out of the plan."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Actions, Floats, Indices
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.block_model import members
from maintopt.solvers.decomposition.lagrangian.program import Program
from maintopt.solvers.decomposition.lagrangian.replanning import goes_with_stops
from maintopt.solvers.decomposition.lagrangian.solution import (
    Model,
    Prices,
    Solution,
    add_plan,
)


class Removed(NamedTuple):
    """The blocks that the present move has taken out, as they were before it."""

    size: Indices
    """One number."""
    blocks: Indices
    plans: Actions
    own: Floats
    """By plan row."""
    move_of: Indices
    """By block: the last move that took it out."""


def none_removed(program: Program, totals: int) -> Removed:
    plan_rows = len(program.data.names)
    plans, own = np.zeros(program.data.shape, np.int8), np.zeros((plan_rows, totals))
    return Removed(
        np.zeros(1, np.intp), np.zeros(plan_rows, np.intp), plans, own, np.zeros(plan_rows, np.intp)
    )


@subroutine
def below(count: int) -> int:
    """A random whole number from 0 to below `count`."""
    return min(int(np.random.random() * count), count - 1)


@subroutine
def _copy_row(plan: Actions, own: Floats, to_plan: Actions, to_own: Floats) -> None:
    for period in range(len(plan)):
        to_plan[period] = plan[period]
    for total in range(len(own)):
        to_own[total] = own[total]


@subroutine
def choose(model: Model, removed: Removed, plan_row: int, move: int) -> bool:
    """List a plan row's block to be taken out. False if this move has done so already."""
    block = model.blocks.block_of[plan_row]
    if removed.move_of[block] == move:
        return False
    removed.blocks[removed.size[0]], removed.move_of[block] = block, move
    removed.size[0] += 1
    return True


@subroutine
def take_out(model: Model, prices: Prices, solution: Solution, removed: Removed, move: int) -> None:
    for block in removed.blocks[: removed.size[0]]:
        for plan_row in members(model.blocks, block):
            _copy_row(
                solution.plan[plan_row],
                solution.own[plan_row],
                removed.plans[plan_row],
                removed.own[plan_row],
            )
        add_plan(model, prices, solution, block, -1, move)


@subroutine
def restore(model: Model, prices: Prices, solution: Solution, removed: Removed, move: int) -> None:
    """Give the blocks back the plans that they had before the move."""
    for block in removed.blocks[: removed.size[0]]:
        add_plan(model, prices, solution, block, -1, move)
        for plan_row in members(model.blocks, block):
            _copy_row(
                removed.plans[plan_row],
                removed.own[plan_row],
                solution.plan[plan_row],
                solution.own[plan_row],
            )
        add_plan(model, prices, solution, block, 1, move)


@subroutine
def pick_stop(model: Model, solution: Solution, plan_row: int) -> tuple[int, int]:
    """One of a component's groups that have a stop, and the period of one of its jobs, or any period."""
    first, periods = model.groups_of.start[plan_row], solution.plan.shape[1]
    chosen, seen = below(periods), 0
    for period in range(periods):
        if solution.plan[plan_row, period] != LEAVE:
            seen += 1
            chosen = period if np.random.random() * seen < 1 else chosen
    return model.groups_of.target[first + below(model.groups_of.start[plan_row + 1] - first)], chosen


@subroutine
def change_stop(
    model: Model, solution: Solution, removed: Removed, group: int, period: int, move: int
) -> tuple[int, int]:
    """Close a group's stop, open another, or both. Returns those two stops, with -1 for none."""
    periods, kind, closed, opened = solution.plan.shape[1], np.random.random(), -1, -1
    in_group = model.members_of.target[model.members_of.start[group] : model.members_of.start[group + 1]]
    closes, opens = kind < 1 - model.moves.open_only, kind > model.moves.close_only
    if closes:
        closed = group * periods + period
        if not solution.stopped[closed] or solution.workers[closed] > model.moves.max_displaced:
            return -1, -1
        for member in in_group:
            if solution.plan[member, period] != LEAVE:
                choose(model, removed, member, move)
    if opens:
        nearby = period + (1 + (np.random.random() < model.moves.far_share)) * (
            1 if np.random.random() < 0.5 else -1
        )
        opened = group * periods + (min(max(nearby, 0), periods - 1) if closes else below(periods))
        joining = min(len(in_group), model.moves.max_joining)
        for _ in range(below(joining + 1) if closes else 2 * joining):
            choose(model, removed, in_group[below(len(in_group))], move)
    return closed, opened


@subroutine
def pick_shift(model: Model, solution: Solution, group: int, period: int) -> tuple[int, int, int]:
    """The first and the last period of a run of a group's stops, and their step: 1, -1, or 0 for no shift."""
    periods, step = solution.plan.shape[1], 1 if np.random.random() < 0.5 else -1
    if np.random.random() * solution.workers[group * periods + period] > model.moves.cheap_shift:
        return 0, 0, 0
    first = last = period
    direction = 1 if np.random.random() < 0.5 else -1
    while np.random.random() < 0.5:
        period += direction
        while 0 <= period < periods and not solution.stopped[group * periods + period]:
            period += direction
        if 0 <= period < periods:
            first, last = min(first, period), max(last, period)
    return first, last, step if first + step >= 0 and last + step < periods else 0


@subroutine
def shift_stops(
    model: Model,
    solution: Solution,
    removed: Removed,
    group: int,
    shift: tuple[int, int, int],
    move: int,
    is_out: bool,
) -> None:
    """Choose the blocks that work in a run of stops or, once they are out, move those jobs with the stops.

    That keeps how the jobs are packed.
    """
    first, last, step = shift
    # Work that shelters in the plant's stops goes with them.
    in_group = model.members_of.target[model.members_of.start[group] : model.members_of.start[group + 1]]
    for member in range(len(solution.plan) if group == PLANT else len(in_group)):
        plan_row = member if group == PLANT else in_group[member]
        plan = solution.plan[plan_row]
        for at in range(last - first + 1 if goes_with_stops(model, plan_row) else 0):
            source = last - at if step > 0 else first + at
            if plan[source] != LEAVE and is_out:
                plan[source + step], plan[source] = max(plan[source], plan[source + step]), LEAVE
            elif plan[source] != LEAVE:
                choose(model, removed, plan_row, move)
