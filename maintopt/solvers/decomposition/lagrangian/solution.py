"""A whole plan for the local search, with its loads and totals kept up to date as blocks change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.block_model import BlockModel, members
from maintopt.solvers.decomposition.block_subproblem import cheapest_block_plan
from maintopt.solvers.decomposition.lagrangian.descent import job_entry
from maintopt.solvers.decomposition.lagrangian.goal import LIMIT, Pieces, loss_of, piece_value
from maintopt.solvers.decomposition.lagrangian.pricing import Scratch, plan_totals, total_prices
from maintopt.solvers.decomposition.lagrangian.program import Program, RowEntries, Sparse, Totals

# Positions in Solution.sums.
PENALTY, OVERLOADED, UPDATES_OVERLOADED = range(3)
# A stop that is not open is left out of a component's choices if it costs this many of its cycles.
MAX_OPENING = 4.0
# Two ways to reach a period are equally cheap within this share of a cycle.
TOLERANCE = 0.01


class Model(NamedTuple):
    """The parts of a Program that the local search reads. Its rows are the limits and the normal hours."""

    block_model: BlockModel
    totals: Totals
    rows: RowEntries
    bounds: Floats
    first_overtime: int
    """What a row from here on has above its bound is overtime, which is paid for and is no overload."""
    variable_rows: Sparse
    """By shared variable: the limits in which it counts."""
    groups_of: Sparse
    members_of: Sparse
    free_in_plant_stop: Flags
    allowed: Flags
    goal: Pieces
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


def model_of(program: Program, block_model: BlockModel, goal: Pieces) -> Model:
    rows = (program.row_entries, program.limit_bounds, program.first_overtime, program.limit_variables)
    groups = (program.groups_of, program.members_of, program.free_in_plant_stop)
    return Model(block_model, program.totals, *rows, *groups, program.data.networks.possible, goal, False)


def empty_solution(program: Program, totals: int) -> Solution:
    units, stops = len(program.data.names), program.stop_count
    sums = np.zeros((units, totals)), np.zeros(totals), np.zeros(len(program.limit_bounds))
    by_stop = np.zeros(stops, np.int32), np.zeros(stops, bool), np.zeros(stops, np.intp)
    return Solution(
        np.zeros(program.data.shape, np.int8), *sums, *by_stop, np.zeros(program.periods, bool), np.zeros(3)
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
def _overtime_variable(model: Model, solution: Solution, row: int) -> int:
    return len(solution.stopped) + row - model.first_overtime


@subroutine
def _load(model: Model, prices: Prices, solution: Solution, row: int, amount: float) -> None:
    if row < model.first_overtime:
        _load_limit(model, prices, solution, row, amount)
        return
    before = max(0.0, solution.loads[row] - model.bounds[row])
    solution.loads[row] += amount
    more = max(0.0, solution.loads[row] - model.bounds[row]) - before
    if more:
        _add_to_variable(model, prices, solution, _overtime_variable(model, solution, row), more)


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
    for unit in members(model.block_model.blocks, block):
        _add_unit(model, prices, solution, unit, side, move)


@subroutine
def _add_unit(model: Model, prices: Prices, solution: Solution, unit: int, side: int, move: int) -> None:
    periods = solution.plan.shape[1]
    for total in range(len(solution.totals)):
        solution.totals[total] += side * solution.own[unit, total]
    for period in range(periods):
        action = int(solution.plan[unit, period])
        if action == LEAVE:
            continue
        for entry in range(model.rows.start[unit], model.rows.limits_end[unit]):
            row, amount = job_entry(model.rows, entry, period, action)
            _load(model, prices, solution, row, side * amount)
        for at in range(model.groups_of.start[unit], model.groups_of.start[unit + 1]):
            group = model.groups_of.target[at]
            solution.workers[group * periods + period] += side
            if solution.workers[group * periods + period] == (side > 0):
                for changed in range(group, len(model.free_in_plant_stop) if group == PLANT else group + 1):
                    _update_stop(model, prices, solution, changed, period, move)


@inner_kernel
def price_units(model: Model, solution: Solution, effects: Actions, work: Scratch) -> None:
    """Work out each unit's part in the totals, from the plan and the actions that apply under it."""
    components = model.block_model.components
    for unit in range(len(solution.plan)):
        jobs = solution.plan[unit]
        plan_totals(components, model.totals, unit, jobs, effects[unit], work.failures, solution.own[unit])


@inner_kernel
def rebuild(model: Model, prices: Prices, solution: Solution) -> None:
    """Work out all sums from the plan and the units' parts, which also clears their rounding errors."""
    solution.totals[:] = 0
    solution.workers[:] = 0
    solution.stopped[:] = False
    solution.sums[PENALTY] = solution.sums[OVERLOADED] = 0
    # Standing jobs alone may exceed a bound, which is then below 0. That excess is loaded like any other.
    for row in range(len(solution.loads)):
        solution.loads[row] = min(0.0, model.bounds[row])
    for row in range(len(solution.loads)):
        _load(model, prices, solution, row, -min(0.0, model.bounds[row]))
    for unit in range(len(solution.plan)):
        _add_unit(model, prices, solution, unit, 1, -1)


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


class MovePrices(NamedTuple):
    """How one move prices the shared rows and the stops for a block that plans again."""

    penalty: float
    """The multiple of each row's penalty that it pays for overloading the row."""
    multiplier: float
    """The share of each row's multiplier that it pays for using the row."""
    noise: float
    reopening: float
    """The share of the price of a stop that it pays if this very move closed that stop."""
    closed: int
    opened: int
    """A stop that it may not use, and one that costs it nothing; or -1."""
    move: int
    is_shift: bool
    """The move has shifted stops, and each job that went with them is to stay where it now is."""


