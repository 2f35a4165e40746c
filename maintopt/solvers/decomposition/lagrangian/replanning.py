"""Planning one block again in the local search, at what it would add to the rest of the plan."""

from typing import NamedTuple

import numpy as np

from maintopt.core.kernels import subroutine
from maintopt.core.space import Actions, Floats
from maintopt.models.schedule.actions import ACTION_COUNT, LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.plant import PLANT
from maintopt.solvers.decomposition.block_model import items_of, members
from maintopt.solvers.decomposition.block_subproblem import cheapest_block_plan
from maintopt.solvers.decomposition.lagrangian.descent import job_entry
from maintopt.solvers.decomposition.lagrangian.pricing import Scratch, total_prices
from maintopt.solvers.decomposition.lagrangian.solution import (
    Model,
    Prices,
    Solution,
    adopt,
    covered,
    excess_of_row,
    excess_variable,
)


class MovePrices(NamedTuple):
    """How one move prices the shared rows and the stops for a block that plans again."""

    penalty: float
    """The multiple of each row's penalty that it pays for overloading the row."""
    multiplier: float
    """The share of each row's multiplier that it pays for using the row."""
    noise: float
    reopening: float
    """The share that it pays of the price of a longer stop, or of a stop that this very move closed."""
    closed: int
    opened: int
    """A stop that it may not use, and one that costs it nothing; or -1."""
    move: int
    is_shift: bool
    """The move has shifted stops, and each job that went with them is to stay where it now is."""
    first: int
    end: int
    """The window of periods in which it may change jobs."""


@subroutine
def _use_price(
    model: Model,
    prices: Prices,
    solution: Solution,
    row: int,
    amount: float,
    free: float,
    of_excess: float,
    view: MovePrices,
) -> float:
    """The price of using a row, where each unit that is over `free` above its bound costs `of_excess`."""
    over = min(amount, max(0.0, solution.loads[row] + amount - model.bounds[row] - free))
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
            model, prices, solution, row, rows.value[at], 0.0, view.penalty * prices.penalties[row], view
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
    duration: float,
    view: MovePrices,
) -> float:
    """`duration` is the job's own, which a stop lasts anyway."""
    free = 0.0
    if row < model.first_crew_row:
        of_excess = view.penalty * prices.penalties[row]
    else:
        excess, period = excess_of_row(model, solution, row)
        of_excess = _variable_price(
            model, prices, solution, weights, excess_variable(solution, excess, period), view
        )
        if excess >= model.excesses.plant:
            free = max(solution.needs[excess, period], covered(model, solution, excess, period), duration)
    return _use_price(model, prices, solution, row, amount, free, of_excess, view)


@subroutine
def _add_shared_prices(
    model: Model,
    prices: Prices,
    solution: Solution,
    plan_row: int,
    view: MovePrices,
    first: int,
    end: int,
    dearest: float,
    weights: Floats,
    options: Floats,
) -> None:
    """Add to a plan row's jobs the stops that they open, unless those cost over `dearest`, and their rows."""
    periods = solution.plan.shape[1]
    for period in range(first, end):
        opening = 0.0
        for at in range(model.groups_of.start[plan_row], model.groups_of.start[plan_row + 1]):
            group = model.groups_of.target[at]
            stop = group * periods + period
            if stop == view.closed or (
                group == PLANT and model.fixed_stops and not solution.fixed_periods[period]
            ):
                opening = np.inf
            elif not solution.stopped[stop] and stop != view.opened:
                is_covered = solution.stopped[period] or period == view.opened
                if not (model.free_in_plant_stop[group] and is_covered):
                    share = view.reopening if solution.closed_in[stop] == view.move else 1.0
                    opening += share * _variable_price(model, prices, solution, weights, stop, view)
        if opening > dearest and options[period, LEAVE] == 0:
            opening = np.inf
        elif view.noise:
            opening += view.noise * prices.cycle_losses[plan_row] * (np.random.random() - 0.5)
        for action in range(MAINTAIN, REPLACE + 1):
            options[period, action] += opening
            if options[period, action] < np.inf:
                duration = model.excesses.durations[plan_row, action]
                for excess in items_of(model.excesses.of_plan_row, plan_row):
                    longer = duration - max(
                        solution.needs[excess, period], covered(model, solution, excess, period)
                    )
                    if longer > 0:
                        variable = excess_variable(solution, excess, period)
                        price = _variable_price(model, prices, solution, weights, variable, view)
                        options[period, action] += longer * price * view.reopening
                for entry in range(model.rows.start[plan_row], model.rows.limits_end[plan_row]):
                    row, amount = job_entry(model.rows, entry, period, action)
                    options[period, action] += _row_price(
                        model, prices, solution, weights, row, amount, duration, view
                    )


@subroutine
def goes_with_stops(model: Model, plan_row: int) -> bool:
    """Whether its jobs are shifted with the plant's stops. A task that stops nothing keeps its dates."""
    has_stop = model.groups_of.start[plan_row] < model.groups_of.start[plan_row + 1]
    return has_stop or not model.has_network[model.blocks.block_of[plan_row]]


@subroutine
def replan(
    model: Model, prices: Prices, solution: Solution, block: int, view: MovePrices, work: Scratch
) -> bool:
    """Give a block that has been taken off the loads its cheapest plan. False if it has none."""
    plan_rows, found = members(model.blocks, block), work.block
    periods = solution.plan.shape[1]
    for max_opening in (model.moves.max_opening, np.inf):
        size = 0.0
        for at, plan_row in enumerate(plan_rows):
            total_prices(model.totals, plan_row, at, work.weights, model.allowed, found)
            size, options = max(size, prices.cycle_losses[plan_row]), found.prices.jobs[at]
            first, end = (
                (0, 0) if view.is_shift and goes_with_stops(model, plan_row) else (view.first, view.end)
            )
            _keep_outside(solution.plan[plan_row], first, end, options)
            dearest = max_opening * prices.cycle_losses[plan_row]
            _add_shared_prices(
                model,
                prices,
                solution,
                plan_row,
                view,
                first,
                end,
                dearest,
                work.weights,
                options,
            )
        found.space.tolerance[0] = model.moves.tolerance * size
        cheapest_block_plan(work.model, block, found)
        work.steps[0] += len(plan_rows) * (periods + 2 * (view.end - view.first)) // 3
        if found.jobs[0, 0] >= 0:
            adopt(model, solution, plan_rows, view.is_shift, work)
            return True
        if view.is_shift:
            break
    return False


@subroutine
def _keep_outside(plan: Actions, first: int, end: int, options: Floats) -> None:
    """Outside a window of periods, allow only the actions of the present plan."""
    for period in range(len(plan)):
        for action in range(0 if first <= period < end else ACTION_COUNT):
            if action != plan[period]:
                options[period, action] = np.inf
