"""A whole plan for the local search, with its loads and totals kept up to date as blocks change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.blocks import Blocks, Lists
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.block_model import BlockModel, items_of, members
from maintopt.solvers.decomposition.lagrangian.block_totals import plan_totals
from maintopt.solvers.decomposition.lagrangian.descent import job_entry
from maintopt.solvers.decomposition.lagrangian.parameters import MoveParameters
from maintopt.solvers.decomposition.lagrangian.pieces import LIMIT, Pieces, loss_of, piece_value
from maintopt.solvers.decomposition.lagrangian.pricing import Scratch
from maintopt.solvers.decomposition.lagrangian.program import Program, RowEntries, Sparse, Totals

# Positions in Solution.sums.
PENALTY, OVERLOADED, UPDATES_OVERLOADED = range(3)


class ExcessArrays(NamedTuple):
    """The families of variables in `Excesses`, numbered from 0."""

    of_family: Indices
    """By family of crews' rows: the excess that it belongs to."""
    families: Lists
    members: Lists
    """By excess: its families, and the plan rows whose durations count in it, the longest first."""
    of_plan_row: Lists
    changed_by: Lists
    """By plan row: those in which its duration counts, and those in which that or its hours do."""
    durations: Floats
    is_free: Flags
    plant: int
    """That of the plant's length, after which come those of the groups."""


class Model(NamedTuple):
    """The parts of a Program that the local search reads. Its rows are the limits, and those of crews."""

    blocks: Blocks
    has_network: Flags
    totals: Totals
    rows: RowEntries
    bounds: Floats
    first_crew_row: int
    """What a row from here on has above its bound is paid for, and is no overload."""
    excesses: ExcessArrays
    variable_rows: Sparse
    """By shared variable: the limits in which it counts."""
    groups_of: Sparse
    members_of: Sparse
    free_in_plant_stop: Flags
    allowed: Flags
    goal: Pieces
    moves: MoveParameters
    fixed_stops: bool
    """The plant stops only in the solution's fixed periods, though those may be shifted."""


class Prices(NamedTuple):
    """For each row and then each piece of the goal: its multiplier, and what exceeding it costs."""

    multipliers: Floats
    penalties: Floats
    least_penalties: Floats
    goal_weights: Floats
    """The goal as a weighting of the totals, near the relaxation's solution."""
    cycle_losses: Floats
    """For each component, about what one cycle adds to the loss."""
    price_share: float
    """From 0, where a limit on a total has only a penalty, to 1, where it has only a price."""
    cycle_periods: float
    """The periods from one job to the next, in a usual row."""


class Solution(NamedTuple):
    plan: Actions
    own: Floats
    """By component: its part in the totals."""
    totals: Floats
    loads: Floats
    workers: NDArray[np.int32]
    """By stop: the members of its group that have work."""
    stopped: Flags
    closed_in: Indices
    """By stop: the move in which it last closed."""
    fixed_periods: Flags
    """Where the plant may stop, under `Model.fixed_stops`."""
    sums: Floats
    is_loaded: Flags
    """By plan row: whether its plan counts in all these."""
    longest: Floats
    needs: Floats
    paid: Floats
    """By excess and period: its longest job, the most that any of its rows asks, and what of that is paid."""


def _excess_arrays(program: Program) -> ExcessArrays:
    excesses, data = program.excesses, program.data
    of_family = program.owners[program.first_crew_row : len(program.limit_bounds) : program.periods]
    of_family = of_family // program.periods - excesses.first
    timed = [list[int]() for _ in data.overtime] + [
        excesses.timed_members(length).tolist() for length in excesses.lengths
    ]
    of_plan_row: list[list[int]] = [[] for _ in data.rows]
    for excess, plan_rows in enumerate(timed):
        for plan_row in plan_rows:
            of_plan_row[plan_row].append(excess)
    changed_by = [set(own) for own in of_plan_row]
    for family in excesses.crew_rows():
        for plan_row in family.form.members.tolist():
            changed_by[plan_row].add(family.excess[0] - excesses.first)
    is_free = [False] * len(data.overtime) + [length.group.free_in_plant_stop for length in excesses.lengths]
    return ExcessArrays(
        of_family,
        Lists.of([np.flatnonzero(of_family == excess).tolist() for excess in range(len(timed))]),
        Lists.of(timed),
        Lists.of(of_plan_row),
        Lists.of([sorted(own) for own in changed_by]),
        data.duration.copy(),
        np.array(is_free, bool),
        len(data.overtime) + PLANT,
    )


def model_of(program: Program, block_model: BlockModel, goal: Pieces, moves: MoveParameters) -> Model:
    return Model(
        block_model.blocks,
        block_model.has_network,
        program.totals,
        program.row_entries,
        program.limit_bounds,
        program.first_crew_row,
        _excess_arrays(program),
        program.limit_variables,
        program.groups_of,
        program.members_of,
        program.free_in_plant_stop,
        program.data.networks.possible,
        goal,
        moves,
        fixed_stops=False,
    )


