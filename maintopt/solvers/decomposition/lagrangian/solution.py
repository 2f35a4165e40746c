"""A whole plan for the local search, with its loads and totals kept up to date as components change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from maintopt.core.kernels import inner_kernel, subroutine
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.lagrangian.descent import job_entry
from maintopt.solvers.decomposition.lagrangian.goal import LIMIT, Pieces, loss_of, piece_value
from maintopt.solvers.decomposition.lagrangian.pricing import Scratch, plan_totals, total_prices
from maintopt.solvers.decomposition.lagrangian.program import Program, RowEntries, Sparse, Totals
from maintopt.solvers.decomposition.subproblem import Components, cheapest_plan

# Positions in Solution.sums.
PENALTY, OVERLOADED, UPDATES_OVERLOADED = range(3)
# A stop that is not open is left out of a component's choices if it costs this many of its cycles.
MAX_OPENING = 4.0
# Two ways to reach a period are equally cheap within this share of a cycle.
TOLERANCE = 0.01


class Model(NamedTuple):
    """The parts of a Program that the local search reads. Its rows are the limits alone."""

    components: Components
    totals: Totals
    rows: RowEntries
    bounds: Floats
    stop_rows: Sparse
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


def model_of(program: Program, components: Components, goal: Pieces) -> Model:
    rows = (program.row_entries, program.limit_bounds, program.limit_stops)
    groups = (program.groups_of, program.members_of, program.free_in_plant_stop)
    return Model(components, program.totals, *rows, *groups, program.data.allowed, goal, False)


def empty_solution(program: Program, totals: int) -> Solution:
    units, stops = len(program.data.names), program.stop_count
    sums = np.zeros((units, totals)), np.zeros(totals), np.zeros(len(program.limit_bounds))
    by_stop = np.zeros(stops, np.int32), np.zeros(stops, bool), np.zeros(stops, np.intp)
    return Solution(
        np.zeros(program.data.shape, np.int8), *sums, *by_stop, np.zeros(program.periods, bool), np.zeros(3)
    )


@subroutine
def _load(model: Model, prices: Prices, solution: Solution, row: int, amount: float) -> None:
    before = solution.loads[row] - model.bounds[row]
    solution.loads[row] += amount
    after = solution.loads[row] - model.bounds[row]
    solution.sums[PENALTY] += prices.penalties[row] * (max(0.0, after) - max(0.0, before))
    solution.sums[OVERLOADED] += (after > 0) - (before > 0)


@subroutine
def _update_stop(
    model: Model, prices: Prices, solution: Solution, group: int, period: int, move: int
) -> None:
    stop = group * solution.plan.shape[1] + period
    stopped = solution.workers[stop] > 0 and not (
        model.free_in_plant_stop[group] and solution.workers[period] > 0
    )
    if stopped != solution.stopped[stop]:
        solution.stopped[stop], side = stopped, 1.0 if stopped else -1.0
        solution.closed_in[stop] = move
        for total in range(len(solution.totals)):
            solution.totals[total] += side * model.totals.of_stop[stop, total]
        for at in range(model.stop_rows.start[stop], model.stop_rows.start[stop + 1]):
            _load(model, prices, solution, model.stop_rows.target[at], side * model.stop_rows.value[at])


@subroutine
def add_plan(model: Model, prices: Prices, solution: Solution, unit: int, side: int, move: int) -> None:
    """Add a component's plan to the loads, stops and totals or, with `side` -1, take it off them."""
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
def rebuild(model: Model, prices: Prices, solution: Solution, work: Scratch, priced: bool) -> None:
    """Work out all sums from the plan, which also clears their rounding errors. `priced`: `own` is right."""
    solution.totals[:] = 0
    solution.loads[:] = 0
    solution.workers[:] = 0
    solution.stopped[:] = False
    solution.sums[PENALTY] = solution.sums[OVERLOADED] = 0
    for unit in range(len(solution.plan)):
        if not priced:
            plan_totals(model.components, model.totals, unit, solution.plan[unit], work, solution.own[unit])
        add_plan(model, prices, solution, unit, len(work.space.steps), -len(work.space.steps))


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
    for piece in range(len(model.goal.block)):
        if model.goal.block[piece] == LIMIT:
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
    """How one move prices the shared rows and the stops for a component that plans again."""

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


@subroutine
def _row_price(
    model: Model, prices: Prices, solution: Solution, row: int, amount: float, view: MovePrices
) -> float:
    over = min(amount, max(0.0, solution.loads[row] + amount - model.bounds[row]))
    paid = view.multiplier * prices.multipliers[row]
    return paid * amount + max(0.0, view.penalty * prices.penalties[row] - paid) * over


@subroutine
def _stop_price(
    model: Model, prices: Prices, solution: Solution, weights: Floats, stop: int, view: MovePrices
) -> float:
    price = 0.0
    for total in range(len(weights)):
        price += weights[total] * model.totals.of_stop[stop, total]
    for at in range(model.stop_rows.start[stop], model.stop_rows.start[stop + 1]):
        price += _row_price(
            model, prices, solution, model.stop_rows.target[at], model.stop_rows.value[at], view
        )
    return price


@subroutine
def replan(
    model: Model,
    prices: Prices,
    solution: Solution,
    unit: int,
    view: MovePrices,
    work: Scratch,
) -> bool:
    """Give a component that has been taken off the loads its cheapest plan. False if it has none."""
    periods, options, weights = solution.plan.shape[1], work.prices, work.weights
    for dearest in (MAX_OPENING * prices.cycle_losses[unit], np.inf):
        hazard_price = total_prices(model.totals, unit, weights, model.allowed, work)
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
                        opening += share * _stop_price(model, prices, solution, weights, stop, view)
            if opening > dearest and options[period, LEAVE] == 0:
                opening = np.inf
            elif view.noise:
                opening += view.noise * prices.cycle_losses[unit] * (np.random.random() - 0.5)
            for action in range(MAINTAIN, REPLACE + 1):
                options[period, action] += opening
                if options[period, action] < np.inf:
                    for entry in range(model.rows.start[unit], model.rows.limits_end[unit]):
                        row, amount = job_entry(model.rows, entry, period, action)
                        options[period, action] += _row_price(model, prices, solution, row, amount, view)
        work.space.tolerance[0] = TOLERANCE * prices.cycle_losses[unit]
        cheapest_plan(
            model.components, unit, options, work.failure_prices, hazard_price, work.space, work.plan
        )
        work.space.steps[0] += periods
        if work.plan[0] >= 0:
            changed = False
            for period in range(periods):
                changed |= solution.plan[unit, period] != work.plan[period]
                solution.plan[unit, period] = work.plan[period]
            if changed:
                plan_totals(model.components, model.totals, unit, work.plan, work, solution.own[unit])
            return True
    return False


@subroutine
def keeps_rules(model: Model, solution: Solution, unit: int, work: Scratch) -> bool:
    """Whether a plan that was changed directly keeps the component's rules. If so, its totals are updated."""
    plan = solution.plan[unit]
    for period in range(len(plan)):
        for action in range(3):
            taken = action == plan[period] and model.allowed[unit, period, action]
            work.prices[period, action] = 0.0 if taken else np.inf
    cheapest_plan(model.components, unit, work.prices, work.failure_prices, 0.0, work.space, work.plan)
    work.space.steps[0] += len(plan)
    if work.plan[0] >= 0:
        plan_totals(model.components, model.totals, unit, plan, work, solution.own[unit])
    return work.plan[0] >= 0