@subroutine
def _use_price(
    model: Model,
    prices: Prices,
    solution: Solution,
    row: int,
    amount: float,
    of_excess: float,
    view: MovePrices,
) -> float:
    """The price of using a row, where each unit above its bound costs `of_excess`."""
    over = min(amount, max(0.0, solution.loads[row] + amount - model.bounds[row]))
    paid = view.multiplier * prices.multipliers[row]
    return paid * amount + max(0.0, of_excess - paid) * over


@subroutine
def _variable_price(
    model: Model, prices: Prices, solution: Solution, weights: Floats, variable: int, view: MovePrices
) -> float:
    price, rows = 0.0, model.variable_rows
    for total in range(len(weights)):
        price += weights[total] * model.totals.of_variable[variable, total]
    for at in range(rows.start[variable], rows.start[variable + 1]):
        row = rows.target[at]
        price += _use_price(
            model, prices, solution, row, rows.value[at], view.penalty * prices.penalties[row], view
        )
    return price


@subroutine
def _row_price(
    model: Model,
    prices: Prices,
    solution: Solution,
    weights: Floats,
    row: int,
    amount: float,
    view: MovePrices,
) -> float:
    if row < model.first_overtime:
        of_excess = view.penalty * prices.penalties[row]
    else:
        of_excess = _variable_price(
            model, prices, solution, weights, _overtime_variable(model, solution, row), view
        )
    return _use_price(model, prices, solution, row, amount, of_excess, view)


@subroutine
def _add_shared_prices(
    model: Model,
    prices: Prices,
    solution: Solution,
    unit: int,
    view: MovePrices,
    dearest: float,
    weights: Floats,
    options: Floats,
) -> None:
    """Add to a unit's jobs the stops that they open, unless those cost over `dearest`, and their rows."""
    periods = solution.plan.shape[1]
    for period in range(periods):
        opening = 0.0
        for at in range(model.groups_of.start[unit], model.groups_of.start[unit + 1]):
            group = model.groups_of.target[at]
            stop = group * periods + period
            if stop == view.closed or (
                group == PLANT and model.fixed_stops and not solution.fixed_periods[period]
            ):
                opening = np.inf
            elif not solution.stopped[stop] and stop != view.opened:
                covered = solution.stopped[period] or period == view.opened
                if not (model.free_in_plant_stop[group] and covered):
                    share = view.reopening if solution.closed_in[stop] == view.move else 1.0
                    opening += share * _variable_price(model, prices, solution, weights, stop, view)
        if opening > dearest and options[period, LEAVE] == 0:
            opening = np.inf
        elif view.noise:
            opening += view.noise * prices.cycle_losses[unit] * (np.random.random() - 0.5)
        for action in range(MAINTAIN, REPLACE + 1):
            options[period, action] += opening
            if options[period, action] < np.inf:
                for entry in range(model.rows.start[unit], model.rows.limits_end[unit]):
                    row, amount = job_entry(model.rows, entry, period, action)
                    options[period, action] += _row_price(model, prices, solution, weights, row, amount, view)


@subroutine
def goes_with_stops(model: Model, unit: int) -> bool:
    """Whether a unit's jobs are shifted with the plant's stops. A task that stops nothing keeps its dates."""
    has_stop = model.groups_of.start[unit] < model.groups_of.start[unit + 1]
    return has_stop or not model.block_model.has_network[model.block_model.blocks.block_of[unit]]


@subroutine
def replan(
    model: Model, prices: Prices, solution: Solution, block: int, view: MovePrices, work: Scratch
) -> bool:
    """Give a block that has been taken off the loads its cheapest plan. False if it has none."""
    units, found = members(model.block_model.blocks, block), work.block
    for max_opening in (MAX_OPENING, np.inf):
        size = 0.0
        for at, unit in enumerate(units):
            total_prices(model.totals, unit, at, work.weights, model.allowed, found)
            size = max(size, prices.cycle_losses[unit])
            if view.is_shift and goes_with_stops(model, unit):
                _allow_only(solution.plan[unit], found.prices.jobs[at])
            else:
                dearest = max_opening * prices.cycle_losses[unit]
                _add_shared_prices(
                    model, prices, solution, unit, view, dearest, work.weights, found.prices.jobs[at]
                )
        found.space.tolerance[0] = TOLERANCE * size
        cheapest_block_plan(model.block_model, block, found)
        work.steps[0] += len(units) * solution.plan.shape[1]
        if found.jobs[0, 0] >= 0:
            _adopt(model, solution, units, view.is_shift, work)
            return True
        if view.is_shift:
            break
    return False


@subroutine
def _allow_only(plan: Actions, options: Floats) -> None:
    for period in range(len(plan)):
        for action in range(ACTION_COUNT):
            if action != plan[period]:
                options[period, action] = np.inf


@subroutine
def _adopt(model: Model, solution: Solution, units: Indices, changed: bool, work: Scratch) -> None:
    """Make the plan in `work` that of a block, whose totals are out of date already if it has `changed`."""
    jobs, effects, components = work.block.jobs, work.block.effects, model.block_model.components
    for at, unit in enumerate(units):
        for period in range(jobs.shape[1]):
            changed |= solution.plan[unit, period] != jobs[at, period]
            solution.plan[unit, period] = jobs[at, period]
        # A unit depends only on those before it in its block.
        if changed:
            plan_totals(
                components, model.totals, unit, jobs[at], effects[at], work.failures, solution.own[unit]
            )