def empty_solution(program: Program, totals: int) -> Solution:
    plan_rows, stops = len(program.data.names), program.stop_count
    sums = np.zeros((plan_rows, totals)), np.zeros(totals), np.zeros(len(program.limit_bounds))
    by_stop = np.zeros(stops, np.int32), np.zeros(stops, bool), np.zeros(stops, np.intp)
    by_excess = np.zeros((3, *program.excesses.most.shape))
    return Solution(
        np.zeros(program.data.shape, np.int8),
        *sums,
        *by_stop,
        np.zeros(program.periods, bool),
        np.zeros(3),
        np.zeros(plan_rows, bool),
        *by_excess,
    )


@subroutine
def _load_limit(model: Model, prices: Prices, solution: Solution, row: int, amount: float) -> None:
    before = solution.loads[row] - model.bounds[row]
    solution.loads[row] += amount
    after = solution.loads[row] - model.bounds[row]
    solution.sums[PENALTY] += prices.penalties[row] * (max(0.0, after) - max(0.0, before))
    solution.sums[OVERLOADED] += int(after > 0) - int(before > 0)


@subroutine
def _add_to_variable(model: Model, prices: Prices, solution: Solution, variable: int, amount: float) -> None:
    for total in range(len(solution.totals)):
        solution.totals[total] += amount * model.totals.of_variable[variable, total]
    rows = model.variable_rows
    for at in range(rows.start[variable], rows.start[variable + 1]):
        _load_limit(model, prices, solution, rows.target[at], amount * rows.value[at])


@subroutine
def excess_of_row(model: Model, solution: Solution, row: int) -> tuple[int, int]:
    """The excess that one of a crew's rows belongs to, and the period."""
    family, period = divmod(row - model.first_crew_row, solution.plan.shape[1])
    return model.excesses.of_family[family], period


@subroutine
def excess_variable(solution: Solution, excess: int, period: int) -> int:
    return len(solution.stopped) + excess * solution.plan.shape[1] + period


@subroutine
def covered(model: Model, solution: Solution, excess: int, period: int) -> float:
    """What an excess may be for free: the length of the plant's stop, for a group that is free in it."""
    return solution.needs[model.excesses.plant, period] if model.excesses.is_free[excess] else 0.0


@subroutine
def _update_excess(model: Model, prices: Prices, solution: Solution, excess: int, period: int) -> None:
    excesses, need = model.excesses, solution.longest[excess, period]
    for family in items_of(excesses.families, excess):
        row = model.first_crew_row + family * solution.plan.shape[1] + period
        need = max(need, solution.loads[row] - model.bounds[row])
    if need != solution.needs[excess, period]:
        solution.needs[excess, period] = need
        for other in range(excess, len(solution.needs) if excess == excesses.plant else excess + 1):
            paid = max(0.0, solution.needs[other, period] - covered(model, solution, other, period))
            more, solution.paid[other, period] = paid - solution.paid[other, period], paid
            if more:
                _add_to_variable(model, prices, solution, excess_variable(solution, other, period), more)


@subroutine
def _longest_job(model: Model, solution: Solution, excess: int, period: int) -> float:
    longest, durations = 0.0, model.excesses.durations
    for plan_row in items_of(model.excesses.members, excess):
        if max(durations[plan_row, MAINTAIN], durations[plan_row, REPLACE]) <= longest:
            break
        if solution.is_loaded[plan_row]:
            longest = max(longest, durations[plan_row, solution.plan[plan_row, period]])
    return longest


@subroutine
def _update_stop(
    model: Model, prices: Prices, solution: Solution, group: int, period: int, move: int
) -> None:
    stop = group * solution.plan.shape[1] + period
    stopped = solution.workers[stop] > 0 and not (
        model.free_in_plant_stop[group] and solution.workers[period] > 0
    )
    if stopped != solution.stopped[stop]:
        solution.stopped[stop], solution.closed_in[stop] = stopped, move
        _add_to_variable(model, prices, solution, stop, 1.0 if stopped else -1.0)


@subroutine
def add_plan(model: Model, prices: Prices, solution: Solution, block: int, side: int, move: int) -> None:
    """Add a block's plan to the loads, stops and totals or, with `side` -1, take it off them."""
    for plan_row in members(model.blocks, block):
        _add_plan_row(model, prices, solution, plan_row, side, move)


@subroutine
def _add_plan_row(
    model: Model, prices: Prices, solution: Solution, plan_row: int, side: int, move: int
) -> None:
    periods, solution.is_loaded[plan_row] = solution.plan.shape[1], side > 0
    for total in range(len(solution.totals)):
        solution.totals[total] += side * solution.own[plan_row, total]
    for period in range(periods):
        action = int(solution.plan[plan_row, period])
        if action == LEAVE:
            continue
        for entry in range(model.rows.start[plan_row], model.rows.limits_end[plan_row]):
            row, amount = job_entry(model.rows, entry, period, action)
            if row < model.first_crew_row:
                _load_limit(model, prices, solution, row, side * amount)
            else:
                solution.loads[row] += side * amount
        duration = model.excesses.durations[plan_row, action]
        for excess in items_of(model.excesses.of_plan_row, plan_row):
            if duration >= solution.longest[excess, period]:
                solution.longest[excess, period] = (
                    duration if side > 0 else _longest_job(model, solution, excess, period)
                )
        for excess in items_of(model.excesses.changed_by, plan_row):
            _update_excess(model, prices, solution, excess, period)
        for at in range(model.groups_of.start[plan_row], model.groups_of.start[plan_row + 1]):
            group = model.groups_of.target[at]
            solution.workers[group * periods + period] += side
            if solution.workers[group * periods + period] == (side > 0):
                for changed in range(group, len(model.free_in_plant_stop) if group == PLANT else group + 1):
                    _update_stop(model, prices, solution, changed, period, move)


@inner_kernel
def price_plan_rows(
    model: Model, solution: Solution, effects: Actions, last_looks: Indices, work: Scratch
) -> None:
    """Work out each plan row's part in the totals, from the plan and the actions and looks under it."""
    for block in range(len(model.has_network)):
        plan_rows, found = members(model.blocks, block), work.block
        for at, plan_row in enumerate(plan_rows):
            for period in range(solution.plan.shape[1]):
                found.jobs[at, period], found.effects[at, period] = (
                    solution.plan[plan_row, period],
                    effects[plan_row, period],
                )
                found.last_looks[at, period] = last_looks[plan_row, period]
        adopt(model, solution, plan_rows, True, work)


@subroutine
def adopt(model: Model, solution: Solution, plan_rows: Indices, changed: bool, work: Scratch) -> None:
    """Make the plan in `work` that of a block, whose totals are out of date already if it has `changed`."""
    jobs = work.block.jobs
    for at, plan_row in enumerate(plan_rows):
        for period in range(jobs.shape[1]):
            changed |= solution.plan[plan_row, period] != jobs[at, period]
            solution.plan[plan_row, period] = jobs[at, period]
    if changed:
        for plan_row in plan_rows:
            plan_totals(work.model, model.totals, plan_row, work.block, work.events, solution.own[plan_row])


@inner_kernel
def rebuild(model: Model, prices: Prices, solution: Solution) -> None:
    """Work out all sums from the plan and the plan rows' parts, which also clears their rounding errors."""
    solution.totals[:] = 0
    solution.workers[:] = 0
    solution.stopped[:] = False
    solution.is_loaded[:] = False
    solution.sums[PENALTY] = solution.sums[OVERLOADED] = 0
    # Standing jobs alone may exceed a bound, which is then below 0. That excess is loaded like any other.
    for row in range(len(solution.loads)):
        solution.loads[row] = min(0.0, model.bounds[row]) if row < model.first_crew_row else 0.0
    for row in range(model.first_crew_row):
        _load_limit(model, prices, solution, row, -min(0.0, model.bounds[row]))
    for period in range(solution.plan.shape[1]):
        for excess in range(len(solution.needs)):
            solution.needs[excess, period] = solution.paid[excess, period] = 0.0
        for excess in range(len(solution.needs)):
            solution.longest[excess, period] = 0.0
            _update_excess(model, prices, solution, excess, period)
    for plan_row in range(len(solution.plan)):
        _add_plan_row(model, prices, solution, plan_row, 1, -1)


@inner_kernel
def hold_stops(model: Model, prices: Prices, solution: Solution, stops: Flags) -> None:
    """Open these stops as if each had a worker, until the next `rebuild`."""
    for stop in range(len(stops)):
        if stops[stop]:
            solution.workers[stop] += 1
            group, period = divmod(stop, solution.plan.shape[1])
            _update_stop(model, prices, solution, group, period, -len(solution.plan))


@subroutine
def slack_reward(prices: Prices, row: int) -> float:
    """What a unit of room under a limit on a total earns. It falls to 0 for a limit that is always kept."""
    return prices.price_share * (prices.penalties[row] - prices.least_penalties[row])


@subroutine
def limit_penalty(model: Model, prices: Prices, solution: Solution) -> float:
    """The penalty for exceeding limits on totals, less the reward for room under them."""
    penalty = 0.0
    for piece in range(len(model.goal.summand)):
        if model.goal.summand[piece] == LIMIT:
            over = piece_value(model.goal, piece, solution.totals)
            row = len(solution.loads) + piece
            penalty += over * (prices.penalties[row] if over > 0 else slack_reward(prices, row))
    return penalty


@subroutine
def merit(model: Model, prices: Prices, solution: Solution) -> float:
    """What the search minimises. Half of it is the goal's linear weighting, which has no plateaus."""
    weighted = 0.0
    for total in range(len(solution.totals)):
        weighted += prices.goal_weights[total] * solution.totals[total]
    loss = (loss_of(model.goal, solution.totals) + weighted) / 2
    return loss + solution.sums[PENALTY] + limit_penalty(model, prices, solution)
